"""Easing a goal that limits put out of reach: the parts that they hold back do their best, and the rest their share.

Positions that stand alone share a goal by their demand. In a network a goal may be on availability or count only some
sites, so it has no share for each position, and the items count alike.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from sparewise.models.numerics.arrays import Floats
from sparewise.planning.levels.goals import Goals
from sparewise.planning.levels.menu import Menu, Policies
from sparewise.planning.levels.network.splits import SplitMenu

# A goal shared by demand is out of reach once the parts that cannot do better take this share of what it allows.
REACH = 0.9
# Where no stock could meet a goal, as when repairs alone take too long, backorders may add this share to the rest.
NEAR_ENOUGH = 0.01


class Reach(NamedTuple):
    """A goal's sums with every item at its limits, and with no shortfall at all. Those of partitions add up."""

    least: Floats
    none: Floats
    fair: float = 0.0
    """By demand: the shortfall if each position had its share, or what its limits leave."""
    within_share: int = 0
    """In a network: how many of the `items` can do with their share."""
    items: int = 0

    @classmethod
    def of(cls, goals: Goals, menu: Menu, share: float = 1.0) -> "Reach":
        """The menu has this `share` of the items."""
        if isinstance(menu, Policies):
            assert goals.demand_shares is not None
            least = menu.least
            fair = np.maximum(least, goals.allowed * goals.demand_shares).sum()
            return cls(np.array([least.sum()]), np.zeros(1), fair)
        assert isinstance(menu, SplitMenu)
        utmost = menu.utmost()
        by_item = menu.positions.sum(utmost.shortfall)
        within_share = np.count_nonzero(by_item <= goals.allowed.sum() * share / len(by_item))
        none = goals.sums(utmost._replace(shortfall=0 * utmost.shortfall))
        return cls(goals.sums(utmost), none, 0.0, int(within_share), len(by_item))

    def eased(self, goals: Goals) -> Goals:
        """In a network, what the limits leave comes on top of the other items' share."""
        floor, with_none = goals.of_sums(self.least), goals.of_sums(self.none)
        if not self.items:
            return goals if floor[0] <= REACH * goals.allowed[0] else replace(goals, allowed=np.array([self.fair]))
        others = max(self.within_share / self.items, NEAR_ENOUGH)
        eased = floor + np.maximum(others * (goals.allowed - with_none), NEAR_ENOUGH * with_none)
        return replace(goals, allowed=np.where(floor < goals.allowed, goals.allowed, eased))
