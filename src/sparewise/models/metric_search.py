"""One item's best levels: the best split of each total between its depots and bases (Sherbrooke 1966, stages 3 and 4).

Levels are counted in *steps* above the lowest that the limits allow. A step is a unit, or a pack of a lumpy item.
"""

from typing import NamedTuple, TypeVar

import numpy as np

from sparewise.models.arrays import Floats, Ints
from sparewise.models.kernels import kernel
from sparewise.models.metric import NO_DEPOT, Item, add_depot_wait, bases_of, columns, in_packs
from sparewise.models.pipelines import ZERO, depot_backorders, tail_table

# No unit is worth holding for fewer backorders saved than this.
NEGLIGIBLE = 1e-9
LEAST_DEPOT_LEVELS = 12

Values = TypeVar("Values", Floats, Ints)


class Search(NamedTuple):
    """One item's limits in steps, and how far to look."""

    worth: Floats  # by site, the weight of a backorder
    lowest: Ints
    highest: Ints
    batch: Ints
    least: int  # steps over all sites that must be taken
    most: int  # and that may be
    threshold: float  # the least gain for which a step is taken freely
    sure: float  # steps that gain more than this are taken at once, unranked
    effort: float  # about how many base steps to try over all depot levels


@kernel
def best_splits(item: Item, depot: Ints, roots: Ints, search: Search) -> tuple[Floats, Ints]:
    """For each count of steps, the least weighted backorders (or infinity) and the steps taken at each of `roots`.

    Depots share nothing but the total, so their tables combine by min-plus convolution. Sites that buy for
    themselves are the bases of a depot that never delays them.
    """
    best, steps = np.zeros(1), np.zeros((1, len(roots)), np.int64)
    for slot in range(-1, len(roots)):
        root = NO_DEPOT if slot < 0 else roots[slot]
        bases = bases_of(depot, root)
        if len(bases) if slot < 0 else depot[root] == root:
            tree, tree_steps = _best_of_tree(item, root, bases, search)
            best, steps = _convolve(best, steps, tree, tree_steps, slot, search)
    return best, steps


@kernel
def rank_steps(
    tails: Floats, worth: Floats, levels: Ints, highest: Ints, sure: float, threshold: float, least: int, most: int
) -> tuple[int, Floats]:
    """Raise `levels` by marginal analysis, which is optimal since each base's backorders are convex in its level.

    Returns the number of steps that were sure, and the gain so far after those and after each later one.
    """
    count, saved, gains = 0, 0.0, np.zeros(len(levels))
    for base in range(len(levels)):
        level, top = levels[base], min(highest[base], len(tails))
        while level < top:
            gain = worth[base] * tails[level, base]
            if gain <= sure:
                gains[base] = gain
                break
            saved += gain
            level += 1
        count += level - levels[base]
        levels[base] = level
    totals, taken = np.empty(max(min(tails.size, most) - count, 0) + 1), 0
    totals[0] = saved
    while count + taken < most:
        base, gain = 0, 0.0
        for other in range(len(levels)):
            if gains[other] > gain:
                base, gain = other, gains[other]
        if gain == 0 or gain <= NEGLIGIBLE * worth[base] or (gain <= threshold and count + taken >= least):
            break
        taken += 1
        totals[taken] = totals[taken - 1] + gain
        level = levels[base] = levels[base] + 1
        gains[base] = worth[base] * tails[level, base] if level < min(highest[base], len(tails)) else 0.0
    return count, totals[: taken + 1]


@kernel
def pick(values: Values, sites: Ints) -> Values:
    chosen = np.empty(len(sites), values.dtype)
    for column, site in enumerate(sites):
        chosen[column] = values[site]
    return chosen


