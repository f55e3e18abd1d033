"""METRIC written straight from its equations with SciPy, sharing nothing with the kernels."""

from itertools import product

import numpy as np
from scipy import stats

from sparewise.models.demand.process import Demand
from sparewise.models.network.metric import Network
from sparewise.models.network.search import Bounds
from sparewise.models.numerics.rounding import UNLIMITED


def pmf(mean, ratio):
    x = np.arange(int(mean + 12 * np.sqrt(mean * ratio) + 40 * ratio))
    if mean == 0 or ratio < 1 + 1e-9:
        return x, stats.poisson.pmf(x, mean)
    return x, stats.nbinom.pmf(x, mean / (ratio - 1), 1 / ratio)


def owed(mean, ratio, levels):
    """The first two moments of the backorders at each level."""
    x, p = pmf(mean, ratio)
    short = np.maximum(x - np.asarray(levels)[:, None], 0)
    return short @ p, short**2 @ p


def felt_by_level(network, row, depot_levels, levels, batch=1):
    """Sites × `levels` of felt backorders, with the depots at `depot_levels`; a depot's row is constant."""
    depot, ratio = network.depot, network.ratio[row]
    felt = np.zeros((len(depot), len(levels)))
    for state, case in product(range(network.rates.shape[1]), range(network.chances.shape[1])):
        chance = network.weights[row, state] * network.chances[row, case]
        means, claims = network.rates[row, state] * network.years[:, case], network.claims[:, case]
        late = {-1: (0.0, 0.0)}
        for root, level in depot_levels.items():
            first, second = owed(means[root], ratio, level - np.arange(max(min(batch, level), 1)))
            late[root] = first.mean(), second.mean() - first.mean() ** 2
        for site, root in enumerate(depot):
            (backorders, spread), share = late[root], claims[site]
            if root == site:
                felt[site] += chance * share * backorders
                continue
            mean = means[site] + share * backorders
            variance = ratio * means[site] + share * (1 - share) * ratio * backorders + share**2 * spread
            own_ratio = variance / mean if network.is_vari[row] and mean > 0 else ratio
            felt[site] += chance * owed(mean, own_ratio, levels)[0]
    return felt


def felt_at(network, row, levels, batch=1):
    depots = {site: levels[site] for site, root in enumerate(network.depot) if root == site}
    return np.diag(felt_by_level(network, row, depots, levels, batch))


def every_allocation(network, bounds, row, top):
    """Weighted backorders and total units of all levels below `top`, an axis per site; infinite outside the limits."""
    depot, levels = network.depot, np.arange(top)
    roots = [site for site, root in enumerate(depot) if root == site]
    grid = np.indices([top] * len(depot))
    shortfall = np.zeros(grid.shape[1:])
    for at in product(levels, repeat=len(roots)):
        felt = felt_by_level(network, row, dict(zip(roots, at, strict=True)), levels)
        where = tuple(at[roots.index(site)] if site in roots else slice(None) for site in range(len(depot)))
        shortfall[where] = sum(bounds.worth[site] * felt[site][grid[site][where]] for site in range(len(depot)))
    total = grid.sum(axis=0)
    is_allowed = (bounds.least[row] <= total) & (total <= bounds.most[row])
    for site in range(len(depot)):
        is_allowed &= (bounds.lowest[site] <= grid[site]) & (grid[site] <= bounds.highest[site])
    return np.where(is_allowed, shortfall, np.inf), total


def one_item(rates, years, claims, depot, ratio=1.0, weights=None, is_vari=True, mean_size=1.0):
    rates = np.atleast_2d(np.asarray(rates, dtype=float))
    weights = np.full(rates.shape, 1 / rates.size) if weights is None else np.atleast_2d(weights)
    years, claims = (np.asarray(values, dtype=float).reshape(-1, 1) for values in (years, claims))
    by_item = np.array([float(ratio)]), np.array([float(mean_size)])
    flows = np.ones((1, 1)), years, claims, np.array(depot), np.zeros(len(depot))
    return Network(np.array([len(depot)]), rates, weights, *by_item, np.array([1]), np.array([is_vari]), *flows)


def single_units(network):
    count = len(network.rates)
    return Demand(network.rates, network.weights, np.ones((count, 1), np.int64), np.ones((count, 1)))


def no_limits(network, price=1.0):
    count, ones = len(network.rates), np.ones(network.depot.shape, np.int64)
    least, most = np.zeros(count, np.int64), np.full(count, UNLIMITED)
    return Bounds(np.ones(count) * price, 1.0 * ones, 0 * ones, UNLIMITED * ones, ones, least, most)
