"""A value that is given either changes what is published or is warned of, and never both."""

import json
from datetime import date, timedelta

import pytest
from typer.testing import CliRunner

import sparewise
from sparewise.cli.app import app
from sparewise.runs.steps import run_until

pytestmark = pytest.mark.slow

ITEMS = {
    "item_id": ["A", "B", "C"],
    "unit_price": [40, 900, 4],
    "lead_time_days": [30, 60, 180],
    "criticality": ["vital", "essential", "essential"],
}
LINES = [
    {"item_id": "AAABC"[step % 5], "site_id": "XY"[step % 3 % 2], "date": date(2023, 1, 1) + timedelta(days=15 * step)}
    | {"quantity": 1 + step % 7 // 3 * step // 20}
    for step in range(70)
]
STORE = {"items": ITEMS, "transactions": LINES, "stock": {"item_id": ["A", "B"], "site_id": "X", "on_hand": [9, 0]}}
SITES = {"site_id": ["D", "X", "Y"], "parent_site_id": [None, "D", "D"]}
ESTIMATED = ITEMS | {"initial_annual_demand": [12, 3, 1]}
COSTED = ITEMS | {"backorder_cost": 1, "backorder_cost_per_year": 1}
REPAIRED = ITEMS | {"depot_repair_days": 20}
FITTED = {
    "equipment": {"equipment_id": ["M"]},
    "installations": {"equipment_id": "M", "item_id": ["A", "B"]},
}
FOREIGN = [line | {"kind": "foreign" if step % 2 else "issue"} for step, line in enumerate(LINES)]
ORDERS = {"item_id": ["A"], "quantity": 1, "ordered_on": date(2024, 1, 1), "received_on": date(2024, 3, 1)}
BAYES, METHOD, MODE = {"demand.method": "bayes"}, "stocking.method", "stocking.metric.mode"

# The tables and the settings of each.
RUNS = {
    "store": (STORE, {}),
    "no stock": ({"items": ITEMS, "transactions": LINES}, {}),
    "no history": ({"items": ESTIMATED}, {"as_of": date(2026, 1, 1)}),
    "estimates": (STORE | {"items": ESTIMATED}, {}),
    "bayes": (STORE | {"items": ESTIMATED}, BAYES),
    "poisson": (STORE, BAYES | {"demand.distribution": "poisson"}),
    "weighted": (STORE, {"demand.method": "weighted"}),
    "given": (STORE | {"items": ESTIMATED}, {"demand.method": "given"}),
    "penalty": (STORE, {METHOD: "penalty"}),
    "insurance": (STORE | {"items": COSTED}, {METHOD: "insurance"}),
    "waiting": (
        STORE | {"items": ITEMS | {"backorder_cost_per_year": 1}},
        {METHOD: "insurance"} | {"stocking.insurance.objective": "waiting"},
    ),
    "network": (STORE | {"sites": SITES}, {}),
    "evaluate": (STORE | {"sites": SITES}, {MODE: "evaluate"}),
    "redistribute": (STORE | {"sites": SITES}, {MODE: "redistribute"}),
    "plants": (STORE | {"sites": {"site_id": ["X", "Y"]}}, {METHOD: "service"}),
    "repairs": (STORE | {"items": REPAIRED}, {}),
    "condemned": (STORE | {"items": REPAIRED | {"condemnation_fraction": 0.5}}, {}),
    "fitted": (STORE | FITTED, {}),
    "failing": (STORE | FITTED | {"installations": FITTED["installations"] | {"failures_per_hour": 1e-3}}, {}),
    "foreign": (STORE | {"transactions": FOREIGN}, {}),
    "orders": (STORE | {"orders": ORDERS}, {}),
}
# A setting or column, its value, runs in which it has effect, and runs in which it has none.
TRIALS = [
    ("demand.distribution", "stuttering_poisson", "bayes", "store, given"),
    ("demand.variance_to_mean", 5, "bayes, no history", "estimates, poisson"),
    ("demand.variance_to_mean_slope", 0.5, "weighted", "store, poisson"),
    ("demand.uncertainty_ratio", 0.2, "estimates", "store, given"),
    ("demand.debias", 2.0, "bayes", "weighted"),
    ("demand.year_weights", [1], "weighted", "bayes"),
    ("demand.smoothing_constant", 0.5, "", "weighted"),
    ("demand.ignore_months", ["2023-03"], "store", "no history"),
    ("demand.ignore_months", ["2013-03"], "", "store"),
    ("items.initial_annual_demand", 50, "store", "weighted"),
    ("items.variance_to_mean", 5, "given", "store"),
    ("stocking.service.item_floor.essential", 0.9999, "store, network", "evaluate"),
    ("stocking.service.item_floor.auxiliary", 0.9999, "", "store"),
    ("stocking.penalty.erlang_k", 4, "penalty", "store"),
    ("stocking.insurance.selection", "ranking", "", "insurance"),
    ("stocking.rules", [{"method": "days_of_supply", "max_annual_demand": 20}], "store", ""),
    ("stocking.rules", [{"method": "days_of_supply", "min_annual_demand": 900}], "", "store"),
    ("stocking.metric.budget", 500, "network", "store, evaluate, redistribute"),
    ("stocking.metric.repair_fraction_spread", 0.2, "", "network"),
    ("stocking.max_cover_years", 0.05, "network", "evaluate, insurance"),
    ("stocking.max_base_level", 1, "network", "evaluate"),
    ("stocking.max_depot_level", 0, "network", "plants"),
    ("stocking.max_system_level", 1, "network, plants", "evaluate"),
    ("stocking.default_criticality", "vital", "", "store"),
    ("items.backorder_cost", 1e5, "penalty, insurance", "store, waiting"),
    ("items.current_max_level", 7, "store", "network"),
    ("items.lead_time_sd_days", 20, "store, network", "repairs"),
    ("items.essentiality", [1, 50, 1], "network", "no stock"),
    ("items.procurement_interval_days", 90, "condemned", "store, repairs"),
    ("items.base_repair_days", 5, "", "repairs"),
    ("sites.order_ship_days", [0, 9, 9], "network", ""),
    ("sites.order_ship_days", 9, "", "plants"),
    ("item_sites.lead_time_days", 300, "plants", "network"),
    ("installations.repair_hours", 40, "failing", "fitted"),
    ("equipment.operating_hours_per_year", 100, "failing", "fitted"),
    ("costs.lead_time_surcharge_days", 30, "condemned", "repairs"),
    ("lead_times.source", "receipts", "orders", "store"),
    ("positions", "named", "", "store"),
    ("purchases.budget", 1, "store", "no stock, evaluate"),
    ("retention.foreign.history_years", 0.5, "foreign", "store"),
    ("retention.foreign.smoothing_constant", 0.5, "", "foreign"),
]
# These record what was given, whether or not it counts.
RECORDS = ("runs", "notes", "row_counts", "level_basis")
# Where these have no effect on the levels, they still move the day on which an order arrives, and so the cash plan.
MOVE_ARRIVALS = ("items.lead_time_sd_days", "costs.lead_time_surcharge_days")


def warnings(tables):
    return tables["notes"].filter(topic="no_effect")["message"].to_list()


def undated(plan):
    orders = {name: plan[name].drop("due_on", "needed_on") for name in ("purchases", "planned_orders")}
    return sparewise.Plan(plan.tables | orders | {"cash_plan": plan.cash_plan.clear()})


@pytest.fixture(scope="module")
def plain_runs():
    return {}


@pytest.mark.parametrize(
    ("name", "value", "run", "has_effect"),
    [
        pytest.param(name, value, run, has_effect, id=f"{name} in {run}")
        for name, value, *runs in TRIALS
        for has_effect, listed in zip((True, False), runs, strict=True)
        for run in filter(None, listed.split(", "))
    ],
)
def test_a_value_changes_the_results_exactly_when_it_is_not_warned_of(
    make_folder, plain_runs, name, value, run, has_effect
):
    tables, settings = RUNS[run]
    if run not in plain_runs:
        plain_runs[run] = sparewise.plan(make_folder(**tables), settings)
    table, _, column = name.partition(".")
    if table in ("item_sites", *tables):
        tables = tables | {table: tables.get(table, {"item_id": ["A"], "site_id": "X"}) | {column: value}}
    else:
        settings = settings | {name: value}
    plain, changed = plain_runs[run], sparewise.plan(make_folder(**tables), settings)

    if name in MOVE_ARRIVALS and not has_effect:
        assert "no effect on the levels" in warnings(changed)[0]
        plain, changed = undated(plain), undated(changed)

    assert warnings(plain) == []
    assert (
        any(not frame.equals(changed[each]) for each, frame in plain.tables.items() if each not in RECORDS)
        == has_effect
    )
    assert [name in message for message in warnings(changed)] == ([] if has_effect else [True])


def test_one_cause_gives_one_note_with_the_items_and_the_remedy(make_folder):
    items = COSTED | {"method": ["penalty", None, None]}
    assert warnings(sparewise.plan(make_folder(**STORE | {"items": items}))) == [
        "items.backorder_cost of 2 items (B, C) and items.backorder_cost_per_year of 2 items (B, C) have no effect: "
        "only the methods penalty and insurance weigh the cost of a shortage. Choose one of them with "
        "stocking.method, a rule or items.method, or leave them out."
    ]


def test_defaults_that_are_written_out_are_not_warned_of_and_the_record_repeats_the_notes(make_folder):
    items = ITEMS | {"essentiality": 1, "procurement_interval_days": 0, "base_repair_fraction": 0}
    folder = make_folder(**STORE | {"items": items})
    first = sparewise.plan(folder, {"demand.uncertainty_ratio": 3, "demand.year_weights": [2, 1]})
    again = sparewise.plan(folder, json.loads(first.runs["settings"].item()))

    assert [message.split()[0] for message in warnings(first)] == ["demand.year_weights"]
    assert again.notes.equals(first.notes)


def test_erlang_k_beside_another_distribution_leaves_the_levels_and_says_so(make_folder):
    folder = make_folder('stocking = { method = "penalty", penalty.distribution = "normal" }', **STORE)
    plain, worn = sparewise.plan(folder), sparewise.plan(folder, {"stocking.penalty.erlang_k": 4})

    assert worn.stock_levels.equals(plain.stock_levels)
    assert warnings(worn)[0].startswith("stocking.penalty.erlang_k has no effect on the levels")


def test_metric_ordering_one_for_one_sets_the_same_levels_for_stuttering_demand_and_says_so(make_folder):
    """The mean line size, which differs, counts only where a depot orders in lots."""
    settings = 'costs.order_cost = 0\ndemand = { method = "given", variance_to_mean = 3 }'
    folder = make_folder(settings, items=ESTIMATED, sites=SITES)
    plain, stuttering = sparewise.plan(folder), sparewise.plan(folder, {"demand.distribution": "stuttering_poisson"})

    assert stuttering.stock_levels["max_level"].equals(plain.stock_levels["max_level"])
    assert warnings(stuttering)[0].startswith("demand.distribution has no effect on the shape of the pipelines")


def test_sales_that_cannot_give_an_item_its_own_price_are_named(make_folder):
    sales = [("A", 30)] * 10 + [("B", 700)] * 9 + [("C", 400)] * 10
    rows = [{"item_id": item, "proceeds": proceeds, "quantity": 1} for item, proceeds in sales]
    past = [row | {"is_foreign_sale": True, "is_serviceable": True} for row in rows]
    (message,) = warnings(sparewise.plan(make_folder(**STORE, past_disposals=past)))

    assert message.startswith("past_disposals.proceeds of 2 items (B, C) has no effect on an item's own sale price")


def test_check_warns_of_what_is_known_before_demand_is_estimated(make_folder):
    folder = make_folder("demand.year_weights = [1]\nstocking.penalty.vital_per_day = 5", **STORE)
    undecided = {"stocking.rules": [{"method": "penalty", "min_annual_demand": 900}]}
    output = " ".join(CliRunner().invoke(app, ["check", str(folder)]).output.split())

    assert "demand.year_weights has no effect" in output
    assert "no item is planned by penalty" in output
    assert len(warnings(run_until("validate", folder, undecided, flow="check").tables)) == 1
    assert len(warnings(sparewise.plan(folder, undecided))) == 3


def test_a_backtest_tries_service_on_every_item_so_its_settings_count(make_folder):
    settings = {"stocking.service.item_floor.vital": 0.9, "stocking.penalty.vital_per_day": 5}
    run = run_until("validate", make_folder(**STORE, sites=SITES), settings, flow="backtest")
    assert [message.split()[0] for message in warnings(run.tables)] == ["stocking.penalty.vital_per_day"]


@pytest.mark.parametrize("name", ["store", "fleet"])
def test_the_examples_give_nothing_in_vain(request, name):
    notes = run_until("estimate_demand", request.getfixturevalue(name)).tables["notes"]
    assert not notes["message"].str.contains("no effect").any()


@pytest.mark.parametrize("name", ["raf", "refinery"])
def test_the_real_data_give_nothing_in_vain(real_data, name):
    notes = run_until("validate", real_data(name), flow="check").tables["notes"]
    assert not notes["message"].str.contains("no effect").any()
