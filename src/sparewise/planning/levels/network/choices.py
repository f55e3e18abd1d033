"""Plans, and the frontier of a catalogue or of a sample that stands for it."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from sparewise.models.allocation.frontier import Frontier, Options
from sparewise.models.network.multiplier import levels_at
from sparewise.models.network.options import levels_of, list_splits
from sparewise.models.network.performance import backorders_at
from sparewise.models.network.search import Terms
from sparewise.models.numerics.arrays import Floats, Ints
from sparewise.planning.levels.network.flows import Supply

# Up to this many items, every option of every item is listed. Beyond, only those of a sample are.
MOST_LISTED = 2000
SAMPLE_SIZE = 800


@dataclass(frozen=True)
class NetworkPlan:
    """Levels and their expected backorders, as items × sites. `felt` leaves out what a depot owes its bases."""

    max_level: Ints
    order_qty: Ints
    backorders: Floats
    felt: Floats
    investment: float


@dataclass(frozen=True)
class NetworkProblem:
    """`today` is where stock is now, for the modes that keep it. `fixed_qty` is above 0 where an override sets it."""

    supply: Supply
    terms: Terms
    today: Ints | None = None
    fixed_qty: Ints | None = None

    def __len__(self) -> int:
        return len(self.terms.price)

    def take(self, items: Ints) -> "NetworkProblem":
        today, fixed_qty = (None if grid is None else grid[items] for grid in (self.today, self.fixed_qty))
        return NetworkProblem(self.supply.take(items), self.terms.take(items), today, fixed_qty)

    def order_qty(self, max_level: Ints) -> Ints:
        quantity = np.asarray(np.clip(max_level, 1, self.terms.batch))
        return quantity if self.fixed_qty is None else np.where(self.fixed_qty > 0, self.fixed_qty, quantity)

    def levels_at(self, multiplier: float) -> Ints:
        return levels_at(self.supply.network, self.terms, multiplier, self.today)

    def plan(self, max_level: Ints, like: NetworkPlan | None = None) -> NetworkPlan:
        """Items whose levels are those of `like` are not worked out again."""
        network, order_qty = self.supply.network, self.order_qty(max_level)
        if like is None:
            backorders, felt = backorders_at(network, max_level, order_qty)
        else:
            rows = np.flatnonzero((max_level != like.max_level).any(axis=1))
            backorders, felt = like.backorders.copy(), like.felt.copy()
            backorders[rows], felt[rows] = backorders_at(network.take(rows), max_level[rows], order_qty[rows])
        return NetworkPlan(max_level, order_qty, backorders, felt, float(self.terms.price @ max_level.sum(axis=1)))


def sample(problem: NetworkProblem) -> tuple[Ints, Floats]:
    """Items that stand for the catalogue, and how many each stands for. Dear and busy ones are the likelier."""
    count, supply = len(problem), problem.supply
    if count <= MOST_LISTED:
        return np.arange(count), np.ones(count)
    pipeline = supply.demand.annual_demand * supply.network.years[:, 0].sum(axis=1)
    value = problem.terms.price * (pipeline + np.sqrt(pipeline * supply.network.ratio))
    measures = value, pipeline, supply.demand.annual_lines, np.ones(count)
    size = np.sum([measure / max(measure.sum(), 1e-300) for measure in measures], axis=0)
    order, step = np.argsort(value, kind="stable"), size.sum() / SAMPLE_SIZE
    drawn = order[np.searchsorted(size[order].cumsum(), (np.arange(SAMPLE_SIZE) + 0.5) * step)]
    items, times = np.unique(drawn, return_counts=True)
    return items, np.where(size[items] >= step, 1.0, times * step / size[items])


class Choices:
    """The options of the sampled `items`, which for a small catalogue are all of them."""

    def __init__(self, problem: NetworkProblem) -> None:
        self.items, self.counts = sample(problem)
        self.is_whole = len(self.items) == len(problem)
        self.part = problem.take(self.items)
        self.splits = list_splits(
            self.part.supply.network, self.part.terms, np.inf, share=len(self.items) / len(problem)
        )

    @cached_property
    def frontier(self) -> Frontier:
        return Frontier(self.splits.options)

    @cached_property
    def estimate(self) -> Frontier:
        """The frontier of the whole catalogue, as the sample has it."""
        options, scale = self.splits.options, self.counts[self.splits.item]
        return Frontier(Options(options.counts, options.cost * scale, options.shortfall * scale))

    def levels(self, options: Ints) -> Ints:
        return levels_of(self.part.supply.network, self.part.terms, self.splits, options, self.part.today)
