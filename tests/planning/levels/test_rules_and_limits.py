import numpy as np
import pytest

ALONE = ["service", "penalty", "insurance", "cycle_service", "lead_time_factor", "days_of_supply", "provisioning_table"]
BUSY = {"initial_annual_demand": 20, "backorder_cost": 500, "backorder_cost_per_year": 5000}
SITES = [
    {"site_id": "depot"},
    {"site_id": "east", "parent_site_id": "depot", "order_ship_days": 27, "activity_level": 1},
    {"site_id": "west", "parent_site_id": "depot", "order_ship_days": 27, "activity_level": 3},
]


def test_an_items_own_method_beats_the_first_matching_rule_which_beats_the_default(plan):
    rules = [
        {"min_price": 5000, "max_annual_demand": 2, "method": "insurance"},
        {"item_group": ["seals", "seels"], "method": "days_of_supply"},
        {"criticality": "vital", "method": "penalty"},
    ]
    items = [
        BUSY | {"unit_price": 5000, "initial_annual_demand": 2, "criticality": "vital"},
        {"unit_price": 5000, "initial_annual_demand": 3, "criticality": "vital"},
        {"item_group": "seals"},
        {"item_group": "seals", "method": "cycle_service"},
        {},
    ]
    result = plan(items, {"stocking.rules": rules})
    methods = ["insurance", "penalty", "days_of_supply", "cycle_service", "service"]
    assert result.stock_levels["method"].to_list() == methods
    assert result.cost_curve.filter("is_chosen")["method"].to_list() == sorted(methods)
    assert any('"seels"' in note for note in result.notes["message"])


def test_limits_bind_every_method_in_their_order(plan):
    limits = [
        {"minimum_level": 90, "maximum_level": 95},
        {"maximum_level": 0, "criticality": "vital"},
        {"initial_annual_demand": 0, "minimum_level": 2},
        {},
        {"minimum_level": 50},
        {},
    ]
    methods = [*ALONE, "metric"]
    items = [
        BUSY | item | {"item_id": f"{method}{number}", "method": method}
        for method in methods
        for number, item in enumerate(limits)
    ]
    overrides = [
        *({"item_id": f"{name}4", "reorder_point": 5, "max_level": 9, "reason": "Shutdown in May"} for name in methods),
        *({"item_id": f"{name}5", "max_level": 77, "expires_on": "2001-01-01"} for name in methods),
    ]
    levels = plan(items, {"stocking.max_cover_years": 0.1}, overrides=overrides).stock_levels

    for method in methods:
        rows, capped = levels.filter(method=method), 1 if method == "insurance" else 2
        assert rows["max_level"].to_list() == [90, 0, 2, capped, 9, capped], method
        assert rows["reorder_point", "model_max_level", "flags"].row(4) == (5, 50, "override")
        assert "Shutdown in May. The model would hold 50" in rows["reason"][4]
        assert "minimum_level" in rows["flags"][0]
        assert "maximum_level" in rows["flags"][1]
        assert method == "insurance" or "cover_cap" in rows["flags"][3]
        assert (rows["reason"].str.len_chars() > 20).all()


def test_a_floor_beats_the_cover_cap_and_gives_way_to_the_maximum(plan):
    settings = {"stocking.max_cover_years": 0.01, "stocking.service.item_floor": {"essential": 0.99}}
    rows = plan([{}, {"maximum_level": 2}], settings).stock_levels
    assert rows["max_level", "flags"].rows() == [(3, "item_floor"), (2, "below_floor,maximum_level")]


def test_other_parts_make_up_for_an_override(plan):
    result = plan([BUSY] * 9, {"stocking.service.line_fill": 0.85}, overrides=[{"item_id": "P00", "max_level": 2}])
    assert 0.85 <= result.runs["expected_line_fill"][0] < 0.86


def test_half_an_override_keeps_the_models_order_quantity(levels):
    overrides = [{"item_id": "P01", "reorder_point": 20}, {"item_id": "P02", "max_level": 40}]
    (point, level), *others = levels([BUSY] * 3, {"stocking.method": "cycle_service"}, overrides=overrides)
    assert others == [(20, 20 + level - point), (40 - level + point, 40)]


def test_doubtful_data_is_flagged_and_todays_levels_are_shown(plan):
    rows = plan([{"unit_price": 0}, {"criticality": None, "current_max_level": 7}]).stock_levels
    assert rows["flags"].to_list() == ["unpriced", "default_criticality"]
    assert rows["current_reorder_point", "current_max_level"].rows() == [(None, None), (6, 7)]


