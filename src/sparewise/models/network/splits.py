"""The best split of each total of one item between its depots and bases (Sherbrooke 1966, stages 3 and 4)."""

import numpy as np

from sparewise.models.network.metric import NO_DEPOT, Item, add_depot_wait, bases_of
from sparewise.models.network.pipelines import tail_table
from sparewise.models.network.search import NEGLIGIBLE, Search, Tree, open_tree
from sparewise.models.numerics.arrays import Floats, Ints
from sparewise.models.numerics.kernels import inlined_kernel, kernel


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
        if len(bases) or root != NO_DEPOT:
            tree, tree_steps = _best_of_tree(item, open_tree(item, root, bases, search), search)
            best, steps = _convolve(best, steps, tree, tree_steps, slot, search)
    return best, steps


@kernel
def rank_steps(
    tails: Floats, worth: Floats, levels: Ints, highest: Ints, sure: float, threshold: float, least: int, most: int
) -> Floats:
    """Raise `levels` by marginal analysis, which is optimal since each base's backorders are convex in its level.

    Steps that gain more than `sure` are taken at once. Returns the gain so far after those, and after each later one.
    """
    count, saved, leaves = 0, 0.0, 1
    while leaves < len(levels):
        leaves *= 2
    gains, winners = np.zeros(2 * leaves), np.zeros(2 * leaves, np.int64)
    for base in range(len(levels)):
        level, top = levels[base], min(highest[base], len(tails))
        while level < top:
            gain = worth[base] * tails[level, base]
            if gain <= sure:
                _enter(gains, winners, base, gain)
                break
            saved += gain
            level += 1
        count += level - levels[base]
        levels[base] = level
    totals, taken = np.empty(max(min(tails.size, most) - count, 0) + 1), 0
    totals[0] = saved
    while count + taken < most:
        base, gain = winners[1], gains[1]
        if gain == 0 or gain <= NEGLIGIBLE * worth[base] or (gain <= threshold and count + taken >= least):
            break
        taken += 1
        totals[taken] = totals[taken - 1] + gain
        level = levels[base] = levels[base] + 1
        gain = worth[base] * tails[level, base] if level < min(highest[base], len(tails)) else 0.0
        _enter(gains, winners, base, gain)
    return totals[: taken + 1]


@inlined_kernel
def _enter(gains: Floats, winners: Ints, base: int, gain: float) -> None:
    """Play a base's next gain up a tournament, in which node k has the better of 2k and 2k + 1, and ties go left."""
    one = np.uint64(1)  # unsigned indices need no check for a count from the end
    node = np.uint64(len(gains) // 2 + base)
    while node > one:
        gains[node], winners[node] = gain, base
        rival, other = gains[node ^ one], winners[node ^ one]
        is_beaten = (rival > gain) | ((rival == gain) & (node & one == one))
        gain, base, node = max(gain, rival), base + (other - base) * is_beaten, node >> one
    gains[1], winners[1] = gain, base


@kernel
def _best_of_tree(item: Item, tree: Tree, search: Search) -> tuple[Floats, Ints]:
    """The table of one depot and its bases: try each depot level, and rank the bases' steps under it."""
    worth, lowest, highest, floor = tree.worth, tree.lowest, tree.highest, int(tree.levels[0])
    best, steps, end = np.full(64, np.inf), np.zeros(64, np.int64), 0
    for row in range(len(tree.levels)):
        spent = int(tree.levels[row]) - floor
        least, most = max(search.least - spent, 0), search.most - spent
        if tree.batch > 1 and floor + spent < tree.batch:
            most = least if floor + search.least < tree.batch else 0
        moments = add_depot_wait(tree.own, tree.claims, item.ratio, item.is_vari, tree.owed, row)
        threshold = search.threshold if most > least else np.inf
        tails, _ = tail_table(moments, item.weights, worth, lowest, highest, threshold, min(least, most))
        owed = tree.bare[row]
        for base in range(len(worth)):
            for x in range(min(lowest[base], len(tails))):
                owed -= worth[base] * tails[x, base]
        saved = rank_steps(tails, worth, lowest.copy(), highest, np.inf, search.threshold, least, most)
        if spent + len(saved) > len(best):
            size = 2 * (spent + len(saved))
            longer, more = np.full(size, np.inf), np.zeros(size, np.int64)
            for total in range(end):
                longer[total], more[total] = best[total], steps[total]
            best, steps = longer, more
        for taken in range(len(saved)):
            if owed - saved[taken] < best[spent + taken]:
                best[spent + taken], steps[spent + taken] = max(owed - saved[taken], 0.0), spent
        end = max(end, spent + len(saved))
    return best[:end], steps[:end]


@kernel
def _convolve(
    best: Floats, steps: Ints, tree: Floats, tree_steps: Ints, slot: int, search: Search
) -> tuple[Floats, Ints]:
    """The best of both tables for each total. Where both are long, the second is read at intervals."""
    size = min(len(best) + len(tree) - 1, search.most + 1)
    joined, joined_steps = np.full(size, np.inf), np.zeros((size, steps.shape[1]), np.int64)
    stride = min(1 + int(len(best) * len(tree) / (20 * search.effort)), len(best))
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
