"""METRIC and VARI-METRIC: what given levels achieve at depots and their bases.

Sherbrooke (1966), "METRIC: A Multi-Echelon Technique for Recoverable Item Control", section III.
"""

import math
from typing import NamedTuple

import numpy as np

from sparewise.models.arrays import Bools, Floats, Ints
from sparewise.models.demand import Demand
from sparewise.models.kernels import Arrays, kernel, over_items
from sparewise.models.pipelines import UNLIMITED, ZERO, depot_backorders, fill_losses, over_cycle, tail_table

NO_DEPOT = -1
# An item whose variance-to-mean ratio is at least twice this is counted in packs of ratio / FINE units.
FINE = 64.0
# So is one whose depot would need a table of more cells than this.
MOST_CELLS = 2e6


class Network(NamedTuple):
    """How each item flows, a row per item. A *case* is one outcome of the repair fraction and the purchase cycle."""

    rates: Floats  # items × states: units a year over all sites
    weights: Floats  # items × states
    ratio: Floats  # the variance-to-mean ratio at a known rate
    mean_size: Floats
    chances: Floats  # items × cases
    years: Floats  # items × cases × sites: the mean pipeline per unit of rate, apart from waiting for a depot
    claims: Floats  # items × cases × sites: the share of its depot's demand that a site's users cause
    depot: Ints  # items × sites: a base's depot, a depot itself, or NO_DEPOT
    is_vari: Bools  # whether the variance of depot backorders is carried into the bases

    def take(self, items: Ints) -> "Network":
        return Network(*(array[items] for array in self))  # type: ignore[arg-type]


class Item(NamedTuple):
    """One item in packs, with a row for each pairing of a demand state and a case."""

    weights: Floats
    rates: Floats
    means: Floats
    claims: Floats
    ratio: float
    pack: int
    density: float
    is_vari: bool


class Performance(NamedTuple):
    """Items × sites. A depot's `backorders` include what it owes its bases; `felt` are those of a site's users."""

    on_hand: Floats
    backorders: Floats
    line_fill: Floats
    unit_fill: Floats
    felt: Floats


def perform(network: Network, demand: Demand, max_level: Ints, order_qty: Ints) -> Performance:
    """What these levels achieve. The depot's delay is found inside each state, and the states are averaged last.

    A line is filled if all of it is on the shelf, and busy states count for more in the fills since they bring more.

    >>> one, depot = np.ones((1, 1)), np.array([[0, 0]])
    >>> years, claims = np.array([[[2.0, 0.0]]]), np.array([[[0.0, 1.0]]])
    >>> network = Network(one, one, one[0], one[0], one, years, claims, depot, np.array([True]))
    >>> demand = Demand(one, one, np.array([[1]]), one)
    >>> perform(network, demand, np.array([[1, 0]]), np.array([[1, 1]])).felt.round(4)
    array([[0.    , 1.1353]])
    """
    return Performance(*over_items(_perform_rows, [demand.sizes, demand.size_weights, max_level, order_qty, *network]))


def _perform_rows(sizes: Ints, size_weights: Floats, max_level: Ints, order_qty: Ints, *network: Floats) -> Arrays:
    return tuple(_perform(Network._make(network), sizes, size_weights, max_level, order_qty))


@kernel
def open_item(network: Network, row: int, resolution: float, largest_pack: int) -> Item:
    """The item's states that can occur, in packs of about ratio / `resolution` units.

    Lumps of hundreds make every table hundreds of times as long, and no more telling. In packs of g the mean is
    divided by g, and the ratio becomes (ratio − ½)/g + ½, which keeps the rate at which the tail falls.
    """
    states, cases, sites = network.rates.shape[1], network.chances.shape[1], network.depot.shape[1]
    weights, rates = np.empty(states * cases), np.empty(states * cases)
    means, claims = np.empty((states * cases, sites)), np.empty((states * cases, sites))
    count, peak = 0, 0.0
    for case in range(cases):
        longest = 0.0
        for site in range(sites):
            longest = max(longest, network.years[row, case, site])
        for state in range(states):
            weights[count] = network.weights[row, state] * network.chances[row, case]
            rates[count] = network.rates[row, state]
            if weights[count] > 1e-15:
                for site in range(sites):
                    means[count, site] = rates[count] * network.years[row, case, site]
                    claims[count, site] = network.claims[row, case, site]
                peak = max(peak, rates[count] * longest)
                count += 1
    pack = max(1, min(int(network.ratio[row] / resolution), largest_pack), math.ceil(peak * count / MOST_CELLS))
    for state in range(count if pack > 1 else 0):
        for site in range(sites):
            means[state, site] /= pack
    ratio, density = max((network.ratio[row] - 0.5) / pack + 0.5, 1.0), pack / network.mean_size[row]
    is_vari = network.is_vari[row]
    return Item(weights[:count], rates[:count], means[:count], claims[:count], ratio, pack, density, is_vari)


@kernel
def bases_of(depot: Ints, root: int) -> Ints:
    """The sites that this depot resupplies."""
    bases, count = np.empty(len(depot), np.int64), 0
    for site in range(len(depot)):
        if depot[site] == root and site != root:
            bases[count] = site
            count += 1
    return bases[:count]


