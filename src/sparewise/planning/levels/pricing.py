"""A partition's levels at given prices for shortfall, which is all that ties it to the others."""

from collections.abc import Mapping
from dataclasses import fields, replace
from typing import Any, NamedTuple

import numpy as np

from sparewise.domain.packed import Packed
from sparewise.models.numerics.arrays import Floats, Ints
from sparewise.planning.levels.deciding import Meeting, decide
from sparewise.planning.levels.goals import Goals
from sparewise.planning.levels.menu import Choice, Policies
from sparewise.planning.levels.multipliers import weights_of
from sparewise.planning.levels.offers import Offer
from sparewise.planning.levels.problem import Problem
from sparewise.planning.levels.standing import counted_at, members_of, standing
from sparewise.planning.levels.targets import Budget, Multiplier, Solution, Standing, Target


class Price(NamedTuple):
    """A multiplier for each goal of a target. The partition's first `families` take `factor` times as much."""

    multipliers: tuple[float, ...]
    families: int = 0
    factor: float = 1.0


Prices = Mapping[str, Price]
"""By the name of the target. One that is missing takes a price at which it buys nothing."""
NO_PRICE = Price((1e-30,))


class Found(NamedTuple):
    """What a search of a network found, without the menu that it was made on, which is quick to make again."""

    bounds: dict[str, Any]
    choice: Choice


class Outcome(NamedTuple):
    """For one target: its `aim` without anything that refers to positions, and what it counts in each family."""

    aim: Budget | Multiplier | Goals
    standing: Standing
    by_family: Floats


class Trial(NamedTuple):
    outcomes: dict[str, Outcome]
    found: Packed[list[Found]]


class Settled(NamedTuple):
    """A partition's prices in the end, what they were `found` to give if they were tried, and where all stand."""

    prices: Prices
    standings: Mapping[str, Standing]
    found: Packed[list[Found]] | None = None

    def meeting(self, problem: Problem) -> Meeting:
        found = self.found.value() if self.found else []

        def meet(offer: Offer) -> tuple[Solution, list[Solution]]:
            if found:
                bounds, choice = found.pop(0)
                whole = Solution(replace(offer.options, **bounds), choice, np.zeros(0))  # type: ignore[type-var, arg-type]
                parts = [whole]
            else:
                whole, parts = at_prices(problem, offer, self.prices)
            names = (target.name for target in offer.targets)
            return whole, [
                part._replace(multipliers=np.array(self.prices[name].multipliers), standing=self.standings.get(name))
                for name, part in zip(names, parts, strict=True)
            ]

        return meet


def try_prices(method: str, problem: Problem, prices: Prices, with_reach: bool) -> Trial:
    found = []

    def meet(offer: Offer) -> tuple[Solution, list[Solution]]:
        whole, parts = at_prices(problem, offer, prices)
        if not isinstance(whole.menu, Policies):
            values = {each.name: getattr(whole.menu, each.name) for each in fields(whole.menu)}  # type: ignore[arg-type]
            changed = {name: value for name, value in values.items() if value is not getattr(offer.options, name)}
            found.append(Found(changed, whole.choice))
        return whole, parts

    answer, family, outcomes = decide(method, problem, meet).answer, _families(problem), {}
    for target, solution in zip(answer.offer.targets, answer.parts, strict=True):
        aim, owner = target.aim, family[members_of(problem, target)]
        by_family = np.bincount(owner, counted_at(target, solution), family.max() + 1).astype(np.float64)
        if isinstance(aim, Goals):
            aim = replace(aim, sums=np.asarray, rows=aim.rows if aim.rows is None else aim.rows[:0], demand_shares=None)
            aim = replace(aim, owners=aim.owners[:0], shares=aim.shares[:0])
        if not isinstance(solution.menu, Policies):  # the reach is that of the limits, without the floors
            assert not isinstance(answer.offer.options, tuple)
            solution = solution._replace(menu=answer.offer.options)
        outcomes[target.name] = Outcome(aim, standing(problem, target, solution, with_reach), by_family)
    return Trial(outcomes, Packed(found))


def at_prices(problem: Problem, offer: Offer, prices: Prices) -> tuple[Solution, list[Solution]]:
    weights, targets = np.ones(len(problem)), []
    for target in offer.targets:
        price = prices.get(target.name, NO_PRICE)
        if isinstance(target.aim, Goals) and len(price.multipliers) > 1:
            weights *= weights_of(target.aim, np.array(price.multipliers), len(problem))
        if price.families:
            weights[members_of(problem, target) & (_families(problem) < price.families)] *= price.factor
        targets.append(Target(Multiplier(max(price.multipliers)), target.members))
    assert not isinstance(offer.options, tuple)
    return offer.meet(offer.options.weighted(weights), targets)


def _families(problem: Problem) -> Ints:
    return problem.positions.spread(problem.inputs.family[problem.items])
