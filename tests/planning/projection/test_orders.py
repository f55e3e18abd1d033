"""One catalogue of parts with fixed levels and known demand, each of which stands for a case."""

from datetime import date, timedelta

import polars as pl
import pytest

import sparewise

AS_OF = date(2026, 1, 1)
SETTINGS = f'as_of = {AS_OF}\n[demand]\nmethod = "given"\nvariance_to_mean = 1\n'


def on(day):
    return None if day is None else AS_OF + timedelta(days=day)


def part(*, use=0.0, stock=0, levels=(-1, 0), price=1000, orders=(), jobs=(), waiting=0, **columns):
    """Orders are (units, due day) and jobs (units, day, chance). The lead time is 60 days."""
    item = {"unit_price": price, "lead_time_days": 60, "initial_annual_demand": use, "criticality": "essential"}
    return item | columns, {"on_hand": stock, "backordered": waiting}, levels, orders, jobs


PARTS = {
    "shutdown": part(stock=3, levels=(0, 1), jobs=[(24, 68, 1)]),
    "later_job": part(stock=1, levels=(0, 1), jobs=[(10, 300, 1)]),
    "too_near": part(price=90_000, stock=2, jobs=[(5, 20, 1)]),
    "likely": part(jobs=[(24, 200, 0.25)]),
    "unlikely": part(jobs=[(1, 200, 0.2)]),
    "unlikely_vital": part(jobs=[(1, 200, 0.2)], criticality="vital"),
    "many_jobs": part(jobs=[(1, 100 + 10 * index, 0.3) for index in range(10)]),
    "past_job": part(jobs=[(9, -30, 1)]),
    "far_job": part(jobs=[(9, 900, 1)]),
    "stocked_job": part(stock=8, jobs=[(8, 30, 1)]),
    "awaited": part(use=1, levels=(0, 1), waiting=1),
    "steady": part(use=36.5, stock=30, levels=(10, 30)),
    "ending": part(use=36.5, stock=30, levels=(10, 30), end_of_use_date=on(300)),
    "perishable": part(stock=1, levels=(0, 1), use=0.01, shelf_life_years=0.5),
    "last_buy": part(
        use=36.5, stock=30, levels=(10, 30), last_order_date=on(250), end_of_use_date=on(2000), backorder_cost=9000
    ),
    "last_job": part(jobs=[(7, 500, 1)], last_order_date=on(0), end_of_use_date=on(2000), backorder_cost=9000),
    "on_time": part(use=36.5, stock=10, levels=(10, 30), orders=[(20, 50)]),
    "runs_out": part(use=36.5, stock=3, levels=(10, 30), orders=[(27, 80)]),
    "waited_for": part(use=1, levels=(0, 1), waiting=1, orders=[(2, 40)]),
    "nearly_here": part(use=1, levels=(0, 1), waiting=1, orders=[(2, 3)]),
    "for_a_job": part(jobs=[(4, 30, 1)], orders=[(4, 45)]),
    "early": part(use=36.5, stock=40, levels=(10, 30), orders=[(20, 10)]),
    "early_but_cheap": part(price=1, use=36.5, stock=40, levels=(10, 30), orders=[(20, 10)]),
    "excess": part(use=0.01, stock=1, levels=(0, 1), orders=[(3, 20), (2, 50)]),
    "excess_but_cheap": part(price=1, use=0.01, stock=1, levels=(0, 1), orders=[(5, 20)]),
    "overdue": part(use=0.5, levels=(0, 1), orders=[(1, -20)]),
    "undated": part(use=0.5, levels=(0, 1), orders=[(1, None)]),
    "far_off": part(use=0.01, levels=(0, 1), orders=[(1, 900)]),
}


