"""What every estimator is given, and what it returns."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
import polars as pl

from sparewise.estimating.timeline import Timeline, day_numbers
from sparewise.inputs import Inputs
from sparewise.models.arrays import Floats, Ints
from sparewise.models.demand import Demand


@dataclass(frozen=True)
class Evidence:
    """Each item's history over all sites. `item`, `block` and `quantity` have an entry per line, sorted by item.

    `years` is items × blocks: the time in service. `activity` and `planned_activity` are totals over the sites, and
    `estimate` is the initial estimate for an activity of 1, NaN without one.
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
    quantity = lines["quantity"].to_numpy()
    return Evidence(inputs.items, timeline, item, timeline.block_of(period), quantity, years, past, planned, estimate)


def sample_of(candidates: Ints, most: int) -> Ints:
    """At most so many of the candidates, the same ones on every run."""
    if len(candidates) <= most:
        return candidates
    return np.sort(np.random.default_rng(0).choice(candidates, most, replace=False))
