"""`service`: the least stock value that meets a fill target, or the best line fill for a budget."""

from collections.abc import Iterator, Mapping
from functools import partial

import numpy as np
import polars as pl

from sparewise.domain import wording
from sparewise.domain.flags import Flag
from sparewise.models.numerics.arrays import Ints
from sparewise.planning.levels.fill import DEFAULT_FILL, HOARD_UNITS, HOARD_YEARS, Fill, Ladders, hoard_level
from sparewise.planning.levels.goals import Goals
from sparewise.planning.levels.limits import Limits, floors
from sparewise.planning.levels.offers import Explanation, Offer, Outcome
from sparewise.planning.levels.problem import Levels, Problem
from sparewise.planning.levels.targets import Budget, Solution, Target

# Lumpy demand may gain nothing from one unit more, so the step shown is the next that gains this much fill.
VISIBLE_GAIN = 0.003


def offer(problem: Problem, limits: Limits) -> Offer:
    service = problem.settings.stocking.service
    fill = service.line_fill if service.unit_fill is None else service.unit_fill
    ladders = Ladders.of(problem, limits, fill, by_units=service.unit_fill is not None)
    explain = partial(_explain, ladders, limits, fill)
    if fill is None:
        return Offer(
            ladders.menu(DEFAULT_FILL), explain, [Target(Budget("stocking.service.budget", service.budget or 0))]
        )
    return Offer(ladders.menu(fill), explain, ladders.targets(fill))


def _explain(ladders: Ladders, limits: Limits, target: Fill | None, outcome: Outcome) -> Explanation:
    problem, rungs, levels, chosen = ladders.problem, ladders.rungs, outcome.levels, ladders.find(outcome.levels)
    (must_hold, floor), edges = floors(problem), ladders.policies.edges
    is_first, is_used = chosen == edges[:-1], problem.annual_lines > 0
    is_floored = is_first & is_used & (floor > 0)
    is_below = 1 - rungs.line_miss[chosen] < floor - 1e-9
    is_vital = is_first & must_hold & (levels.max_level > 0) & ~is_floored
    is_capped = (levels.max_level == limits.cover) & (rungs.max_level[edges[1:] - 1] == levels.max_level) & is_used
    why = (
        wording.where(is_vital, "A vital part is always stocked."),
        wording.where(is_floored & ~is_below, pl.format("Its line fill must reach {}.", wording.percent(floor))),
        _next_step(ladders, chosen),
        wording.where(is_capped, "max_cover_years allows no more."),
    )
    flags = Flag.VITAL_FLOOR.where(is_vital) | Flag.ITEM_FLOOR.where(is_floored & ~is_below)
    flags |= Flag.BELOW_FLOOR.where(is_below) | Flag.COVER_CAP.where(is_capped)
    notes = [] if target is None else list(_unmet_targets(ladders, target, outcome.solutions))
    if target is not None and (below := np.flatnonzero(is_below)).size:
        notes.append(
            f"Overrides or maximum levels keep {below.size:,} of the levels below item_floor; they are flagged "
            f'below_floor. Item "{problem.column("item_id")[int(below[0])]}" can reach '
            f"{1 - rungs.line_miss[chosen[below[0]]]:.1%}."
        )
    return Explanation(why, flags, [*notes, *_long_cover(problem, levels)])


def _next_step(ladders: Ladders, chosen: Ints) -> pl.Expr:
    problem, policies, max_level = ladders.problem, ladders.policies, ladders.rungs.max_level
    service, number = problem.settings.stocking.service, np.arange(len(policies))
    is_better = (number > policies.spread(chosen)) & (
        ladders.miss < policies.spread(ladders.miss[chosen]) - VISIBLE_GAIN
    )
    following = policies.reduce(np.minimum, np.where(is_better, number, policies.spread(policies.edges[1:] - 1)))
    more, fill, better = max_level[following] - max_level[chosen], 1 - ladders.miss[chosen], 1 - ladders.miss[following]

    measure = "line fill" if service.unit_fill is None else "unit fill"
    verdict = "the target is met for less without it" if service.budget is None else "the budget does not stretch to it"
    step = pl.format(
        f"Holding {{}} ({{}} more) would lift {measure} from {{}} to {{}}, but {verdict}.",
        wording.number(max_level[following]),
        wording.number(more * problem.unit_price),
        wording.percent(fill),
        wording.percent(better),
    )
    as_it_is = wording.where(problem.annual_lines > 0, pl.format(f"That gives {{}} {measure}.", wording.percent(fill)))
    return wording.where((more > 0) & (fill < 0.995) & (better > fill + 0.001), step).otherwise(as_it_is)


def _unmet_targets(ladders: Ladders, target: Fill, solutions: list[Solution]) -> Iterator[str]:
    measure = ladders.problem.settings.stocking.service.target
    for (goal, _), solution in zip(ladders.targets(target), solutions, strict=True):
        assert isinstance(goal, Goals)
        name, fill, missed = goal.names[0], goal.wanted[0], solution.choice.shortfall
        if isinstance(target, Mapping) and name not in target:
            yield f"stocking.service.{measure} has no target for {name} parts, so they are planned to {DEFAULT_FILL}."
        if missed.any() and (reached := goal.achieved(missed)[0]) < fill - 1e-12:
            cause = "no stock covers every chance" if fill == 1 else "overrides, maximum levels or the cover cap bind"
            yield (
                f"The {measure} target of {100 * fill:g}%{name and f' for {name} parts'} cannot be met: {cause}. "
                f"The most that can be reached is {np.floor(1e6 * reached) / 1e4:g}%, and the levels give that. "
                "Lower the target or lift a limit."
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
