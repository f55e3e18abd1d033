"""Exact backorders and fills for lines of any size, each of which belongs to one base and may be filled in part.

A site's pipeline is the r units that remain of one line, and then n whole lines. Serving them in order from its level
leaves a backlog of the same form. The remainder, and each whole line, is one base's with the chance f, and that base
adds the lines of its own repairs and shipments. So one table passes down the tree. That is exact where each site has
one resupply time. In the networks here, `depot` is a site's parent, or its own place at the top.
"""

from typing import NamedTuple

import numpy as np

from sparewise.models.demand.process import Demand
from sparewise.models.network.backlogs import add_share, count_lines, serve
from sparewise.models.network.metric import Network
from sparewise.models.numerics.arrays import Bools, Floats, Ints
from sparewise.models.numerics.kernels import Arrays, inner_kernel, kernel, over_items

# Sizes that are this far from a negative binomial's, in the share of units, are not described by two moments.
FAR = 0.15
# With more lines than this in all its pipelines, the shape of an item's sizes matters little.
MOST_LINES = 150
# Pipelines longer than this many units are counted in packs.
MOST_STEPS = 400
NEGLECTED = 1e-9


class Extent(NamedTuple):
    """How large an item's tables are. The last three are by position, and sizes are in packs."""

    pack: Ints
    most_lines: Ints
    order: Ints  # the places from the top down
    steps: Ints  # the level, or as much of it as could ever be used
    reach: Ints  # the largest remainder that matters to the sites below; −1 with none


