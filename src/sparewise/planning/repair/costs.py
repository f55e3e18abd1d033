"""What a year costs under any ways: repairs and purchases, stock, and waiting at the price that a plan puts on it."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from sparewise.models.numerics.arrays import Bools, Floats, Ints
from sparewise.planning.demand.shops import redirected
from sparewise.planning.levels.assignment import ECHELON_METHOD
from sparewise.planning.levels.catalogue import Catalogue
from sparewise.planning.levels.deciding import decide
from sparewise.planning.levels.goals import Goals
from sparewise.planning.levels.limits import Limits
from sparewise.planning.levels.methods.metric import buying_menu
from sparewise.planning.levels.network.floors import NetworkFloors
from sparewise.planning.levels.problem import Levels
from sparewise.planning.levels.targets import Multiplier, Target
from sparewise.planning.repair.ways import following, spend


def with_ways(catalogue: Catalogue, way: Ints) -> Catalogue:
    """Today's catalogue with these ways. Each item keeps its method."""
    inputs, settings = following(catalogue.inputs, way), catalogue.settings
    if inputs is catalogue.inputs:
        return catalogue
    return catalogue.with_supply(inputs, redirected(catalogue.forecast, inputs, settings))


class Costs(NamedTuple):
    """A year's, by item: of repairs and purchases, and of those with stock and waiting. A blank cost counts as 0."""

    spend: Floats
    total: Floats


@dataclass(frozen=True)
class Trial:
    """The plan that meets the target under some ways. `worth` and `fixed` cover the positions that `metric` plans."""

    today: Catalogue
    way: Ints
    multiplier: float
    worth: Floats
    fixed: Levels
    outlay: float
    """A year's repairs, purchases and holding."""
    waiting: float
    """The holding cost of its weighted backorders, at a multiplier of 1."""
    meets_goals: bool

    @classmethod
    def of(cls, today: Catalogue, way: Ints) -> "Trial":
        catalogue, rate = with_ways(today, way), today.settings.costs.holding_per_price
        decided = decide(ECHELON_METHOD, catalogue.problems[ECHELON_METHOD])
        solution, aim = decided.answer.whole, decided.answer.offer.targets[0].aim
        assert solution is not None
        worth, choice = solution.menu.worth, solution.choice
        outlay = float(np.nansum(spend(catalogue))) + rate * choice.investment
        meets_goals = isinstance(aim, Goals) and not aim.are_missed(choice).any()
        multiplier, waiting = float(solution.multipliers.max()), rate * float(worth @ choice.shortfall)
        return cls(today, way, multiplier, worth, decided.fixed, outlay, waiting, meets_goals)

    def has_prices_of(self, other: "Trial") -> bool:
        mine, theirs = ((np.array(each.multiplier), each.worth, *each.fixed) for each in (self, other))
        return all(np.array_equal(*pair) for pair in zip(mine, theirs, strict=True))

    def costs(self, way: Ints, is_wanted: Bools) -> Costs:
        """Those of these items and their families under other ways, each at its best levels. The rest are NaN."""
        catalogue = with_ways(self.today, way)
        problem = catalogue.only(is_wanted).problems[ECHELON_METHOD]
        rows = np.searchsorted(catalogue.problems[ECHELON_METHOD].rows, problem.rows)
        limits, worth = Limits.of(problem).around(self.fixed.take(rows)), self.worth[rows]
        menu, _ = buying_menu(problem, limits)
        menu = replace(menu, worth=worth)
        choice = NetworkFloors.of(problem, limits, menu).meet(menu, [Target(Multiplier(self.multiplier))])[0].choice
        stock = problem.positions.sum(menu.price * choice.levels.max_level + self.multiplier * worth * choice.shortfall)
        costs = np.full((2, len(way)), np.nan)
        costs[:, problem.items] = np.nan_to_num(spend(catalogue))[problem.items]
        costs[1, problem.items] += catalogue.settings.costs.holding_per_price * stock
        return Costs(*costs)
