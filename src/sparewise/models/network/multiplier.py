"""Each item's best levels at one multiplier, without listing its other options."""

import numpy as np

from sparewise.models.network.metric import NO_DEPOT, Item, Network, bases_of, extra_variance
from sparewise.models.network.options import levels_of, list_splits
from sparewise.models.network.pipelines import ZERO, next_chances, start_recursion
from sparewise.models.network.search import Bounds, Tree, detail, open_search, open_tree
from sparewise.models.numerics.arrays import Floats, Ints
from sparewise.models.numerics.kernels import Arrays, inner_kernel, kernel, over_items
from sparewise.models.numerics.simd import WIDTH, each, if_above, load, store, total


def levels_at(
    network: Network, bounds: Bounds, multiplier: float, wanted: Ints | None = None, share: float = 1.0
) -> Ints:
    """The levels of least investment + multiplier × weighted backorders (Sherbrooke 1966, eq. 6).

    `wanted` is as for `levels_of`, and `share` as for `list_splits`. Here a base with no shipping time waits on a depot
    with a pipeline of 2 units:

    >>> one, both, yes = np.ones((1, 1)), np.ones(2, np.int64), np.array([True])
    >>> years, claims = np.array([[2.0], [0.0]]), np.array([[0.0], [1.0]])
    >>> by_item = np.array([2]), one, one, one[0], one[0], both[:1], yes, one
    >>> network = Network(*by_item, years, claims, 0 * both, np.zeros(2))
    >>> bounds = Bounds(one[0], 1.0 * both, 0 * both, 9 * both, both, np.array([0]), np.array([9]))
    >>> int(levels_at(network, bounds, 10).sum())
    4
    """
    resolution, effort = detail(network, share)
    # Branch and bound tries few of the depot levels that it is offered, so it can be offered more.
    shared = float(multiplier), resolution, 10 * effort
    levels, is_settled = over_items(_best, [network, bounds], *shared, counts=network.counts)
    if (rest := np.flatnonzero(~is_settled)).size:
        rows, share = network.positions.rows_of(rest), share * len(rest) / len(is_settled)
        network, bounds = network.take(rest), network.positions.take_from(bounds, rest)
        splits = list_splits(network, bounds, multiplier, only_best=True, share=share)
        wanted = None if wanted is None else wanted[rows]
        levels[rows] = levels_of(network, bounds, splits, np.arange(len(rest)), wanted)
    return np.asarray(levels)


