"""The kernels against exhaustive search and against SciPy."""

import numpy as np
import pytest

from sparewise.models.allocation.frontier import Frontier, Options
from sparewise.models.network.multiplier import levels_at
from sparewise.models.network.options import levels_of, list_splits
from sparewise.models.network.performance import perform
from sparewise.models.numerics.rounding import UNLIMITED
from tests.models.network.plain import every_allocation, felt_at, no_limits, one_item, owed, single_units

# A depot with three bases; with two and a site on its own; two depots; no depot at all.
LAYOUTS = ([0, 0, 0, 0], [0, 0, 0, -1], [2, 2, 2], [0, 0, 2, 2], [-1, -1, -1])
TOP = 11


def random_item(rng):
    depot = np.array(LAYOUTS[rng.integers(len(LAYOUTS))])
    sites, states = len(depot), rng.integers(1, 3)
    years = rng.uniform(0, 0.6, sites) * (rng.random(sites) > 0.15)
    years[depot == np.arange(sites)] *= 3
    claims = rng.random(sites) * np.where(depot == np.arange(sites), rng.random() < 0.5, 1)
    claims /= [claims[depot == root].sum() for root in depot]
    ratio, weights = rng.choice([1, rng.uniform(1, 2)]), rng.dirichlet(np.ones(states))
    network = one_item(rng.uniform(0.2, 1.5, states), years, claims, depot, ratio, weights, rng.random() < 0.6)
    bounds = no_limits(network, rng.uniform(1, 3))
    if rng.random() < 0.5:
        bounds = bounds._replace(worth=rng.choice([0.5, 1, 2], sites))
    if rng.random() < 0.5:
        lowest = rng.choice([0, 0, 1, 2], sites)
        highest = np.where(rng.random(sites) < 0.3, lowest + rng.integers(0, 3, sites), UNLIMITED)
        least = np.minimum(lowest.sum(keepdims=True) + rng.integers(0, 6), highest.sum())
        most = least + rng.integers(0, 5) if rng.random() < 0.5 else bounds.most
        bounds = bounds._replace(lowest=lowest, highest=highest, least=least, most=most)
    return network, bounds


@pytest.mark.parametrize("seed", range(40))
def test_a_random_small_network_equals_exhaustive_search(seed):
    network, bounds = random_item(np.random.default_rng(seed))
    shortfall, total = every_allocation(network, bounds, 0, TOP)
    splits = list_splits(network, bounds, np.inf)
    frontier = Frontier(Options(np.bincount(splits.item), bounds.price[0] * splits.total, splits.shortfall))
    for multiplier in (0.5, 4, 15, 60):
        objective = bounds.price[0] * total + multiplier * shortfall
        direct = levels_at(network, bounds, multiplier)
        ranked = levels_of(network, bounds, splits, frontier.to_multiplier(multiplier).chosen)
        assert objective[tuple(direct)] == pytest.approx(objective.min(), abs=1e-7)
        assert objective[tuple(ranked)] == pytest.approx(objective.min(), abs=1e-7)

    # Totals off the hull too, since leftover money and redistribution use them.
    options = np.flatnonzero((splits.total < TOP) & (splits.shortfall > 1e-6))
    for option, levels in zip(
        options, levels_of(network, bounds, splits, options).reshape(-1, len(network.depot)), strict=True
    ):
        best = shortfall[total == splits.total[option]].min()
        assert (splits.shortfall[option], shortfall[tuple(levels)]) == pytest.approx((best, best), abs=1e-8)


@pytest.mark.parametrize("is_vari", [False, True])
@pytest.mark.parametrize(("rates", "ratio", "levels", "batch"), [
    ([0.5, 3], 1, [2, 1, 0], 1),
    ([8, 30], 3.5, [40, 3, 9], 25),
    ([10_000], 1, [9_950, 420, 1_100], 1),
    ([2_000, 10_000], 40, [10_200, 600, 900], 300),
])  # fmt: skip
def test_backorders_equal_scipy_from_tiny_pipelines_to_ten_thousand(rates, ratio, levels, batch, is_vari):
    network = one_item(rates, [1, 0.04, 0.1], [0.2, 0.3, 0.5], [0, 0, 0], ratio, is_vari=is_vari)
    performance = perform(network, single_units(network), np.array(levels), np.array([batch, 1, 1]))
    assert performance.felt == pytest.approx(felt_at(network, 0, levels, batch), rel=1e-7)


def test_a_pipeline_of_ten_thousand_gets_the_best_levels():
    network = one_item([10_000], [1, 0.01], [0, 1], [0, 0], is_vari=False)
    depot_levels, base_levels = np.arange(9_500, 10_500), np.arange(100, 700)
    waits = owed(10_000, 1, depot_levels[::5])[0]
    objective = [
        (base_levels + 200 * owed(100 + wait, 1, base_levels)[0]).min() + level
        for level, wait in zip(depot_levels[::5], waits, strict=True)
    ]
    levels = levels_at(network, no_limits(network), 200)
    assert levels.sum() + 200 * felt_at(network, 0, levels).sum() <= min(objective) + 1e-6


def test_lumps_of_hundreds_are_counted_in_packs_at_little_cost():
    lumpy = one_item([400, 900], [0.5, 0.05, 0.02], [0, 0.7, 0.3], [0, 0, 0], ratio=300)
    alone = levels_at(lumpy, no_limits(lumpy), 100)
    crowd = lumpy.take(np.zeros(20_000, np.int64))  # so large that each item gets the coarsest search
    coarse = levels_at(crowd, no_limits(crowd), 100)[:3]
    costs = [levels.sum() + 100 * felt_at(lumpy, 0, levels).sum() for levels in (alone, coarse)]
    assert costs[0] <= costs[1] < 1.01 * costs[0]

    performance = perform(lumpy, single_units(lumpy), coarse, np.ones(3, np.int64))
    assert performance.felt == pytest.approx(felt_at(lumpy, 0, coarse), rel=0.02)
