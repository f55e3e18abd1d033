"""Last-time buys against a simulation that follows the shelf line by line."""

import numpy as np
import pytest
from scipy import stats

from sparewise.models.demand.process import Demand
from sparewise.models.retention.last_time_buy import Supply, Terms, last_buy

PRICE, SHORTAGE, STORAGE, SALVAGE, DISCOUNT, YEARS = 100.0, 700.0, 3.0, 15.0, np.log(1.12), 6.0
RATES, WEIGHTS, SIZES, SIZE_WEIGHTS = [0.3, 1.5, 5.0], [0.3, 0.5, 0.2], [1, 4, 15], [0.6, 0.3, 0.1]
PATHS = 40_000


def lumpy(period=0.0, scale=1):
    return Demand(np.array([RATES]), np.array([WEIGHTS]), np.array([SIZES]) * scale, np.array([SIZE_WEIGHTS]), period)


def solve(demand, held=0.0, least=0.0, minimum=1.0, multiple=1.0, **changed):
    terms = Terms(YEARS, YEARS, DISCOUNT, PRICE, SHORTAGE, STORAGE, SALVAGE)._replace(**changed)
    supply = np.array([[held, least, minimum, multiple]], float).T
    buy = last_buy(demand, Terms(*np.array([terms]).T), Supply(*supply))
    return buy._make(each.item() for each in buy)


def simulated_costs(stocks, is_monthly=False, fresh=YEARS):
    """The mean discounted cost of shortages and storage, less salvage, from each opening stock."""
    rng = np.random.default_rng(5)
    rate = rng.choice(RATES, PATHS, p=WEIGHTS)[:, None]
    if is_monthly:
        times = (np.arange(72) + rng.random((PATHS, 72))) / 12
        times = np.sort(np.where(rng.random((PATHS, 72)) < rate / 12, times, np.inf))[:, :60]
    else:
        times = (rng.exponential(size=(PATHS, 60)) / rate).cumsum(axis=1)
    shelf, now, cost = np.tile(np.array(stocks, float), (PATHS, 1)), np.zeros((PATHS, 1)), np.zeros(len(stocks))
    for time in times.T[:, :, None]:
        until, size = np.minimum(time, fresh), rng.choice(SIZES, (PATHS, 1), p=SIZE_WEIGHTS) * (time <= YEARS)
        cost += (STORAGE * shelf * (np.exp(-DISCOUNT * now) - np.exp(-DISCOUNT * until)) / DISCOUNT).mean(axis=0)
        issued = np.minimum(shelf, size) * (time <= fresh)
        cost += (SHORTAGE * (size - issued) * np.exp(-DISCOUNT * time)).mean(axis=0)
        shelf, now = shelf - issued, until
    return cost - SALVAGE * np.exp(-DISCOUNT * YEARS) * shelf.mean(axis=0) * (fresh == YEARS)


@pytest.mark.parametrize(("period", "fresh"), [(0.0, YEARS), (1 / 12, YEARS), (0.0, 2.5)])
def test_uncertain_lumpy_demand_costs_what_a_simulation_finds_and_no_other_order_costs_less(period, fresh):
    buy = solve(lumpy(period), held=5, fresh_years=fresh)
    orders = buy.quantity + np.array([0, -12, -6, 6, 12])
    costs = simulated_costs(5 + orders, period > 0, fresh) + PRICE * orders
    assert buy.expected_cost == pytest.approx(costs[0], rel=0.015)
    assert costs.argmin() == 0


@pytest.mark.parametrize(("minimum", "multiple"), [(1, 25), (1, 45), (90, 1), (400, 1)])
def test_the_order_is_the_cheapest_that_the_supplier_takes(minimum, multiple):
    orders = np.append(0, np.ceil(minimum / multiple) * multiple + np.arange(4) * multiple)
    best = orders[(simulated_costs(orders) + PRICE * orders).argmin()]
    assert solve(lumpy(), minimum=minimum, multiple=multiple).quantity == best
    assert solve(lumpy(), held=best, minimum=minimum, multiple=multiple).quantity == 0


@pytest.mark.parametrize("rate", [0.01, 3, 400, 50_000])
@pytest.mark.parametrize("shortage", [300, 1e7])
def test_with_free_money_and_storage_it_is_the_newsvendor(rate, shortage):
    known = Demand(np.array([[rate]], float), np.ones((1, 1)), np.ones((1, 1), np.int64), np.ones((1, 1)))
    buy = solve(known, discount=1e-7, storage_cost=0, shortage_cost=shortage)
    quantile = stats.poisson.ppf((shortage - PRICE) / (shortage - SALVAGE), rate * YEARS)
    assert buy.level == pytest.approx(quantile, rel=0.01 if rate > 1e4 else 1e-3)


def test_lines_ten_thousand_times_as_large_need_as_many_times_the_units():
    one, bulk = solve(lumpy()), solve(lumpy(scale=10_000))
    assert bulk.level == pytest.approx(10_000 * one.level, rel=0.01)
    assert bulk.expected_cost == pytest.approx(10_000 * one.expected_cost, rel=0.001)


def test_what_is_owed_and_the_least_to_hold_are_bought_even_where_a_shortage_is_cheaper():
    assert solve(lumpy(), held=-3, least=2, shortage_cost=50).quantity == 5
