"""Where a supplier's least lot is more than a level leaves room for, or than is used before it expires."""

from dataclasses import dataclass

import numpy as np

from sparewise.models.numerics.arrays import Bools, Floats, Ints
from sparewise.models.numerics.ragged import Ragged
from sparewise.models.numerics.rounding import round_down, round_up
from sparewise.models.single_site.ladder import Steps
from sparewise.planning.levels.limits import Limits
from sparewise.planning.levels.lots import Lots, possible_lots
from sparewise.planning.levels.problem import Levels, Problem


@dataclass(frozen=True)
class Packs:
    """`usable` is how much of the least lot is used within the shelf life. The rest is `wasted`."""

    lots: Lots
    usable: Ints
    is_used: Bools

    @classmethod
    def of(cls, problem: Problem) -> "Packs":
        lots = possible_lots(problem)
        return cls(lots, lots.least, problem.whole_year_demand > 0).against(problem, problem.whole_year_demand)

    def against(self, problem: Problem, issues: Floats) -> "Packs":
        """The same lots, with so many units issued in a year."""
        lots = self.lots
        if (lots.least <= lots.set_size).all():  # nothing can be left over
            return Packs(lots, lots.least, issues > 0)
        in_time = np.fmin(issues * problem.numbers("shelf_life_years"), lots.least)
        usable = np.minimum(np.maximum(round_down(in_time, lots.set_size), lots.set_size), lots.least)
        return Packs(lots, np.where(issues > 0, usable, lots.least), issues > 0)

    @property
    def wasted(self) -> Ints:
        return self.lots.least - self.usable

    def burden(self, problem: Problem) -> Floats:
        """The units on the shelf that would cost as much to hold as the waste does to hold and to buy again."""
        lots_a_year = 1 / np.fmax(problem.numbers("shelf_life_years"), 1e-3)
        bought_again = lots_a_year / max(problem.settings.costs.holding_per_price, 1e-3)
        return self.wasted * (1 + bought_again)

    def as_bought(self, levels: Levels) -> Levels:
        """How these levels behave once each order is one that the supplier takes, less what of it expires."""
        lots = self.lots
        if not (is_raised := (levels.max_level > 0) & (lots.least > lots.set_size) & self.is_used).any():
            return levels
        lot = np.where(self.wasted > 0, self.usable, lots.fit(levels.order_qty))
        return Levels(levels.reorder_point, np.where(is_raised, levels.reorder_point + lot, levels.max_level))

    def steps(self, limits: Limits, lot: Ints, may_shrink: Bools, floor: Floats) -> Steps:
        """How policies may grow, as they behave. Where `may_shrink`, the first of them have less than a full lot."""
        lots, point, is_forced = self.lots, np.maximum(limits.least_point, 0), self._is_forced(limits)
        room = limits.cap - point
        least = np.clip(room, 1, lots.least)
        lot = np.maximum(np.minimum(lot, room // lots.pack * lots.pack), least)
        first = np.where(may_shrink, np.clip(round_up(limits.lowest - point, lots.pack), least, lot), lot)
        least, first, lot = (np.where(is_forced, self.usable, each) for each in (least, first, lot))

        def as_it_behaves(limit: Ints) -> Ints:
            # Under a maximum that no lot fits, the reorder point may still rise. Under a cap, it is not worth it.
            is_passed = (limit - lots.least < point) & (limit == limits.highest)
            last_point = np.maximum(limit - np.where(is_passed, lots.set_size, lots.least), point)
            return np.where(is_forced & (limit > 0), last_point + self.usable, limit)

        # With no room under the cap, only a floor stocks a part.
        highest = as_it_behaves(np.where((limits.cap > 0) | (floor > 0), limits.highest, 0))
        lowest, cap, fixed = np.minimum(limits.lowest, highest), as_it_behaves(limits.cap), self.as_bought(limits.fixed)
        least, first, lot = (np.where(limits.is_fixed, fixed.order_qty, each) for each in (least, first, lot))
        lowest, cap, highest = (np.where(limits.is_fixed, fixed.max_level, each) for each in (lowest, cap, highest))
        return Steps(least, first, lot, lots.pack, lots.set_size, point, lowest, cap, highest, floor)

    def published(self, limits: Limits, policies: Ragged, levels: Levels) -> Levels:
        """The levels of policies from `steps`: a forced lot is whole, but no maximum is published above its limit."""
        rows = policies.rows_of(np.flatnonzero(self._is_forced(limits) | limits.is_fixed))
        owner, point, max_level = policies.item[rows], levels.reorder_point[rows], levels.max_level.copy()
        limit = np.where(point < limits.cap[owner], limits.cap[owner], limits.highest[owner])
        whole = np.minimum(point + self.lots.least[owner], limit) * (max_level[rows] > 0)
        max_level[rows] = np.where(limits.is_fixed[owner], limits.fixed.max_level[owner], whole)
        return Levels(levels.reorder_point, max_level)

    def _is_forced(self, limits: Limits) -> Bools:
        """Where the lot is the supplier's least, whatever the level."""
        is_cramped = limits.cap - np.maximum(limits.least_point, 0) < self.lots.least
        return np.asarray((self.lots.least > self.lots.set_size) & (is_cramped | (self.wasted > 0)))
