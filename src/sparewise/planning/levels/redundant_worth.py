"""Weighing each position's backorders by the machines that they stop.

How often a shortage is deep enough to stop one depends on the levels, so weights and levels are found in turn.
"""

from dataclasses import replace

import numpy as np
import polars as pl

from sparewise.domain.wording import number
from sparewise.models.numerics.arrays import Floats
from sparewise.planning.levels.downtime import Downtime
from sparewise.planning.levels.goals import Goals
from sparewise.planning.levels.menu import Menu
from sparewise.planning.levels.offers import Explanation
from sparewise.planning.levels.targets import Budget, Multiplier, Solution, solve

# The share of the way, on a log scale, that the weights move in each round. A whole step would overshoot.
STEPS = (1.0, 0.6, 0.5, 0.4, 0.3, 0.0)
LEAST_WEIGHT = 1e-4
# Weights have settled once those that are off by more than this factor bear on this share of the investment.
CLOSE, SLIGHT = 1.3, 0.02


def redundant_worth(menu: Menu, aim: Budget | Multiplier | Goals, downtime: Downtime) -> tuple[Floats, Solution]:
    """The weights, of those tried, whose solution serves the aim best, and that solution. The first tried are all 1."""
    weights, tried = np.ones(len(menu.price)), []
    for step in STEPS:
        solution = solve(menu.weighted(weights), aim)
        choice = solution.choice
        marginal, mean = downtime.weights(choice, spares_machines=not isinstance(aim, Goals))
        stopped = float((menu.worth * mean) @ choice.shortfall)
        if isinstance(aim, Goals):
            loss = np.inf if aim.are_missed(choice).any() else choice.investment
        else:
            loss = stopped if isinstance(aim, Budget) else choice.investment + aim.value * stopped
        tried.append((loss, (weights, solution)))
        error = np.nan_to_num(np.log(np.maximum(marginal, LEAST_WEIGHT) / weights))
        at_stake = menu.price * (choice.levels.max_level + choice.shortfall)
        if (
            len(tried) > 1 and at_stake @ (np.abs(error) > np.log(CLOSE)) <= SLIGHT * at_stake.sum()
        ) or not error.any():
            break
        weights = weights * np.exp(step * error)
    return min(reversed(tried), key=lambda each: each[0])[1]


def told_of_worth(told: Explanation, weights: Floats) -> Explanation:
    """The explanation, with a sentence where redundancy has made a shortage count for clearly less."""
    weight = pl.col("redundant_worth")
    sentence = pl.format("With redundancy, a shortage here counts {}% as much as one that stops work.", number(weight))
    why = [*told.why, pl.when(weight < 90).then(sentence)]
    return replace(told, why=why, facts={**told.facts, "redundant_worth": 100 * weights})
