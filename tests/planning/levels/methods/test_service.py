from itertools import product

import numpy as np
import polars as pl
import pytest
from scipy import stats

import sparewise
from sparewise.domain.errors import InputError

pytestmark = pytest.mark.slow

ONE_AT_A_TIME = {"costs.order_cost": 0}
FOR_FILL = ONE_AT_A_TIME | {"stocking.service.objective": "fill"}


def catalogue(count, seed=0):
    rng = np.random.default_rng(seed)
    return [
        {
            "unit_price": round(10 ** rng.uniform(1, 3), 2),
            "initial_annual_demand": round(rng.uniform(0.2, 5), 2),
            "lead_time_days": int(rng.integers(10, 200)),
        }
        for _ in range(count)
    ]


def every_plan(items):
    """The investment, value on hand and line fill of every one-for-one plan, from the Poisson law."""
    price, demand, days = np.array([list(item.values()) for item in items]).T
    held = np.array(list(product(range(12), repeat=len(items))))
    fills = stats.poisson.cdf(np.arange(12)[:, np.newaxis] - 1, demand * days / 365)
    fill, on_hand = (np.take_along_axis(table, held, axis=0) for table in (fills, fills.cumsum(axis=0)))
    return held @ price, on_hand @ price, fill @ demand / demand.sum()


@pytest.mark.parametrize("seed", range(2))
def test_a_target_is_met_at_the_least_value(plan, seed):
    items = catalogue(4, seed)
    investment, on_hand, fill = every_plan(items)
    least = np.argmin(np.where(fill >= 0.9, 0.95 * on_hand + 0.05 * investment, np.inf))
    run = plan(items, FOR_FILL | {"stocking.service.line_fill": 0.9}).runs
    assert run["expected_line_fill"][0] >= 0.9
    assert run["investment"][0] == pytest.approx(investment[least])


def every_wait(items):
    """The mean wait in days of each of those plans: backorders over demand, by Little's law."""
    _, demand, days = np.array([list(item.values()) for item in items]).T
    held, mean = np.array(list(product(range(12), repeat=len(items)))), demand * days / 365
    saved = stats.poisson.sf(np.arange(12)[:, np.newaxis] - 1, mean).cumsum(axis=0) - 1
    return 365 * (mean - np.take_along_axis(saved, held, axis=0)).sum(axis=1) / demand.sum()


@pytest.mark.parametrize("seed", range(2))
def test_a_mean_wait_is_met_at_the_least_value_and_a_budget_buys_the_least_wait(plan, seed):
    items = catalogue(4, seed)
    (investment, on_hand, _), wait = every_plan(items), every_wait(items)
    least = np.argmin(np.where(wait <= 3, 0.95 * on_hand + 0.05 * investment, np.inf))
    run = plan(items, ONE_AT_A_TIME | {"stocking.service.mean_wait_days": 3}).runs
    assert run["investment", "expected_wait_days"].row(0) == pytest.approx((investment[least], wait[least]))
    run = plan(items, ONE_AT_A_TIME | {"stocking.service.budget": 900}).runs
    assert run["expected_wait_days"][0] == pytest.approx(wait[investment <= 900].min(), rel=1e-3)


def test_either_objective_meets_either_target_and_is_the_better_at_its_own_measure(plan):
    def planned(objective, key, target):
        settings = {"stocking.service.objective": objective, f"stocking.service.{key}": target}
        result = plan(catalogue(200), ONE_AT_A_TIME | settings)
        return result.runs.row(0, named=True)

    for_fill, for_wait = (planned(objective, "line_fill", 0.9) for objective in ("fill", "waiting"))
    assert min(for_fill["expected_line_fill"], for_wait["expected_line_fill"]) >= 0.9
    assert for_wait["expected_line_fill"] < 0.901
    assert for_wait["expected_wait_days"] < 0.9 * for_fill["expected_wait_days"]
    the_long_way = planned("fill", "mean_wait_days", for_wait["expected_wait_days"])
    assert 0.99 < the_long_way["expected_wait_days"] / for_wait["expected_wait_days"] <= 1
    assert the_long_way["investment"] > for_wait["investment"]


def test_each_class_meets_its_own_wait_and_one_left_out_takes_the_longest(plan):
    classes = ["vital", "essential", "auxiliary"]
    items = [item | {"criticality": classes[number % 3]} for number, item in enumerate(catalogue(45))]
    result = plan(items, {"stocking.service.mean_wait_days": {"vital": 0.5, "essential": 6}})
    demand = np.array([item["initial_annual_demand"] for item in items])
    for place, target in enumerate([0.5, 6, 6]):
        wait = np.average(result.stock_levels["expected_wait_days"][place::3], weights=demand[place::3])
        assert 0.9 * target < wait <= target
    assert any("no target for auxiliary parts" in note for note in result.notes["message"])


def test_a_dear_fast_mover_is_not_dropped_to_save_stock_that_is_on_order_anyway(plan):
    # The first part alone could meet the target, for a smaller sum of price × max_level.
    items = [{"unit_price": 10, "initial_annual_demand": 5000}, {"unit_price": 12, "initial_annual_demand": 250}]
    assert plan(items, ONE_AT_A_TIME).stock_levels["max_level"][1] > 0


def test_a_budget_buys_the_best_fill(plan):
    items = catalogue(4)
    value, _, fill = every_plan(items)
    run = plan(items, FOR_FILL | {"stocking.service.budget": 1500}).runs
    assert run["investment"][0] <= 1500
    assert run["expected_line_fill"][0] == pytest.approx(fill[value <= 1500].max(), abs=1e-4)


def test_a_unit_fill_target_is_met_tightly_under_lumpy_demand(plan):
    items = [item | {"variance_to_mean": 6} for item in catalogue(30)]
    result = plan(items, {"stocking.service.unit_fill": 0.92})
    assert 0.92 <= result.runs["expected_unit_fill"][0] < 0.9205


