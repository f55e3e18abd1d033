"""What given levels achieve at depots and their bases."""

from typing import NamedTuple

import numpy as np

from sparewise.models.demand.process import Demand
from sparewise.models.network.metric import FINE, Item, Network, in_packs, open_item, pipelines_at
from sparewise.models.network.pipeline_losses import fill_losses, over_cycle
from sparewise.models.network.pipelines import HIGHEST, ZERO, mixed_tails
from sparewise.models.numerics.arrays import Floats, Ints
from sparewise.models.numerics.kernels import Arrays, inner_kernel, kernel, over_items
from sparewise.models.numerics.rounding import UNLIMITED
from sparewise.models.numerics.simd import WIDTH


class Performance(NamedTuple):
    """By position. A depot's `backorders` include what it owes its bases; `felt` are those of a site's users."""

    on_hand: Floats
    backorders: Floats
    line_fill: Floats
    unit_fill: Floats
    felt: Floats

    @property
    def line_to_unit_wait(self) -> Floats:
        """A line's mean wait over a unit's, taking a line that is short to wait as long as a unit that is."""
        lines_missed, units_missed = 1 - self.line_fill, 1 - self.unit_fill
        return np.asarray(np.divide(lines_missed, units_missed, np.ones(len(self.felt)), where=units_missed > 1e-9))


def perform(network: Network, demand: Demand, max_level: Ints, order_qty: Ints) -> Performance:
    """What these levels achieve. The depot's delay is found inside each state, and the states are averaged last.

    A line is filled if all of it is on the shelf, and busy states count for more in the fills since they bring more.

    >>> one, both, yes = np.ones((1, 1)), np.ones(2, np.int64), np.array([True])
    >>> years, claims = np.array([[2.0], [0.0]]), np.array([[0.0], [1.0]])
    >>> by_item = np.array([2]), one, one, one[0], one[0], both[:1], yes, one
    >>> network = Network(*by_item, years, claims, 0 * both, np.zeros(2))
    >>> perform(network, Demand(one, one, np.array([[1]]), one), np.array([1, 0]), both).felt.round(4)
    array([0.    , 1.1353])
    """
    arrays = [network, demand.sizes, demand.size_weights, max_level, order_qty]
    return Performance(*over_items(_perform, arrays, counts=network.counts))


@kernel
def _perform(network: Network, sizes: Ints, size_weights: Floats, max_level: Ints, order_qty: Ints) -> Arrays:
    results, end = np.zeros((5, len(max_level))), ZERO
    for row in range(len(network.counts)):
        first, end = end, end + network.counts[row]
        item, result = open_item(network, row, first, FINE, UNLIMITED), results[:, first:end]
        depot, levels, batches = network.depot[first:end], max_level[first:end], order_qty[first:end]
        moments, at_depots = pipelines_at(item, depot, levels, batches)
        sites = np.argsort(levels, kind="mergesort")  # so that a short table does not wait for a long one
        measure(item, moments, sites, levels, batches, (sizes[row], size_weights[row]), result, np.bool_(True))
        for site in range(len(depot)):
            result[4, site] = result[1, site]
            if depot[site] == site:
                result[1, site], result[4, site] = at_depots[0, site], at_depots[1, site]
    return results[0], results[1], results[2], results[3], results[4]


@kernel
def measure(
    item: Item,
    moments: Floats,
    sites: Ints,
    max_level: Ints,
    order_qty: Ints,
    lines: tuple[Ints, Floats],
    result: Floats,
    with_stock: np.bool_,
) -> None:
    """Write these sites' stock on hand, backorders, line fill and unit fill into the rows of `result`.

    `lines` has sizes and their weights. The first two rows are written only `with_stock`.
    """
    pack, states, weights = item.pack, len(item.weights), _by_time_and_by_demand(item)
    work, tops, tails = np.empty((5, states * WIDTH)), np.empty(WIDTH, np.int64), np.empty((2, HIGHEST, WIDTH))
    space = np.empty(2 * HIGHEST + 2)
    for first in range(0, len(sites), WIDTH):
        for lane in range(WIDTH):
            site = sites[min(first + lane, len(sites) - 1)]
            tops[lane] = max((max_level[site] + pack - 1) // pack, 0)
            for state in range(states):
                cell = state * WIDTH + lane
                work[0, cell], work[1, cell] = moments[0, state, site], moments[1, state, site]
        for way, table in enumerate(mixed_tails(work, weights, tops, tails)):
            if len(space) < 2 * len(table) + 2:
                space = np.empty(2 * len(table) + 2)
            for lane in range(min(WIDTH, len(sites) - first) if way or with_stock else 0):
                site, mean, rows = sites[first + lane], 0.0, min(tops[lane], len(table))
                for state in range(states):
                    mean += weights[way, state] * moments[0, state, site]
                level, batch = max_level[site], max(in_packs(order_qty[site], pack), 1)
                losses = space[: 2 * rows + 2].reshape(2, rows + 1)
                fill_losses(table[:rows], lane, mean, losses)
                if way:
                    result[2, site], result[3, site] = _fills(losses, level, pack, batch, item.density, *lines)
                else:
                    result[0, site], result[1, site] = _stock(losses, level, pack, batch, item.density)


@kernel
def _by_time_and_by_demand(item: Item) -> Floats:
    """The states' shares of each."""
    weights, total_rate = np.empty((2, len(item.weights))), 0.0
    for state in range(len(item.weights)):
        total_rate += item.weights[state] * item.rates[state]
    for state, weight in enumerate(item.weights):
        weights[0, state], weights[1, state] = weight, weight * item.rates[state] / total_rate if total_rate else weight
    return weights


@inner_kernel
def _stock(losses: Floats, level: int, pack: int, batch: int, density: float) -> tuple[float, float]:
    """The units on hand, and those owed."""
    owed, lower = _owed(losses, level, pack, batch, density), density * (batch - 1)
    position = level - pack * batch / 2 * lower / (1 + lower)
    return max(position - pack * losses[0, 0] + owed, 0.0) if level else 0.0, owed


@inner_kernel
def _owed(losses: Floats, level: int, pack: int, batch: int, density: float) -> float:
    """Expected backorders in units, on a straight line between whole packs."""
    if pack == 1:
        return over_cycle(losses, level, batch, density)
    whole, rest = divmod(level, pack)
    return (pack - rest) * over_cycle(losses, whole, batch, density) + rest * over_cycle(
        losses, whole + 1, batch, density
    )


@inner_kernel
def _fills(
    losses: Floats, level: int, pack: int, batch: int, density: float, sizes: Ints, size_weights: Floats
) -> tuple[float, float]:
    """A line of s units goes short with chance B(S − s) − B(S − s + 1), by B(S − s) − B(S) units on average."""
    if level == 0:
        return 0.0, 0.0
    owed = _owed(losses, level, pack, batch, density)
    on_shelf = level - _owed(losses, ZERO, pack, batch, density) + owed
    lines, units, asked = 0.0, 0.0, 0.0
    for index, size in enumerate(sizes):
        weight = size_weights[index]
        asked += weight * size
        if size > level:
            units += weight * on_shelf
        elif weight > 0:
            after = _owed(losses, level - size, pack, batch, density)
            lines += weight * (1 - after + _owed(losses, level - size + 1, pack, batch, density))
            units += weight * (size - after + owed)
    return min(max(lines, 0.0), 1.0), min(max(units / asked, 0.0), 1.0)
