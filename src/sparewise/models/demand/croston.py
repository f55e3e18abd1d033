"""The textbook's forecast for intermittent demand, and two rules that turn it into a base stock."""

import numpy as np
from scipy.stats import nbinom

from sparewise.models.numerics.arrays import Floats, Ints
from sparewise.models.numerics.kernels import kernel

SMOOTHING = 0.1
# The negative binomial needs more variance than mean.
LEAST_VARIANCE_TO_MEAN = 1.01


@kernel
def croston_sba(
    first_cell: Ints, end_cell: Ints, period: Ints, quantity: Floats, periods: int
) -> tuple[Floats, Floats]:
    """Each position's forecast for one period, and the sample variance of its periods.

    Cells are the periods with demand. Their size and interval are smoothed from the window's means, and the forecast
    is (1 − α/2) × size / interval: Croston's method with the Syntetos-Boylan correction.

    >>> np.concatenate(croston_sba(np.array([0]), np.array([2]), np.array([1, 3]), np.array([4.0, 4]), 4)).round(3)
    array([1.9  , 5.333])
    """
    mean, variance = np.zeros(len(first_cell)), np.zeros(len(first_cell))
    for i in range(len(first_cell)):
        cells, total, squares = end_cell[i] - first_cell[i], 0.0, 0.0
        if cells == 0:
            continue
        for cell in range(first_cell[i], end_cell[i]):
            total += quantity[cell]
            squares += quantity[cell] ** 2
        size, interval, previous = total / cells, periods / cells, -1
        for cell in range(first_cell[i], end_cell[i]):
            size += SMOOTHING * (quantity[cell] - size)
            interval += SMOOTHING * (period[cell] - previous - interval)
            previous = period[cell]
        mean[i] = (1 - SMOOTHING / 2) * size / interval
        variance[i] = max(squares - total**2 / periods, 0.0) / max(periods - 1, 1)
    return mean, variance


def normal_level(mean: Floats, variance: Floats, z: float) -> Ints:
    """The mean plus z standard deviations, rounded up.

    >>> normal_level(np.array([2.0]), np.array([4.0]), 1.645)
    array([6])
    """
    return np.asarray(np.maximum(np.ceil(mean + z * np.sqrt(variance) - 1e-9), 0), dtype=np.int64)


def price_aware_level(mean: Floats, variance: Floats, price: Floats, multiplier: float) -> Ints:
    """The negative binomial's quantile 1 − price/multiplier, and none of an item that costs more than the multiplier.

    >>> price_aware_level(np.ones(2), np.full(2, 2.0), np.array([10.0, 200]), 100)
    array([3, 0])
    """
    levels = np.zeros(len(mean), np.int64)
    stocked = (mean > 0) & (price < multiplier)
    ratio = np.maximum(variance[stocked] / mean[stocked], LEAST_VARIANCE_TO_MEAN)
    levels[stocked] = nbinom.isf(np.maximum(price[stocked] / multiplier, 1e-12), mean[stocked] / (ratio - 1), 1 / ratio)
    return levels