def test_each_class_meets_its_own_target_and_the_curve_reads_one_way(plan):
    targets = {"vital": 0.99, "essential": 0.9, "auxiliary": 0.7}
    items = [item | {"criticality": list(targets)[number % 3]} for number, item in enumerate(catalogue(45))]
    result = plan(items, {"stocking.service.line_fill": targets})
    demand = np.array([item["initial_annual_demand"] for item in items])
    for place, target in enumerate(targets.values()):
        fill = np.average(result.stock_levels["expected_line_fill"][place::3], weights=demand[place::3])
        assert target <= fill < target + 0.01
    curve = result.cost_curve
    assert curve.height > 20
    assert curve["investment"].is_sorted()
    assert curve["expected_line_fill"].is_sorted()
    assert curve["expected_backorders"].is_sorted(descending=True)
    assert curve.filter("is_chosen")["investment"].to_list() == pytest.approx([result.runs["investment"][0]])


def test_floors_hold_dear_parts_that_the_target_would_leave_out(plan):
    items = [{"unit_price": 1, "initial_annual_demand": 500}, {"unit_price": 1e5, "criticality": "vital"}]

    def dear(settings):
        return plan(items, settings).stock_levels["max_level", "flags"].row(1)

    assert dear({"stocking.service.stock_every_vital": False}) == (0, "")
    assert dear({}) == (1, "vital_floor")
    assert dear({"stocking.service.item_floor": {"vital": 0.99}}) == (stats.poisson.ppf(0.99, 0.4) + 1, "item_floor")


def test_lots_are_the_eoq_on_the_suppliers_terms(plan):
    part = {"unit_price": 6, "initial_annual_demand": 4}
    terms = [{}, {"min_order_qty": 20}, {"order_multiple": 12}, {"shelf_life_years": 2}, {"is_repairable": True}]
    result = plan([part | term for term in terms], {"costs.order_cost": 36, "stocking.service.line_fill": 0.99})
    assert result.stock_levels["order_qty"].to_list() == [14, 20, 24, 8, 1]


def test_a_dear_slow_mover_need_not_take_a_whole_eoq(levels):
    # Its EOQ is 2, and one unit already fills 98%.
    assert levels([{"initial_annual_demand": 0.9, "lead_time_days": 7}]) == [(0, 1)]


def test_a_part_never_used_is_not_bought_years_ahead(make_folder):
    items = [{"item_id": name, "unit_price": 0.05, "lead_time_days": 30} for name in ("A", "B", "never")]
    days = pl.date_range(pl.date(2020, 1, 1), pl.date(2023, 12, 1), "2mo", eager=True)
    lines = [{"item_id": name, "date": day, "quantity": 1} for day in days for name in "AB"]
    result = sparewise.plan(make_folder(items=items, transactions=lines))
    held = result.stock_levels["max_level"]
    assert held[0] > 50
    assert held[2] <= 3


def test_no_lot_is_for_decades_however_cheap_the_part(plan):
    penny = plan([{"unit_price": 0.01}, {}]).stock_levels.row(0, named=True)
    assert penny["max_level"] == np.ceil(2 * (10 + 73 / 365))
    assert "out of proportion" in penny["reason"]


def test_a_penny_part_gets_no_decades_of_safety_stock_beyond_the_target(plan):
    lumpy = {"unit_price": 0.01, "initial_annual_demand": 0.5, "variance_to_mean": 12}
    # Against parts this dear and this finely graded, every further penny would pay.
    dear = [{"unit_price": 500 * 1.013**number, "initial_annual_demand": 0.01 * 1.02**number} for number in range(90)]
    result = plan([lumpy, *dear], {"stocking.service.line_fill": 0.8, "costs.order_cost": 0})
    assert 0 <= result.stock_levels["reorder_point"][0] <= 10


def test_a_catalogue_without_prices_orders_one_at_a_time(plan):
    assert plan([{"unit_price": 0}]).stock_levels["order_qty"][0] == 1


def test_a_superseded_part_is_not_stocked_even_if_vital(plan):
    rows = plan([{"criticality": "vital", "superseded_by": "P01"}, {}]).stock_levels
    assert rows["max_level", "reason", "flags"].row(0) == (0, "Do not stock. Superseded by P01.", "superseded")


def test_a_target_out_of_reach_says_what_can_be_reached(plan):
    result = plan([{"maximum_level": 1}])
    assert result.stock_levels["max_level"][0] == 1
    assert any(f"can be reached is {100 * np.exp(-0.4):.3f}" in note for note in result.notes["message"])


def test_a_budget_below_what_must_be_held_names_the_least_that_would_do(plan):
    items = [{"minimum_level": 3}, {"criticality": "vital", "unit_price": 50.5}, {}]
    overrides = [{"item_id": "P02", "max_level": 2}]
    with pytest.raises(InputError, match=r"at least 550\.50"):
        plan(items, {"stocking.service.budget": 100}, overrides=overrides)
    assert plan(items, {"stocking.service.budget": 550.5}, overrides=overrides).runs["investment"][0] == 550.5


@pytest.mark.parametrize(
    "item",
    [
        {"initial_annual_demand": 0},
        {"lead_time_days": 0},
        {"initial_annual_demand": 1e6},
        {"initial_annual_demand": 1e9, "variance_to_mean": 1e5, "unit_price": 0.001},
        {"initial_annual_demand": 1e-6},
    ],
)
def test_odd_items_meet_the_target_tightly(plan, item):
    fill = plan([item]).runs["expected_line_fill"][0]
    assert 0.95 <= fill <= (0.955 if item.get("initial_annual_demand", 0) > 1000 else 1)
