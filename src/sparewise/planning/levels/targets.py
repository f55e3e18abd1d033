"""Choosing from a menu: to a budget, to a multiplier, or to goals for service."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from sparewise.domain.errors import InputError
from sparewise.models.allocation.frontier import ROUNDING
from sparewise.models.numerics.arrays import Bools, Floats, Ints
from sparewise.planning.levels.goals import Goals
from sparewise.planning.levels.menu import Choice, Menu, Policies
from sparewise.planning.levels.multipliers import MOST_ROUNDS, close_in, find_multipliers, weighted_by
from sparewise.planning.levels.network.splits import SplitMenu
from sparewise.planning.levels.problem import Levels
from sparewise.planning.levels.reach import Reach


class Budget(NamedTuple):
    """The least shortfall for this much. Without `search`, steps are taken in order and none is exchanged."""

    setting: str
    amount: float
    search: bool = True


class Multiplier(NamedTuple):
    """The least cost + this × shortfall."""

    value: float


class Target(NamedTuple):
    """An aim for all of a menu's positions, or for `members` of those that stand alone."""

    aim: Budget | Multiplier | Goals
    members: Bools | None = None
    name: str = ""
    """What tells it from the method's other targets."""
    solved: "Solution | None" = None
    """Its solution on the menu that it is offered with, where that is already known."""


class Standing(NamedTuple):
    """Where all the items stand against a target: the `sums` of its goals, or the outlay under its budget."""

    sums: Floats
    investment: float
    reach: Reach | None = None
    hardest: tuple[float, str] = (0.0, "")
    """The most shortfall that limits leave at a position that stands alone, and its item."""


class Solution(NamedTuple):
    """`multipliers` has one for each goal, or else just one. `gap` is as in `Allocation`.

    For a partition, `standing` is that of the whole catalogue.
    """

    menu: Menu
    choice: Choice
    multipliers: Floats
    gap: float = 0.0
    standing: Standing | None = None


def meet(menu: Menu, targets: Sequence[Target]) -> tuple[Solution, list[Solution]]:
    """The solution for the whole menu, and that of each target."""
    if not isinstance(menu, Policies) or targets[0].members is None:
        solution = solve(menu, targets[0].aim)
        return solution, [solution]
    parts, count = [], len(menu.price)
    levels, shortfall, weight = Levels(*np.zeros((2, count), np.int64)), np.zeros(count), np.ones(count)
    for aim, members, *_ in targets:
        assert members is not None
        parts.append(part := solve(menu.among(members), aim))
        (levels.reorder_point[members], levels.max_level[members]), shortfall[members], _ = part.choice
        if not isinstance(
            aim, Budget
        ):  # along the curve all classes move together, each keeping its weight at the margin
            weight[members] = part.multipliers[0] or part.menu.frontier.multipliers[:1].sum()
    choice = Choice(levels, shortfall, sum(part.choice.investment for part in parts))
    return Solution(menu.weighted(weight), choice, np.concatenate([part.multipliers for part in parts])), parts


def solve(menu: Menu, aim: Budget | Multiplier | Goals) -> Solution:
    if isinstance(aim, Budget):
        return _to_budget(menu, aim)
    if isinstance(aim, Multiplier):
        return Solution(menu, menu.at(aim.value), np.array([aim.value]))
    aim = Reach.of(aim, menu).eased(aim)
    return _to_total(menu, aim) if aim.rows is None else _to_goals(menu, aim)


