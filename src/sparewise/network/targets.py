"""Finding the plan that meets the target."""

from dataclasses import dataclass, replace

import numpy as np

from sparewise.errors import InputError
from sparewise.models.allocation import ROUNDING
from sparewise.models.arrays import Floats
from sparewise.models.metric_options import levels_at
from sparewise.models.pipelines import UNLIMITED
from sparewise.network.choices import Choices, Plan, Problem, allocate, around
from sparewise.network.goals import Goals

# A goal that the limits put out of reach is moved to this much above the least that they allow.
NEAR_ENOUGH = 1.01
MOST_ROUNDS = 16


@dataclass(frozen=True)
class Solution:
    """`multipliers` has an entry for each goal, or one for a budget or a given multiplier."""

    plan: Plan
    choices: Choices
    multipliers: Floats


def plan_at(problem: Problem, multiplier: float) -> Plan:
    return problem.plan(levels_at(problem.supply.network, problem.terms, multiplier, problem.today))


def to_multiplier(problem: Problem, multiplier: float) -> Solution:
    return Solution(plan_at(problem, multiplier), around(problem, multiplier), np.array([multiplier]))


def to_budget(problem: Problem, budget: float) -> Solution:
    least = float(problem.terms.price @ problem.terms.least)
    if least > budget * (1 + ROUNDING):
        held = "overrides" if problem.today is None else "today's stock, overrides"
        raise InputError(
            f"stocking.metric.budget is {budget:,.2f}, but what must be held ({held} and minimum levels) already "
            f"costs more. The least budget that would do is {np.ceil(least * 100 - 1e-6) / 100:,.2f}."
        )
    choices, allocation = allocate(problem, lambda frontier: frontier.to_budget(budget))
    return Solution(choices.plan(allocation), choices, np.array([allocation.multiplier]))


def to_total(problem: Problem, goal: Goals) -> Solution:
    """The least investment that meets one goal for all backorders. Essentialities steer the stock, not the count."""
    goal = _within_reach(problem, goal)
    shortfall = float(goal.allowed[0] * problem.terms.worth.mean())
    choices, _ = allocate(problem, lambda frontier: frontier.to_shortfall(shortfall, search=False))
    return _cheapest(choices, goal, shortfall)


def to_goals(problem: Problem, goals: Goals) -> Solution:
    """A multiplier for each goal (Sherbrooke 1966, eq. 6), and then the cheapest plan in their proportions."""
    goals = _within_reach(problem, goals)
    multipliers, plan = _find_multipliers(problem, goals)
    weighted, top = _weighted(problem, goals, multipliers), float(multipliers.max())
    found = Solution(plan, around(weighted, top), multipliers)
    trimmed = _cheapest(found.choices, goals, float((weighted.terms.worth * plan.performance.felt).sum()))
    if _excess(goals, trimmed.plan).max() <= 1 and trimmed.plan.investment < plan.investment:
        return replace(trimmed, multipliers=multipliers / top * trimmed.multipliers)
    return found


def _excess(goals: Goals, plan: Plan) -> Floats:
    return goals.measure(plan.performance.felt) / goals.allowed


def _within_reach(problem: Problem, goals: Goals) -> Goals:
    """Otherwise one capped item would have every other stocked without end."""
    terms, least = problem.terms, np.zeros(problem.terms.worth.shape)
    is_bound = (terms.most < UNLIMITED) | ((terms.highest < UNLIMITED) | (terms.worth == 0)).any(axis=1)
    if is_bound.any():
        least[is_bound] = plan_at(problem.take(np.flatnonzero(is_bound)), np.inf).performance.felt
    floor = goals.measure(least)
    return replace(goals, allowed=np.where(floor < goals.allowed, goals.allowed, NEAR_ENOUGH * floor))


def _cheapest(choices: Choices, goals: Goals, shortfall: float) -> Solution:
    """Move along the frontier until the goals are just met.

    Its shortfall is weighted, and approximate for lumpy items, so each plan is measured and the aim corrected.
    """
    met, missed = 0.0, np.inf
    best: Solution | None = None
    for attempt in range(2 * MOST_ROUNDS):
        allocation = choices.frontier.to_shortfall(shortfall)
        is_at_end = allocation.shortfall > shortfall * (1 + 1e-9)
        if choices.reach < np.inf and (is_at_end or allocation.multiplier > choices.reach):
            choices = Choices(choices.problem, np.inf if attempt > 4 else 100 * choices.reach)
            continue
        solution = Solution(choices.plan(allocation), choices, np.array([allocation.multiplier]))
        excess = float(_excess(goals, solution.plan).max())
        aim = allocation.shortfall / max(excess, 1e-9)
        if excess <= 1:
            met = shortfall
            best = min(best or solution, solution, key=lambda other: other.plan.investment)
            if excess > 0.998 or aim <= shortfall * (1 + 1e-6):
                break
        else:
            missed = allocation.shortfall
        if is_at_end or (best and attempt >= MOST_ROUNDS // 2):
            break
        aim *= 1 - min(1e-3 * 2**attempt, 0.5) * (best is None) - 1e-3 * (best is not None)
        shortfall = aim if met < aim < missed else (met + min(missed, 1.01 * met)) / 2
    return best or solution


def _weighted(problem: Problem, goals: Goals, multipliers: Floats) -> Problem:
    worth = problem.terms.worth * goals.worth(multipliers / multipliers.max(), problem.terms.worth.shape)
    return replace(problem, terms=problem.terms._replace(worth=worth))


def _find_multipliers(problem: Problem, goals: Goals) -> tuple[Floats, Plan]:
    """Backorders fall about as 1 / multiplier, so each multiplier is scaled by a power of its goal's excess.

    The power shrinks when a goal is overshot. Whole units can keep that from settling, so the last rounds only raise.
    """
    price, sites = problem.terms.price, problem.terms.worth.shape[1]
    spend = np.bincount(goals.owners, goals.shares * price[goals.cells // sites], len(goals.allowed))
    slack = 1e-3 * price.min() / max(problem.terms.worth.max(), 1e-9)  # a multiplier that buys nothing
    multipliers = np.maximum(spend / goals.allowed, slack)
    power, last_error = np.ones(len(spend)), np.zeros(len(spend))
    best: tuple[Floats, Plan] | None = None
    for attempt in range(4 * MOST_ROUNDS):
        plan = plan_at(_weighted(problem, goals, multipliers), float(multipliers.max()))
        excess = _excess(goals, plan)
        if (excess <= 1).all():
            if best is None or plan.investment < best[1].investment:
                best = multipliers, plan
            if attempt >= MOST_ROUNDS or ((excess > 0.98) | (multipliers <= slack)).all():
                break
        error = np.log(np.maximum(excess, 1e-9) / 0.992)
        if attempt < MOST_ROUNDS:
            power *= np.where(error * last_error < 0, 0.5, np.where(np.abs(error) > np.abs(last_error) / 2, 1.5, 1.0))
            step = power * error if attempt else error
        else:
            step = (excess > 1) * np.maximum(np.minimum(power, 1) * error, 0.01 * 1.3 ** (attempt - MOST_ROUNDS))
        multipliers, last_error = np.maximum(multipliers * np.exp(np.clip(step, -4, 4)), slack), error
    return best or (multipliers, plan)
