"""Decisions on purchases that a price break, a minimum order value or a budget has shaped, and the plan after them."""

from typing import NamedTuple

import polars as pl
import pytest
from polars.testing import assert_frame_equal

import sparewise
from tests.planning.decisions.deciding import outcome, row
from tests.planning.projection.test_orders import SETTINGS, on, part, tables_of

pytestmark = pytest.mark.slow

MINIMUM = 600
# Each case has a supplier of its own. `due` is needed today. The others are for jobs, and are ordered on days 100, 200
# and 300, so the order is topped up with `first`. Each costs 500 but `due`, which costs 100.
ORDER = {"due": part(price=100, levels=(0, 1))} | {
    name: part(price=500, jobs=[(1, day + 74, 1)]) for name, day in (("first", 100), ("second", 200), ("third", 300))
}
# The decisions, and the lines that are then listed.
TOP_UPS = {
    "undecided": ([], {"due": 1, "first": 1}),
    "need accepted": (["due accept 1"], {"first": 1}),
    "top-up accepted": (["first accept 1"], {"due": 1}),
    "both accepted": (["due accept 1", "first accept 1"], {}),
    "need rejected": (["due reject 1"], {}),
    "need rejected and top-up accepted": (["due reject 1", "first accept 1"], {}),
    "need raised": (["due change 6"], {"due": 6}),
    "top-up rejected": (["first reject 1"], {"due": 1, "second": 1}),
    "two rejected": (["first reject 1", "second reject 1"], {"due": 1, "third": 1}),
    "all rejected": (["first reject 1", "second reject 1", "third reject 1"], {"due": 1}),
    "next accepted": (["first reject 1", "second accept 1"], {"due": 1}),
    "next changed": (["first reject 1", "second change 2"], {"due": 1, "second": 2}),
    "rejection undone": (["first reject 1", "first undo 1"], {"due": 1, "first": 1}),
}


class Break(NamedTuple):
    """8 are needed, and 50 are proposed, since the price then falls from 100 to 60."""

    decision: dict
    listed: tuple | None
    open_value: float | None
    orders: tuple = ()


def change(quantity, **columns):
    return {"decision": "change", "quantity": quantity, "proposed_qty": 50} | columns


BREAKS = {
    "break accepted": Break({"decision": "accept", "quantity": 50}, None, 3000),
    "break accepted yesterday": Break({"decision": "accept", "quantity": 50, "days_ago": 1}, None, 3000),
    "break accepted with no quantity": Break({"decision": "accept"}, None, 3000),
    "need accepted before the break": Break({"decision": "accept", "quantity": 8}, None, 800),
    "break rejected": Break({"decision": "reject", "quantity": 50}, None, 0),
    "break cut to the need": Break(change(8, days_ago=1), (8, 100), 800),
    "break raised": Break(change(70), (70, 60), 4200),
    "break cut and on order": Break(change(3, days_ago=1), None, 0, [(3, 50)]),
}
# One is used every ten days, on days 5, 15 and so on. With 10 in stock, 20 would be bought.
DECLINED = {
    "grows by half": ({}, 10, 95),
    "expires": ({"expires_on": on(30)}, 10, 31),
    "runs out": ({}, 3, 35),
    "lessened": ({"decision": "change", "quantity": 2, "proposed_qty": 25}, 5, 75),
}


def catalogue():
    parts = {
        f"{case}/{name}": (item | {"supplier_id": case}, *rest)
        for case in TOP_UPS
        for name, (item, *rest) in ORDER.items()
    }
    for name, case in BREAKS.items():
        parts[name] = part(price=100, use=100, stock=32 - 3 * len(case.orders) * 2, levels=(32, 40), orders=case.orders)
    parts |= {name: part(price=200, use=36.5, stock=stock, levels=(10, 30)) for name, (_, stock, _) in DECLINED.items()}
    return tables_of(parts) | {
        "suppliers": [{"supplier_id": case, "min_order_value": MINIMUM} for case in TOP_UPS],
        "price_breaks": [{"item_id": name, "min_qty": 50, "unit_price": 60} for name in BREAKS],
    }


@pytest.fixture(scope="module")
def plan(make_folder):
    decisions = [
        row(f"{case}/{name}", "purchase", decision, quantity=quantity)
        for case, (texts, _) in TOP_UPS.items()
        for name, decision, quantity in map(str.split, texts)
    ]
    decisions += [row(name, "purchase", **case.decision) for name, case in BREAKS.items()]
    decisions += [row(name, "purchase", **{"decision": "reject"} | given) for name, (given, *_) in DECLINED.items()]
    return sparewise.plan(make_folder(SETTINGS, **catalogue(), decisions=decisions))


@pytest.mark.parametrize("case", TOP_UPS)
def test_an_order_is_topped_up_around_what_was_decided(plan, case):
    listed = plan.purchases.filter(supplier_id=case).select(pl.col("item_id").str.strip_prefix(f"{case}/"), "quantity")
    assert dict(listed.rows()) == TOP_UPS[case][1]


