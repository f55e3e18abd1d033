"""METRIC for 100,000 items, 20 bases and 10 demand states, against a plain SciPy version.

Run `python -m benchmarks.metric`. Both use VARI-METRIC and negative binomial demand.
"""

import resource
import sys
import time
from dataclasses import replace
from statistics import median

import numpy as np
from scipy import stats

from sparewise.models.demand.compound import compound_demand
from sparewise.models.network.metric import Network
from sparewise.models.numerics.rounding import UNLIMITED
from sparewise.planning.levels.network.flows import Flows
from sparewise.planning.levels.network.splits import SplitMenu
from sparewise.planning.levels.targets import Budget, solve

ITEMS, BASES, STATES = 100_000, 20, 10
COMPARED = 200
TURNS = 5  # a budget and a multiplier are timed in turns, since a machine's pace drifts
MULTIPLIER = 157_700.0  # the standard case of Sherbrooke (1966), as are the ratio and the mean price
RATIO = 2.0
PAPER_DEMAND = 9.2  # that case's 16.1 demands in six months, over 3.5 bases' worth of activity
SLOW_DEMAND = 2.0


def make_fleet(count, annual_demand=SLOW_DEMAND):
    """Repairables with this mean demand at a base, and gamma uncertainty. Site 0 is the depot."""
    rng = np.random.default_rng(0)
    activity = np.linspace(0.5, 2, BASES)
    shares = np.concatenate([[0], activity / activity.sum()])
    multiples = stats.gamma.ppf((np.arange(STATES) + 0.5) / STATES, 3) / 3
    rates = BASES * annual_demand * rng.lognormal(-0.5, 1, (count, 1)) * multiples
    weights = np.full(rates.shape, 1 / STATES)
    at_base, depot_years = rng.uniform(0, 0.8, (count, 1)), rng.uniform(20, 60, count) / 365
    years = shares * (at_base * 7 + (1 - at_base) * np.linspace(3, 12, BASES + 1)) / 365
    years[:, 0] = (1 - at_base[:, 0]) * depot_years
    demand, each, ones = compound_demand(rates, RATIO, weights=weights), np.ones(count), np.ones(years.size, np.int64)
    by_item = rates, weights, RATIO * each, demand.mean_size, np.ones(count, np.int64), each > 0, each[:, None]
    network = Network(
        np.full(count, BASES + 1), *by_item, years.reshape(-1, 1), np.tile(shares, count)[:, None], 0 * ones, 0.0 * ones
    )
    served = demand.annual_demand[:, None] * np.where(shares > 0, shares, 1 - at_base)
    flows = Flows(network, demand, np.outer(demand.annual_lines, shares).ravel(), served.ravel())
    price, none = rng.lognormal(7.1, 1.5, count).repeat(BASES + 1), 0 * ones
    totals = np.zeros(count, np.int64), np.full(count, UNLIMITED)
    no_limit = UNLIMITED * ones
    return SplitMenu(flows, price, 1.0 * ones, none, no_limit, ones, none, no_limit, none, *totals)


def negative_binomial(mean, ratio):
    return mean / (ratio - 1), 1 / ratio


def scipy_levels(network, row, price):
    """One item, with one array over depot levels, bases, base levels and states, cut off where no unit can pay."""
    weights, threshold = network.weights[row], price / MULTIPLIER
    sites = slice(row * (BASES + 1), (row + 1) * (BASES + 1))
    means, claims = np.outer(network.years[sites, 0], network.rates[row]), network.claims[sites][1:]

    x = np.arange(stats.nbinom.isf(1e-13, *negative_binomial(means[0].max(), RATIO)) + 1)[:, None]
    pmf = stats.nbinom.pmf(x, *negative_binomial(means[0], RATIO))
    depot_levels = np.arange(((1 - pmf.cumsum(axis=0)) @ weights > threshold).sum() + 1)
    short = np.maximum(x.T - depot_levels[:, None], 0)
    owed = (short @ pmf)[:, None]
    spread = (short**2 @ pmf)[:, None] - owed**2

    mean = means[1:] + claims * owed
    ratio = (RATIO * means[1:] + claims * (1 - claims) * RATIO * owed + claims**2 * spread) / mean
    shape, chance = negative_binomial(mean, ratio)
    x = np.arange(stats.nbinom.isf(min(threshold, 0.5), shape[0, -1], chance[0, -1]).max() + 2)[:, None]
    tails = (1 - stats.nbinom.pmf(x, shape[:, :, None], chance[:, :, None]).cumsum(axis=2)) @ weights
    is_held = tails > threshold
    backorders = (mean @ weights - (tails * is_held).sum(axis=2)).sum(axis=1)
    best = np.argmin(backorders + threshold * (depot_levels + is_held.sum(axis=(1, 2))))
    return [best, *is_held[best].sum(axis=1)]


