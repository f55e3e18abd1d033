"""The one allocator: marginal analysis over each item's convex hull, for a budget, a target or a multiplier."""

from copy import copy
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from sparewise.models.allocation.knapsack import improve
from sparewise.models.numerics.arrays import Floats, Ints
from sparewise.models.numerics.kernels import kernel

# Sums of prices carry rounding error, which must not make an exact fit look too dear.
ROUNDING = 1e-13


@dataclass(frozen=True)
class Options:
    """What each item could do, in flat arrays: `counts[i]` options (at least one) for item i, cost ascending."""

    counts: Ints
    cost: Floats
    shortfall: Floats

    @cached_property
    def edges(self) -> Ints:
        """Item i's options run from `edges[i]` up to `edges[i + 1]`."""
        return np.concatenate([[0], np.cumsum(self.counts)]).astype(np.int64)


@dataclass(frozen=True)
class Allocation:
    """One option for each item, as an index into the flat arrays, and the totals of those options.

    `multiplier` is the cost of one unit less shortfall at the margin. `gap` is how much better the best allocation
    could be, in shortfall for a budget and in cost for a target: 0 where this one is proved best.
    """

    chosen: Ints
    cost: float
    shortfall: float
    multiplier: float
    gap: float = 0.0


class Frontier:
    """Every step along the items' lower convex hulls, cheapest gain first (Sherbrooke 1968, METRIC).

    Point k is the allocation after k steps, and `cost[k]` and `shortfall[k]` are its totals. No allocation beats a
    point on both. A budget or target between two points is settled by a knapsack search around them.

    >>> frontier = Frontier(Options(np.array([2, 2]), np.array([0.0, 10, 0, 4]), np.array([5.0, 0, 1, 0])))
    >>> frontier.cost, frontier.shortfall
    (array([ 0., 10., 14.]), array([6., 1., 0.]))
    >>> frontier.to_budget(9).chosen, frontier.to_shortfall(2).cost
    (array([0, 3]), 10.0)
    >>> frontier.times(np.array([2.0, 2, 3, 3])).cost
    array([ 0., 20., 32.])
    """

    def __init__(self, options: Options) -> None:
        self.options = options
        self._cost: Floats = np.require(options.cost, np.float64, ("C", "W"))
        self._shortfall: Floats = np.require(options.shortfall, np.float64, ("C", "W"))
        self._first, item, left, reached, multipliers = _hull_steps(options.edges, self._cost, self._shortfall)
        order = np.argsort(multipliers, kind="stable")
        self._item, self._left, self._reached = item[order], left[order], reached[order]
        self.multipliers: Floats = multipliers[order]
        self.cost = self.along(self._cost)
        self.shortfall = self._falling(self._shortfall)

    def times(self, factors: Floats) -> "Frontier":
        """With so many of each item, by option. That leaves the steps in their order."""
        scaled = copy(self)
        scaled._cost, scaled._shortfall = self._cost * factors, self._shortfall * factors
        scaled.options = Options(self.options.counts, scaled._cost, scaled._shortfall)
        scaled.cost, scaled.shortfall = scaled.along(scaled._cost), scaled._falling(scaled._shortfall)
        return scaled

    def _falling(self, values: Floats) -> Floats:
        """As `along`, but summed from the far end, so that small totals keep their digits."""
        gains = (values[self._left] - values[self._reached])[::-1]
        least = values[self.chosen_at(len(gains))].sum()
        return np.asarray(least + np.concatenate([[0.0], np.cumsum(gains)])[::-1])

    def along(self, values: Floats) -> Floats:
        """The total at every point of any quantity that is given for each option."""
        changes = values[self._reached] - values[self._left]
        return np.asarray(values[self._first].sum() + np.concatenate([[0.0], np.cumsum(changes)]))

    def chosen_at(self, point: int) -> Ints:
        """Each item's option at this point."""
        chosen = self._first.copy()
        np.maximum.at(chosen, self._item[:point], self._reached[:point])
        return chosen

    def outline(self, most: int = 200) -> Ints:
        """At most this many points that show the curve's shape, both ends among them."""
        if len(self.cost) <= most:
            return np.arange(len(self.cost))
        half = most // 2
        by_cost = np.searchsorted(self.cost, np.linspace(self.cost[0], self.cost[-1], half)[:-1])
        # Geometric in the shortfall, because the targets of interest lie near its low end.
        above = self.shortfall - self.shortfall[-1]
        by_shortfall = np.searchsorted(-above, -above[0] * np.geomspace(1, 1e-3, half))
        return np.unique(np.concatenate([by_cost, by_shortfall, [len(self.cost) - 1]]))

    def outline_around(self, cost: float, most: int) -> Ints:
        """The same from the first point to well past this cost, for a curve whose far end is of no interest."""
        above = self.shortfall - self.shortfall[-1]
        at_cost = min(int(np.searchsorted(self.cost, cost)), len(above) - 1)
        last = int(np.searchsorted(-above, -min(above[0] * 1e-3, above[at_cost] * 0.1)))
        if last < most:
            return np.arange(last + 1)
        by_cost = np.searchsorted(self.cost, np.linspace(self.cost[0], self.cost[last], most // 2))
        by_shortfall = np.searchsorted(-above, -np.geomspace(above[0], max(above[last], above[0] * 1e-9), most // 2))
        return np.unique(np.minimum(np.concatenate([by_cost, by_shortfall]), last))

    def to_multiplier(self, multiplier: float) -> Allocation:
        """The least cost + multiplier × shortfall."""
        return self._allocation(self.chosen_at(int(np.searchsorted(self.multipliers, multiplier))), multiplier)

    def to_budget(self, budget: float, *, search: bool = True) -> Allocation:
        """The least shortfall within the budget; the cheapest options where it is below `cost[0]`.

        Without `search`, later steps that still fit are taken in their order, and nothing is exchanged.
        """
        budget *= 1 + ROUNDING
        point = int(np.searchsorted(self.cost, budget, side="right")) - 1
        if not 0 <= point < len(self.multipliers):
            return self._end(is_last=point >= 0)
        base, room, multiplier = self.chosen_at(point), budget - self.cost[point], self.multipliers[point]
        steps = (a[point:].copy() for a in (self._item, self._left, self._reached))
        greedy = _take_what_fits(base, self._cost, room, *steps)
        chosen, gap = improve(
            self.options.edges, self._cost, self._shortfall, base, greedy, room, 1 / multiplier, search=search
        )
        return self._allocation(chosen, multiplier, gap)

    def to_shortfall(self, target: float, *, search: bool = True) -> Allocation:
        """The least cost with no more shortfall than this; the least shortfall where it is below `shortfall[-1]`."""
        point = int(np.searchsorted(-self.shortfall, -target))
        if not 0 < point < len(self.shortfall):
            return self._end(is_last=point > 0)
        base, room, multiplier = self.chosen_at(point), target - self.shortfall[point], self.multipliers[point - 1]
        steps_back = (a[:point][::-1].copy() for a in (self._item, self._reached, self._left))
        greedy = _take_what_fits(base, self._shortfall, room, *steps_back)
        chosen, gap = improve(
            self.options.edges, self._shortfall, self._cost, base, greedy, room, multiplier, search=search
        )
        return self._allocation(chosen, multiplier, gap)

    def until(self, measure: Floats, target: float) -> Allocation:
        """Steps in their order until another measure, which falls along each item's options, is within the target.

        The last step goes no further than it must, and then earlier ones that the target can spare are taken back.
        """
        totals = self._falling(measure)
        point = int(np.argmax(np.append(totals <= target, True)))
        if not 0 < point < len(totals):
            return self._end(is_last=point > 0)
        base, last = self.chosen_at(point), point - 1
        on_the_way = np.arange(self._left[last], self._reached[last] + 1)
        rooms = target - totals[point] - (measure[on_the_way] - measure[on_the_way[-1]])
        stop = int(np.argmax(rooms >= 0))
        base[self._item[last]] = on_the_way[stop]
        steps_back = (a[:last][::-1].copy() for a in (self._item, self._reached, self._left))
        chosen = _take_what_fits(base, np.require(measure, np.float64, ("C", "W")), float(rooms[stop]), *steps_back)
        return self._allocation(chosen, self.multipliers[last])

    def _end(self, *, is_last: bool) -> Allocation:
        point = len(self.multipliers) if is_last else 0
        return self._allocation(self.chosen_at(point), self.multipliers[-1] if point else 0.0)

    def _allocation(self, chosen: Ints, multiplier: float, gap: float = 0.0) -> Allocation:
        totals = float(self._cost[chosen].sum()), float(self._shortfall[chosen].sum())
        return Allocation(chosen, *totals, float(multiplier), gap)


@kernel
def _hull_steps(edges: Ints, cost: Floats, shortfall: Floats) -> tuple[Ints, Ints, Ints, Ints, Floats]:
    """Each item's first option, and for each hull step its item, the options left and reached, and cost per gain."""
    first = np.empty(len(edges) - 1, np.int64)
    items, left, reached = np.empty(len(cost), np.int64), np.empty(len(cost), np.int64), np.empty(len(cost), np.int64)
    slopes = np.empty(len(cost))
    end = 0
    for item in range(len(first)):
        start = end
        first[item] = last = edges[item]
        for option in range(edges[item] + 1, edges[item + 1]):
            if shortfall[option] >= shortfall[last]:
                continue
            slope = (cost[option] - cost[last]) / (shortfall[last] - shortfall[option])
            while end > start and slope < slopes[end - 1]:
                end -= 1
                last = left[end]
                slope = (cost[option] - cost[last]) / (shortfall[last] - shortfall[option])
            if slope > 0:
                items[end], left[end], reached[end], slopes[end] = item, last, option, slope
                end += 1
            else:
                first[item] = option
            last = option
    return first, items[:end], left[:end], reached[:end], slopes[:end]


@kernel
def _take_what_fits(base: Ints, weight: Floats, room: float, items: Ints, left: Ints, reached: Ints) -> Ints:
    chosen = base.copy()
    for step in range(len(items)):
        extra = weight[reached[step]] - weight[left[step]]
        if chosen[items[step]] == left[step] and extra <= room:
            chosen[items[step]] = reached[step]
            room -= extra
    return chosen
