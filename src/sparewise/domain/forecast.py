"""What estimation hands to every later step."""

from dataclasses import dataclass

from sparewise.models.demand.process import Demand
from sparewise.models.numerics.arrays import Floats, Ints
from sparewise.models.numerics.ragged import Ragged


@dataclass(frozen=True)
class Forecast:
    """Each item's demand over all sites at planned activity, and each site's share of its lines.

    Sites share an item's demand state, which is what lets a depot's delay be computed inside each state. An item's
    `shares` add up to 1, or to 0 if no site uses it. A depot's share is its own users' demand only.
    """

    demand: Demand
    positions: Ragged
    shares: Floats

    @property
    def annual_demand(self) -> Floats:
        """Units a year that users ask for at each position."""
        return self.positions.spread(self.demand.annual_demand) * self.shares

    @property
    def annual_lines(self) -> Floats:
        return self.positions.spread(self.demand.annual_lines) * self.shares

    @property
    def in_use(self) -> Demand:
        """Each item's demand, with none for an item that no site uses."""
        return self.demand.scaled(self.positions.sum(self.shares))

    def at(self, rows: Ints) -> Demand:
        """The demand at these positions, a row for each."""
        return self.demand.take(self.positions.item[rows]).scaled(self.shares[rows])
