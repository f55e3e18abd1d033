from itertools import product

import numpy as np
import pytest

from sparewise.models.allocation.frontier import Frontier, Options


def random_options(rng, items, most=5):
    """Ragged options with ties in cost, and shortfalls that are neither convex nor always falling."""
    counts = rng.integers(1, most + 1, items)
    cost = np.concatenate([np.sort(rng.integers(0, 8, n)) * rng.integers(1, 30) for n in counts]).astype(float)
    shortfall = np.concatenate([np.sort(rng.random(n))[::-1] + 0.1 * rng.random(n) for n in counts])
    return Options(counts, cost, shortfall)


def every_allocation(options):
    picks = np.array(list(product(*map(range, options.edges[:-1], options.edges[1:]))))
    return options.cost[picks].sum(axis=1), options.shortfall[picks].sum(axis=1)


def test_budgets_targets_and_multipliers_equal_brute_force():
    rng = np.random.default_rng(0)
    for _ in range(300):
        options = random_options(rng, rng.integers(1, 7))
        cost, shortfall = every_allocation(options)
        frontier = Frontier(options)
        budget = float(rng.integers(cost.min(), cost.max() + 2))
        target = rng.uniform(shortfall.min(), shortfall.max()) + 1e-9
        multiplier = rng.uniform(0, 300)

        bought, met = frontier.to_budget(budget), frontier.to_shortfall(target)
        priced = frontier.to_multiplier(multiplier)

        assert bought.cost <= budget
        assert bought.shortfall == pytest.approx(shortfall[cost <= budget].min())
        assert met.shortfall <= target
        assert met.cost == cost[shortfall <= target].min()
        assert bought.gap == met.gap == 0
        assert priced.cost + multiplier * priced.shortfall == pytest.approx((cost + multiplier * shortfall).min())


def test_limits_out_of_reach_give_the_nearest_end():
    frontier = Frontier(Options(np.array([2]), np.array([5.0, 9.0]), np.array([3.0, 1.0])))
    assert frontier.to_budget(1).cost == 5
    assert frontier.to_shortfall(0).shortfall == 1


def test_no_items_cost_nothing():
    frontier = Frontier(Options(np.array([], dtype=np.int64), np.array([]), np.array([])))
    assert frontier.to_budget(10).cost == frontier.to_shortfall(1).cost == 0


def test_the_outline_keeps_both_ends_of_a_convex_curve():
    frontier = Frontier(random_options(np.random.default_rng(1), 2000))
    points = frontier.outline(50)
    assert len(points) <= 50
    assert (points[0], points[-1]) == (0, len(frontier.cost) - 1)
    slopes = np.diff(frontier.cost[points]) / -np.diff(frontier.shortfall[points])
    assert (np.diff(slopes) > 0).all()


def test_a_search_that_cannot_prove_its_answer_reports_a_gap_that_covers_the_optimum():
    # Gains equal to costs leave the bounds nothing to prune. The budget is the sum of a known subset.
    rng = np.random.default_rng(2)
    prices = rng.uniform(1e3, 1e6, 60)
    budget = prices[rng.random(60) < 0.5].sum()
    zeros = np.zeros(60)
    options = Options(
        np.full(60, 2), np.column_stack([zeros, prices]).ravel(), np.column_stack([prices, zeros]).ravel()
    )

    bought = Frontier(options).to_budget(budget)

    assert bought.cost <= budget
    assert 0 < bought.gap < 1e-4 * budget
    assert bought.shortfall - bought.gap <= prices.sum() - budget + 1e-4