def _to_budget(menu: Menu, budget: Budget) -> Solution:
    sampled = menu if isinstance(menu, SplitMenu) and not menu.is_listed_whole else None
    refuse_short(budget, sampled.least_investment() if sampled else menu.frontier.cost[0])
    if sampled is None:
        allocation = menu.frontier.to_budget(budget.amount, search=budget.search)
        return Solution(menu, menu.pick(allocation.chosen), np.array([allocation.multiplier]), allocation.gap)
    levels, _ = close_in(sampled, budget.amount, sampled.investment_by_item, is_rising=True)
    # The listed items share out exactly what the others leave.
    listed = sampled.positions.rows_of(sampled.sample.items)
    allocation = menu.frontier.to_budget(
        budget.amount - float(menu.price @ levels - menu.price[listed] @ levels[listed])
    )
    choice = sampled.choice(sampled.with_options(allocation.chosen, levels))
    # A very large family has few options, and a lavish budget goes past those of any.
    lacks_options = sampled.flows.deep is not None or (allocation.multiplier >= menu.frontier.multipliers).all()
    if lacks_options and menu.price @ levels <= budget.amount:
        choice = min(choice, sampled.choice(levels, choice), key=lambda each: float(menu.worth @ each.shortfall))
    return Solution(menu, choice, np.array([allocation.multiplier]))


def refuse_short(budget: Budget, least: float) -> None:
    if least > budget.amount * (1 + ROUNDING):
        enough = math.ceil(least * 100 * (1 - ROUNDING / 2)) / 100
        raise InputError(
            f"{budget.setting} is {budget.amount:,.2f}, but overrides, minimum levels, floors and any stock that is to "
            f"be kept already cost more. The least budget that would do is {enough:,.2f}.\n"
            f"Set it to at least {enough:.2f}, or relax those."
        )


def _to_total(menu: Menu, goal: Goals) -> Solution:
    """The least cost that meets one goal for all the shortfall. Weights steer the stock, but not the count."""
    allowed = float(goal.allowed[0])
    if not isinstance(menu, SplitMenu):
        assert isinstance(menu, Policies)
        frontier, counted = menu.frontier, menu.counted
        allocation = frontier.to_shortfall(allowed) if counted is None else frontier.until(counted, allowed)
        return Solution(menu, menu.pick(allocation.chosen), np.array([allocation.multiplier]), allocation.gap)
    if menu.is_listed_whole:
        return _cheapest(menu, goal, allowed * float(menu.worth.mean()))
    latest: Choice | None = None

    def shortfall_by_item(levels: Ints) -> Floats:
        nonlocal latest
        latest = menu.choice(levels, latest)
        return menu.positions.sum(latest.shortfall)

    levels, multiplier = close_in(menu, allowed, shortfall_by_item, is_rising=False)
    return Solution(menu, menu.choice(levels, latest), np.array([multiplier]))


def _to_goals(menu: Menu, goals: Goals) -> Solution:
    """A multiplier for each goal (Sherbrooke 1966, eq. 6), and then the cheapest choice in their proportions."""
    multipliers, choice = find_multipliers(menu, goals)
    weighted = weighted_by(menu, goals, multipliers)
    if not isinstance(weighted, SplitMenu) or weighted.is_listed_whole:
        trimmed = _cheapest(weighted, goals, float((weighted.worth * choice.shortfall).sum()))
        is_met = (goals.measure(trimmed.choice) <= goals.allowed).all()
        if is_met and trimmed.choice.investment < choice.investment:
            return trimmed._replace(multipliers=multipliers / multipliers.max() * trimmed.multipliers)
    return Solution(weighted, choice, multipliers)


def _cheapest(menu: Menu, goals: Goals, shortfall: float) -> Solution:
    """Move along the frontier until the goals are just met.

    Its shortfall is weighted, and approximate for lumpy items, so each choice is measured and the aim corrected.
    """
    sides: dict[bool, tuple[float, float]] = {}  # the latest shortfall and excess that met the goals, and that did not
    best: Solution | None = None
    choice: Choice | None = None
    rounds_left = MOST_ROUNDS // 2
    for attempt in range(2 * MOST_ROUNDS):
        allocation = menu.frontier.to_shortfall(shortfall)
        choice = menu.pick(allocation.chosen, choice)
        solution = Solution(menu, choice, np.array([allocation.multiplier]))
        excess = float((goals.measure(choice) / goals.allowed).max())
        aim = allocation.shortfall / max(excess, 1e-9)
        if excess <= 1:
            best = min(best or solution, solution, key=lambda other: other.choice.investment)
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
