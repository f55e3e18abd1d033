"""What every estimator is given, and what it returns."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
import polars as pl

from sparewise.domain.inputs import Inputs
from sparewise.models.demand.process import Demand
from sparewise.models.numerics.arrays import Floats, Ints
from sparewise.planning.demand.timeline import PERIOD_YEARS, Timeline, day_numbers


@dataclass(frozen=True)
class Evidence:
    """Each item's history over all sites. `item`, `block` and `quantity` have an entry per line, sorted by item.

    `years` is items × blocks: the time in service. `activity` and `planned_activity` are totals over the sites, and
    `estimate` is the initial estimate for an activity of 1, NaN without one. `cell_years` is the length of a period
    that can hold only one of an item's lines, as in one site's sheet, and otherwise 0.
    """

    items: pl.DataFrame
    timeline: Timeline
    item: Ints
    block: Ints
    quantity: Floats
    years: Floats
    activity: Floats
    planned_activity: Floats
    estimate: Floats
    cell_years: float

    @cached_property
    def lines(self) -> Floats:
        return self.by_block(None)

    @cached_property
    def units(self) -> Floats:
        return self.by_block(self.quantity)

    @cached_property
    def exposure(self) -> Floats:
        """Each item's years in service, at an activity of 1."""
        return np.asarray(self.years.sum(axis=1) * self.activity)

    @property
    def base_activity(self) -> Floats:
        """The activity of the history, or the planned one for an item that had none."""
        return np.where(self.activity > 0, self.activity, self.planned_activity)

    def by_block(self, values: Floats | None) -> Floats:
        """The sum of a value of each line, as an items × blocks array."""
        sums = np.bincount(self.item * self.years.shape[1] + self.block, values, self.years.size)
        return sums.reshape(self.years.shape).astype(np.float64, copy=False)

    def column(self, name: str, default: float | None) -> Floats:
        """A numeric column of `items`, with blanks as the default or else NaN."""
        return (
            self.items[name].cast(pl.Float64).fill_null(np.nan if default is None else default).to_numpy(writable=True)
        )


@dataclass(frozen=True)
class Estimate:
    """Demand over all sites at planned activity, the credible interval of its units a year, and notes."""

    demand: Demand
    interval: Floats
    notes: list[str] = field(default_factory=list)


def gather(inputs: Inputs, lines: pl.DataFrame, past: Floats, planned: Floats, estimate: Floats) -> Evidence:
    """An item is in service from its `in_service_date`, or from its first line if that is earlier."""
    timeline = Timeline.of(inputs.history)
    item, period = lines["item"].to_numpy(), timeline.period_of(day_numbers(lines["date"]))
    first_period = timeline.period_of(day_numbers(inputs.items["in_service_date"]))
    np.minimum.at(first_period, item, period)
    years = timeline.years_since(first_period) * (past > 0)[:, np.newaxis]
    quantity, cell_years = lines["quantity"].to_numpy(), 0.0
    if inputs.history.period != "day" and not inputs.is_network and len(item):
        # A successor's cell and its predecessor's are one line.
        firsts = np.flatnonzero(np.diff(item * len(timeline.period_starts) + period, prepend=-1))
        item, period, quantity = item[firsts], period[firsts], np.add.reduceat(quantity, firsts)
        cell_years = PERIOD_YEARS[inputs.history.period]
    block = timeline.block_of(period)
    return Evidence(inputs.items, timeline, item, block, quantity, years, past, planned, estimate, cell_years)


def sample_of(candidates: Ints, most: int) -> Ints:
    """At most so many of the candidates, the same ones on every run."""
    if len(candidates) <= most:
        return candidates
    return np.sort(np.random.default_rng(0).choice(candidates, most, replace=False))
