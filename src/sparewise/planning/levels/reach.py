"""Easing a goal that limits put out of reach: the parts that they hold back do their best, and the rest their share.

Positions that stand alone share a goal by their demand. In a network a goal may be on availability or count only some
sites, so it has no share for each position, and the items count alike.
"""

from dataclasses import replace

import numpy as np

from sparewise.models.numerics.arrays import Floats
from sparewise.planning.levels.goals import Goals
from sparewise.planning.levels.network.splits import SplitMenu

# A goal shared by demand is out of reach once the parts that cannot do better take this share of what it allows.
REACH = 0.9
# Where no stock could meet a goal, as when repairs alone take too long, backorders may add this share to the rest.
NEAR_ENOUGH = 0.01


def eased_by_demand(goal: Goals, least: Floats, asked: Floats) -> Goals:
    """`least` is the shortfall that the limits leave at each position, and `asked` its demand."""
    if least.sum() <= REACH * goal.allowed[0]:
        return goal
    eased = np.maximum(least, goal.allowed * asked / asked.sum()).sum() if asked.any() else 0.0
    return replace(goal, allowed=np.array([eased]))


def eased_by_item(goals: Goals, menu: SplitMenu) -> Goals:
    """What the limits leave comes on top of the other items' share."""
    least = menu.utmost()
    by_item = menu.positions.sum(least.shortfall)
    others = max(np.mean(by_item <= goals.allowed.sum() / len(by_item)), NEAR_ENOUGH)
    floor, with_none = goals.measure(least), goals.measure(least._replace(shortfall=0 * least.shortfall))
    eased = floor + np.maximum(others * (goals.allowed - with_none), NEAR_ENOUGH * with_none)
    return replace(goals, allowed=np.where(floor < goals.allowed, goals.allowed, eased))
