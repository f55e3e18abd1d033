"""Where a choice stands against its target, in sums that add up over partitions."""

import operator
from functools import reduce

import numpy as np

from sparewise.domain.notes import add_each
from sparewise.models.numerics.arrays import Bools, Floats
from sparewise.planning.levels.goals import Goals
from sparewise.planning.levels.menu import Policies
from sparewise.planning.levels.problem import Problem
from sparewise.planning.levels.reach import Reach
from sparewise.planning.levels.targets import Solution, Standing, Target


def standing(problem: Problem, target: Target, solution: Solution, with_reach: bool = False) -> Standing:
    if solution.standing is not None:
        return solution.standing
    aim, menu, choice = target.aim, solution.menu, solution.choice
    if not isinstance(aim, Goals):
        return Standing(np.array([counted_at(target, solution).sum()]), choice.investment)
    found = Standing(aim.sums(choice), choice.investment)
    if with_reach and isinstance(menu, Policies):
        rows, worst = np.flatnonzero(members_of(problem, target)), menu.least.argmax()
        found = found._replace(hardest=(menu.least[worst], problem.column("item_id")[int(rows[worst])]))
    return found._replace(reach=Reach.of(aim, menu, problem.inputs.share)) if with_reach else found


def members_of(problem: Problem, target: Target) -> Bools:
    return np.ones(len(problem), np.bool_) if target.members is None else target.members


def counted_at(target: Target, solution: Solution) -> Floats:
    """What a budget, or one goal for all the shortfall, counts at each position of a choice made at a multiplier."""
    menu, choice = solution.menu, solution.choice
    if isinstance(target.aim, Goals):
        return choice.shortfall
    if isinstance(menu, Policies):
        return menu.cost[menu.frontier.to_multiplier(solution.multipliers.max()).chosen]
    return menu.price * choice.levels.max_level


def together(standings: list[Standing]) -> Standing:
    reaches = [each.reach for each in standings if each.reach is not None]
    return Standing(
        reduce(operator.add, (each.sums for each in standings)),
        sum(each.investment for each in standings),
        Reach._make(reduce(add_each, reaches)) if reaches else None,
        max((each.hardest for each in standings), key=operator.itemgetter(0)),
    )