def timed(work, repeats=1):
    seconds = []
    for _ in range(repeats):
        start = time.perf_counter()
        result = work()
        seconds.append(time.perf_counter() - start)
    return min(seconds), result


def at_multiplier(menu):
    return menu.levels_at(MULTIPLIER).reshape(-1, BASES + 1)


def at_budget(menu, budget):
    choice = solve(menu, Budget("budget", budget)).choice
    return choice, menu.outline(choice)


def measure(annual_demand, at_paper_demand=None):
    """Print the figures for one fleet. Returns whether all its targets are met, and one multiplier's seconds.

    SciPy's own cost falls on slow movers, so those are held to the seconds `at_paper_demand` instead.
    """
    fleet, quarter = make_fleet(ITEMS, annual_demand), make_fleet(ITEMS // 4, annual_demand)
    network, price = fleet.flows.network, fleet.bounds.price
    plain, expected = timed(lambda: [scipy_levels(network, row, price[row]) for row in range(COMPARED)], 3)
    single, levels = timed(lambda: at_multiplier(fleet), 3)
    smaller, _ = timed(lambda: at_multiplier(quarter), 3)
    budget = price @ levels.sum(axis=1)
    plan, curve = at_budget(replace(fleet), budget)  # a copy has listed nothing
    turns = [
        (timed(lambda: at_multiplier(fleet))[0], timed(lambda: at_budget(replace(fleet), budget))[0])
        for _ in range(TURNS)
    ]
    solved, multipliers = min(both for _, both in turns), median(both / one for one, both in turns)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (2**30 if sys.platform == "darwin" else 2**20)

    same = int((levels[:COMPARED] == expected).all(axis=1).sum())
    speed = (plain / COMPARED) / (single / ITEMS)
    print(f"A fleet of items used {annual_demand:g} times a year at a base")
    print(f"SciPy {1e3 * plain / COMPARED:.2f} ms an item; one multiplier {single:.2f} s; a budget {solved:.2f} s")
    faster = f"{speed:,.0f} times faster per item than SciPy"
    if at_paper_demand is None:
        checks = {f"{faster} (at least 1,000)": speed >= 1000}
    else:
        share = single / at_paper_demand
        checks = {f"{faster}, in {share:.2f} of the time at the paper's demand (at most 1)": share <= 1}
    checks |= {
        f"the same levels on {same} of {COMPARED} items (all)": same == COMPARED,
        f"a budget with a curve of {len(curve)} points takes {multipliers:.2f} multipliers (at most 2.5)": (
            multipliers <= 2.5
        ),
        f"{plan.investment / budget:.6%} of the budget is spent (at most all)": plan.investment <= budget * (1 + 1e-12),
        f"4 times the items take {single / smaller:.1f} times as long (at most 5)": single <= 5 * smaller,
        f"peak memory {peak:.2f} GiB (under 2)": peak < 2,
    }
    for text, is_met in checks.items():
        print("met   " if is_met else "MISSED", text)
    return all(checks.values()), single


def main():
    at_budget(make_fleet(3000), 1e7)  # compiles
    paper_is_met, seconds = measure(PAPER_DEMAND)
    slow_is_met, _ = measure(SLOW_DEMAND, seconds)
    sys.exit(0 if paper_is_met and slow_is_met else 1)


if __name__ == "__main__":
    main()
