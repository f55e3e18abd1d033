"""`service`: the least stock value that meets a fill target, or the best line fill for a budget."""

from collections.abc import Iterator, Mapping

import numpy as np
import polars as pl

from sparewise.domain import wording
from sparewise.models.numerics.arrays import Ints
from sparewise.planning.levels import reasons
from sparewise.planning.levels.budgets import refuse_short_budget, trade_off
from sparewise.planning.levels.fill import (
    DEFAULT_FILL,
    HOARD_UNITS,
    HOARD_YEARS,
    Policies,
    Target,
    classes,
    hoard_level,
    is_vital_to_hold,
    meet,
    policies_for,
)
from sparewise.planning.levels.problem import Choice, Levels, Problem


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
    return Choice(levels, reason, flags, curve, [*notes, *_long_cover(problem, levels)])


def _notes(policies: Policies, target: Target, chosen: Ints) -> Iterator[str]:
    problem = policies.problem
    service = problem.settings.stocking.service
    measure = "line_fill" if service.unit_fill is None else "unit_fill"
    wanted = problem.by_criticality(target, DEFAULT_FILL)
    for name, members in classes(problem, target):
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


def _long_cover(problem: Problem, levels: Levels) -> Iterator[str]:
    is_long = (levels.max_level > hoard_level(problem)) & (problem.annual_demand > 0)
    if is_long.any() and problem.settings.stocking.max_cover_years is None:
        value = levels.max_level[is_long] @ problem.unit_price[is_long]
        yield (
            f"Levels of more than {HOARD_UNITS} units and {HOARD_YEARS} years of expected demand: {is_long.sum():,}, "
            f"worth {value:,.0f} in all. Very cheap parts cost less to hold than to reorder or run out of. "
            "Set stocking.max_cover_years to cap them."
        )


def _explain(policies: Policies, chosen: Ints) -> tuple[pl.Series, pl.Series]:
    problem, rungs = policies.problem, policies.rungs
    service = problem.settings.stocking.service
    levels, last = policies.levels(chosen), np.cumsum(rungs.counts) - 1
    is_first, is_used = chosen == last + 1 - rungs.counts, problem.annual_lines > 0
    fill, floor = 1 - policies.miss[chosen], problem.by_criticality(service.item_floor)
    measure = "line fill" if service.unit_fill is None else "unit fill"
    verdict = "the target is met for less without it" if service.budget is None else "the budget does not stretch to it"

    # Lumpy demand may gain nothing from one unit more, so the step shown is the next that makes a visible difference.
    is_better = (np.arange(len(policies.miss)) > chosen[policies.owner]) & (
        policies.miss < policies.miss[chosen][policies.owner] - 0.003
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
    is_capped = (levels.max_level == problem.cover_cap) & (rungs.max_level[last] == levels.max_level) & is_used
    has_step = (more > 0) & (fill < 0.995) & (1 - policies.miss[following] > fill + 0.001)
    reason = reasons.reason(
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
