"""The policies open to each position that is planned for fill, and the fill targets over them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from sparewise.domain.inputs import CRITICALITIES
from sparewise.domain.settings.section import Criticality
from sparewise.models.numerics.arrays import Bools, Floats, Ints
from sparewise.models.numerics.ragged import Ragged
from sparewise.models.single_site.ladder import Ladder, ladder
from sparewise.planning.levels.goals import fill_goal
from sparewise.planning.levels.limits import Limits, floors
from sparewise.planning.levels.lots import economic_lot, ladder_steps, possible_lots
from sparewise.planning.levels.menu import Policies
from sparewise.planning.levels.problem import Levels, Problem
from sparewise.planning.levels.targets import Target, meet

Fill = float | Mapping[Criticality, float]
DEFAULT_FILL = 0.95
# A fill target weighs the stock on the shelf, since what is used is on order whether or not the part is stocked. The
# rest of the maximum counts a little, or a dear part would be given a high level that fills next to nothing.
WEIGHT_OFF_SHELF = 0.05
# Stock beyond both of these looks like a mistake, however little it costs.
HOARD_YEARS, HOARD_UNITS = 20, 10


@dataclass(frozen=True)
class Ladders:
    """Every position's policies, each better than the last. `miss` and `demand` are in the target's measure."""

    problem: Problem
    rungs: Ladder
    policies: Ragged
    cost: Floats
    miss: Floats
    demand: Floats

    @classmethod
    def of(cls, problem: Problem, limits: Limits, fill: Fill | None, *, by_units: bool = False) -> "Ladders":
        """Every policy worth weighing for targets up to this one, or for a budget where there is none."""
        lots, (is_vital, least_fill) = possible_lots(problem), floors(problem)
        limits, lot = limits.with_floor(is_vital * lots.set_size), economic_lot(problem, lots)
        # A whole EOQ must not be the price of stocking a dear slow mover at all, nor shut a part out of a tight budget.
        may_shrink = (problem.annual_lines < 1) & (problem.unit_price >= problem.settings.costs.order_cost)
        if fill is None:
            budget = problem.settings.stocking.service.budget or 0
            may_shrink |= (lot * problem.unit_price > 0.01 * budget) | (limits.least_point >= 0)
        highest_fill = 0.0 if fill is None else problem.by_criticality(fill, DEFAULT_FILL).max()
        rungs = ladder(
            problem.demand,
            problem.lead_time_years,
            ladder_steps(limits, lots, lot, may_shrink, least_fill),
            least_miss=float(np.clip((1 - highest_fill) / 100, 1e-9, 1e-4)),
            by_units=by_units,
            # The more parts share a target, the less any one part's exact level matters.
            coarseness=float(np.clip(2e-4 * np.sqrt(len(problem)), 1e-3, 0.1)),
        )
        policies, off_shelf = Ragged(rungs.counts), rungs.max_level - rungs.on_hand
        units = rungs.max_level if fill is None else rungs.on_hand + WEIGHT_OFF_SHELF * off_shelf
        measure = (rungs.unit_miss, problem.annual_demand) if by_units else (rungs.line_miss, problem.annual_lines)
        return cls(problem, rungs, policies, units * policies.spread(problem.unit_price), *measure)

    def find(self, levels: Levels) -> Ints:
        """The policy of each position that has these levels."""
        point, level = map(self.policies.spread, levels)
        matches = np.flatnonzero((self.rungs.reorder_point == point) & (self.rungs.max_level == level))
        return matches[np.searchsorted(matches, self.policies.edges[:-1])]

    def menu(self, fill: Fill) -> Policies:
        problem, rungs = self.problem, self.rungs
        own = np.flatnonzero(self._are_sensible(problem.by_criticality(fill, DEFAULT_FILL)))
        owner = self.policies.item[own]
        return Policies(
            owner=owner,
            levels=Levels(rungs.reorder_point[own], rungs.max_level[own]),
            cost=self.cost[own],
            shortfall=self.miss[own] * self.demand[owner],
            backorders=rungs.backorders[own],
            lines_missed=rungs.line_miss[own] * problem.annual_lines[owner],
            annual_lines=problem.annual_lines,
            price=problem.unit_price,
            worth=np.ones(len(problem)),
        )

    def targets(self, fill: Fill) -> list[Target]:
        """One for all the positions, or one for each criticality."""
        if not isinstance(fill, Mapping):
            return [Target(fill_goal("", fill, self.demand.sum()))]
        classes = {name: self.problem.criticality == place for place, name in enumerate(CRITICALITIES)}
        wanted: Mapping[str, float] = dict.fromkeys(classes, DEFAULT_FILL) | {str(key): fill[key] for key in fill}
        return [
            Target(fill_goal(name, wanted[name], self.demand[members].sum()), members)
            for name, members in classes.items()
            if members.any()
        ]

    def _are_sensible(self, fill: Floats) -> Bools:
        """The policies that a planner would accept. Each part may always reach the target itself.

        It goes no further with decades of safety stock. A part never used goes further only if it is cheaper than
        most, and then to a fifth of the misses.
        """
        problem, spread, allowed = self.problem, self.policies.spread, 1 - fill * (1 + 1e-12)
        is_cheap = problem.unit_price < np.median(problem.unit_price)
        enough = spread(np.where(problem.is_never_used, allowed * np.where(is_cheap, 0.2, 1), -1))
        enough = np.where(self.rungs.reorder_point > spread(hoard_level(problem)), spread(allowed), enough)
        is_lowest, miss_one_below = self.policies.place == 0, np.roll(self.miss, 1)
        return np.asarray(is_lowest | (miss_one_below > enough))


def hoard_level(problem: Problem) -> Floats:
    return np.maximum(HOARD_YEARS * problem.annual_demand, HOARD_UNITS)


def levels_at_fills(problem: Problem, line_fills: Sequence[float]) -> list[Levels]:
    """The levels that `service` gives for each of these targets, from one set of ladders."""
    ladders = Ladders.of(problem, Limits.of(problem), max(line_fills))
    return [meet(ladders.menu(fill), ladders.targets(fill))[0].choice.levels for fill in line_fills]
