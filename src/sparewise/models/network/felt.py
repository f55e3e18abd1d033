"""The backorders that users feel, which a search for a target asks for again and again."""

import numpy as np

from sparewise.models.demand.process import Demand
from sparewise.models.network.metric import FINE, NO_DEPOT, Network, columns, depot_ratios, open_item
from sparewise.models.network.multiplier import _add_depot_wait
from sparewise.models.network.performance import perform
from sparewise.models.network.pipeline_losses import depot_backorders
from sparewise.models.network.pipelines import HIGHEST, VANISHED, ZERO, depot_tails, next_chances, start_recursion
from sparewise.models.numerics.arrays import Floats, Ints
from sparewise.models.numerics.kernels import Arrays, inner_kernel, kernel, over_items
from sparewise.models.numerics.rounding import UNLIMITED
from sparewise.models.numerics.simd import WIDTH, each, if_above, load, store, total


def felt_backorders(network: Network, demand: Demand, max_level: Ints, order_qty: Ints) -> Floats:
    """The `felt` of `perform`. The usual item, with one depot and bases that order singly, takes a shorter way."""
    felt, is_done = over_items(_felt, [network, max_level, order_qty], counts=network.counts)
    if (rest := np.flatnonzero(~is_done)).size:
        rows = network.positions.rows_of(rest)
        felt[rows] = perform(network.take(rest), demand.take(rest), max_level[rows], order_qty[rows]).felt
    return np.asarray(felt)


@kernel
def _felt(network: Network, max_level: Ints, order_qty: Ints) -> Arrays:
    felt, is_done, end = np.zeros(len(max_level)), np.zeros(len(network.counts), np.bool_), ZERO
    for row in range(len(is_done)):
        first, end = end, end + network.counts[row]
        root, count = network.depot[first], end - first - 1
        is_usual = root != NO_DEPOT and count > 0 and network.set_size[row] == 1
        for at in range(first, end):
            is_single = order_qty[at] == 1 and 0 <= max_level[at] <= HIGHEST
            is_usual &= network.depot[at] == root and (is_single or at == first + root)
        if not is_usual:
            continue
        item, at, width = open_item(network, row, first, FINE, UNLIMITED), first + root, -(-count // WIDTH) * WIDTH
        bases, by_base = np.empty(width, np.int64), np.empty((2, width))
        for column in range(width):
            bases[column] = min(column, count - 1) + (min(column, count - 1) >= root)
            by_base[0, column] = max_level[first + bases[column]]
        if item.pack > 1 or order_qty[at] < 1:
            continue
        means, ratios = item.means[:, root].copy(), depot_ratios(item, root)
        tails = depot_tails(means, ratios, item.weights, max_level[at], max_level[at], 0.0)
        owed = depot_backorders(tails, means, ratios, max_level[at : at + 1], order_qty[at : at + 1], item.density)
        work = np.empty((5, len(means) * width))
        own, claims = columns(item.means, bases), columns(item.claims, bases)
        _add_depot_wait(own, claims, item.ratio, item.is_vari, owed, ZERO, work[:2])
        if start_recursion(work[:2], work[2], work[3], work[4]):
            continue
        _owed_by_bases(work, item.weights, by_base)
        for column in range(count):
            felt[first + bases[column]] = max(by_base[1, column], 0.0)
        for state in range(len(means)):
            felt[at] += item.weights[state] * owed[0, 0, state] * item.claims[state, root]
        is_done[row] = True
    return felt, is_done


@inner_kernel
def _owed_by_bases(work: Floats, weights: Floats, by_base: Floats) -> None:
    """B(s) = E[X] − Σ P(X > x) over x < s, from the levels in the first row of `by_base` into its second."""
    sites, zero, one = by_base.shape[1], each(0.0), each(1.0)
    for first in range(0, sites, WIDTH):
        levels, owed, tail, x = load(by_base, first), zero, one, 0.0
        for state in range(len(weights)):
            owed = owed + each(weights[state]) * load(work, state * sites + first)
        while total(if_above(levels, each(x), if_above(tail, each(VANISHED), one, zero), zero)):
            level, share, mass, other = each(x), each(1 / (x + 1)), zero, zero
            for state in range(len(weights)):
                p = next_chances(work, state * sites + first, level, share)
                mass, other = other + each(weights[state]) * p, mass
            tail = tail - (mass + other)
            owed = owed - if_above(levels, level, tail, zero)
            x += 1
        store(by_base, sites + first, if_above(levels, each(x), zero, owed))
