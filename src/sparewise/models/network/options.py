"""METRIC's options for the allocator, and the levels that an option stands for."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from sparewise.models.allocation.frontier import Options
from sparewise.models.network.metric import FINE, Network, moments_of, open_item, pipelines_at
from sparewise.models.network.pipelines import tail_table
from sparewise.models.network.search import NEGLIGIBLE, Terms, detail, in_steps, open_search, pick, unpack
from sparewise.models.network.splits import best_splits, rank_steps
from sparewise.models.numerics.arrays import Floats, Ints
from sparewise.models.numerics.kernels import Arrays, kernel, over_items
from sparewise.models.numerics.rounding import UNLIMITED


@dataclass(frozen=True)
class Splits:
    """Options, and for each its item, its total of units, and its level at each of the sites in `roots`."""

    options: Options
    item: Ints
    total: Ints
    roots: Ints
    root_levels: Ints


def list_splits(
    network: Network, terms: Terms, multiplier: float, *, only_best: bool = False, share: float = 1.0
) -> Splits:
    """Each item's best split of each total that can be worth its price at up to this multiplier.

    With `only_best`, just the split of least price × total + multiplier × weighted backorders. These items are this
    `share` of their catalogue.
    """
    count, sites = network.depot.shape
    roots = np.flatnonzero((network.depot == np.arange(sites)).any(axis=0))
    most_options = 1 if only_best else int(np.clip(1e6 / max(count, 1), 100, 20_000))
    shared = roots, float(multiplier), *detail(network, share), most_options
    counts, total, shortfall, root_levels = over_items(_list_rows, [*network, *terms], *shared)
    item = np.repeat(np.arange(count), counts)
    return Splits(Options(counts, terms.price[item] * total, shortfall), item, total, roots, root_levels)


def levels_of(network: Network, terms: Terms, splits: Splits, chosen: Ints, wanted: Ints | None = None) -> Ints:
    """The levels of these options, as options × sites.

    Units that save nothing wherever they go are left where `wanted` has them, or else at the busiest site with room.
    """
    items, total = splits.item[chosen], splits.total[chosen]
    if not np.array_equal(items, np.arange(len(terms.price))):
        network, terms = network.take(items), terms.take(items)
    (levels,) = over_items(_split_rows, [*network, *terms, total, splits.root_levels[chosen]], splits.roots)
    rows = np.flatnonzero(levels.sum(axis=1) < total)
    busiest = np.argsort(-network.years[rows, 0], axis=1, kind="stable")
    highest = terms.highest[rows]
    for top in ([] if wanted is None else [np.minimum(wanted[items[rows]], highest)]) + [highest]:
        spare = (total[rows] - levels[rows].sum(axis=1))[:, np.newaxis]
        room = np.take_along_axis(np.clip(top - levels[rows], 0, spare), busiest, axis=1)
        levels[rows[:, np.newaxis], busiest] += np.clip(spare - (room.cumsum(axis=1) - room), 0, room)
    return np.asarray(levels)


def _list_rows(*arguments: Any) -> Arrays:
    return tuple(array.copy() for array in _list(*unpack(arguments)))  # a slice would keep its whole buffer


def _split_rows(*arguments: Any) -> Arrays:
    return (_split(*unpack(arguments)),)


@kernel
def _list(
    network: Network, terms: Terms, roots: Ints, multiplier: float, resolution: float, effort: float, most_options: int
) -> tuple[Ints, Ints, Floats, Ints]:
    count = len(terms.price)
    counts, totals = np.zeros(count, np.int64), np.empty(count * most_options, np.int64)
    shortfall, root_levels = np.empty(len(totals)), np.empty((len(totals), len(roots)), np.int64)
    end = 0
    for row in range(count):
        item, search = open_search(network, terms, row, multiplier, resolution, effort, np.bool_(False))
        best, steps = best_splits(item, network.depot[row], roots, search)
        held = 0
        for level in terms.lowest[row]:
            held += level
        for total in _keep(best, search.least, search.threshold, most_options):
            totals[end], shortfall[end] = max(held + item.pack * total, terms.least[row]), item.pack * best[total]
            for slot, root in enumerate(roots):
                root_levels[end, slot] = terms.lowest[row, root] + item.pack * steps[total, slot]
            counts[row] += 1
            end += 1
    return counts, totals[:end], shortfall[:end], root_levels[:end]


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
def _split(network: Network, terms: Terms, total: Ints, root_levels: Ints, roots: Ints) -> Ints:
    """With the depots' levels fixed, give the rest of each total to the other sites by marginal analysis."""
    levels = terms.lowest.copy()
    for row in range(len(total)):
        depot, batch = network.depot[row], terms.batch[row].copy()
        for slot, root in enumerate(roots):
            levels[row, root] = root_levels[row, slot]
            batch[root] = min(batch[root], max(root_levels[row, slot], 1))
        bases, size, spare, largest_pack = np.empty(len(depot), np.int64), 0, total[row], UNLIMITED
        for site in range(len(depot)):
            spare -= levels[row, site]
            if depot[site] != site and terms.highest[row, site] > levels[row, site]:
                bases[size] = site
                size += 1
                largest_pack = min(largest_pack, (terms.highest[row, site] - levels[row, site]) // 16)
        if spare == 0 or size == 0:
            continue
        bases = bases[:size]
        item = open_item(network, row, FINE, min(largest_pack, spare // 16))
        moments = moments_of(pipelines_at(item, depot, levels[row], batch)[0], bases)
        worth = pick(terms.worth[row], bases)
        low, high = in_steps(pick(levels[row], bases), pick(terms.highest[row], bases), item.pack)
        needed, raised = spare // item.pack, low.copy()
        tails, sure = tail_table(moments, item.weights, worth, low, high, np.inf, needed)
        rank_steps(tails, worth, raised, high, max(sure, NEGLIGIBLE), np.inf, needed, needed)
        for column, base in enumerate(bases):
            levels[row, base] += item.pack * (raised[column] - low[column])
    return levels
