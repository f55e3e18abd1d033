"""The history as time: how much of it counts, and which period each day falls in."""

from dataclasses import dataclass

import numpy as np
import polars as pl

from sparewise.domain.inputs import INTERVALS, History, Period
from sparewise.models.numerics.arrays import DAYS_PER_YEAR, Floats, Ints

PERIOD_YEARS: dict[Period, float] = {"day": 1 / DAYS_PER_YEAR, "week": 7 / DAYS_PER_YEAR, "month": 1 / 12}


@dataclass(frozen=True)
class Timeline:
    """A *period* is the data's own: a day, a week or a month. A *block* is about a month of them.

    Blocks are counted back from the end, so only the oldest can be short. Ignored periods take no time.
    """

    history: History
    period_starts: Ints
    period_years: Floats
    block_starts: Ints

    @classmethod
    def of(cls, history: History) -> "Timeline":
        starts = pl.date_range(history.start, history.end, INTERVALS[history.period], closed="left", eager=True)
        is_ignored = starts.dt.month_start().is_in(list(history.ignored_months)).to_numpy()
        block_length = {"day": DAYS_PER_YEAR / 12, "week": 4, "month": 1}[history.period]
        from_end = np.arange(1, len(starts) / block_length + 1) * block_length
        blocks = np.unique(np.maximum(len(starts) - np.rint(from_end).astype(np.int64), 0))
        return cls(history, day_numbers(starts), PERIOD_YEARS[history.period] * ~is_ignored, blocks)

    @property
    def blocks_per_year(self) -> int:
        return 13 if self.history.period == "week" else 12

    @property
    def block_ages(self) -> Floats:
        """The years from the end of each block to the end of the history."""
        return np.arange(len(self.block_starts))[::-1] / self.blocks_per_year

    def period_of(self, days: Ints) -> Ints:
        """The period of each day number: the first for a day before the history, one past the last for a day after."""
        start, end = day_numbers(pl.Series([self.history.start, self.history.end]))
        by_day = np.searchsorted(np.append(self.period_starts, end), np.arange(start, end + 1), side="right") - 1
        return np.asarray(by_day[np.clip(days - start, 0, end - start)])

    def block_of(self, periods: Ints) -> Ints:
        by_period = np.searchsorted(self.block_starts, np.arange(len(self.period_starts)), side="right") - 1
        return np.asarray(by_period[periods])

    def years_since(self, first_periods: Ints) -> Floats:
        """For each of these periods, the years of each block that count from it on."""
        elapsed = np.append(0, self.period_years.cumsum())
        edges = elapsed[np.append(self.block_starts, len(self.period_starts))]
        return np.asarray(np.diff(np.maximum(edges, elapsed[first_periods][:, np.newaxis]), axis=1))


def day_numbers(dates: pl.Series) -> Ints:
    """Days since 1970. A blank comes before any history."""
    return dates.to_physical().cast(pl.Int64).fill_null(-(10**6)).to_numpy()
