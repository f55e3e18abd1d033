"""The months that are planned. Within them, time is counted in days from the start of `as_of`."""

from dataclasses import dataclass
from datetime import date

import numpy as np
import polars as pl

from sparewise.models.numerics.rounding import DUST
from sparewise.models.projection.events import Calendar
from sparewise.planning.levels.catalogue import Catalogue


@dataclass(frozen=True)
class Horizon:
    as_of: date
    months: pl.Series
    """The first day of each."""
    calendar: Calendar

    @classmethod
    def of(cls, catalogue: Catalogue, month_count: int) -> "Horizon":
        as_of = catalogue.inputs.as_of
        firsts = pl.select(
            month=pl.lit(as_of.replace(day=1)).dt.offset_by(pl.format("{}mo", pl.arange(month_count + 1)))
        )
        edges = np.maximum((firsts["month"] - as_of).dt.total_days().to_numpy(), 0.0)
        months = firsts["month"].head(month_count)
        of_year = months.dt.month().to_numpy().astype(np.int64) - 1
        return cls(as_of, months, Calendar(edges, of_year, float(catalogue.forecast.demand.period_years)))

    @property
    def days(self) -> float:
        return float(self.calendar.edges[-1])

    def on(self, day: pl.Expr) -> pl.Expr:
        """The date of a day; null for one that is not finite."""
        return self.as_of + pl.duration(days=(day + DUST).floor().cast(pl.Int64, strict=False))