def tables_of(parts):
    rows = {name: [] for name in ("items", "stock", "overrides", "orders", "transactions")}
    for name, (item, stock, levels, orders, jobs) in parts.items():
        key = {"item_id": name}
        rows["items"].append(key | item)
        rows["stock"].append(key | stock)
        rows["overrides"].append(key | {"reorder_point": levels[0], "max_level": levels[1]})
        rows["orders"] += [
            key | {"order_id": f"{name}-{index}", "quantity": units, "due_on": on(day), "supplier_id": "S"}
            for index, (units, day) in enumerate(orders)
        ]
        rows["transactions"] += [
            key | {"date": on(day), "quantity": units, "chance": chance, "kind": "planned"}
            for units, day, chance in jobs
        ]
    return {name: table for name, table in rows.items() if table}


@pytest.fixture(scope="module")
def plan(make_folder):
    return sparewise.plan(make_folder(SETTINGS, **tables_of(PARTS)))


def orders_of(plan, item_id):
    orders = pl.concat([plan.purchases, plan.planned_orders]).filter(item_id=item_id)
    return [(units, (day - AS_OF).days) for units, day in orders.select("quantity", "order_on").iter_rows()]


@pytest.mark.parametrize(
    ("item_id", "expected"),
    [
        ("shutdown", [(22, 0)]),
        ("later_job", [(10, 300 - 60 - 14)]),
        ("likely", [(6, 126)]),
        ("unlikely", []),
        ("unlikely_vital", [(1, 126)]),
        ("many_jobs", [(1, 36), (1, 66), (1, 106)]),
        ("last_job", [(7, 0)]),
        ("past_job", []),
        ("far_job", []),
        ("stocked_job", []),
    ],
)
def test_planned_work_is_ordered_a_lead_time_and_a_margin_ahead(plan, item_id, expected):
    assert orders_of(plan, item_id) == expected


def test_an_order_for_a_job_is_needed_on_its_day_and_fills_no_backorder(plan):
    now, later = plan.purchases.filter(item_id="shutdown"), plan.planned_orders.filter(item_id="later_job")
    assert now.select("needed_on", "due_on", "planned_qty", "backorders_filled").row(0) == (on(68), on(60), 22, 0)
    assert later.select("needed_on", "flags").row(0) == (on(300), "planned_work")
    assert plan.stratification.filter(item_id="shutdown", layer="backorders").is_empty()
    assert plan.disposals.filter(item_id="stocked_job").is_empty()


def test_what_cannot_arrive_in_time_is_listed_first(plan):
    assert plan.purchases["item_id"].head(2).to_list() == ["too_near", "awaited"]
    assert plan.purchases["flags"][0] == "planned_work,too_late"
    short = plan.planned_work.head(3).select("item_id", "short_qty", "order_by").rows()
    assert short[:2] == [("too_near", 3, on(-40)), ("for_a_job", 4, on(-30))]
    assert short[2][1] == 0
    assert plan.notes["message"].str.contains("in time: 2 items (too_near, for_a_job)", literal=True).any()


def test_planned_work_raises_no_level(make_folder):
    used = [{"item_id": "A", "date": on(-200 * index), "quantity": 1, "kind": "issue"} for index in range(1, 8)]
    work = [{"item_id": "A", "date": on(day), "quantity": 24, "kind": "planned"} for day in (-100, 68)]
    given = {
        "items": {"item_id": ["A"], "unit_price": 800, "lead_time_days": 60},
        "stock": [{"item_id": "A", "on_hand": 3}],
    }
    plain, busy = (
        sparewise.plan(make_folder(f"as_of = {AS_OF}", transactions=used + each, **given)) for each in ([], work)
    )
    assert busy.stock_levels.equals(plain.stock_levels)
    assert busy.purchases["quantity"].item() >= 21


def test_steady_demand_is_reordered_each_time_the_reorder_point_is_reached(plan):
    # A line comes every ten days, the first after five, and the twentieth takes the stock to 10.
    assert orders_of(plan, "steady") == [(20, 195), (20, 395), (20, 595)]
    assert plan.planned_orders.filter(item_id="steady")["needed_on"][0] == on(255)
    assert plan.planned_orders.columns == plan.purchases.columns


