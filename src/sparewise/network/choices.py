"""The frontier of a whole catalogue, and the levels and service at any place on it."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from sparewise.models.allocation import Allocation, Frontier, Options
from sparewise.models.arrays import Floats, Ints
from sparewise.models.metric import Performance
from sparewise.models.metric_options import Terms, levels_of, list_splits
from sparewise.network.supply import Supply
from sparewise.network.terms import order_quantities

SAMPLE_SIZE = 400
# How far past the expected multiplier to list options, and how far again if that proves too short.
REACHES = (5.0, 500.0, np.inf)


@dataclass(frozen=True)
class Plan:
    """Levels as items × sites, and what they achieve."""

    max_level: Ints
    order_qty: Ints
    performance: Performance
    investment: float


@dataclass(frozen=True)
class Problem:
    """`today` is where stock is now, for the modes that keep it."""

    supply: Supply
    terms: Terms
    today: Ints | None = None

    def plan(self, max_level: Ints) -> Plan:
        order_qty = order_quantities(self.terms, max_level)
        investment = float(self.terms.price @ max_level.sum(axis=1))
        return Plan(max_level, order_qty, self.supply.perform(max_level, order_qty), investment)

    def take(self, items: Ints) -> "Problem":
        return Problem(self.supply.take(items), self.terms.take(items))

    def sample(self) -> tuple[Ints, Floats]:
        """Items that stand for the catalogue, and how many each stands for. Dear and busy ones are the likelier."""
        count, network = len(self.terms.price), self.supply.network
        if count <= SAMPLE_SIZE:
            return np.arange(count), np.ones(count)
        pipeline = self.supply.demand.annual_demand * network.years[:, 0].sum(axis=1)
        value = self.terms.price * (pipeline + np.sqrt(pipeline * network.ratio))
        measures = value, self.supply.annual_lines.sum(axis=1), np.ones(count)
        size = np.sum([measure / max(measure.sum(), 1e-300) for measure in measures], axis=0)
        order, step = np.argsort(size, kind="stable"), size.sum() / SAMPLE_SIZE
        drawn = order[np.searchsorted(size[order].cumsum(), (np.arange(SAMPLE_SIZE) + 0.5) * step)]
        items, times = np.unique(drawn, return_counts=True)
        return items, np.where(size[items] >= step, 1.0, times * step / size[items])


class Choices:
    """Every item's options up to a multiplier, ranked."""

    def __init__(self, problem: Problem, reach: float) -> None:
        self.problem = problem
        self.reach = reach
        self.splits = list_splits(problem.supply.network, problem.terms, reach)
        self.frontier = Frontier(self.splits.options)
        self._last: tuple[Ints, Plan] | None = None

    def judge(self, options: Ints) -> Plan:
        """The levels and service of any options, a row for each."""
        problem, items = self.problem, self.splits.item[options]
        levels = levels_of(problem.supply.network, problem.terms, self.splits, options, problem.today)
        is_whole = np.array_equal(items, np.arange(len(problem.terms.price)))
        return (problem if is_whole else problem.take(items)).plan(levels)

    def plan(self, allocation: Allocation) -> Plan:
        """The plan of an allocation. Only the items that differ from the last one are worked out again."""
        if self._last is None:
            plan = self.judge(allocation.chosen)
        else:
            chosen, last = self._last
            changed = np.flatnonzero(chosen != allocation.chosen)
            part = self.judge(allocation.chosen[changed])
            grids: list[Any] = [grid.copy() for grid in (last.max_level, last.order_qty, *last.performance)]
            for grid, rows in zip(grids, (part.max_level, part.order_qty, *part.performance), strict=True):
                grid[changed] = rows
            plan = Plan(grids[0], grids[1], Performance(*grids[2:]), allocation.cost)
        self._last = allocation.chosen, plan
        return plan


def around(problem: Problem, multiplier: float) -> Choices:
    """The choices to some way past a known multiplier, or all of them for a small catalogue."""
    return Choices(problem, max(multiplier * REACHES[0], 1e-300) if len(problem.terms.price) > SAMPLE_SIZE else np.inf)


def allocate(problem: Problem, aim: Callable[[Frontier], Allocation]) -> tuple[Choices, Allocation]:
    """List options as deep as the aim needs. A sample says how deep, as in the paper's own program."""
    items, counts = problem.sample()
    guess = np.inf
    if len(items) < len(problem.terms.price):
        pilot = problem.take(items)
        splits = list_splits(pilot.supply.network, pilot.terms, np.inf, share=0.05)
        options, scale = splits.options, counts[splits.item]
        guess = aim(Frontier(Options(options.counts, options.cost * scale, options.shortfall * scale))).multiplier
    for reach in REACHES:
        choices = Choices(problem, reach * max(guess, float(problem.terms.price.min())))
        allocation = aim(choices.frontier)
        is_inside = allocation.multiplier <= choices.reach and allocation.cost < choices.frontier.cost[-1] * (1 - 1e-9)
        if is_inside or choices.reach == np.inf:
            break
    return choices, allocation
