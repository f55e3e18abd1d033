"""METRIC and VARI-METRIC: the pipelines of depots and their bases.

Sherbrooke (1966), "METRIC: A Multi-Echelon Technique for Recoverable Item Control", section III.
"""

import math
from typing import NamedTuple

import numpy as np

from sparewise.models.network.pipeline_losses import depot_backorders
from sparewise.models.network.pipelines import ZERO, depot_tails
from sparewise.models.numerics.arrays import Bools, Floats, Ints
from sparewise.models.numerics.kernels import kernel
from sparewise.models.numerics.ragged import Ragged

NO_DEPOT = -1
# An item whose variance-to-mean ratio is at least twice this is counted in packs of ratio / FINE units.
FINE = 64.0
# So is one whose depot would need a table of more cells than this.
MOST_CELLS = 2e6


class Network(NamedTuple):
    """How each item flows. A *case* is one outcome of the repair fraction and the purchase cycle.

    The last four arrays are flat over positions. Within an item, a *site* is a place among its own positions.
    """

    counts: Ints  # each item's positions, at least one
    rates: Floats  # items × states: units a year over all sites
    weights: Floats  # items × states
    ratio: Floats  # the variance-to-mean ratio at a known rate
    mean_size: Floats
    set_size: Ints  # every line is a multiple of this
    is_vari: Bools  # whether the variance of depot backorders is carried into the bases
    chances: Floats  # items × cases
    years: Floats  # positions × cases: the mean pipeline per unit of rate, apart from waiting for a depot
    claims: Floats  # positions × cases: the share of its depot's demand that a site's users cause
    depot: Ints  # a base's depot, a depot itself, or NO_DEPOT
    spread: Floats  # at a depot, the standard deviation of `years` where the time to buy varies

    @property
    def positions(self) -> Ragged:
        return Ragged(self.counts)

    def take(self, items: Ints) -> "Network":
        return self.positions.take_from(self, items)


class Item(NamedTuple):
    """One item in packs, with a row for each pairing of a demand state and a case."""

    weights: Floats
    rates: Floats
    means: Floats
    claims: Floats
    spread: Floats
    ratio: float
    pack: int
    density: float
    is_vari: bool