def test_no_order_follows_the_end_of_use_or_a_last_time_buy(plan):
    last = plan.last_time_buys.filter(item_id="last_buy")["quantity"].item()
    assert orders_of(plan, "ending") == [(20, 195)]
    assert orders_of(plan, "last_buy") == [(20, 195), (last, 250)]


def test_a_spare_that_expires_is_bought_again(plan):
    assert orders_of(plan, "perishable") == [(1, int((60 + 182.5) * turn)) for turn in (1, 2, 3)]


def test_only_the_changes_that_are_worth_a_call_are_proposed(plan):
    changes = plan.order_changes.select("order_id", "action", "quantity", "needed_on").rows()
    assert sorted(changes, key=str) == [
        ("early-0", "defer", 20, on(295 + 60)),
        ("excess-0", "cancel", 3, None),
        ("excess-1", "cancel", 2, None),
        ("far_off-0", "expedite", 1, on(60)),
        ("for_a_job-0", "expedite", 4, on(30)),
        ("overdue-0", "expedite", 1, on(0)),
        ("runs_out-0", "expedite", 27, on(35)),
        ("waited_for-0", "expedite", 2, on(0)),
    ]
    assert plan.order_changes["action"].head(5).unique().to_list() == ["expedite"]
    assert plan.order_changes.filter(item_id="runs_out")["reason"].item().endswith("runs out on 2026-02-05.")


@pytest.mark.parametrize(
    ("item_id", "flag", "day"),
    [("overdue", "overdue", 20), ("undated", "no_due_date", 60), ("far_off", "beyond_horizon", 900)],
)
def test_an_order_with_a_doubtful_date_is_flagged_and_not_placed_again(plan, item_id, flag, day):
    assert plan.open_orders.filter(item_id=item_id).select("flags", "expected_on").row(0) == (flag, on(day))
    assert plan.notes["message"].str.contains(f"1 item ({item_id})", literal=True).any()
    assert plan.purchases.filter(item_id=item_id).is_empty()


def test_once_the_orders_are_placed_none_is_proposed_again(plan, make_folder):
    tables = tables_of(PARTS)
    placed = plan.purchases.select("item_id", "quantity", "due_on", ordered_on="order_on")
    again = sparewise.plan(make_folder(SETTINGS, **tables | {"orders": tables["orders"] + placed.to_dicts()}))
    assert again.purchases.is_empty()
    assert again.planned_orders.equals(plan.planned_orders)
    assert again.disposals.select("item_id", "quantity").equals(plan.disposals.select("item_id", "quantity"))
    assert again.cash_plan["purchases_value"].sum() == pytest.approx(
        plan.cash_plan["purchases_value"].sum() - plan.purchases["value"].sum()
    )


def test_a_monthly_budget_splits_what_is_too_large_and_funds_what_helps_most_first(make_folder):
    parts = {
        "large": part(price=100, use=1, levels=(24, 25)),
        "too_dear": part(price=5000, use=1, levels=(0, 1)),
        "vital": part(price=900, use=4, stock=2, levels=(0, 1), criticality="vital", jobs=[(2, 200, 1)]),
        "auxiliary": part(price=900, use=4, stock=2, levels=(0, 1), criticality="auxiliary", jobs=[(2, 200, 1)]),
    }
    settings = SETTINGS + "[purchases]\nbudget_per_month = 1000\nhorizon_months = 6"
    plan = sparewise.plan(make_folder(settings, **tables_of(parts)))
    orders = pl.concat([plan.purchases, plan.planned_orders])
    funded = orders.filter("is_funded").select("item_id", "quantity", pl.col("order_on").dt.month())
    assert funded.rows() == [("large", 10, 1), ("large", 10, 2), ("large", 5, 3), ("vital", 1, 5), ("vital", 1, 6)]
    assert orders.filter(item_id="too_dear").select("is_funded", "order_on", "flags").row(0) == (
        False,
        None,
        "unfunded",
    )
    assert plan.cash_plan.height == 6
