"""The policies open to each position, and those among them that meet a fill target at the least value."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np

from sparewise.domain.inputs import CRITICALITIES
from sparewise.domain.settings.section import Criticality
from sparewise.models.allocation.frontier import Frontier, Options
from sparewise.models.numerics.arrays import Bools, Floats, Ints
from sparewise.models.single_site.ladder import Ladder, ladder
from sparewise.planning.levels.limits import ladder_steps, site_limits
from sparewise.planning.levels.lots import economic_lot, possible_lots
from sparewise.planning.levels.problem import Levels, Problem

Target = float | Mapping[Criticality, float]
DEFAULT_FILL = 0.95
# A fill target weighs the stock on the shelf, since what is used is on order whether or not the part is stocked. The
# rest of the maximum counts a little, or a dear part would be given a high level that fills next to nothing.
WEIGHT_OFF_SHELF = 0.05
# Stock beyond both of these looks like a mistake, however little it costs.
HOARD_YEARS, HOARD_UNITS = 20, 10


@dataclass(frozen=True)
class Policies:
    """The ladders of all positions. `owner` gives each policy's position, and `demand` is in the target's measure."""

    problem: Problem
    rungs: Ladder
    owner: Ints
    cost: Floats
    miss: Floats
    demand: Floats

    def levels(self, chosen: Ints) -> Levels:
        return Levels(self.rungs.reorder_point[chosen], self.rungs.max_level[chosen])

    def frontier(self, is_open: Bools, weight: Floats | float = 1.0) -> tuple[Frontier, Ints]:
        """The frontier over the open policies, and where each of its options is among all policies."""
        index = np.flatnonzero(is_open)
        owner = self.owner[index]
        counts = np.bincount(owner)
        shortfall = self.miss[index] * (self.demand * weight)[owner]
        return Frontier(Options(counts[counts > 0], self.cost[index], shortfall)), index

    def sensible(self, fill: Floats) -> Bools:
        """The policies that a planner would accept. Each part may always reach the target itself.

        It goes no further with decades of safety stock. A part never used goes further only if it is cheaper than
        most, and then to a fifth of the misses.
        """
        problem, allowed = self.problem, 1 - fill * (1 + 1e-12)
        is_cheap = problem.unit_price < np.median(problem.unit_price)
        enough = np.where(problem.is_never_used, allowed * np.where(is_cheap, 0.2, 1), -1)[self.owner]
        is_hoard = self.rungs.reorder_point > hoard_level(problem)[self.owner]
        enough = np.where(is_hoard, allowed[self.owner], enough)
        return np.asarray((np.diff(self.owner, prepend=-1) > 0) | (np.roll(self.miss, 1) > enough))


def hoard_level(problem: Problem) -> Floats:
    return np.maximum(HOARD_YEARS * problem.annual_demand, HOARD_UNITS)


def policies_for(problem: Problem, target: Target | None, *, by_units: bool = False) -> Policies:
    """Every policy worth weighing for targets up to this one, or for a budget where there is none."""
    lots = possible_lots(problem)
    limits = site_limits(problem, at_least=is_vital_to_hold(problem) * lots.set_size)
    # A whole EOQ must not be the price of stocking a dear slow mover at all, nor shut a part out of a tight budget.
    lot, service = economic_lot(problem, lots), problem.settings.stocking.service
    may_shrink = (problem.annual_lines < 1) & (problem.unit_price >= problem.settings.costs.order_cost)
    if target is None:
        may_shrink |= (lot * problem.unit_price > 0.01 * (service.budget or 0)) | (limits.least_point >= 0)
    steps = ladder_steps(problem, limits, lots, lot, may_shrink, problem.by_criticality(service.item_floor))
    fill = 0.0 if target is None else problem.by_criticality(target, DEFAULT_FILL).max()
    rungs = ladder(
        problem.demand,
        problem.lead_time_years,
        steps,
        least_miss=float(np.clip((1 - fill) / 100, 1e-9, 1e-4)),
        by_units=by_units,
        # The more parts share a target, the less any one part's exact level matters.
        coarseness=float(np.clip(2e-4 * np.sqrt(len(problem)), 1e-3, 0.1)),
    )
    owner = np.repeat(np.arange(len(problem)), rungs.counts)
    units = rungs.max_level if target is None else rungs.on_hand + WEIGHT_OFF_SHELF * (rungs.max_level - rungs.on_hand)
    cost = units * problem.unit_price[owner]
    if by_units:
        return Policies(problem, rungs, owner, cost, rungs.unit_miss, problem.annual_demand)
    return Policies(problem, rungs, owner, cost, rungs.line_miss, problem.annual_lines)


def is_vital_to_hold(problem: Problem) -> Bools:
    """Where `stock_every_vital` applies: not at a site that cannot use the part."""
    is_vital = problem.criticality == CRITICALITIES.index("vital")
    can_use = (problem.forecast.shares.ravel()[problem.positions] > 0) | (not problem.inputs.is_network)
    return np.asarray(is_vital & can_use & problem.settings.stocking.service.stock_every_vital)


def meet(policies: Policies, target: Target) -> tuple[Ints, Frontier, Ints]:
    """The policies of least value that meet the target, and the frontier that they lie on, with its index."""
    problem = policies.problem
    fill = problem.by_criticality(target, DEFAULT_FILL)
    is_open = policies.sensible(fill)
    chosen, multipliers = np.zeros(len(problem), np.int64), np.zeros(len(problem))
    for _, members in classes(problem, target):
        frontier, index = policies.frontier(is_open & members[policies.owner])
        # The hair above the target keeps the published fill from rounding to just below it.
        allocation = frontier.to_shortfall(policies.demand[members].sum() * (1 - fill[members][0] * (1 + 1e-12)))
        chosen[members] = index[allocation.chosen]
        multipliers[members] = allocation.multiplier or frontier.multipliers[:1].sum()
    if isinstance(target, Mapping):
        # All classes move together along this curve, each keeping its weight at the margin.
        frontier, index = policies.frontier(is_open, multipliers)
    return chosen, frontier, index


def classes(problem: Problem, target: Target) -> Iterator[tuple[str, Bools]]:
    if not isinstance(target, Mapping):
        yield "", np.ones(len(problem), np.bool_)
        return
    for place in np.unique(problem.criticality):
        yield CRITICALITIES[place], problem.criticality == place
