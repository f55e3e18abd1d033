"""METRIC's options for the allocator, and the levels that an option stands for."""

from typing import Any, NamedTuple

import numpy as np

from sparewise.models.network.metric import FINE, Network, depots_of, moments_of, open_item, pipelines_at
from sparewise.models.network.pipelines import ZERO, tail_table
from sparewise.models.network.search import NEGLIGIBLE, Bounds, detail, in_steps, open_search, pick
from sparewise.models.network.splits import best_splits, rank_steps
from sparewise.models.numerics.arrays import Floats, Ints
from sparewise.models.numerics.kernels import Arrays, kernel, over_items
from sparewise.models.numerics.rounding import UNLIMITED


class Splits(NamedTuple):
    """A row per option, in order of item: its total of units, its weighted backorders, and its depots' levels."""

    item: Ints
    total: Ints
    shortfall: Floats
    depot_levels: Ints


def list_splits(
    network: Network, bounds: Bounds, multiplier: float, *, only_best: bool = False, share: float = 1.0
) -> Splits:
    """Each item's best split of each total that can be worth its price at up to this multiplier.

    With `only_best`, just the split of least price × total + multiplier × weighted backorders. These items are this
    `share` of their catalogue.
    """
    positions, count = network.positions, len(network.counts)
    most_depots = int(positions.sum(network.depot == positions.place).max(initial=0))
    most_options = 1 if only_best else int(np.clip(1e6 / max(count, 1), 100, 20_000))
    shared = most_depots, float(multiplier), *detail(network, share), most_options
    counts, *options = over_items(_list_compactly, [network, bounds], *shared, counts=network.counts)
    return Splits(np.repeat(np.arange(count), counts), *options)


def levels_of(network: Network, bounds: Bounds, splits: Splits, chosen: Ints, wanted: Ints | None = None) -> Ints:
    """The levels of these options, one after the other.

    Units that save nothing wherever they go are left where `wanted` has them, or else at the busiest site with room.
    """
    items, total = splits.item[chosen], splits.total[chosen]
    if not np.array_equal(items, np.arange(len(network.counts))):
        wanted = None if wanted is None else wanted[network.positions.rows_of(items)]
        network, bounds = network.take(items), network.positions.take_from(bounds, items)
    positions = network.positions
    (levels,) = over_items(_split, [network, bounds, total, splits.depot_levels[chosen]], counts=network.counts)
    for top in ([] if wanted is None else [np.minimum(wanted, bounds.highest)]) + [bounds.highest]:
        levels += positions.hand_out(total - positions.sum(levels), top - levels, -network.years[:, 0])
    return np.asarray(levels)


def _list_compactly(*arguments: Any) -> Arrays:
    return tuple(array.copy() for array in _list(*arguments))  # a slice would keep its whole buffer


@kernel
def _list(
    network: Network,
    bounds: Bounds,
    most_depots: int,
    multiplier: float,
    resolution: float,
    effort: float,
    most_options: int,
) -> tuple[Ints, Ints, Floats, Ints]:
    count = len(bounds.price)
    counts, totals = np.zeros(count, np.int64), np.empty(count * most_options, np.int64)
    shortfall, depot_levels = np.empty(len(totals)), np.zeros((len(totals), most_depots), np.int64)
    option, end = 0, ZERO
    for row in range(count):
        first, end = end, end + network.counts[row]
        item, search = open_search(network, bounds, row, first, multiplier, resolution, effort, np.bool_(False))
        depot, lowest, held = network.depot[first:end], bounds.lowest[first:end], 0
        roots = depots_of(depot)
        best, steps = best_splits(item, depot, roots, search)
        for level in lowest:
            held += level
        for total in _keep(best, search.least, search.threshold, most_options):
            totals[option] = max(held + item.pack * total, bounds.least[row])
            shortfall[option] = item.pack * best[total]
            for slot, root in enumerate(roots):
                depot_levels[option, slot] = lowest[root] + item.pack * steps[total, slot]
            counts[row] += 1
            option += 1
    return counts, totals[:option], shortfall[:option], depot_levels[:option]


@kernel
def _keep(best: Floats, least: int, threshold: float, most_options: int) -> Ints:
    """The totals to offer: the best up to `least`, then each that improves on the last, thinned to `most_options`."""
    kept, count = np.zeros(len(best), np.int64), 1
    for total in range(1, len(best)):
        if best[total] < best[kept[count - 1]]:
            count += total > least
            kept[count - 1] = total
    if most_options == 1:
        cheapest = best[kept[0]] + threshold * least
        for index in range(1, count):
            if best[kept[index]] + threshold * kept[index] < cheapest:
                kept[0], cheapest = kept[index], best[kept[index]] + threshold * kept[index]
    elif count > most_options:
        # From each stretch, the total that lies furthest below the stretch's chord: a corner of the hull if any is.
        thinned = np.full(most_options, kept[count - 1])
        thinned[0] = kept[0]
        for stretch in range(most_options - 2):
            start = 1 + (count - 2) * stretch // (most_options - 2)
            stop = 1 + (count - 2) * (stretch + 1) // (most_options - 2)
            slope = (best[kept[start - 1]] - best[kept[stop]]) / (kept[stop] - kept[start - 1])
            corner = kept[start]
            for total in kept[start:stop]:
                if best[total] + slope * total < best[corner] + slope * corner:
                    corner = total
            thinned[stretch + 1] = corner
        return thinned
    return kept[: min(count, most_options)]


@kernel
def _split(network: Network, bounds: Bounds, total: Ints, depot_levels: Ints) -> tuple[Ints]:
    """With the depots' levels fixed, give the rest of each total to the other sites by marginal analysis."""
    all_levels, end = bounds.lowest.copy(), ZERO
    for row in range(len(total)):
        first, end = end, end + network.counts[row]
        depot, levels, highest = network.depot[first:end], all_levels[first:end], bounds.highest[first:end]
        batch = bounds.batch[first:end].copy()
        for slot, root in enumerate(depots_of(depot)):
            levels[root] = depot_levels[row, slot]
            batch[root] = min(batch[root], max(levels[root], 1))
        bases, size, spare, largest_pack = np.empty(len(depot), np.int64), 0, total[row], UNLIMITED
        for site in range(len(depot)):
            spare -= levels[site]
            if depot[site] != site and highest[site] > levels[site]:
                bases[size] = site
                size += 1
                largest_pack = min(largest_pack, (highest[site] - levels[site]) // 16)
        if spare == 0 or size == 0:
            continue
        bases = bases[:size]
        item = open_item(network, row, first, FINE, min(largest_pack, spare // 16))
        moments = moments_of(pipelines_at(item, depot, levels, batch)[0], bases)
        worth = pick(bounds.worth[first:end], bases)
        low, high = in_steps(pick(levels, bases), pick(highest, bases), item.pack)
        needed, raised = spare // item.pack, low.copy()
        tails, sure = tail_table(moments, item.weights, worth, low, high, np.inf, needed)
        rank_steps(tails, worth, raised, high, max(sure, NEGLIGIBLE), np.inf, needed, needed)
        for column, base in enumerate(bases):
            levels[base] += item.pack * (raised[column] - low[column])
    return (all_levels,)
