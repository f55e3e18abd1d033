"""The action tables as a user gets them, from small folders whose answers can be worked by hand."""

import math
from datetime import date

import pytest

import sparewise
from sparewise.domain.errors import InputError

pytestmark = pytest.mark.slow

ACTIONS = ("transfers", "repairs", "purchases", "disposals")
SITES = {"site_id": ["a", "b", "c", "depot"], "parent_site_id": ["depot", "depot", "depot", None]}
MONTHS = [date(2021 + month // 12, month % 12 + 1, 1) for month in range(48)]


def item(item_id="x", **columns):
    return {"item_id": item_id, "unit_price": 100, "lead_time_days": 60, "initial_annual_demand": 0} | columns


def level(max_level, item_id="x", **columns):
    return {"item_id": item_id, "reorder_point": max_level - 1, "max_level": max_level} | columns


def rows(table, *columns):
    return sorted(table.select(columns).rows())


@pytest.fixture
def plan(make_folder):
    def run(settings=None, **tables):
        return sparewise.plan(make_folder(**tables), {"demand.method": "given"} | (settings or {}))

    return run


def test_the_papers_repairable_example_disposes_of_ten_unserviceable_units(make_folder):
    part = {"item_id": "x", "unit_price": 100, "lead_time_days": 30}
    folder = make_folder(
        items=[part | {"foreign_annual_demand": 10, "repair_survival_rate": 0.5}],
        stock=[{"item_id": "x", "on_hand": 100, "unserviceable": 50}],
    )
    result = sparewise.plan(folder, {"retention.foreign.min_years": 12})
    assert rows(result.disposals, "condition", "quantity") == [("unserviceable", 10)]
    assert result.disposals["proceeds"].item() == pytest.approx(10 * 100 * (0.9 * 0.1 + 0.1 * 0.2))
    assert result.disposals["holding_saved"].item() == pytest.approx(10 * 100 * 0.01)  # the paper's storage rate
    assert result.disposals["write_off"].item() == pytest.approx(10 * 100 * (1 - 0.9 * 0.1 - 0.1 * 0.2))
    assert result.retention["foreign_qty"].item() == 140
    assert rows(result.stratification, "layer", "quantity") == [("excess", 10), ("foreign_retention", 140)]


def test_each_limit_on_foreign_retention_binds(plan):
    items = [
        item("economic", foreign_annual_demand=10),
        item("perishable", foreign_annual_demand=10, shelf_life_years=2, foreign_provisioning_qty=90),
        item("promised", foreign_annual_demand=10, foreign_provisioning_qty=75),
        item("capped", foreign_annual_demand=10, foreign_provisioning_qty=500),
        item("promised_only", foreign_provisioning_qty=9),
        item("cheap", foreign_annual_demand=10, foreign_sale_price=0.5),
        item("fading", foreign_annual_demand=10, foreign_obsolescence_rate=1),
    ]
    kept = dict(plan({"retention.foreign.max_years": 8}, items=items).retention["item_id", "foreign_qty"].rows())
    assert kept == {
        "economic": 67,
        "perishable": 20,
        "promised": 75,
        "capped": 80,
        "promised_only": 9,
        "cheap": 47,
        "fading": 9,
    }


def test_own_retention_keeps_within_shelf_life_and_year_limits(plan):
    items = [item("long", initial_annual_demand=10), item("short", initial_annual_demand=10, shelf_life_years=2)]
    limits = {"retention.own.min_years": 15, "retention.own.max_years": 20}
    result = plan(limits, items=items, overrides=[level(5, "long"), level(5, "short")])
    assert result.retention["own_qty"].to_list() == [150, 15]


@pytest.mark.parametrize(("forecast", "low", "high"), [("average", 23.9, 24.1), ("smoothing", 30, 33)])
def test_foreign_history_is_forecast_and_is_not_own_demand(plan, forecast, low, high):
    # Four a month for the last year only: half of the two-year window, or (1 − 0.8⁴)/(1 − 0.8¹⁶) of the weight.
    sales = [{"item_id": "x", "date": day.replace(day=28), "quantity": 4, "kind": "foreign"} for day in MONTHS[36:]]
    start = [{"item_id": "x", "date": MONTHS[0], "quantity": 1, "kind": "foreign"}]
    settings = {"retention.foreign.forecast": forecast, "retention.foreign.smoothing_constant": 0.2}
    result = plan(settings, items=[item()], transactions=start + sales).retention
    assert low < result["foreign_annual_demand"].item() < high
    assert result["annual_demand"].item() == 0


def test_an_expected_sale_adds_demand_by_failure_rate_or_by_own_usage(plan):
    result = plan(
        items=[item("rated", foreign_annual_demand=1), item("used", initial_annual_demand=12), item("unfitted")],
        equipment=[{"equipment_id": "pump", "fleet_size": 6, "operating_hours_per_year": 1000}],
        installations=[
            {"equipment_id": "pump", "item_id": "rated", "quantity": 2, "failures_per_hour": 0.001},
            {"equipment_id": "pump", "item_id": "used", "quantity": 3},
        ],
        foreign_sales=[
            {"equipment_id": "pump", "fleet_size": 4, "operating_hours_per_year": 500},
            {"equipment_id": "pump", "fleet_size": 1},
        ],
    )
    assert result.retention["foreign_annual_demand"].to_list() == pytest.approx([1 + 3000 * 0.002, 0, 12 * 0.5])


def test_past_disposals_give_the_rates_unless_they_are_set(plan):
    past = [
        {"item_id": "gone", "quantity": 10, "proceeds": 50, "unit_price": 20, "is_fire_sale": False},
        {"item_id": "x", "quantity": 10, "proceeds": 400, "is_fire_sale": True},
    ]
    too_few = plan(items=[item()], past_disposals=past * 4)
    assert too_few.retention["foreign_years"].item() == pytest.approx(6.693973)
    past *= 10
    # Appendix E gives 4.0702 years at a share of 0.5 and a return of 0.25, and 4.791 at a return of 0.1.
    estimated = plan(items=[item()], past_disposals=past)
    assert estimated.retention["foreign_years"].item() == pytest.approx(4.0702, abs=1e-4)
    assert estimated.notes.filter(topic="past_disposals").height == 2
    chosen = plan({"retention.disposal_return_rate": 0.1}, items=[item()], past_disposals=past)
    assert chosen.retention["foreign_years"].item() == pytest.approx(4.791, abs=1e-4)


def test_the_sensitivity_table_matches_the_papers(plan):
    prices = plan(items=[item()]).retention_sensitivity.filter(parameter="foreign_sale_price")
    assert prices["foreign_years"].to_list()[:3] == pytest.approx([4.6937, 5.9354, 6.694], abs=1e-4)
    assert prices.filter("is_current")["value"].item() == 1


def test_retain_qty_replaces_the_model_but_not_the_level(plan):
    result = plan(
        items=[item("more"), item("less", initial_annual_demand=50), item("level", initial_annual_demand=50)],
        stock=[{"item_id": name, "on_hand": 100} for name in ("more", "less", "level")],
        overrides=[level(0, "more", retain_qty=40), level(5, "less", retain_qty=8), level(5, "level", retain_qty=0)],
    )
    assert rows(result.disposals, "item_id", "quantity") == [("less", 92), ("level", 95), ("more", 60)]
    assert result.disposals["reason"].str.contains("by override").sum() == 2


def test_orders_are_cancelled_before_stock_is_scrapped(plan):
    result = plan(
        items=[item("some"), item("all")],
        stock=[{"item_id": "some", "on_hand": 2, "on_order": 6}, {"item_id": "all", "on_hand": 9.5, "on_order": 6}],
        overrides=[level(4, "some"), level(4, "all")],
    )
    expected = [("all", "on_order", 6, 0), ("all", "serviceable", 5, 50), ("some", "on_order", 4, 0)]
    assert rows(result.disposals, "item_id", "condition", "quantity", "proceeds") == expected


def test_a_shortage_is_met_by_moving_then_repairing_then_buying(plan):
    result = plan(
        items=[item(initial_annual_demand=3, repair_survival_rate=0.5)],
        sites=SITES,
        stock=[
            {"item_id": "x", "site_id": "a", "on_hand": 0, "unserviceable": 4, "backordered": 1},
            {"item_id": "x", "site_id": "b", "on_hand": 5},
        ],
        overrides=[level(units, site_id=site) for site, units in {"a": 9, "b": 2, "c": 0, "depot": 0}.items()],
    )
    assert rows(result.transfers, "from_site_id", "to_site_id", "quantity") == [("b", "a", 3)]
    assert rows(result.repairs, "site_id", "quantity", "expected_serviceable") == [("a", 4, 2)]
    assert rows(result.purchases, "site_id", "quantity") == [("a", 5)]
    assert rows(result.reorder_list, "shortfall", "moved_in", "repaired", "bought") == [(10, 3, 4, 5)]
    backorders = dict(result.outlook["scenario", "expected_backorders"].rows())
    assert backorders["today"] > backorders["after_moves"] > backorders["recommended"]


def test_scarce_surplus_goes_to_waiting_users_and_then_to_the_busiest_site(plan):
    result = plan(
        items=[item(initial_annual_demand=1, min_order_qty=10)],
        sites=SITES | {"activity_level": [1, 8, 0.1, 0]},
        stock=[
            {"item_id": "x", "site_id": "c", "on_hand": 0, "backordered": 1},
            {"item_id": "x", "site_id": "depot", "on_hand": 3},
        ],
        overrides=[level(units, site_id=site) for site, units in {"a": 2, "b": 2, "c": 2, "depot": 0}.items()],
    )
    assert rows(result.transfers, "to_site_id", "quantity") == [("b", 2), ("c", 1)]
    assert rows(result.purchases, "site_id", "quantity", "shortfall") == [("depot", 10, 4)]


@pytest.mark.parametrize("condition", ["on_order", "on_hand"])
def test_a_purchase_in_the_suppliers_lot_is_not_undone(plan, condition):
    tables = {"items": [item(min_order_qty=10, order_multiple=4)], "overrides": [level(1)]}
    assert plan(**tables, stock=[{"item_id": "x", "on_hand": 0}]).purchases["quantity"].item() == 12
    assert plan(**tables, stock=[{"item_id": "x", "on_hand": 0, condition: 12}]).disposals.is_empty()


def test_purchases_are_ranked_and_funded(plan):
    items = [
        item("plain", initial_annual_demand=2),
        item("vital", initial_annual_demand=2, criticality="vital"),
        item("dear", initial_annual_demand=2, unit_price=150),
        item("waited_for", initial_annual_demand=0.1, unit_price=1000, criticality="auxiliary"),
        item("trifle", initial_annual_demand=0.001, unit_price=10),
    ]
    names = [row["item_id"] for row in items]
    tables = {
        "items": items,
        "stock": [{"item_id": name, "on_hand": 0, "backordered": int(name == "waited_for")} for name in names],
        "overrides": [level(1, name) for name in names],
    }
    unlimited = plan(**tables).purchases
    assert unlimited["item_id"].to_list() == ["waited_for", "vital", "plain", "dear", "trifle"]
    assert unlimited["priority"].to_list() == [1, 2, 3, 4, 5]
    assert unlimited["is_funded"].all()
    limited = plan({"purchases.budget": 2210}, **tables).purchases
    assert limited.filter(~limited["is_funded"])["item_id"].to_list() == ["dear"]


def test_the_outlook_of_a_single_site_follows_the_poisson_law(plan):
    result = plan(
        items=[item(initial_annual_demand=1, lead_time_days=365, current_max_level=3)],
        stock=[{"item_id": "x", "on_hand": 1}],
        overrides=[level(2)],
    )
    fills = dict(result.outlook["scenario", "expected_line_fill"].rows())
    expected = {"today": 1, "after_moves": 1, "recommended": 2, "current_levels": 2.5}
    assert fills == pytest.approx({name: terms / math.e for name, terms in expected.items()}, abs=1e-4)


def test_without_a_stock_table_there_are_no_actions_and_a_note_says_why(plan):
    result = plan(items=[item(initial_annual_demand=5)])
    assert all(result[name].is_empty() for name in (*ACTIONS, "reorder_list", "stratification"))
    assert result.outlook["scenario"].to_list() == ["recommended"]
    assert result.notes["message"].str.contains("no stock table").any()


def test_an_item_with_a_rejected_row_gets_no_action(plan):
    result = plan(
        {"validation.max_rejected_share": 1},
        items=[item("short"), item("long"), item("sound")],
        stock={"item_id": ["short", "long", "sound", "short", "long"], "on_hand": ["0", "9", "9", "?", "?"]},
        overrides=[level(2, "short")],
    )
    assert result.purchases.is_empty()
    assert result.disposals["item_id"].to_list() == ["sound"]


def test_an_item_absent_from_the_stock_table_is_bought_with_a_warning(plan):
    result = plan(items=[item(), item("y")], stock=[{"item_id": "y", "on_hand": 0}], overrides=[level(2)])
    assert rows(result.purchases, "item_id", "quantity", "flags") == [("x", 2, "not_in_stock_table")]
    assert result.notes["message"].str.contains("Absent from the stock table").any()


def test_nothing_is_disposed_of_for_lack_of_demand_data(make_folder):
    unknown = {"initial_annual_demand": None}
    stock = [{"item_id": name, "on_hand": 500} for name in ("x", "new", "used")]
    items = [item(**unknown), item("new", **unknown, in_service_date=MONTHS[-2]), item("used", **unknown)]
    result = sparewise.plan(make_folder(items=items, stock=stock))
    assert result.disposals.is_empty()
    assert result.notes["message"].str.contains("too little history to judge by").any()
    history = [{"item_id": "used", "date": day, "quantity": 9} for day in MONTHS]
    result = sparewise.plan(make_folder(items=items, stock=stock, transactions=history), {"demand.method": "weighted"})
    assert result.disposals["item_id"].to_list() == ["x"]


def test_unserviceable_units_are_scrap_only_where_the_item_says_so(plan):
    result = plan(
        items=[item("scrap", is_repairable=False), item("unsaid")],
        stock=[{"item_id": name, "on_hand": 0, "unserviceable": 2} for name in ("scrap", "unsaid")],
        overrides=[level(2, "scrap"), level(2, "unsaid")],
    )
    assert rows(result.disposals, "item_id", "quantity", "reason") == [("scrap", 2, "Beyond repair.")]
    assert rows(result.purchases, "item_id", "quantity") == [("scrap", 2)]
    assert rows(result.repairs, "item_id", "quantity") == [("unsaid", 2)]


def test_layers_fill_in_order(plan):
    result = plan(
        {"retention.own.max_years": 1},
        items=[item(initial_annual_demand=10, lead_time_days=73, foreign_provisioning_qty=4)],
        stock=[{"item_id": "x", "on_hand": 30.5, "backordered": 1}],
        overrides=[{"item_id": "x", "reorder_point": 5, "max_level": 9}],
    )
    assert result.stratification["layer", "quantity"].rows() == [
        ("backorders", 1),
        ("safety_stock", 3),
        ("lead_time_demand", 2),
        ("order_quantity", 4),
        ("own_retention", 10.5),
        ("foreign_retention", 4),
        ("excess", 6),
    ]


def test_crossed_year_limits_are_refused(plan):
    with pytest.raises(InputError, match=r"retention\.foreign.*min_years \(40\) is above max_years"):
        plan({"retention.foreign.min_years": 40}, items=[item()])


def test_a_rarely_used_spare_is_kept_though_its_mean_wait_does_not_pay(plan):
    result = plan(
        items=[item(initial_annual_demand=0.05)], stock=[{"item_id": "x", "on_hand": 3}], overrides=[level(0)]
    )
    assert result.retention["own_years"].item() < 1 / 0.05
    # Each use is as likely as not to come before obsolescence, at 0.05 a year each, and the second would be missed.
    assert rows(result.disposals, "quantity", "rebuy_chance") == [(2, pytest.approx(0.25))]


def test_a_site_keeps_its_own_retain_qty(plan):
    result = plan(
        items=[item()],
        sites=SITES,
        stock=[{"item_id": "x", "site_id": site, "on_hand": 10} for site in "ab"],
        overrides=[{"item_id": "x", "site_id": "a", "retain_qty": 7}],
    )
    assert rows(result.disposals, "site_id", "quantity") == [("a", 3), ("b", 10)]


def test_redistribution_brings_each_site_to_its_level_and_buys_nothing(plan):
    result = plan(
        {"stocking.metric.mode": "redistribute"},
        items=[item(initial_annual_demand=20, order_multiple=5)],
        sites=SITES | {"order_ship_days": [10, 10, 10, 0]},
        stock=[{"item_id": "x", "site_id": "a", "on_hand": 14}],
    )
    others = result.stock_levels.filter(result.stock_levels["site_id"] != "a", result.stock_levels["max_level"] > 0)
    assert others.height == 3
    assert rows(result.transfers, "to_site_id", "quantity") == rows(others, "site_id", "max_level")
    assert result.purchases.is_empty()