@kernel
def columns(values: Floats, sites: Ints) -> Floats:
    chosen = np.empty((len(values), len(sites)))
    for state in range(len(values)):
        for column, site in enumerate(sites):
            chosen[state, column] = values[state, site]
    return chosen


@kernel
def add_depot_wait(
    own: Floats, claims: Floats, ratio: float, is_vari: bool, mean: Floats, variance: Floats
) -> tuple[Floats, Floats]:
    """The bases' pipeline means and variance-to-mean ratios, given their depot's backorders in each state.

    A base that causes a share f of the depot's demand waits for f·B of its backorders. METRIC keeps the ratio q of
    demand. VARI-METRIC gives that wait the variance f(1 − f)·q·B + f²·V, since lines go to a base whole.
    """
    means, ratios = np.empty(own.shape), np.empty(own.shape)
    for state in range(len(own)):
        owed = mean[state]
        extra = variance[state] - ratio * owed if is_vari else 0.0
        for base in range(own.shape[1]):
            claim = claims[state, base]
            total = own[state, base] + claim * owed
            means[state, base] = total
            ratios[state, base] = max(ratio + claim * claim * extra / max(total, 1e-12), 1.0)
    return means, ratios


@kernel
def pipelines_at(item: Item, depot: Ints, max_level: Ints, order_qty: Ints) -> tuple[Floats, Floats, Floats]:
    """Every site's pipeline means and ratios with the depots at these levels, and the backorders felt at depots."""
    states, sites = item.means.shape
    means, ratios, felt = item.means.copy(), np.full((states, sites), item.ratio), np.zeros(sites)
    for root in range(sites):
        if depot[root] != root:
            continue
        bases = bases_of(depot, root)
        level = np.full(1, in_packs(max_level[root], item.pack))
        batch = np.full(1, max(in_packs(order_qty[root], item.pack), 1))
        mean, variance = depot_backorders(item.means[:, root].copy(), item.ratio, level, batch, item.density)
        own, claims = columns(item.means, bases), columns(item.claims, bases)
        base_means, base_ratios = add_depot_wait(own, claims, item.ratio, item.is_vari, mean[0], variance[0])
        for state in range(states):
            felt[root] += item.weights[state] * item.claims[state, root] * mean[0, state] * item.pack
            for column, base in enumerate(bases):
                means[state, base], ratios[state, base] = base_means[state, column], base_ratios[state, column]
    return means, ratios, felt


@kernel
def in_packs(units: int, pack: int) -> int:
    return (units + pack // 2) // pack


@kernel
def _perform(network: Network, sizes: Ints, size_weights: Floats, max_level: Ints, order_qty: Ints) -> Floats:
    count, sites = max_level.shape
    result = np.zeros((5, count, sites))
    for row in range(count):
        item = open_item(network, row, FINE, UNLIMITED)
        depot, levels, batches = network.depot[row], max_level[row], order_qty[row]
        means, ratios, felt = pipelines_at(item, depot, levels, batches)
        # Depots apart from the rest, because their tables are much the longer.
        group = np.empty(sites, np.int64)
        for are_depots in (True, False):
            size = 0
            for site in range(sites):
                if (depot[site] == site) == are_depots:
                    group[size] = site
                    size += 1
            at = group[:size]
            pipelines = columns(means, at), columns(ratios, at)
            _measure(item, *pipelines, at, levels, batches, sizes[row], size_weights[row], result[:, row])
        for site in range(sites):
            result[4, row, site] = felt[site] if depot[site] == site else result[1, row, site]
    return result


@kernel
def _measure(
    item: Item,
    means: Floats,
    ratios: Floats,
    sites: Ints,
    max_level: Ints,
    order_qty: Ints,
    sizes: Ints,
    size_weights: Floats,
    result: Floats,
) -> None:
    """Write these sites' stock on hand, backorders, line fill and unit fill into the rows of `result`."""
    pack, ones, tops = item.pack, np.ones(len(sites)), np.empty(len(sites), np.int64)
    for column, site in enumerate(sites):
        tops[column] = (max_level[site] + pack - 1) // pack
    weights, total_rate = item.weights.copy(), 0.0
    for by_lines in (False, True):
        for state in range(len(weights)):
            if not by_lines:
                total_rate += weights[state] * item.rates[state]
            elif total_rate > 0:
                weights[state] *= item.rates[state] / total_rate
        tails, _ = tail_table(means, ratios, weights, ones, tops, tops, 0.0, ZERO)
        losses = np.empty((2, len(tails) + 1))
        for column, site in enumerate(sites):
            mean = 0.0
            for state in range(len(weights)):
                mean += weights[state] * means[state, column]
            fill_losses(tails, column, mean, losses)
            level, batch = max_level[site], max(in_packs(order_qty[site], pack), 1)
            owed = _owed(losses, level, pack, batch, item.density)
            if by_lines:
                fills = _fills(losses, level, pack, batch, item.density, sizes, size_weights)
                result[2, site], result[3, site] = fills
            else:
                lower = item.density * (batch - 1)
                position = level - pack * batch / 2 * lower / (1 + lower)
                result[0, site] = max(position - pack * mean + owed, 0.0) if level else 0.0
                result[1, site] = owed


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
