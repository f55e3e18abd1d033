"""`service`: the least stock value that meets a fill target, or the best line fill for a budget."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np
import polars as pl

from sparewise.inputs import CRITICALITIES
from sparewise.models.allocation import Frontier, Options
from sparewise.models.arrays import Bools, Floats, Ints
from sparewise.models.ladder import Ladder, ladder
from sparewise.settings.section import Criticality
from sparewise.stocking import wording
from sparewise.stocking.budgets import refuse_short_budget, trade_off
from sparewise.stocking.limits import cover_cap, ladder_steps, site_limits
from sparewise.stocking.lots import economic_lot, possible_lots
from sparewise.stocking.problem import Choice, Levels, Problem

Target = float | Mapping[Criticality, float]
DEFAULT_FILL = 0.95
# A fill target weighs the stock on the shelf, since what is used is on order whether or not the part is stocked. The
# rest of the maximum counts a little, or a dear part would be given a high level that fills next to nothing.
WEIGHT_OFF_SHELF = 0.05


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
        """A part never used stops at a fifth of the misses that the target allows, however cheap it is to go on."""
        enough = np.where(self.problem.is_never_used, (1 - fill) / 5, -1)[self.owner]
        return np.asarray((np.diff(self.owner, prepend=-1) > 0) | (np.roll(self.miss, 1) > enough))


def choose(problem: Problem) -> Choice:
    service = problem.settings.stocking.service
    target = service.line_fill if service.unit_fill is None else service.unit_fill
    policies = policies_for(problem, target, by_units=service.unit_fill is not None)
    notes: list[str] = []
    if target is None:
        frontier, index = policies.frontier(policies.sensible(np.full(len(problem), DEFAULT_FILL)))
        budget = service.budget or 0.0
        refuse_short_budget("stocking.service.budget", budget, frontier.cost[0])
        chosen = index[frontier.to_budget(budget).chosen]
    else:
        chosen, frontier, index = meet(policies, target)
        notes = list(_notes(policies, target, chosen))
    rungs, lines = policies.rungs, problem.annual_lines
    missed = rungs.line_miss[index] * lines[policies.owner[index]]
    levels = policies.levels(chosen)
    reason, flags = _explain(policies, chosen)
    investment = rungs.max_level[index] * problem.unit_price[policies.owner[index]]
    curve = trade_off(frontier, investment, rungs.backorders[index], missed, lines.sum())
    return Choice(levels, reason, flags, curve, notes)


def policies_for(problem: Problem, target: Target | None, *, by_units: bool = False) -> Policies:
    """Every policy worth weighing for targets up to this one, or for a budget where there is none."""
    lots = possible_lots(problem)
    limits = site_limits(problem, at_least=is_vital_to_hold(problem) * lots.set_size)
    # A whole EOQ must not be the price of stocking a dear slow mover at all, nor shut a part out of a tight budget.
    lot, service = economic_lot(problem, lots), problem.settings.stocking.service
    may_shrink = (problem.annual_lines < 1) & (problem.unit_price >= problem.settings.costs.order_cost)
    if target is None:
        may_shrink |= lot * problem.unit_price > 0.01 * (service.budget or 0)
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
    for _, members in _classes(problem, target):
        frontier, index = policies.frontier(is_open & members[policies.owner])
        # The hair above the target keeps the published fill from rounding to just below it.
        allocation = frontier.to_shortfall(policies.demand[members].sum() * (1 - fill[members][0] * (1 + 1e-12)))
        chosen[members] = index[allocation.chosen]
        multipliers[members] = allocation.multiplier or frontier.multipliers[:1].sum()
    if isinstance(target, Mapping):
        # All classes move together along this curve, each keeping its weight at the margin.
        frontier, index = policies.frontier(is_open, multipliers)
    return chosen, frontier, index


def _classes(problem: Problem, target: Target) -> Iterator[tuple[str, Bools]]:
    if not isinstance(target, Mapping):
        yield "", np.ones(len(problem), np.bool_)
        return
    for place in np.unique(problem.criticality):
        yield CRITICALITIES[place], problem.criticality == place


def _notes(policies: Policies, target: Target, chosen: Ints) -> Iterator[str]:
    problem = policies.problem
    service = problem.settings.stocking.service
    measure = "line_fill" if service.unit_fill is None else "unit_fill"
    wanted = problem.by_criticality(target, DEFAULT_FILL)
    for name, members in _classes(problem, target):
        if isinstance(target, Mapping) and name not in target:
            yield f"stocking.service.{measure} has no target for {name} parts, so they are planned to {DEFAULT_FILL}."
        demand, fill = policies.demand[members], wanted[members][0]
        missed = demand @ policies.miss[chosen[members]]
        if missed > demand.sum() * (1 - fill + 1e-12):
            reached = np.floor(1e6 * (1 - missed / demand.sum())) / 1e4
            cause = "no stock covers every chance" if fill == 1 else "overrides, maximum levels or the cover cap bind"
            yield (
                f"The {measure} target of {100 * fill:g}%{name and f' for {name} parts'} cannot be met: {cause}. "
                f"The most that can be reached is {reached:g}%, and the levels give that. "
                "Lower the target or lift a limit."
            )
    floor = problem.by_criticality(service.item_floor)
    fills = 1 - policies.rungs.line_miss[chosen]
    if (below := np.flatnonzero(fills < floor - 1e-9)).size:
        yield (
            f"Overrides or maximum levels keep {below.size:,} of the levels below item_floor; they are flagged "
            f'below_floor. Item "{problem.column("item_id")[int(below[0])]}" can reach {fills[below[0]]:.1%}.'
        )


def _explain(policies: Policies, chosen: Ints) -> tuple[pl.Series, pl.Series]:
    problem, rungs = policies.problem, policies.rungs
    service = problem.settings.stocking.service
    levels, last = policies.levels(chosen), np.cumsum(rungs.counts) - 1
    is_first, is_used = chosen == last + 1 - rungs.counts, problem.annual_lines > 0
    fill, floor = 1 - policies.miss[chosen], problem.by_criticality(service.item_floor)
    measure = "line fill" if service.unit_fill is None else "unit fill"
    verdict = "the target is met for less without it" if service.budget is None else "the budget does not stretch to it"

    # Lumpy demand may gain nothing from one unit more, so the next policy is the next that serves better.
    is_better = (np.arange(len(policies.miss)) > chosen[policies.owner]) & (
        policies.miss < 0.95 * policies.miss[chosen][policies.owner]
    )
    following = last.copy()
    np.minimum.at(following, policies.owner[is_better], np.flatnonzero(is_better))
    more = rungs.max_level[following] - levels.max_level
    step = pl.format(
        f"Holding {{}} ({{}} more) would lift {measure} from {{}} to {{}}, but {verdict}.",
        wording.number(rungs.max_level[following]),
        wording.number(more * problem.unit_price),
        wording.percent(fill),
        wording.percent(1 - policies.miss[following]),
    )
    is_floored = is_first & is_used & (floor > 0)
    is_below = 1 - rungs.line_miss[chosen] < floor - 1e-9
    is_vital = is_first & is_vital_to_hold(problem) & (levels.max_level > 0) & ~is_floored
    is_capped = (levels.max_level == cover_cap(problem)) & (rungs.max_level[last] == levels.max_level) & is_used
    has_step = (more > 0) & (fill < 0.999)
    reason = wording.reason(
        problem,
        levels,
        wording.where(is_vital, "A vital part is always stocked."),
        wording.where(is_floored & ~is_below, pl.format("Its line fill must reach {}.", wording.percent(floor))),
        wording.where(has_step, step),
        wording.where(~has_step & is_used, pl.format(f"That gives {{}} {measure}.", wording.percent(fill))),
        wording.where(is_capped, "max_cover_years allows no more."),
    )
    flags = wording.joined(
        wording.where(is_vital, "vital_floor"),
        wording.where(is_floored & ~is_below, "item_floor"),
        wording.where(is_below, "below_floor"),
        wording.where(is_capped, "cover_cap"),
        separator=",",
    )
    return reason, flags
