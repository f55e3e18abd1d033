"""Point forecasts of units a year. `units` and `years` have a row per item and a column per period, oldest first."""

from collections.abc import Sequence

import numpy as np

from sparewise.models.numerics.arrays import Floats

# A few days at the far end of a history would otherwise be blown up to a year, and weigh as much as one.
LEAST_PART_OF_YEAR = 0.08


def weighted_average(units: Floats, years: Floats, periods_per_year: int, weights: Sequence[float]) -> Floats:
    """Σ w·C/P over Σ w, for the years in service: C is a year's use, P its part in service, newest first.

    NaN for an item that was in service in none of those years.

    >>> weighted_average(np.array([[0.0, 2, 6]]), np.array([[0, 0.5, 1]]), 1, [7, 5, 3]).round(4)
    array([5.1667])
    """
    total, weight_used = np.zeros(len(units)), np.zeros(len(units))
    for age, weight in enumerate(weights):
        year = slice(age * periods_per_year, (age + 1) * periods_per_year)
        use, part = units[:, ::-1][:, year].sum(axis=1), years[:, ::-1][:, year].sum(axis=1)
        counts = part > np.where(weight_used > 0, LEAST_PART_OF_YEAR, 0)
        total[counts] += weight * use[counts] / part[counts]
        weight_used[counts] += weight
    return total / np.where(weight_used > 0, weight_used, np.nan)


def smoothed_average(units: Floats, years: Floats, constant: float) -> Floats:
    """Simple exponential smoothing by `constant` a month, started from the item's mean. NaN if never in service.

    >>> smoothed_average(np.array([[0.0, 2]]), np.full((1, 2), 1 / 12), 0.5).round(6)
    array([15.])
    """
    span = years.sum(axis=1)
    level = units.sum(axis=1) / np.where(span > 0, span, np.nan)
    for used, length in zip(units.T, years.T, strict=True):
        level += (1 - (1 - constant) ** (12 * length)) * (used / np.where(length > 0, length, 1) - level)
    return np.asarray(level)