def test_a_repairable_waits_for_its_repair(plan):
    item = {"base_repair_fraction": 0.25, "base_repair_days": 4, "depot_repair_days": 40, "maximum_level": 0}
    assert plan([item]).stock_levels["expected_backorders"][0] == pytest.approx(2 * (1 + 30) / 365)


def test_in_a_network_each_base_is_planned_alone_on_lead_time_plus_shipping(plan):
    item = {"initial_annual_demand": 36.5, "criticality": "vital"}
    rows = plan([item], {"stocking.method": "days_of_supply"}, sites=SITES).stock_levels
    assert rows["max_level", "order_qty"].rows() == [(0, 1), (12 + 5, 1), (35 + 14, 1)]


def test_a_vital_part_is_held_only_where_it_can_be_used(plan):
    rows = plan(
        [{"criticality": "vital"}], {"stocking.method": "service", "stocking.service.line_fill": 0}, sites=SITES
    )
    assert rows.stock_levels["max_level"].to_list() == [0, 1, 1]


def test_in_a_network_an_items_limits_bind_its_total(plan):
    limits = {"minimum_level": 400}, {"maximum_level": 1}
    items = [BUSY | limit | {"method": method} for method in ALONE for limit in limits]
    own_limits = [{"item_id": f"P{number:02}", "site_id": "west", "maximum_level": 300} for number in range(len(items))]
    rows = plan(items, sites=SITES, item_sites=own_limits).stock_levels
    held = np.reshape(rows["max_level"].to_numpy(), (len(items), 3))
    assert held.sum(axis=1).tolist() == [400, 1] * len(ALONE)
    assert (held[::2, 2] == 300).all()


def test_a_red_line_is_reordered_for_before_it_is_crossed(plan):
    cheap = BUSY | {"unit_price": 5, "initial_annual_demand": 4, "minimum_level": 10}
    stock = [{"item_id": f"P{number:02}", "on_hand": 9} for number in range(len(ALONE))]
    result = plan([cheap | {"method": method} for method in ALONE], stock=stock)
    assert (result.stock_levels["min_level"] >= 10).all()
    assert result.purchases.height == len(ALONE)
    # The EOQ is sqrt(2 × 4 × 75 / 1.25) = 21.9.
    assert result.stock_levels.filter(method="service")["reorder_point", "order_qty"].row(0) == (9, 22)


def test_a_budget_need_cover_only_the_red_lines(levels):
    assert levels([{"unit_price": 1, "minimum_level": 10}] * 200, {"stocking.service.budget": 2000}) == [(9, 10)] * 200


def test_limits_never_split_a_set(plan):
    limits = {"unit_price": 1e7, "minimum_level": 1, "maximum_level": 7}, {"maximum_level": 3}
    items = [BUSY | limit | {"set_size": 4, "method": method} for method in ALONE for limit in limits]
    assert plan(items).stock_levels["max_level"].to_list() == [4, 0] * len(ALONE)


def test_a_model_that_cannot_plan_without_the_overrides_shows_no_choice(plan):
    items, overrides = [{"unit_price": 1000, "criticality": "vital"}, {}], [{"item_id": "P00", "max_level": 0}]
    rows = plan(items, {"stocking.service.budget": 500}, overrides=overrides).stock_levels
    assert rows["model_max_level"].to_list() == [None, rows["max_level"][1]]
    assert "no plan to show" in rows["reason"][0]


def test_an_estimate_for_a_slow_mover_gives_a_modest_level_under_the_default_demand(plan):
    spare = {"unit_price": 50_000, "lead_time_days": 365, "initial_annual_demand": 0.05, "criticality": "vital"}
    items = [spare | {"method": method} for method in ("service", "penalty", "cycle_service")]
    # With an exponential prior, a request finds k others on order with chance (k + 1)·p²·(1 − p)^k, p = 1/1.05.
    # One unit fills 90.7% of requests, and two 99.3%.
    assert plan(items, {"demand.method": "hierarchical"}).stock_levels["max_level"].to_list() == [2, 2, 2]


def test_the_joint_optimum_orders_within_the_shelf_life(plan):
    item = {"unit_price": 1, "initial_annual_demand": 10, "shelf_life_years": 0.5, "method": "penalty"}
    assert plan([item], {"stocking.penalty.order_quantity": "joint"}).stock_levels["order_qty"][0] == 5
