"""A part's projected stock, and the orders that are sent back, against the published orders."""

import re
import shutil

import numpy as np
import polars as pl
import pytest

from tests.desk.conftest import Client
from tests.planning.projection.test_orders import AS_OF, PARTS, SETTINGS, part, tables_of

pytestmark = pytest.mark.slow

DAYS = 730
DUE = """
    select item_id, site_id, expected_on as day, quantity, false as is_new from open_orders
    union all select item_id, site_id, due_on, exact_quantity, true from purchases where is_funded
    union all select item_id, site_id, due_on, exact_quantity, true from planned_orders where is_funded
    union all select item_id, site_id, date, -provided_qty, false from planned_work"""
FOLLOWED = ("shutdown", "later_job", "awaited", "steady", "on_time", "runs_out", "for_a_job", "early", "overdue")
BOUGHT = {
    "cheaper_by_ten": part(price=100, use=100, stock=2, levels=(2, 12), supplier_id="B"),
    "other": part(price=100, levels=(0, 5), supplier_id="B"),
}


@pytest.fixture(scope="module")
def ordering(make_folder, publish):
    """Under a monthly budget that holds some later orders over."""
    folder = make_folder(
        SETTINGS + "[purchases]\nbudget_per_month = 60000\n",
        **tables_of({name: PARTS[name] for name in FOLLOWED} | BOUGHT),
        suppliers={"supplier_id": ["B"], "min_order_value": [1000]},
        price_breaks={"item_id": ["cheaper_by_ten"], "min_qty": [10], "unit_price": [80]},
    )
    publish(folder, folder / "output")
    return folder


@pytest.fixture(scope="module")
def network(make_folder, publish):
    """Goods reach a base at once. The part `moved` has a surplus at the depot, and some to dispose of."""
    items = {"item_id": ["used", "moved"], "unit_price": 900, "lead_time_days": 60, "initial_annual_demand": [36.5, 0]}
    places = {"item_id": ["used", "used", "moved", "moved"], "site_id": ["depot", "base"] * 2}
    folder = make_folder(
        SETTINGS,
        items=items,
        sites={"site_id": ["depot", "base"], "parent_site_id": [None, "depot"], "order_ship_days": 0},
        stock=places | {"on_hand": [30, 4, 40, 0]},
        overrides=places | {"reorder_point": [10, 1, -1, 2], "max_level": [30, 4, 0, 3]},
    )
    publish(folder, folder / "output")
    return folder


def drawn(desk, style, **query):
    """The units on each day, as the page draws them."""
    chart = desk.get("/part", params=query).text.split('id="ahead"')[1].split("</figure>")[0]
    top = float(re.findall(r'text-anchor="end">([^<]*)', chart)[-1])
    points = re.search(f'<polyline class="{style}" points="([^"]*)"', chart) or re.search('points="([^"]*)"', chart)
    x, y = np.array([point.split(",") for point in points[1].split()], float).T
    return np.interp(np.arange(DAYS) + 0.5, x * DAYS / 100, top * (1 - y / 100))


def ledger(opening, use, due):
    """What is there, plus what comes, less a unit each time that another half is expected."""
    days = np.arange(DAYS)
    arrived = sum((units * (days >= (day - AS_OF).days) for day, units in due.select("day", "quantity").rows()), 0)
    return np.maximum(opening + arrived - np.ceil(use / 365.25 * (days + 1) - 0.5), 0)


@pytest.fixture(scope="module")
def looking(ordering):
    return Client(ordering)


@pytest.mark.parametrize("name", FOLLOWED)
def test_the_stock_ahead_is_what_is_there_plus_the_published_orders_less_use(looking, ordering, ask, name):
    desk, (item, stock, *_) = looking, PARTS[name]
    due, opening = ask(ordering / "output", DUE).filter(item_id=name), stock["on_hand"] - stock["backordered"]
    for style, counted in ("curve-0", due), ("today", due.filter(~pl.col("is_new"))):
        wanted = ledger(opening, item["initial_annual_demand"], counted)
        assert drawn(desk, style, item=name) == pytest.approx(wanted, abs=0.01)
    words = desk.words("/part", item=name)
    assert [day for day in due["day"].sort().head(3) if str(day) not in words] == []