def test_accepted_lines_count_towards_the_minimum_and_are_not_sent_twice(plan):
    orders = plan.supplier_orders.select("supplier_id", "value", "accepted_value", "is_below_minimum")
    by_case = orders.rows_by_key("supplier_id", unique=True)
    assert by_case["top-up accepted"] == by_case["next accepted"] == (100, 500, False)
    assert by_case["need rejected and top-up accepted"] == (0, 500, True)
    assert by_case["all rejected"] == (100, 0, True)
    assert "both accepted" not in by_case
    assert outcome(plan, "next accepted/second")["open_qty"] == 1


def test_a_top_up_is_ordered_when_it_is_needed_unless_it_was_accepted(plan):
    assert plan.planned_orders.filter(item_id="top-up rejected/first")["order_on"].to_list() == [on(100)]
    assert plan.planned_orders.filter(item_id="top-up accepted/first").is_empty()


@pytest.mark.parametrize("name", BREAKS)
def test_a_price_break_never_alters_a_planners_quantity(plan, name):
    case, told = BREAKS[name], outcome(plan, name)
    assert plan.purchases.filter(item_id=name).select("quantity", "unit_price").rows() == [case.listed] * bool(
        case.listed
    )
    assert (told["outcome"], told["open_value"]) == ("honoured", case.open_value)


@pytest.mark.parametrize("name", DECLINED)
def test_what_was_declined_is_planned_for_the_day_on_which_it_would_be_proposed_again(plan, name):
    first, second = plan.planned_orders.filter(item_id=name).head(2).rows(named=True)
    assert first["order_on"] == on(DECLINED[name][2])
    assert (first["flags"], second["flags"]) == ("decided_before", "")


def test_a_purchase_is_accepted_by_itself_only_as_it_is_finally_listed(make_folder):
    plan = sparewise.plan(make_folder(SETTINGS, **catalogue()), {"desk.accept_below": 1000})
    automatic = plan.decision_outcomes.filter(outcome="automatic", subject="purchase")
    assert plan.purchases.filter(item_id="break accepted")["value"].item() == 3000
    assert set(automatic["item_id"]) == {f"{case}/due" for case in TOP_UPS}


@pytest.mark.parametrize("budget", [None, 15_000])
def test_accepting_every_purchase_empties_the_list_and_changes_nothing_ahead(make_folder, budget):
    settings = {"purchases.budget_per_month": budget, "purchases.horizon_months": 12}
    before = sparewise.plan(make_folder(SETTINGS, **catalogue()), settings)
    accepted = before.purchases.filter("is_funded")
    rows = [row(name, "purchase", "accept", quantity=units) for name, units in accepted["item_id", "quantity"].rows()]
    after = sparewise.plan(make_folder(SETTINGS, **catalogue(), decisions=rows), settings)
    assert after.purchases.is_empty()
    assert after.decision_outcomes["open_value"].to_list() == accepted["value"].to_list()
    assert_frame_equal(after.cash_plan, before.cash_plan)
    assert_frame_equal(after.planned_orders, before.planned_orders)
    assert after.cash_plan["listed_value"][0] >= accepted["value"].sum() > 0


def test_an_instalment_can_be_accepted_and_what_is_accepted_beyond_the_budget_is_told(make_folder):
    parts = {name: part(levels=(0, units)) for name, units in (("dear", 30), ("other", 2), ("third", 1))}
    rows = [row("dear", "purchase", "accept", quantity=10), row("other", "purchase", "accept", quantity=2)]
    folder = make_folder(SETTINGS, **tables_of(parts), decisions=rows)
    plan = sparewise.plan(folder, {"purchases.budget_per_month": 10_000, "purchases.horizon_months": 2})
    assert plan.decision_outcomes.select("outcome", "open_qty").rows() == [("honoured", 10), ("honoured", 2)]
    assert plan.cash_plan["purchases_value"].to_list() == [12_000, 1000]
    assert plan.planned_orders.select("item_id", "order_on").rows() == [("third", on(31))]
    assert plan.notes["message"].str.contains("come to 12,000, which is more than the budget of 10,000").any()


def test_a_rejected_top_up_is_proposed_again_once_it_is_needed(make_folder):
    tables = tables_of({name: part(use=36.5, stock=9, levels=(10, 30), supplier_id="S") for name in ("early", "late")})
    tables["transactions"] = [
        {"item_id": name, "date": on(-2), "quantity": units} for name, units in (("early", 2), ("late", 1))
    ]
    rejected = [row(name, "purchase", "reject", days_ago=20, quantity=20) for name in ("early", "late")]
    suppliers = [{"supplier_id": "S", "min_order_value": MINIMUM}]
    plan = sparewise.plan(make_folder(SETTINGS, **tables, suppliers=suppliers, decisions=rejected))
    assert plan.purchases.select("item_id", "quantity").rows() == [("early", 21)]
    assert "It was not needed then" in plan.purchases["warning"].item()
