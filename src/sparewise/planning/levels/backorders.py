"""How many units a position owes, as a distribution, whichever model plans it.

One unit more on a level takes one from the backorders B whenever there are any. So P(B > b) is what their mean falls
by from b units above the level to b + 1, and a model need give no more than that mean.
"""

from collections.abc import Callable, Iterator
from functools import cache, partial
from typing import NamedTuple

import numpy as np

from sparewise.domain.inputs import MOST_ECHELONS
from sparewise.models.numerics.arrays import Bools, Floats, Ints
from sparewise.models.numerics.ragged import Ragged
from sparewise.models.pools.performance import owed_beyond
from sparewise.models.single_site.min_max import performance
from sparewise.planning.levels.assignment import ECHELON_METHOD
from sparewise.planning.levels.problem import Levels, Problem

VANISHED = 1e-9
# A level is raised by single units up to twice this, and from there by about one part in this many.
FINENESS = 256
# Several raises are tried in one call, as long as they come to no more than this many positions.
AT_ONCE = 20_000

# The expected backorders of some positions, a column each, with a row for each count of units added to their levels.
Raised = Callable[[Ints, Ints], Floats]


class Backorders(NamedTuple):
    """Each position owes more than 0, 1, … units with the chances `first` up to `end` of `exceeded`.

    `felt` is the share of those units that its own users are waiting for.
    """

    first: Ints
    end: Ints
    felt: Floats
    exceeded: Floats

    @classmethod
    def none(cls, count: int) -> "Backorders":
        return cls(np.zeros(count, np.int64), np.zeros(count, np.int64), np.ones(count), np.zeros(0))

    def take(self, rows: Bools) -> "Backorders":
        return Backorders(self.first[rows], self.end[rows], self.felt[rows], self.exceeded)

    def with_rows(self, rows: Ints, other: "Backorders") -> "Backorders":
        """The same, with the other's positions at these rows."""
        first, end, felt, size = self.first.copy(), self.end.copy(), self.felt.copy(), len(self.exceeded)
        first[rows], end[rows], felt[rows] = other.first + size, other.end + size, other.felt
        return Backorders(first, end, felt, np.append(self.exceeded, other.exceeded))

    @property
    def with_one_more(self) -> "Backorders":
        """What one more unit at each position would leave."""
        return self._replace(first=np.minimum(self.first + 1, self.end))

    @property
    def chance_of_any(self) -> Floats:
        return np.where(self.end > self.first, np.append(self.exceeded, 0.0)[self.first], 0.0)


def backorders(method: str, problem: Problem, levels: Levels, felt: Floats, most: Floats) -> Backorders:
    """The distributions under these levels, which leave `felt` backorders, as far as `most` of those at a position."""
    result, is_wanted = Backorders.none(len(problem)), (most > 0) & (felt > 0)
    for is_in_turn, raised in _turns(method, problem, levels):
        if (rows := np.flatnonzero(is_wanted & is_in_turn)).size:
            result = result.with_rows(rows, _followed(raised, rows, felt[rows], most[rows]))
    return result


def _turns(method: str, problem: Problem, levels: Levels) -> Iterator[tuple[Bools, Raised]]:
    """Positions that may be raised together, since none of them waits for another."""
    if method != ECHELON_METHOD:
        yield np.ones(len(problem), np.bool_), partial(_raised_alone, problem, levels)
        return
    turns = problem.resupply.depth + MOST_ECHELONS * problem.positions.spread(problem.inputs.indenture[problem.items])
    is_member = problem.flows.is_member
    for turn in np.unique(turns):
        yield (turns == turn) & ~is_member, partial(_raised_in_network, problem, levels)
    if is_member.any():
        yield is_member, partial(_fitted, cache(partial(_moments, problem, levels)))


def _moments(problem: Problem, levels: Levels) -> tuple[Floats, Floats]:
    flows, policy = problem.flows, (levels.max_level, levels.order_qty)
    return flows.perform(*policy).backorders, flows.loans(*policy).ratio


def _fitted(moments: Callable[[], tuple[Floats, Floats]], rows: Ints, units: Ints) -> Floats:
    """A unit more in a pool helps all its members, so a member's backorders are fitted to their two moments instead."""
    mean, ratio = moments()
    return owed_beyond(mean[rows], ratio[rows], units)


def _raised_alone(problem: Problem, levels: Levels, rows: Ints, units: Ints) -> Floats:
    rows, added = np.tile(rows, len(units)), units.repeat(len(rows))
    point, level = levels.take(rows)
    found = performance(problem.demand.take(rows), problem.lead_time_years[rows], point + added, level + added)
    return found.backorders.reshape(len(units), -1)


def _raised_in_network(problem: Problem, levels: Levels, rows: Ints, units: Ints) -> Floats:
    items = np.flatnonzero(problem.flows.kin(np.bincount(problem.positions.item[rows], None, len(problem.items)) > 0))
    kept = problem.positions.rows_of(items)
    max_level, order_qty = (np.tile(each[kept], (len(units), 1)) for each in (levels.max_level, levels.order_qty))
    max_level[:, own := np.searchsorted(kept, rows)] += units[:, np.newaxis]
    found = problem.flows.take(np.tile(items, len(units))).perform(max_level.ravel(), order_qty.ravel())
    return found.backorders.reshape(len(units), -1)[:, own]


def _followed(raised: Raised, rows: Ints, felt: Floats, most: Floats) -> Backorders:
    """Raise the levels until backorders vanish. Between the middles of longer steps, the chances lie on a line."""
    live, start, steps = np.arange(len(rows)), 0, []
    counts, share, ceiling = np.zeros(len(rows), np.int64), np.ones(len(rows)), np.ones(len(rows))
    while live.size:
        step = max(start // FINENESS, 1)
        units = start + step * np.arange(1 + np.clip(AT_ONCE // len(live), 1, np.clip(start, 7, FINENESS)))
        means = raised(rows[live], units)
        if start == 0:
            share = np.minimum(felt / np.maximum(means[0], 1e-300), 1.0)
            most = np.where(share < 1 - 1e-9, with_margin(most, share), most)
        chances = np.minimum.accumulate(np.clip(-np.diff(means, axis=0) / step, 0.0, ceiling[live]))
        middles = np.broadcast_to(units[:-1, np.newaxis] + (step - 1) / 2, chances.shape)
        steps.append((np.tile(live, len(chances)), middles.ravel(), chances.ravel()))
        counts[live], ceiling[live], start = units[-2] + (step + 1) // 2, chances[-1], int(units[-1])
        live = live[(means[-1] > VANISHED) & (chances[-1] > VANISHED / 100) & (counts[live] <= most[live] + 1)]
    edges = Ragged(counts).edges
    owner, middle, chance = map(np.concatenate, zip(*steps, strict=True))
    order = np.argsort(owner, kind="stable")
    exceeded = np.interp(np.arange(edges[-1]), (edges[owner] + middle)[order], chance[order])
    return Backorders(edges[:-1], edges[1:], share, exceeded)


def with_margin(count: Floats | Ints, share: Floats) -> Floats:
    """So many units that a random share of them is as good as certain to be more than this count."""
    return np.asarray((count + 8 * np.sqrt(count) + 24) / np.maximum(share, 1e-300))
