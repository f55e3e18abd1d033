"""How much to order at a time."""

import numpy as np

from sparewise.models.numerics.arrays import Floats, Ints


def economic_order_qty(annual_demand: Floats, order_cost: float, holding_cost: Floats) -> Ints:
    """The whole order quantity of least ordering plus holding cost.

    Rounds sqrt(2·D·A/H) down to n when its square is at most n(n+1), else up (Axsäter's rule), and is at least 1.

    >>> economic_order_qty(np.array([4.0]), 36, np.array([1.5]))
    array([14])
    """
    square = np.minimum(2 * annual_demand * order_cost / holding_cost, 1e28)
    below = np.floor(np.sqrt(square))
    return np.asarray(np.maximum(below + (square > below * (below + 1) * (1 + 1e-12)), 1), dtype=np.int64)


def cost_excess(ratio: Floats) -> Floats:
    """The share by which ordering plus holding cost rises when the lot is this many times the EOQ.

    It is p²/(2(1 + p)) for a ratio of 1 + p (Trimp and others 2004, section 8.2). An input that is wrong by a factor
    f moves the lot by √f, so even twice the true demand costs little:

    >>> cost_excess(np.sqrt(np.array([2.0]))).round(3)
    array([0.061])
    """
    return (ratio - 1) ** 2 / (2 * ratio)