def are_irregular(demand: Demand, set_size: Ints) -> Bools:
    """Under negative binomial demand with ratio q, a share (1 − 1/q)^z of the units is in lines larger than z sets.

    >>> one = np.ones((2, 1))
    >>> demand = Demand(one, one, np.array([[1, 2], [9, 10]]), np.array([[0.9, 0.1], [0.5, 0.5]]))
    >>> are_irregular(demand, np.array([1, 1]))
    array([False,  True])
    """
    decay, distance = np.maximum(1 - set_size / demand.variance_to_mean, 0), np.zeros(len(demand))
    beyond, mean_size = np.ones(len(demand)), demand.mean_size
    for sizes, weights in zip(demand.sizes.T, demand.size_weights.T, strict=True):
        share = weights * sizes / mean_size
        rows = np.flatnonzero(share > FAR / 15)
        fitted = decay[rows] ** (sizes[rows] // set_size[rows] - 1)
        gaps = np.abs([beyond[rows] - fitted, beyond[rows] - share[rows] - fitted * decay[rows]])
        distance[rows], beyond = np.maximum(distance[rows], gaps.max(axis=0)), beyond - share
    return distance > FAR


def busiest(network: Network) -> tuple[Floats, Floats]:
    """The mean of all an item's pipelines in its busiest likely state, and the deviation that lead times add to it."""
    rate, positions = np.where(network.weights > 1e-4, network.rates, 0).max(axis=1), network.positions
    return rate * positions.sum(network.years.max(axis=1)), rate * positions.reduce(np.maximum, network.spread)


def depths(network: Network) -> Ints:
    above, depth = network.positions.row_at(network.depot), np.zeros(len(network.depot), np.int64)
    rows = np.arange(len(above))
    while (has_parent := above[rows] != rows).any():
        rows, depth = above[rows], depth + has_parent
    return depth


def follow_lines(network: Network, demand: Demand, max_level: Ints, order_qty: Ints) -> Floats:
    """Rows of stock on hand, backorders, line fill and unit fill."""
    positions, (units, varying), depth = network.positions, busiest(network), depths(network)
    deviation, lines = np.sqrt(units * network.ratio + varying**2), units / network.mean_size
    pack = np.ceil((units + 2 * deviation + 1) / MOST_STEPS).astype(np.int64)
    pack = np.where(pack > 1, -(-pack // network.set_size) * network.set_size, 1)
    most_steps = np.ceil((units + 20 * deviation + 20 * network.ratio) / pack).astype(np.int64)
    most_lines = (1.2 * lines + 7 * np.sqrt(lines + (varying / network.mean_size) ** 2) + 8).astype(np.int64)
    steps = np.minimum(-(-max_level // positions.spread(pack)), positions.spread(most_steps))
    reach, above = np.full(len(steps), -1), positions.row_at(network.depot)
    for level in range(depth.max(), 0, -1):
        np.maximum.at(reach, above[depth == level], (steps + np.maximum(reach, 0))[depth == level])
    largest = -(-(demand.sizes * (demand.size_weights > NEGLECTED)).max(axis=1) // pack)
    order = positions.place[np.lexsort((depth, positions.item))]
    extent = Extent(pack, most_lines, order, steps, np.minimum(reach, positions.spread(largest)))
    arrays = [network, extent, demand.sizes, demand.size_weights, max_level, order_qty]
    return np.asarray(over_items(_follow, arrays, counts=network.counts)[0].T)


@kernel
def _follow(
    network: Network, extent: Extent, sizes: Ints, size_weights: Floats, max_level: Ints, order_qty: Ints
) -> Arrays:
    results, owed, end = np.zeros((len(max_level), 4)), np.zeros(len(max_level)), 0
    lumps, chances = np.empty(2 * sizes.shape[1], np.int64), np.empty(2 * sizes.shape[1])
    nothing = np.ones((1, 1))
    for row in range(len(network.counts)):
        first, end, pack, most_lines = end, end + network.counts[row], extent.pack[row], extent.most_lines[row]
        mean_size, kinds = network.mean_size[row], _in_packs(sizes[row], size_weights[row], pack, lumps, chances)
        backlogs, tables, takens = [nothing] * (end - first), [nothing] * (end - first), [nothing] * (end - first)
        for at in range(first, end):
            level, reach = extent.steps[at], extent.reach[at]
            lines = most_lines if reach >= 0 or lumps[0] == 0 else min(level // lumps[0] + 1, most_lines)
            backlogs[at - first] = np.empty((lines * (reach >= 0), reach + 2))
            tables[at - first] = np.empty((lines, 1 if network.depot[at] == at - first else level + max(reach, 0) + 2))
            # The rows are for this state, for scratch, for all states as lines find them, and for the positions.
            taken = takens[at - first] = np.zeros((4, level + 1))
            results[at, 0] = _lower(max_level[at], order_qty[at], pack, network.set_size[row], mean_size, taken[3])
        counts, all_rates = np.empty(most_lines), 1e-300
        for case in range(network.chances.shape[1]):
            for state in range(network.rates.shape[1]):
                weight, rate = network.weights[row, state] * network.chances[row, case], network.rates[row, state]
                all_rates += weight * rate
                for turn in range(first, end if weight > NEGLECTED else first):
                    site = extent.order[turn]
                    at, table, taken, parent = first + site, tables[site], takens[site], network.depot[first + site]
                    own, share = rate * network.years[at, case], network.claims[at, case] * (parent != site)
                    count_lines(own / mean_size, rate * network.spread[at] / mean_size, counts[: len(table)])
                    add_share(backlogs[parent] if parent != site else nothing, share, counts, table)
                    lowered = taken[3, : order_qty[at] // pack + 2]
                    serve(table, lowered, lumps[:kinds], chances, taken, backlogs[site])
                    shelf = position = 0.0
                    for gone in range(taken.shape[1]):
                        shelf += pack * (extent.steps[at] - gone) * taken[0, gone]
                        position += pack * (extent.steps[at] - gone) * taken[3, gone]
                        taken[2, gone] += weight * rate * taken[0, gone]
                    owed[at] = max(own + share * owed[first + parent] - position + shelf, 0.0)
                    results[at, 0] += weight * shelf
                    results[at, 1] += weight * owed[at]
        for at in range(first, end):
            grain = network.set_size[row] if pack > 1 else 1
            line_fill, unit_fill = _fills(takens[at - first][2], pack, grain, sizes[row], size_weights[row])
            results[at, 2], results[at, 3] = (
                min(line_fill / all_rates, 1.0),
                min(unit_fill / all_rates / mean_size, 1.0),
            )
    return (results,)


@inner_kernel
def _in_packs(sizes: Ints, weights: Floats, pack: int, lumps: Ints, chances: Floats) -> int:
    """Each size as the whole packs on either side of it, which keeps the mean. Returns how many there are."""
    kinds = 0
    for column in range(len(sizes)):
        whole, rest = divmod(sizes[column], pack)
        for more in range(1 + (rest > 0) if weights[column] > 0 else 0):
            lumps[kinds], chances[kinds] = whole + more, weights[column] * (rest if more else pack - rest) / pack
            kinds += 1
    return kinds


@inner_kernel
def _lower(level: int, batch: int, pack: int, set_size: int, mean_size: float, lowered: Floats) -> float:
    """The chances that the inventory position is so many packs below the table's top, as in `over_cycle`.

    Returns the mean units above that top, which are never used.
    """
    top, density = (len(lowered) - 1) * pack, set_size / mean_size
    visited = max((min(batch, level) + set_size // 2) // set_size, 1)
    total, lowered[0] = 1 + density * (visited - 1), 1.0
    for step in range(visited - 1, -1, -1):
        position, chance = level - step * set_size, (density if step else 1.0) / total
        if position >= top:
            left = step * density / total
            return (left + 1 / total) * (level - top) - left * set_size * (step + 1) / 2
        whole, rest = divmod(top - position, pack)
        lowered[0] -= chance
        lowered[whole] += chance * (pack - rest) / pack
        lowered[min(whole + 1, len(lowered) - 1)] += chance * rest / pack
    return 0.0


@inner_kernel
def _fills(taken: Floats, pack: int, grain: int, sizes: Ints, size_weights: Floats) -> tuple[float, float]:
    lines, units = 0.0, 0.0
    for gone in range(len(taken) - 1):
        shelf = pack * (len(taken) - 1 - gone)
        for column in range(len(sizes)):
            chance = taken[gone] * size_weights[column]
            lines += chance * min(max((shelf - sizes[column] + (pack + grain) / 2) / pack, 0.0), 1.0)
            units += chance * min(shelf, sizes[column])
    return lines, units
