"""`service`: stock where it saves most waiting, or most misses, until a target is met or a budget spent."""

from collections.abc import Iterator, Mapping
from functools import partial

import numpy as np
import polars as pl

from sparewise.domain import wording
from sparewise.domain.flags import Flag
from sparewise.models.numerics.arrays import DAYS_PER_YEAR, Ints
from sparewise.planning.levels import proportion
from sparewise.planning.levels.floors import Floors, are_waived
from sparewise.planning.levels.goals import Goals, by_class
from sparewise.planning.levels.ladders import Ladders
from sparewise.planning.levels.limits import Limits
from sparewise.planning.levels.offers import Explanation, Offer, Outcome
from sparewise.planning.levels.problem import Problem
from sparewise.planning.levels.standing import standing
from sparewise.planning.levels.targets import Solution, Target

# Lumpy demand may gain nothing from one unit more, so the step shown is the next that gains this much fill.
VISIBLE_GAIN = 0.003


def offer(problem: Problem, limits: Limits) -> Offer:
    service, floors = problem.settings.stocking.service, Floors.of(problem)
    ladders = Ladders.of(problem, limits, floors, service)
    least = ladders.cost[ladders.policies.edges[:-1]].sum()
    if service.budget is not None and (least > service.budget or are_waived("service", problem)):
        ladders = Ladders.of(problem, limits, floors._replace(regular=np.zeros(len(problem))), service)
    menu = ladders.menu(service)
    targets = ladders.targets(service)
    return Offer(menu, partial(_explain, ladders, limits, floors, targets), targets)


def _explain(ladders: Ladders, limits: Limits, floors: Floors, targets: list[Target], outcome: Outcome) -> Explanation:
    problem, max_level, chosen = ladders.problem, outcome.levels.max_level, ladders.find(outcome.levels)
    line_fill, service = 1 - ladders.rungs.line_miss[chosen], problem.settings.stocking.service
    multiplier = np.zeros(len(problem))
    for (_, members, *_), solution in zip(targets, outcome.solutions, strict=True):
        multiplier[slice(None) if members is None else members] = solution.multipliers[0]
    # A regular part that would have had its first lot anyway owes nothing to the floor.
    is_earned = ladders.pays(service, chosen, multiplier) | (limits.lowest > 0)
    is_earned &= outcome.levels.reorder_point == np.maximum(limits.least_point, 0)
    floor, flags = floors.told(ladders.is_first(chosen) & ~(is_earned & (floors.regular > floors.given)), line_fill)
    is_at_cap = (max_level == ladders.limits.cover) & (problem.annual_lines > 0) & (max_level < limits.highest)
    is_capped = (max_level == limits.cover) & (problem.annual_lines > 0)
    is_at_most = is_at_cap & ~is_capped & (max_level > ladders.limits.lowest) | is_at_cap & (max_level == 0)
    why = (
        floor,
        _next_step(ladders, chosen),
        wording.where(is_capped, "max_cover_years allows no more."),
        proportion.told(is_at_most & problem.is_never_used, is_at_most),
    )
    notes = [
        *_unmet_targets(ladders, targets, outcome.solutions),
        *floors.shortfalls(problem, line_fill, has_budget=service.budget is not None),
    ]
    return Explanation(why, flags | Flag.COVER_CAP.where(is_capped), notes)


def _next_step(ladders: Ladders, chosen: Ints) -> pl.Expr:
    problem, policies, rungs, max_level = ladders.problem, ladders.policies, ladders.rungs, ladders.levels.max_level
    service, number = problem.settings.stocking.service, np.arange(len(policies))
    measure, miss = ("line fill", rungs.line_miss) if service.unit_fill is None else ("unit fill", rungs.unit_miss)
    is_better = (number > policies.spread(chosen)) & (miss < policies.spread(miss[chosen]) - VISIBLE_GAIN)
    following = policies.reduce(np.minimum, np.where(is_better, number, policies.spread(policies.edges[1:] - 1)))
    more, fill, better = max_level[following] - max_level[chosen], 1 - miss[chosen], 1 - miss[following]

    days = DAYS_PER_YEAR * rungs.lines_waiting[[chosen, following]] / np.maximum(problem.annual_lines, 1e-300)
    wait, shorter = (wording.number(each.round(2)) for each in days)
    gain = pl.format(f"lift {measure} from {{}} to {{}}", wording.percent(fill), wording.percent(better))
    verdict = "the target is met for less without it"
    if service.objective == "waiting":
        cut = pl.when(wait != shorter).then(pl.format("and cut the mean wait from {} to {} days", wait, shorter))
        gain, verdict = pl.concat_str(gain, cut, separator=" ", ignore_nulls=True), "the target is met without it"
    verdict = verdict if service.budget is None else "the budget does not stretch to it"
    step = pl.format(
        f"Holding {{}} ({{}} more) would {{}}, but {verdict}.",
        wording.number(max_level[following]),
        wording.number(more * problem.unit_price),
        gain,
    )
    as_it_is = wording.where(problem.annual_lines > 0, pl.format(f"That gives {{}} {measure}.", wording.percent(fill)))
    return wording.where((more > 0) & (fill < 0.995) & (better > fill + 0.001), step).otherwise(as_it_is)


def _unmet_targets(ladders: Ladders, targets: list[Target], solutions: list[Solution]) -> Iterator[str]:
    problem, service = ladders.problem, ladders.problem.settings.stocking.service
    key, given = service.target, getattr(service, service.target)

    def shown(value: float) -> str:
        return f"{np.ceil(1e4 * value) / 1e4:g} days" if service.mean_wait_days else f"{np.floor(1e6 * value) / 1e4:g}%"

    for target, solution in zip(targets, solutions, strict=True):
        if not isinstance(goal := target.aim, Goals):
            return
        name, wanted = goal.names[0], goal.wanted[0]
        if isinstance(given, Mapping) and name not in given:
            yield (
                f"stocking.service.{key} has no target for {name} parts, so they are planned to "
                f"{by_class(service)[name]:g}."
            )
        sums, _, reach, (_, hardest) = standing(problem, target, solution, with_reach=True)
        if reach is None or not sums.any():
            continue
        reached = goal.achieved(sums)[0]
        if reached > wanted * (1 + 1e-9) if service.mean_wait_days else reached < wanted - 1e-12:
            best = goal.achieved(reach.least)[0]
            is_within = best <= wanted if service.mean_wait_days else best >= wanted
            so_near = ", so meeting it would take far more stock" * bool(is_within)
            cause = (
                "no stock covers every chance"
                if wanted == 1 and not service.mean_wait_days
                else "overrides, maximum levels or the caps on cover and on parts never used hold some parts back, "
                f'most of all "{hardest}"'
            )
            yield (
                f"The {key} target of {shown(wanted)}{name and f' for {name} parts'} is not met: {cause}. With "
                f"every other part at its most, the best that can be reached is {shown(best)}{so_near}. "
                f"Instead they meet the target among themselves, which gives {shown(reached)}. Ease the target or "
                "lift a limit."
            )
