"""Finding the plan that meets the target."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from sparewise.domain.errors import InputError
from sparewise.models.allocation.frontier import ROUNDING
from sparewise.models.numerics.arrays import Floats, Ints
from sparewise.models.numerics.rounding import UNLIMITED
from sparewise.planning.levels.network.choices import Choices, NetworkPlan, NetworkProblem
from sparewise.planning.levels.network.goals import Goals

# A goal that the limits put out of reach is moved to this much above the least that they allow.
NEAR_ENOUGH = 1.01
MOST_ROUNDS = 16
# Not infinite, or stock would be free, and held even for an item whose backorders weigh nothing.
HIGHEST_MULTIPLIER = 1e100


@dataclass(frozen=True)
class Solution:
    """`multipliers` has an entry for each goal, or one for a budget or a given multiplier."""

    plan: NetworkPlan
    choices: Choices
    multipliers: Floats


class Trial(NamedTuple):
    log_multiplier: float
    max_level: Ints
    by_item: Floats


def to_multiplier(problem: NetworkProblem, multiplier: float) -> Solution:
    return Solution(problem.plan(problem.levels_at(multiplier)), Choices(problem), np.array([multiplier]))


def to_budget(problem: NetworkProblem, budget: float) -> Solution:
    price = problem.terms.price
    if (least := float(price @ problem.terms.least)) > budget * (1 + ROUNDING):
        held = "overrides" if problem.today is None else "today's stock, overrides"
        raise InputError(
            f"stocking.metric.budget is {budget:,.2f}, but what must be held ({held} and minimum levels) already "
            f"costs more. The least budget that would do is {np.ceil(least * 100 - 1e-6) / 100:,.2f}."
        )
    choices, levels = Choices(problem), np.zeros_like(problem.terms.lowest)
    if not choices.is_whole:
        levels, _ = _close_in(problem, choices, budget, lambda levels: price * levels.sum(axis=1), is_rising=True)
        levels[choices.items] = 0
    # The listed items share out exactly what the others leave.
    allocation = choices.frontier.to_budget(budget - float(price @ levels.sum(axis=1)))
    levels[choices.items] = choices.levels(allocation.chosen)
    return Solution(problem.plan(levels), choices, np.array([allocation.multiplier]))


def to_total(problem: NetworkProblem, goal: Goals) -> Solution:
    """The least investment that meets one goal for all backorders. Essentialities steer the stock, not the count."""
    goal, choices = _within_reach(problem, goal), Choices(problem)
    if choices.is_whole:
        return _cheapest(problem, choices, goal, float(goal.allowed[0] * problem.terms.worth.mean()))
    plan: NetworkPlan | None = None

    def backorders(levels: Ints) -> Floats:
        nonlocal plan
        plan = problem.plan(levels, plan)
        return np.asarray(plan.felt.sum(axis=1))

    levels, multiplier = _close_in(problem, choices, float(goal.allowed[0]), backorders, is_rising=False)
    return Solution(problem.plan(levels, plan), choices, np.array([multiplier]))


def to_goals(problem: NetworkProblem, goals: Goals) -> Solution:
    """A multiplier for each goal (Sherbrooke 1966, eq. 6), and then the cheapest plan in their proportions."""
    goals = _within_reach(problem, goals)
    multipliers, plan = _find_multipliers(problem, goals)
    weighted = _weighted(problem, goals, multipliers)
    choices = Choices(weighted)
    if choices.is_whole:
        trimmed = _cheapest(weighted, choices, goals, float((weighted.terms.worth * plan.felt).sum()))
        if _excess(goals, trimmed.plan).max() <= 1 and trimmed.plan.investment < plan.investment:
            return replace(trimmed, multipliers=multipliers / multipliers.max() * trimmed.multipliers)
    return Solution(plan, choices, multipliers)


def _excess(goals: Goals, plan: NetworkPlan) -> Floats:
    return goals.measure(plan.felt) / goals.allowed


def _within_reach(problem: NetworkProblem, goals: Goals) -> Goals:
    """Otherwise one capped item would have every other stocked without end."""
    terms, least = problem.terms, np.zeros(problem.terms.worth.shape)
    is_bound = (terms.most < UNLIMITED) | ((terms.highest < UNLIMITED) | (terms.worth == 0)).any(axis=1)
    if is_bound.any():
        bound = problem.take(np.flatnonzero(is_bound))
        least[is_bound] = bound.plan(bound.levels_at(HIGHEST_MULTIPLIER)).felt
    floor = goals.measure(least)
    return replace(goals, allowed=np.where(floor < goals.allowed, goals.allowed, NEAR_ENOUGH * floor))


def _close_in(
    problem: NetworkProblem, choices: Choices, limit: float, by_item: Callable[[Ints], Floats], *, is_rising: bool
) -> tuple[Ints, float]:
    """Levels whose investment (rising with the multiplier) or backorders come up to a limit, and their multiplier.

    As in the paper's program, a sample gives the multiplier and a few passes over all items adjust it. Once two
    passes lie close on either side, each item takes its levels from one of them.
    """
    estimate, sign = choices.estimate, 1 if is_rising else -1
    totals = estimate.cost if is_rising else estimate.shortfall
    logs = np.log(np.concatenate([estimate.multipliers, estimate.multipliers[-1:] if len(totals) > 1 else [1.0]]))

    def log_multiplier_for(total: float) -> float:
        return float(np.interp(sign * total, sign * totals, logs))

    sides: dict[bool, Trial] = {}
    guess, expected = log_multiplier_for(limit), limit
    for attempt in range(MOST_ROUNDS):
        levels = problem.levels_at(float(np.exp(guess)))
        trial = Trial(guess, levels, by_item(levels))
        total = float(trial.by_item.sum())
        sides[total <= limit] = trial
        if len(sides) == 2:
            under, over = sides[True], sides[False]
            width = over.log_multiplier - under.log_multiplier
            part = (limit - under.by_item.sum()) / (over.by_item.sum() - under.by_item.sum())
            # Mixing the two wastes about this product, times a tenth or so, of the investment.
            if part * (1 - part) * width**2 < 1e-3:
                break
            guess = under.log_multiplier + width * np.clip(part, 0.1, 0.9)
        elif abs(guess) > 60:
            break
        else:
            step = log_multiplier_for(expected * limit / max(total, 1e-300)) - log_multiplier_for(expected)
            guess += sign * (1 if total <= limit else -1) * (1.2 * abs(step) + 0.01 * 6**attempt)
            guess = float(np.clip(guess, -61, 61))
    if len(sides) < 2:
        return trial.max_level, float(np.exp(np.clip(guess, logs[0], logs[-1])))
    count = np.flatnonzero(np.append(0, (over.by_item - under.by_item).cumsum()) <= limit - under.by_item.sum())[-1]
    levels = np.concatenate([over.max_level[:count], under.max_level[count:]])
    return levels, float(np.exp(under.log_multiplier + part * width))


def _cheapest(problem: NetworkProblem, choices: Choices, goals: Goals, shortfall: float) -> Solution:
    """Move along the frontier until the goals are just met.

    Its shortfall is weighted, and approximate for lumpy items, so each plan is measured and the aim corrected.
    """
    sides: dict[bool, tuple[float, float]] = {}  # the latest shortfall and excess that met the goals, and that did not
    best: Solution | None = None
    plan: NetworkPlan | None = None
    rounds_left = MOST_ROUNDS // 2
    for attempt in range(2 * MOST_ROUNDS):
        allocation = choices.frontier.to_shortfall(shortfall)
        plan = problem.plan(choices.levels(allocation.chosen), plan)
        solution = Solution(plan, choices, np.array([allocation.multiplier]))
        excess = float(_excess(goals, plan).max())
        aim = allocation.shortfall / max(excess, 1e-9)
        if excess <= 1:
            best = min(best or solution, solution, key=lambda other: other.plan.investment)
            if excess > 0.998 or aim <= shortfall * (1 + 1e-6):
                break
        elif allocation.shortfall > shortfall * (1 + 1e-9):  # the far end of the frontier
            break
        sides[excess <= 1] = max(shortfall, allocation.shortfall) if excess <= 1 else allocation.shortfall, excess
        rounds_left -= len(sides) == 2
        if rounds_left < 0:
            break
        if len(sides) == 2:
            (met, under), (missed, over) = sides[True], sides[False]
            shortfall = met + (missed - met) * float(np.clip((0.9995 - under) / (over - under), 0.1, 0.9))
        else:
            shortfall = aim * (1 if best else 1 - min(5e-4 * 2**attempt, 0.5))
    return best or solution


def _weighted(problem: NetworkProblem, goals: Goals, multipliers: Floats) -> NetworkProblem:
    worth = problem.terms.worth * goals.worth(multipliers / multipliers.max(), problem.terms.worth.shape)
    return replace(problem, terms=problem.terms._replace(worth=worth))


def _find_multipliers(problem: NetworkProblem, goals: Goals) -> tuple[Floats, NetworkPlan]:
    """Backorders fall about as 1 / multiplier, so each multiplier is scaled by a power of its goal's excess.

    The power shrinks when a goal is overshot. Whole units can keep that from settling, so the last rounds only raise.
    """
    price, sites = problem.terms.price, problem.terms.worth.shape[1]
    spend = np.bincount(goals.owners, goals.shares * price[goals.cells // sites], len(goals.allowed))
    slack = 1e-3 * price.min() / max(problem.terms.worth.max(), 1e-9)  # a multiplier that buys nothing
    multipliers = np.maximum(spend / goals.allowed, slack)
    power, last_error = np.ones(len(spend)), np.zeros(len(spend))
    best: tuple[Floats, NetworkPlan] | None = None
    plan = problem.plan(problem.terms.lowest)
    for attempt in range(4 * MOST_ROUNDS):
        plan = problem.plan(_weighted(problem, goals, multipliers).levels_at(float(multipliers.max())), plan)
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
    return best or _shared_multiplier(problem, goals, slack)


def _shared_multiplier(problem: NetworkProblem, goals: Goals, multiplier: float) -> tuple[Floats, NetworkPlan]:
    """Goals that compete for capped stock can outbid each other without end. One price for all reaches them."""
    plan = problem.plan(problem.levels_at(multiplier))
    for _ in range(4 * MOST_ROUNDS):
        if _excess(goals, plan).max() <= 1:
            break
        multiplier *= 2
        plan = problem.plan(problem.levels_at(multiplier), plan)
    return np.full(len(goals.allowed), multiplier), plan