@kernel
def open_item(network: Network, row: int, first: int, resolution: float, largest_pack: int) -> Item:
    """The states that can occur of the item whose positions start at `first`, in packs of about ratio / `resolution`.

    Lumps of hundreds make every table hundreds of times as long, and no more telling. In packs of g the mean is
    divided by g, and the ratio becomes (ratio − ½)/g + ½, which keeps the rate at which the tail falls.
    A pack is made of whole sets, and counting in sets is exact: it divides the mean and the ratio alike.
    """
    states, cases, sites = network.rates.shape[1], network.chances.shape[1], network.counts[row]
    weights, rates = np.empty(states * cases), np.empty(states * cases)
    means, claims = np.empty((states * cases, sites)), np.empty((states * cases, sites))
    years, shares = network.years[first : first + sites], network.claims[first : first + sites]
    count, peak = 0, 0.0
    for case in range(cases):
        longest = 0.0
        for site in range(sites):
            longest = max(longest, years[site, case])
        for state in range(states):
            weights[count] = network.weights[row, state] * network.chances[row, case]
            rates[count] = network.rates[row, state]
            if weights[count] > 1e-15:
                for site in range(sites):
                    means[count, site] = rates[count] * years[site, case]
                    claims[count, site] = shares[site, case]
                peak = max(peak, rates[count] * longest)
                count += 1
    set_size = network.set_size[row]
    ratio, fitting = network.ratio[row] / set_size, math.ceil(peak * count / MOST_CELLS / set_size)
    sets = max(1, min(int(ratio / resolution), largest_pack // set_size), fitting)
    pack = sets * set_size
    for state in range(count if pack > 1 else 0):
        for site in range(sites):
            means[state, site] /= pack
    ratio, density = max((ratio - 0.5) / sets + 0.5, 1.0), pack / network.mean_size[row]
    is_vari, spread = network.is_vari[row], network.spread[first : first + sites]
    return Item(weights[:count], rates[:count], means[:count], claims[:count], spread, ratio, pack, density, is_vari)


@kernel
def depot_ratios(item: Item, root: int) -> Floats:
    """The variance-to-mean ratio of a depot's pipeline in each state.

    Where orders do not overtake, a lead time with deviation σ adds (λσ)² to the variance (Svoronos and Zipkin 1991).
    """
    ratios = np.empty(len(item.rates))
    for state in range(len(ratios)):
        added = item.rates[state] * item.spread[root] / item.pack
        ratios[state] = item.ratio + added * added / (item.means[state, root] + 1e-100)
    return ratios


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
def depots_of(depot: Ints) -> Ints:
    roots, count = np.empty(len(depot), np.int64), 0
    for site in range(len(depot)):
        roots[count] = site
        count += depot[site] == site
    return roots[:count]


@kernel
def columns(values: Floats, sites: Ints) -> Floats:
    chosen = np.empty((len(values), len(sites)))
    for state in range(len(values)):
        for column in range(len(sites)):
            chosen[state, column] = values[state, np.uint64(sites[column])]
    return chosen


@kernel
def add_depot_wait(own: Floats, claims: Floats, ratio: float, is_vari: bool, owed: Floats, row: int) -> Floats:
    """The means and variances of the bases' pipelines, given one row of their `depot_backorders`.

    A base that causes a share f of the depot's demand waits for f·B of its backorders. METRIC keeps the ratio q of
    demand. VARI-METRIC gives that wait the variance f(1 − f)·q·B + f²·V, since lines go to a base whole.
    """
    moments = np.empty((2, len(own), own.shape[1]))
    for state in range(len(own)):
        mean = owed[0, row, state]
        extra = extra_variance(mean, owed[1, row, state], ratio, is_vari)
        for base in range(own.shape[1]):
            claim = claims[state, base]
            total = own[state, base] + claim * mean
            moments[0, state, base], moments[1, state, base] = total, ratio * total + claim * claim * extra
    return moments


@kernel
def extra_variance(mean: float, variance: float, ratio: float, is_vari: bool) -> float:
    """What a depot's backorders have beyond the variance of demand, as far as the pipeline model carries it."""
    return variance - ratio * mean if is_vari and mean > 1e-12 else 0.0


@kernel
def pipelines_at(item: Item, depot: Ints, max_level: Ints, order_qty: Ints) -> tuple[Floats, Floats]:
    """Every site's pipeline moments with the depots at these levels; and each depot's backorders, all and felt."""
    states, sites = item.means.shape
    moments, at_depots = np.empty((2, states, sites)), np.zeros((2, sites))
    for state in range(states):
        for site in range(sites):
            moments[0, state, site], moments[1, state, site] = (
                item.means[state, site],
                item.ratio * item.means[state, site],
            )
    for root in range(sites):
        if depot[root] != root:
            continue
        bases, means = bases_of(depot, root), item.means[:, root].copy()
        whole, rest = divmod(max_level[root], item.pack)
        level = np.arange(whole, whole + 1 + (rest > 0))
        batch = np.full(len(level), max(in_packs(order_qty[root], item.pack), 1))
        ratios = depot_ratios(item, root)
        tails = depot_tails(means, ratios, item.weights, level[-1], level[-1], 0.0)
        owed = depot_backorders(tails, means, ratios, level, batch, item.density)
        # Between whole packs, the moments lie on a straight line.
        for state in range(states if rest else 0):
            for moment in range(2):
                owed[moment, 0, state] += (owed[moment, 1, state] - owed[moment, 0, state]) * rest / item.pack
        own, claims = columns(item.means, bases), columns(item.claims, bases)
        waiting = add_depot_wait(own, claims, item.ratio, item.is_vari, owed, ZERO)
        for state in range(states):
            moments[1, state, root] = ratios[state] * means[state]
            backorders = item.pack * item.weights[state] * owed[0, 0, state]
            at_depots[0, root] += backorders
            at_depots[1, root] += backorders * item.claims[state, root]
            for column, base in enumerate(bases):
                moments[0, state, base], moments[1, state, base] = waiting[0, state, column], waiting[1, state, column]
    return moments, at_depots


@kernel
def moments_of(moments: Floats, sites: Ints) -> Floats:
    _, states, count = moments.shape
    return columns(moments.reshape(2 * states, count), sites).reshape(2, states, len(sites))


@kernel
def in_packs(units: int, pack: int) -> int:
    return (units + pack // 2) // pack
