"""Reaching a supplier's minimum order value by bringing later orders forward, at the least cost."""

import numpy as np

from sparewise.models.numerics.arrays import Bools, Floats, Ints
from sparewise.models.numerics.kernels import kernel
from sparewise.models.numerics.rounding import DUST

# The search keeps its best so far after this many steps, which is every subset of 16 orders.
MOST_STEPS = 1 << 17


@kernel
def top_up(counts: Ints, gaps: Floats, value: Floats, days_early: Floats) -> Bools:
    """For each gap, the subset of its `counts` orders that fills it with the least value × days early.

    Each gap's orders are soonest first. None is chosen for a gap that all together cannot fill. The search is depth
    first, and drops a branch that would cost too much even if all the rest were as soon as its next order.

    >>> top_up(np.array([3]), np.array([100.0]), np.array([60.0, 900, 50]), np.array([10.0, 20, 30]))
    array([ True, False,  True])
    """
    best, taken, end = np.zeros(len(value), np.bool_), np.zeros(len(value), np.bool_), 0
    for group in range(len(counts)):
        start, end = end, end + counts[group]
        row, gap, cost, least = start, gaps[group], 0.0, np.inf
        for step in range(MOST_STEPS + counts[group]):
            if gap > DUST and row < end and cost + gap * days_early[row] < least:
                taken[row] = True
                gap, cost, row = gap - value[row], cost + value[row] * days_early[row], row + 1
                continue
            if gap <= DUST and cost < least:
                best[start:end], least = taken[start:end], cost
            elif least == np.inf and step:
                break
            row -= 1
            while row >= start and not taken[row]:
                row -= 1
            if row < start:
                break
            taken[row] = False
            gap, cost, row = gap + value[row], cost - value[row] * days_early[row], row + 1
    return best