def test_in_a_network_each_site_has_its_own_shelf_and_together_they_have_the_parts(network, open_desk, ask):
    desk, due = open_desk(network), ask(network / "output", DUE).filter(item_id="used")
    depot, base = (drawn(desk, "curve-0", item="used", site=site) for site in ("depot", "base"))
    assert depot + base == pytest.approx(ledger(34, 36.5, due), abs=0.01)
    assert set(base.round()) == {2, 3, 4}
    assert [set(drawn(desk, "curve-0", item="moved", site=site).round()) for site in ("depot", "base")] == [{0}, {3}]


def test_an_accepted_action_is_sent_back_the_same_after_a_review_has_taken_it_off_its_list(
    network, open_desk, publish, tmp_path
):
    desk = open_desk(shutil.copytree(network, tmp_path / "network"))
    desk.decide("accept", *(line for line in desk.lines(q="moved") if line["subject"] != "level"))
    before = desk.download("actions")
    assert [(row["quantity"], row["note"]) for row in before] == [("37", "37 serviceable"), ("3", "from depot")]
    publish(desk.folder, desk.folder / "output")
    assert desk.download("actions") == before


def test_an_accepted_purchase_stays_in_the_stock_ahead_and_keeps_its_price_after_a_review(
    ordering, open_desk, publish, tmp_path
):
    desk, item = open_desk(shutil.copytree(ordering, tmp_path / "ordering")), "cheaper_by_ten"
    desk.decide("accept", *desk.lines(q=item, subject="purchase"))
    sent, stock = desk.download("orders"), drawn(desk, "curve-0", item=item)
    publish(desk.folder, desk.folder / "output")
    assert [row["value"] for row in sent] == ["800"]
    assert desk.download("orders") == sent
    assert drawn(desk, "curve-0", item=item) == pytest.approx(stock)
    assert "Accepted 10 2026-01-01 2026-03-02" in desk.words("/part", item=item)


def test_an_order_has_the_price_that_its_quantity_reaches_and_is_held_to_the_suppliers_minimum(
    ordering, open_desk, ask, tmp_path
):
    desk = open_desk(tmp_path, ordering / "output")
    desk.decide("accept", *desk.lines(supplier="B", subject="purchase"))
    [(count, value)] = ask(ordering / "output", "select line_count, value from supplier_orders").rows()
    assert f"B {count} {value:,.0f} Download" in desk.words("/send-back")
    for quantity, price in (10, 80), (9, 100), (4, 100):
        line = desk.lines(q="cheaper", subject="purchase", view="all")[0]
        typed = desk.words("/part/trial", item=line["item_id"], site="", subject="purchase", quantity=quantity)
        assert f"That is {quantity * price} USD" in typed
        desk.decide("change", line, quantity=str(quantity))
        assert desk.download("orders", supplier="B")[0]["value"] == str(quantity * price)
        assert ("Below its minimum of 1,000" in desk.words("/send-back")) == (quantity * price + 500 < 1000)


def test_the_open_orders_that_are_worth_a_call_are_shown_and_can_be_downloaded(ordering, open_desk):
    desk = open_desk(ordering)
    calls = {row["order_id"]: row["action"] for row in desk.download("calls")}
    assert calls == {"runs_out-0": "expedite", "for_a_job-0": "expedite", "overdue-0": "expedite", "early-0": "defer"}
    assert "3 open orders to expedite" in desk.words("/")
    assert "Expedite order for_a_job-0 to 2026-01-31" in desk.words("/part", item="for_a_job")
