"""Each part is reordered at 4, up to 10, so with 2 on hand 8 would be bought."""

from datetime import timedelta
from typing import NamedTuple

import pytest

import sparewise
from tests.planning.actions.parts import AS_OF, held, levels, part
from tests.planning.decisions.deciding import SETTINGS, outcome, row


class Case(NamedTuple):
    decisions: list
    bought: int
    outcome: str
    open_qty: float | None = None
    stock: dict = {}  # noqa: RUF012
    issued_yesterday: int = 0


def rule(decision, quantity=None, **columns):
    return {"decision": decision, "quantity": quantity} | columns


ACCEPT, REJECT, YESTERDAY = rule("accept", 8), rule("reject", 8), AS_OF - timedelta(1)
TO_THREE, TO_ONE = (rule("change", units, proposed_qty=8) for units in (3, 1))
CASES = {
    "rejected": Case([REJECT], 0, "honoured", 0),
    "rejected with no quantity": Case([rule("reject")], 0, "honoured", 0),
    "rejected and a little larger": Case([rule("reject", 6)], 0, "honoured", 0),
    "rejected and half as large again": Case([rule("reject", 5)], 8, "superseded"),
    "rejected and now users wait": Case([REJECT], 11, "superseded", stock={"on_hand": 0, "backordered": 1}),
    "rejected though users waited": Case([rule("reject", 11)], 0, "honoured", 0, {"on_hand": 0, "backordered": 1}),
    "rejected a cycle ago": Case([REJECT | {"days_ago": 90}], 8, "superseded", issued_yesterday=9),
    "rejected long ago with no use since": Case([REJECT | {"days_ago": 90}], 0, "honoured", 0),
    "rejected and not needed": Case([REJECT], 0, "no_effect", stock={"on_hand": 9}),
    "rejected until today": Case([REJECT | {"expires_on": AS_OF}], 0, "honoured", 0),
    "rejected until yesterday": Case([REJECT | {"expires_on": YESTERDAY}], 8, "expired"),
    "undone": Case([ACCEPT, REJECT, rule("undo")], 8, "undone"),
    "decided again": Case([REJECT, rule("undo"), TO_THREE], 3, "honoured", 3),
    "accepted": Case([ACCEPT], 0, "honoured", 8),
    "accepted with no quantity": Case([rule("accept")], 0, "honoured", 8),
    "accepted beside an older order": Case([ACCEPT], 0, "honoured", 8, {"on_hand": 0, "on_order": 2}),
    "accepted and used since": Case([rule("accept", 7, days_ago=5)], 0, "honoured", 7, issued_yesterday=1),
    "accepted and on order": Case([ACCEPT], 0, "done", stock={"on_order": 8}),
    "accepted and partly on order": Case([ACCEPT], 0, "honoured", 7, {"on_order": 1}),
    "accepted and received and used": Case([ACCEPT | {"days_ago": 40}], 8, "done", issued_yesterday=8),
    "accepted on an old export": Case([ACCEPT | {"plan_as_of": AS_OF - timedelta(40)}], 8, "done", issued_yesterday=8),
    "accepted and never ordered": Case([ACCEPT | {"days_ago": 61}], 8, "superseded"),
    "accepted and far too few": Case([rule("accept", 4)], 8, "superseded"),
    "changed down": Case([TO_THREE], 3, "honoured", 3),
    "changed up": Case([rule("change", 25)], 25, "honoured", 25),
    "changed to none": Case([rule("change", 0)], 0, "honoured", 0),
    "changed and on order": Case([TO_ONE], 0, "honoured", 0, {"on_order": 1}),
    "changed by hand and on order": Case([rule("change", 1)], 0, "honoured", 0, {"on_order": 1}),
    "changed and then accepted": Case([TO_THREE, rule("accept", 3)], 0, "honoured", 3),
    "changed twice": Case([TO_ONE, rule("change", 2, proposed_qty=1)], 2, "honoured", 2),
}


def folder(make_folder, cases, **tables):
    history = [{"item_id": name, "date": AS_OF - timedelta(400), "quantity": 1} for name in cases]
    issued = [{"item_id": name, "date": YESTERDAY, "quantity": case.issued_yesterday} for name, case in cases.items()]
    return make_folder(
        SETTINGS,
        items=[part(name) for name in cases],
        stock=[held(name, 2) | case.stock for name, case in cases.items()],
        overrides=[levels(name, 4, 10) for name in cases],
        transactions=history + [line for line in issued if line["quantity"]],
        decisions=[row(name, "purchase", **each) for name, case in cases.items() for each in case.decisions],
        **tables,
    )


@pytest.fixture(scope="module")
def plan(make_folder):
    return sparewise.plan(folder(make_folder, CASES))


@pytest.mark.parametrize("name", CASES)
def test_what_is_bought_after_a_decision(plan, name):
    case, told = CASES[name], outcome(plan, name)
    assert plan.purchases.filter(item_id=name)["quantity"].sum() == case.bought
    assert (told["outcome"], told["open_qty"]) == (case.outcome, case.open_qty)


def test_a_line_says_what_was_decided_on_it(plan):
    lines = plan.purchases.rows_by_key("item_id", named=True, unique=True)
    again, changed = lines["rejected and half as large again"], lines["changed down"]
    assert again["flags"] == "decided_before"
    assert again["warning"] == "Rejected on 2026-01-05. That was when 5 were proposed; now it is 8."
    assert (changed["flags"], changed["value"]) == ("planner_changed", 3 * 400)
    assert lines["undone"]["flags"] == lines["undone"]["warning"] == ""
    assert plan.reorder_list.filter(item_id="rejected").select("bought", "flags").row(0) == (0, "planner_rejected")


def test_an_accepted_purchase_is_no_asset_until_the_export_shows_it(plan):
    assert plan.stratification.filter(item_id="accepted")["quantity"].sum() == 2
    assert plan.stratification.filter(item_id="accepted and on order")["quantity"].sum() == 10


def test_the_budget_pays_first_for_what_is_accepted_and_then_for_what_is_changed(make_folder):
    cases = {name: CASES[name] for name in ("accepted", "undone", "changed down", "rejected until yesterday")}
    plan = sparewise.plan(folder(make_folder, cases), {"purchases.budget": (8 + 3 + 8 + 7) * 400})
    assert plan.purchases.select("quantity", "is_funded").rows() == [(3, True), (8, True), (8, False)]
    investment = dict(plan.outlook.select("scenario", "investment").rows())
    assert investment["today"] == 4 * 2 * 400
    assert investment["funded"] == (4 * 2 + 8 + 3 + 8) * 400


def test_an_order_dated_since_the_decision_carries_it_out(make_folder):
    cases = dict.fromkeys(("since", "before"), Case([ACCEPT | {"days_ago": 20}], 0, ""))
    orders = [
        {"item_id": name, "quantity": 8, "ordered_on": AS_OF - timedelta(days), "received_on": YESTERDAY}
        for name, days in (("since", 19), ("before", 21))
    ]
    plan = sparewise.plan(folder(make_folder, cases, orders=orders))
    assert plan.decision_outcomes.select("item_id", "outcome").rows() == [("since", "done"), ("before", "honoured")]
    assert plan.purchases["item_id"].to_list() == ["since"]
