"""What Sparewise is compared with."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from sparewise.domain.forecast import Forecast
from sparewise.domain.inputs import Inputs
from sparewise.domain.settings import Settings
from sparewise.models.demand.bootstrap import bootstrap_levels
from sparewise.models.demand.croston import croston_sba, normal_level, price_aware_level
from sparewise.models.demand.process import Demand
from sparewise.models.demand.sizes import MOST_SIZES, whole_sizes
from sparewise.models.numerics.arrays import Floats, Ints
from sparewise.models.numerics.kernels import over_items
from sparewise.planning.demand.activity import site_activity
from sparewise.planning.demand.evidence import Estimate
from sparewise.planning.demand.shops import with_shop_demand
from sparewise.planning.demand.timeline import PERIOD_YEARS, Timeline, day_numbers
from sparewise.planning.levels.problem import Levels

SAFETY_FACTORS = (-1, -0.5, 0, 0.25, 0.5, 0.75, 1, 1.25, 1.5, 1.75, 2, 2.25, 2.5, 2.75, 3, 3.5, 4, 5, 6, 8, 12)
MULTIPLIERS = 25
SERVICE_LEVELS = (0.5, 0.6, 0.7, 0.8, 0.85, 0.9, 0.93, 0.95, 0.96, 0.97, 0.98, 0.985, 0.99, 0.993, 0.995, 0.998, 1.0)


class Cells(NamedTuple):
    """The periods with demand, of which each position has those from `first` up to `end`."""

    first: Ints
    end: Ints
    period: Ints
    quantity: Floats
    periods: int

    @classmethod
    def of(cls, before: Inputs) -> "Cells":
        timeline = Timeline.of(before.history)
        counted = np.cumsum(timeline.period_years > 0)
        period = counted[timeline.period_of(day_numbers(before.lines["date"]))] - 1
        position = before.positions.find(before.lines)
        firsts = np.flatnonzero(np.diff(position * counted[-1] + period, prepend=-1))
        edges = np.searchsorted(position[firsts], np.arange(len(before.positions) + 1))
        quantity = np.add.reduceat(before.lines["quantity"].to_numpy(), firsts)
        return cls(edges[:-1], edges[1:], period[firsts], quantity, int(counted[-1]))


def bootstrap(cells: Cells, lead_periods: Ints) -> Iterator[tuple[float, Levels]]:
    """One service level for all items."""
    per_position = [cells.first, cells.end, lead_periods + 1]
    (levels,) = over_items(bootstrap_levels, per_position, *cells[2:], np.array(SERVICE_LEVELS))
    for chance, level in zip(SERVICE_LEVELS, levels.T, strict=True):
        yield chance, Levels(level - 1, level)


@dataclass(frozen=True)
class Croston:
    """Each position's Croston-SBA forecast for one period, and its sample variance."""

    mean: Floats
    variance: Floats

    @classmethod
    def of(cls, cells: Cells) -> "Croston":
        return cls(*over_items(croston_sba, cells[:2], *cells[2:]))

    def textbook(self, lead_periods: Ints) -> Iterator[tuple[float, Levels]]:
        """One safety factor for all items."""
        for z in SAFETY_FACTORS:
            level = normal_level(self.mean * (lead_periods + 1), self.variance * (lead_periods + 1), z)
            yield z, Levels(level - 1, level)

    def price_aware(self, lead_periods: Ints, price: Floats) -> Iterator[tuple[float, Levels]]:
        """Multipliers from the median price to where even the dearest items are well covered."""
        for multiplier in np.geomspace(np.median(price), 1000 * np.quantile(price, 0.99), MULTIPLIERS):
            level = price_aware_level(
                self.mean * (lead_periods + 1), self.variance * (lead_periods + 1), price, multiplier
            )
            yield multiplier, Levels(level - 1, level)

    def forecast(self, before: Inputs, settings: Settings) -> Forecast:
        """The same means as a point forecast that our optimiser can read, with each item's own line sizes."""
        lines = before.lines.select("item", "quantity").sort("item", "quantity")
        edges = np.searchsorted(lines["item"].to_numpy(), np.arange(before.items.height + 1))
        ranks = np.diff(edges)[:, np.newaxis] * (np.arange(MOST_SIZES) + 0.5) / MOST_SIZES
        rows = np.minimum(edges[:-1, np.newaxis] + ranks.astype(np.int64), lines.height - 1)
        quantiles = np.maximum(lines["quantity"].to_numpy()[rows], 1)
        even = np.full_like(quantiles, 1 / MOST_SIZES)
        sizes, weights = over_items(whole_sizes, [even, quantiles, np.zeros_like(even)])

        period = PERIOD_YEARS[before.history.period]
        annual = self.mean / period
        total = before.positions.sum(annual)
        rates = total[:, np.newaxis] / quantiles.mean(axis=1, keepdims=True)
        is_sheet = before.history.period != "day" and not (before.is_network or before.assemblies.height)
        rates = np.minimum(rates, 1 / period) if is_sheet else rates
        demand = Demand(rates, np.ones_like(rates), sizes, weights, period * is_sheet)
        forecast = Forecast(demand, before.positions, annual / before.positions.spread(np.where(total > 0, total, 1)))
        activity = site_activity(before, before.line_counts.astype(np.float64), trust_estimates=False)
        estimate = Estimate(demand, np.column_stack([total, total]))
        years = np.full(len(total), Timeline.of(before.history).elapsed[-1])
        return with_shop_demand(before, settings, forecast, estimate, activity, years)[0]


def current_levels(inputs: Inputs) -> Levels | None:
    """The user's own levels, or None where there are none. A part without any is not stocked."""
    reorder_point, max_level = inputs.current_levels
    if max_level.is_null().all():
        return None
    return Levels(reorder_point.fill_null(-1).to_numpy(), max_level.fill_null(0).to_numpy())
