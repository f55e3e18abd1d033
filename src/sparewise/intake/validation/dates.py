"""Telling a mistyped date from the history around it."""

from collections.abc import Iterable
from datetime import date

import numpy as np
import polars as pl

# A gap is far when it is many times the usual one between dates, within these bounds in days.
USUAL_GAPS, NEAREST_FAR, FURTHEST_NEAR = 50, 300, 3650
# What lies beyond a far gap is a mistake only if it is a single row or this small a share.
STRAY_SHARE = 0.02


def likely_days(dates: Iterable[pl.Series]) -> tuple[date, date]:
    """The first and last day of the history, leaving out a few rows that lie far from all the others.

    >>> likely_days([pl.Series([date(1925, 3, 1), date(2025, 3, 1), date(2025, 3, 9), date(2025, 6, 2)])])
    (datetime.date(2025, 3, 1), datetime.date(9999, 12, 31))
    """
    counted = pl.concat(each.rename("day").value_counts() for each in dates).group_by("day").sum().sort("day")
    if counted.height < 2:
        return date.min, date.max
    days = counted["day"]
    gaps = np.diff(days.to_physical().to_numpy())
    far = np.clip(USUAL_GAPS * np.quantile(gaps, 0.5, method="lower"), NEAREST_FAR, FURTHEST_NEAR)
    cluster = np.concatenate([[0], np.cumsum(gaps > far)])
    is_sizeable = np.bincount(cluster, counted["count"].to_numpy()) > max(1, STRAY_SHARE * int(counted["count"].sum()))
    kept = np.flatnonzero(is_sizeable[cluster])
    if len(kept) == 0:
        return date.min, date.max
    first, last = int(kept[0]), int(kept[-1])
    return days[first] if first else date.min, days[last] if last < len(days) - 1 else date.max
