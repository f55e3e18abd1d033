import numpy as np
import pytest
from scipy import stats

from sparewise.models.demand.compound import compound_demand
from sparewise.models.demand.process import Demand
from sparewise.models.single_site.min_max import performance
from sparewise.models.single_site.order_quantity import cost_excess, economic_order_qty
from sparewise.models.single_site.penalty import NORMAL, Costs, cheapest_policy, stock_index

ONE_A_YEAR, TWO_MONTHS = compound_demand(np.ones(1)), np.array([1 / 6])


def costs(holding=1.0, waiting=0.0, shortage=0.0, order=0.0):
    return Costs(*np.array([[holding], [waiting], [shortage], [order]], dtype=float))


def test_order_quantities_are_the_papers(reference):
    for row in reference("order_quantities").iter_rows(named=True):
        demand, holding = np.array([row["annual_demand"]]), np.array([0.25 * row["unit_price"]])
        assert economic_order_qty(demand, row["order_cost"], holding)[0] == row["order_qty"]


def test_a_wrong_lot_costs_what_the_cost_function_says():
    lot = np.array([5.0, 20.0, 33.0])
    assert cost_excess(lot / 20) == pytest.approx((400 / lot + lot) / 40 - 1)


def test_index_sums_are_those_of_table_4_1():
    penalty = np.array([1, 1 / 15, 1]) * np.array([2 / 3, 1 / 26, 1 / 6]) * 365 * np.array([10240, 160, 40960])
    assert stock_index(penalty, 0.25 * np.array([21120, 2640, 330])).tolist() == [9, -2, 15]


def test_erlang_penalty_days_are_exact(reference):
    for row in reference("penalty_days").iter_rows(named=True):
        policy = cheapest_policy(
            ONE_A_YEAR,
            TWO_MONTHS,
            costs(waiting=365),
            order_qty=1,
            max_level=row["minimum_stock"],
            shape=row["erlang_k"],
        )
        assert policy.penalty_cost[0] == pytest.approx(row["exact_days"], abs=1e-6)


@pytest.mark.parametrize("k", [1, 3])
def test_zero_cost_days_and_lots_agree_with_the_integral(k):
    rate, lead_time, free = 5.0, 0.5, 0.1
    times = [stats.gamma(k * position, scale=1 / (k * rate)) for position in (2, 3, 4)]
    wait = np.mean([time.expect(lambda t: lead_time - free - t, ub=lead_time - free) for time in times])
    short = np.mean([time.cdf(lead_time) for time in times])
    demand, charges = compound_demand(np.array([rate])), costs(waiting=100, shortage=7)
    policy = cheapest_policy(
        demand, np.array([lead_time]), charges, order_qty=3, max_level=4, shape=k, zero_cost_years=free
    )
    assert policy.penalty_cost[0] == pytest.approx(rate * (100 * wait + 7 * short))


def test_normal_stock_out_chances_are_those_of_table_6_1():
    chances = [
        cheapest_policy(ONE_A_YEAR, TWO_MONTHS, costs(shortage=1), order_qty=1, max_level=level, shape=NORMAL)
        for level in (1, 2, 3)
    ]
    assert [policy.penalty_cost[0] for policy in chances] == pytest.approx([0.203, 0.034, 0.002], abs=1e-3)


def test_joint_optima_are_the_reference_ones(reference):
    rows = reference("reorder_policies")
    holding, waiting, order, demand, years = (column.cast(float).to_numpy() for column in rows[:, :5])
    best = cheapest_policy(compound_demand(demand), years, Costs(holding, waiting, 0 * order, order))
    assert best.reorder_point.tolist() == rows["reorder_point"].to_list()
    assert (best.max_level - best.reorder_point).tolist() == rows["order_qty"].to_list()
    assert best.annual_cost == pytest.approx(rows["annual_cost"].to_numpy())


@pytest.mark.parametrize("seed", range(12))
def test_lumpy_optima_equal_brute_force(seed):
    rng = np.random.default_rng(seed)
    demand = Demand(
        rng.uniform(0.2, 4, (1, 2)), np.array([[0.6, 0.4]]), np.array([[1, 2, 5]]), rng.dirichlet([1] * 3, 1)
    )
    years, holding, waiting, order = rng.uniform(0, 1), 10, 10 ** rng.uniform(0, 3), rng.uniform(0, 80)
    point, level = (index - 1 for index in np.triu_indices(60, 1))
    every = performance(demand.take(0 * point), np.full(len(point), years), point, level)
    cost = holding * every.on_hand + waiting * every.backorders + order * every.annual_orders
    charges = costs(holding, waiting, 0, order)

    assert cheapest_policy(demand, np.array([years]), charges).annual_cost[0] == pytest.approx(cost.min())
    with_lot = cheapest_policy(demand, np.array([years]), charges, order_qty=7)
    assert with_lot.annual_cost[0] == pytest.approx(cost[level - point == 7].min())


def test_the_shelf_is_empty_and_equipment_waits_for_the_papers_days():
    daily = 0.022482
    demand, years = compound_demand(np.full(2, 365 * daily)), np.full(2, 25 / 365)
    backorders = performance(demand, years, np.array([0, 1]), np.array([1, 2])).backorders
    assert backorders / daily == pytest.approx([5.875335, 1.001652], abs=1e-5)