@kernel
def _best_of_tree(item: Item, root: int, bases: Ints, search: Search) -> tuple[Floats, Ints]:
    """The table of one depot and its bases: try each depot level, and rank the bases' steps under it."""
    states = len(item.weights)
    worth, lowest, highest = pick(search.worth, bases), pick(search.lowest, bases), pick(search.highest, bases)
    own, claims = columns(item.means, bases), columns(item.claims, bases)
    if root == NO_DEPOT:
        levels, floor, batch = np.zeros(1, np.int64), 0, 1
        mean, variance = np.zeros((1, states)), np.zeros((1, states))
    else:
        floor, batch = search.lowest[root], search.batch[root]
        pipeline = item.means[:, root].copy()
        levels = _depot_levels(item, pipeline, root, worth, search)
        batches = levels.copy()
        for row, level in enumerate(levels):
            batches[row] = max(min(batch, level), 1)
        mean, variance = depot_backorders(pipeline, item.ratio, levels, batches, item.density)
    # With no stock at the bases, weighted backorders are linear in the depot's.
    fixed, per_owed = 0.0, np.zeros(states)
    for state in range(states):
        if root != NO_DEPOT:
            per_owed[state] = item.weights[state] * search.worth[root] * item.claims[state, root]
        for base in range(len(bases)):
            fixed += item.weights[state] * worth[base] * own[state, base]
            per_owed[state] += item.weights[state] * worth[base] * claims[state, base]

    best, steps = np.full(64, np.inf), np.zeros(64, np.int64)
    end = 0
    for row, level in enumerate(levels):
        spent = int(level - floor)
        least, most, sure = max(search.least - spent, 0), search.most - spent, search.sure
        if batch > 1 and level < batch:
            # Stock at the bases alone would dodge the batch, so only what must be held goes without one.
            most, sure = (least if floor + search.least < batch else 0), np.inf
        means, ratios = add_depot_wait(own, claims, item.ratio, item.is_vari, mean[row], variance[row])
        threshold = search.threshold if most > least else np.inf
        tails, _ = tail_table(means, ratios, item.weights, worth, lowest, highest, threshold, min(least, most))
        owed = fixed
        for state in range(states):
            owed += per_owed[state] * mean[row, state]
        for base in range(len(bases)):
            for x in range(min(lowest[base], len(tails))):
                owed -= worth[base] * tails[x, base]
        count, saved = rank_steps(tails, worth, lowest.copy(), highest, sure, search.threshold, least, most)
        first = spent + count
        if first + len(saved) > len(best):
            size = 2 * (first + len(saved))
            longer, more = np.full(size, np.inf), np.zeros(size, np.int64)
            for total in range(end):
                longer[total], more[total] = best[total], steps[total]
            best, steps = longer, more
        for taken in range(len(saved)):
            if owed - saved[taken] < best[first + taken]:
                best[first + taken], steps[first + taken] = max(owed - saved[taken], 0.0), spent
        end = max(end, first + len(saved))
    return best[:end], steps[:end]


@kernel
def _depot_levels(item: Item, pipeline: Floats, root: int, base_worth: Floats, search: Search) -> Ints:
    """The depot levels to try, ascending: all that could pay, or evenly spaced ones where those are too many.

    A unit at the depot saves its bases at most the backorders that it saves the depot.
    """
    states, floor, batch = len(pipeline), search.lowest[root], search.batch[root]
    worth = np.full(1, search.worth[root])
    for weight in base_worth:
        worth[0] = max(worth[0], weight)
    top = min(search.highest[root], floor + search.most)
    bounds, ratios = np.full(2, top), np.full(states, item.ratio).reshape(states, 1)
    bounds[0] = min(floor + search.least, top)
    means = pipeline.reshape(states, 1)
    tails, _ = tail_table(means, ratios, item.weights, worth, bounds[:1], bounds[1:], search.threshold, ZERO)
    top = max(min(top, len(tails) + batch - 1), floor)
    start = floor + 1 if batch == 1 or floor + search.least < batch else max(batch, floor + 1)
    work = 50 + len(base_worth) * 5 * item.ratio + (len(tails) / 4 if len(base_worth) else 0)
    most = max(int(search.effort / work), LEAST_DEPOT_LEVELS)
    # Below the batch, only the levels that what must be held can reach.
    short = max(min(floor + search.least, top, batch - 1) - start + 1, 0) if batch > 1 else 0
    start = max(start, batch)
    if top - start >= most:
        # Until the depot has some chance of a unit on its shelf, each unit saves one backorder wherever it is put.
        while start < min(len(tails), top - most + 1) and tails[start, 0] > 0.995:
            start += 1
    short_count, count = min(short, most), max(min(top - start + 1, most), 0)
    levels = np.full(1 + short_count + count, floor)
    for index in range(short_count):
        levels[1 + index] = floor + short * (index + 1) // short_count
    for index in range(count):
        levels[1 + short_count + index] = start + (top - start) * index // max(count - 1, 1)
    return levels


@kernel
def _convolve(
    best: Floats, steps: Ints, tree: Floats, tree_steps: Ints, slot: int, search: Search
) -> tuple[Floats, Ints]:
    """The best of both tables for each total. Where both are long, the second is read at intervals."""
    size = min(len(best) + len(tree) - 1, search.most + 1)
    joined, joined_steps = np.full(size, np.inf), np.zeros((size, steps.shape[1]), np.int64)
    stride = min(1 + int(len(best) * len(tree) / (20 * search.effort)), len(best)) if search.sure == np.inf else 1
    skipped = stride
    for second in range(len(tree)):
        skipped += 1
        if tree[second] == np.inf or (skipped < stride and second < len(tree) - 1):
            continue
        skipped = 0
        for first in range(min(len(best), size - second)):
            if best[first] + tree[second] < joined[first + second]:
                joined[first + second] = best[first] + tree[second]
                for other in range(steps.shape[1]):
                    joined_steps[first + second, other] = tree_steps[second] if other == slot else steps[first, other]
    return joined, joined_steps


@kernel
def in_steps(lowest: Ints, highest: Ints, pack: int) -> tuple[Ints, Ints]:
    """Bounds in packs, such that a site's steps, in units and above its lowest, never pass its highest."""
    low, high = np.empty(len(lowest), np.int64), np.empty(len(lowest), np.int64)
    for site in range(len(lowest)):
        low[site] = lowest[site] if pack == 1 else in_packs(lowest[site], pack)
        high[site] = highest[site] if pack == 1 else low[site] + (highest[site] - lowest[site]) // pack
    return low, high
