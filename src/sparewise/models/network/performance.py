"""What given levels achieve at depots and their bases."""

from typing import Any, NamedTuple

import numpy as np

from sparewise.models.demand.process import Demand
from sparewise.models.network.metric import FINE, Item, Network, in_packs, moments_of, open_item, pipelines_at
from sparewise.models.network.pipeline_losses import fill_losses, over_cycle
from sparewise.models.network.pipelines import ZERO, tail_table
from sparewise.models.numerics.arrays import Floats, Ints
from sparewise.models.numerics.kernels import Arrays, kernel, over_items
from sparewise.models.numerics.rounding import UNLIMITED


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
    return Performance(*over_items(_perform, arrays, True, counts=network.counts))


def felt_backorders(network: Network, max_level: Ints, order_qty: Ints) -> Floats:
    """Just the `felt` of `perform`, in less than half the time."""
    none = np.empty((len(network.counts), 0))
    arrays = [network, none.astype(np.int64), none, max_level, order_qty]
    return over_items(_felt, arrays, counts=network.counts)[0]


def _felt(*arguments: Any) -> Arrays:
    return (_perform(*arguments, False)[-1].copy(),)  # type: ignore[call-arg]


@kernel
def _perform(
    network: Network, sizes: Ints, size_weights: Floats, max_level: Ints, order_qty: Ints, is_whole: bool
) -> Arrays:
    results, end = np.zeros((5, len(max_level))), ZERO
    for row in range(len(network.counts)):
        first, end = end, end + network.counts[row]
        item, result = open_item(network, row, first, FINE, UNLIMITED), results[:, first:end]
        depot, levels, batches = network.depot[first:end], max_level[first:end], order_qty[first:end]
        moments, at_depots = pipelines_at(item, depot, levels, batches)
        group = np.empty(len(depot), np.int64)
        # Depots apart from the rest, because their tables are much the longer.
        for are_depots in range(1 + is_whole):
            size = 0
            for site in range(len(depot)):
                group[size] = site
                size += (depot[site] == site) == are_depots
            at = group[:size]
            own = moments_of(moments, at)
            _measure_stock(item, own, at, levels, batches, result[:2])
            if is_whole:
                measure_fills(item, own, at, levels, batches, (sizes[row], size_weights[row]), result[2:4])
        for site in range(len(depot)):
            result[4, site] = result[1, site]
            if depot[site] == site:
                result[1, site], result[4, site] = at_depots[0, site], at_depots[1, site]
    return results[0], results[1], results[2], results[3], results[4]


@kernel
def _measure_stock(item: Item, moments: Floats, sites: Ints, max_level: Ints, order_qty: Ints, result: Floats) -> None:
    """Write these sites' stock on hand and backorders into the two rows of `result`."""
    pack, (tails, means) = item.pack, _pipelines(moments, item.weights, sites, max_level, item.pack)
    losses = np.empty((2, len(tails) + 1))
    for column, site in enumerate(sites):
        fill_losses(tails, column, means[column], losses)
        level, batch = max_level[site], max(in_packs(order_qty[site], pack), 1)
        owed, lower = _owed(losses, level, pack, batch, item.density), item.density * (batch - 1)
        position = level - pack * batch / 2 * lower / (1 + lower)
        result[0, site] = max(position - pack * means[column] + owed, 0.0) if level else 0.0
        result[1, site] = owed


@kernel
def measure_fills(
    item: Item,
    moments: Floats,
    sites: Ints,
    max_level: Ints,
    order_qty: Ints,
    lines: tuple[Ints, Floats],
    result: Floats,
) -> None:
    """Write these sites' line fill and unit fill into the two rows of `result`. `lines` has sizes and their weights."""
    pack, weights, total_rate = item.pack, item.weights.copy(), 0.0
    for state in range(len(weights)):
        total_rate += weights[state] * item.rates[state]
    for state in range(len(weights) if total_rate > 0 else 0):
        weights[state] *= item.rates[state] / total_rate
    tails, means = _pipelines(moments, weights, sites, max_level, pack)
    losses = np.empty((2, len(tails) + 1))
    for column, site in enumerate(sites):
        level, batch = max_level[site], max(in_packs(order_qty[site], pack), 1)
        if level == 0:
            result[0, site] = result[1, site] = 0.0
        else:
            fill_losses(tails, column, means[column], losses)
            result[0, site], result[1, site] = _fills(losses, level, pack, batch, item.density, *lines)


@kernel
def _pipelines(moments: Floats, weights: Floats, sites: Ints, max_level: Ints, pack: int) -> tuple[Floats, Floats]:
    """These sites' tails up to their levels, and their means, with the states so weighted."""
    tops, means = np.empty(len(sites), np.int64), np.zeros(len(sites))
    for column, site in enumerate(sites):
        tops[column] = (max_level[site] + pack - 1) // pack
    for state in range(len(weights)):
        for column in range(len(sites)):
            means[column] += weights[state] * moments[0, state, column]
    return tail_table(moments, weights, np.ones(len(sites)), tops, tops, 0.0, ZERO)[0], means


@kernel
def _owed(losses: Floats, level: int, pack: int, batch: int, density: float) -> float:
    """Expected backorders in units, on a straight line between whole packs."""
    if pack == 1:
        return over_cycle(losses, level, batch, density)
    whole, rest = divmod(level, pack)
    return (pack - rest) * over_cycle(losses, whole, batch, density) + rest * over_cycle(
        losses, whole + 1, batch, density
    )


@kernel
def _fills(
    losses: Floats, level: int, pack: int, batch: int, density: float, sizes: Ints, size_weights: Floats
) -> tuple[float, float]:
    """A line of s units goes short with chance B(S − s) − B(S − s + 1), by B(S − s) − B(S) units on average."""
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
