"""What estimation hands to every later step."""

from dataclasses import dataclass

import numpy as np

from sparewise.models.demand.process import Demand
from sparewise.models.numerics.arrays import Floats, Ints


@dataclass(frozen=True)
class Forecast:
    """Each item's demand over all sites at planned activity, and each site's share of its lines.

    Sites share an item's demand state, which is what lets a depot's delay be computed inside each state. A row of
    `shares` adds up to 1, or to 0 for an item that no site uses. A depot's share is its own users' demand only.
    """

    demand: Demand
    shares: Floats

    @property
    def annual_demand(self) -> Floats:
        """Units a year that users ask for, as an items × sites array."""
        return self.demand.annual_demand[:, np.newaxis] * self.shares

    @property
    def annual_lines(self) -> Floats:
        return self.demand.annual_lines[:, np.newaxis] * self.shares

    def at(self, positions: Ints) -> Demand:
        """The demand at these positions, a row for each."""
        return self.demand.take(positions // self.shares.shape[1]).scaled(self.shares.ravel()[positions])
