"""Deciding from all of a column's values which of several conventions it follows."""

from dataclasses import dataclass

import polars as pl

# Values that fit only another convention are slips while they are this rare, or while there is just one of them.
SLIP_SHARE = 0.1


@dataclass(frozen=True)
class Verdict:
    possible: list[str]
    """The conventions that read the most values."""
    doubtful: int | None
    """A value that they read differently, or that only one of them reads. `None` if the column is settled."""
    is_mixed: bool = False


def weigh(readings: pl.DataFrame) -> Verdict:
    """Judge a column's distinct values, given as read under each convention.

    >>> weigh(pl.DataFrame({".": [1.234, 0.5], ",": [1234.0, None]}))
    Verdict(possible=['.'], doubtful=None, is_mixed=False)
    >>> weigh(pl.DataFrame({".": [7.0, 1.234], ",": [7.0, 1234.0]}))
    Verdict(possible=['.', ','], doubtful=1, is_mixed=False)
    """
    most = max(column.count() for column in readings)
    possible = [column.name for column in readings if column.count() == most]
    best = readings[possible[0]]
    for other in readings.drop(best.name):
        against = (best.is_null() & other.is_not_null()).arg_true()
        support = best.filter(other.is_null()).count()
        is_slip = len(against) <= SLIP_SHARE * support or (len(against) == 1 and support > 2)
        if len(against) and (other.name in possible or (not is_slip and (best != other).any())):
            return Verdict([best.name, other.name], against[0], is_mixed=True)
    for other in readings.select(possible[1:]):
        if (best != other).any():
            return Verdict(possible, (best != other).arg_true()[0])
    return Verdict(possible, None)
