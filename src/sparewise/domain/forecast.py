"""What estimation hands to every later step."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
import polars as pl

from sparewise.models.demand.process import Demand
from sparewise.models.demand.sizes import with_larger_lines
from sparewise.models.numerics.arrays import Floats, Ints
from sparewise.models.numerics.ragged import Ragged


class Season(NamedTuple):
    """Factors on the whole year's demand, all 1 for an item with no season.

    `by_month` is items × 12, January first, for units. The others are for the time that the levels must serve: on the
    rate of lines at each position, and on the size of each item's lines.
    """

    by_month: Floats
    lines_ahead: Floats
    size_ahead: Floats


@dataclass(frozen=True)
class Forecast:
    """Each item's demand over all sites at planned activity, and each site's share of its lines.

    Sites share an item's demand state, which is what lets a depot's delay be computed inside each state. An item's
    `shares` add up to 1, or to 0 if no site uses it. A depot's share is its own users' demand only.

    That is the mean over a whole year; `season` is None where no item has one. `remarks` has the `flags` and the
    `remark` of each `position` whose history is not taken at face value. `days_open` has the days of history
    of each site that opened during it, and infinity for the others.

    A part's demand includes what repair shops ask for. `from_users` is the share at each position that is not theirs,
    and None without assemblies.
    """

    demand: Demand
    positions: Ragged
    shares: Floats
    season: Season | None = None
    remarks: pl.DataFrame | None = None
    days_open: Floats | None = None
    from_users: Floats | None = None

    def season_factor(self, month: int) -> Floats:
        """Each position's rate in a calendar month, from 1, over its `annual_demand`."""
        if self.season is None:
            return np.ones(len(self.shares))
        return self.positions.spread(self.season.by_month[:, month - 1])

    @property
    def ahead(self) -> "Forecast":
        """The forecast as if the whole year were like the season ahead. Levels are set for it, and judged by it."""
        return self if self.season is None else self._in_season

    @cached_property
    def _in_season(self) -> "Forecast":
        assert self.season is not None
        lines = self.shares * self.season.lines_ahead
        busier = (self.positions.sum(lines) + 1e-300) / (self.positions.sum(self.shares) + 1e-300)
        demand = with_larger_lines(self.demand.scaled(busier), self.season.size_ahead)
        return Forecast(demand, self.positions, lines / self.positions.spread(busier), from_users=self.from_users)

    @property
    def annual_demand(self) -> Floats:
        """Units a year that users and repair shops ask for at each position."""
        return self.positions.spread(self.demand.annual_demand) * self.shares

    @property
    def annual_lines(self) -> Floats:
        return self.positions.spread(self.demand.annual_lines) * self.shares

    def of_users(self, rates: Floats) -> Floats:
        """These rates at each position, without what repair shops ask for."""
        return rates if self.from_users is None else rates * self.from_users

    @property
    def in_use(self) -> Demand:
        """Each item's demand, with none for an item that no site uses."""
        return self.demand.scaled(self.positions.sum(self.shares))

    def at(self, rows: Ints) -> Demand:
        """The demand at these positions, a row for each."""
        return self.demand.take(self.positions.item[rows]).scaled(self.shares[rows])