@kernel
def _best(network: Network, bounds: Bounds, multiplier: float, resolution: float, effort: float) -> Arrays:
    """The best levels with no limit on an item's total, and whether they are also its best within that limit."""
    all_levels, is_settled, end = bounds.lowest.copy(), np.zeros(len(bounds.price), np.bool_), ZERO
    for row in range(len(is_settled)):
        first, end = end, end + network.counts[row]
        if bounds.least[row] == bounds.most[row]:
            continue
        item, search = open_search(network, bounds, row, first, multiplier, resolution, effort, np.bool_(True))
        depot, levels, held, added, is_sure = network.depot[first:end], all_levels[first:end], 0, 0, True
        for site in range(len(depot)):
            held += levels[site]
        for root in range(NO_DEPOT, len(depot)):
            if root != NO_DEPOT and depot[root] != root:
                continue
            bases = bases_of(depot, root)
            if root == NO_DEPOT and not len(bases):
                continue
            padded = np.empty(-(-len(bases) // WIDTH) * WIDTH, np.int64)
            for column in range(len(padded)):
                padded[column] = bases[min(column, len(bases) - 1)]
            tree = open_tree(item, root, padded, search)
            level, steps = _best_depot_level(item, tree, search.threshold)
            is_sure &= level >= 0 and (tree.batch == 1 or bounds.least[row] == held)
            levels[root] += item.pack * (level - tree.levels[0])
            added += level - tree.levels[0]
            for column in range(len(bases)):
                levels[bases[column]] += item.pack * int(steps[column])
                added += int(steps[column])
        is_settled[row] = is_sure and bounds.least[row] <= held + item.pack * added <= bounds.most[row]
    return all_levels, is_settled


@kernel
def _best_depot_level(item: Item, tree: Tree, threshold: float) -> tuple[int, Floats]:
    """Branch and bound. Returns the level and its bases' steps, or −1 for pipelines too deep for this search.

    What the bases cost, in stock and backorders, never rises with the depot's level. So an untried level costs at
    least its own steps plus what the bases cost at the next tried level above it.
    """
    levels, sites = tree.levels, len(tree.worth)
    at_bases, bounds, steps = np.full(len(levels), np.nan), np.empty((2, sites)), np.empty((len(levels), sites))
    for base in range(sites):
        bounds[0, base], bounds[1, base] = tree.lowest[base], tree.highest[base]
    work = np.empty((5, tree.own.size))
    moments, chance, constant, slope = work[:2], work[2], work[3], work[4]
    least, best, row = np.inf, 0, len(levels) - 1
    while row >= 0:
        _add_depot_wait(tree.own, tree.claims, item.ratio, item.is_vari, tree.owed, row, moments)
        if start_recursion(moments, chance, constant, slope):
            return -1, steps[0]
        is_short_of_batch = levels[row] < tree.batch and tree.batch > 1
        limit = np.inf if is_short_of_batch else threshold
        saved = _stock_bases(work, item.weights, tree.worth, bounds, limit, steps, row)
        at_bases[row] = tree.bare[row] - saved
        cost = at_bases[row] + _price(threshold, levels[row] - levels[0])
        if cost < least or (cost == least and row < best):
            least, best = cost, row
        row = _next_to_try(levels, at_bases, threshold, least)
    return int(levels[best]), steps[best]


@kernel
def _add_depot_wait(
    own: Floats, claims: Floats, ratio: float, is_vari: bool, owed: Floats, row: int, moments: Floats
) -> None:
    """`add_depot_wait`, four bases at a time and in place."""
    states, sites = own.shape
    for state in range(states):
        mean = each(owed[0, row, state])
        extra = each(extra_variance(owed[0, row, state], owed[1, row, state], ratio, is_vari))
        for cell in range(state * sites, (state + 1) * sites, WIDTH):
            claim = load(claims, cell)
            pipeline = load(own, cell) + claim * mean
            store(moments, cell, pipeline)
            store(moments, states * sites + cell, each(ratio) * pipeline + claim * claim * extra)


@inner_kernel
def _stock_bases(
    work: Floats, weights: Floats, worth: Floats, bounds: Floats, threshold: float, steps: Floats, row: int
) -> float:
    """Run the recursion of `tail_table`, taking each step that gains more than the threshold.

    Writes the bases' steps into this row of `steps`, and returns the weighted backorders saved less the steps' price.
    """
    sites, zero, one, price = len(worth), each(0.0), each(1.0), each(threshold)
    saved = zero
    for first in range(0, sites, WIDTH):
        lowest, highest, weight = load(bounds, first), load(bounds, sites + first), load(worth, first)
        tail, taken, x = one, zero, 0.0
        while True:
            level, share, mass, other = each(x), each(1 / (x + 1)), zero, zero
            for state in range(len(weights)):
                p = next_chances(work, state * sites + first, level, share)
                mass, other = other + each(weights[state]) * p, mass  # two sums, so that neither waits
            tail = tail - (mass + other)
            gain = weight * tail
            net = if_above(highest, level, if_above(gain, price, gain - price, zero), zero)
            saved = saved + if_above(lowest, level, gain, net)
            taken = taken + if_above(lowest, level, zero, if_above(net, zero, one, zero))
            x += 1
            if total(if_above(tail, each(1e-11), if_above(lowest, each(x), one, net), zero)) == 0:
                break
        store(steps, row * sites + first, taken)
    return float(total(saved))


@kernel
def _price(threshold: float, steps: int) -> float:
    return threshold * steps if steps else 0.0  # a multiplier of 0 makes the threshold infinite


@kernel
def _next_to_try(levels: Ints, at_bases: Floats, threshold: float, least: float) -> int:
    """A row somewhat above the middle of the run of untried levels with the lowest bound; −1 if none can win."""
    choice, lowest_bound, above, run_end = -1, least, 0.0, -1
    for row in range(len(levels) - 1, -1, -1):
        if not np.isnan(at_bases[row]):
            above, run_end = at_bases[row], -1
            continue
        bound = above + _price(threshold, levels[row] - levels[0])
        if bound < least and run_end < 0:
            run_end = row
        if bound < lowest_bound:
            choice, lowest_bound = row + 3 * (run_end - row + 1) // 5, bound
    return choice
