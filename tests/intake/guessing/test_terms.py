"""Suppliers' terms, last order dates and the chance of planned work, under other headers than Sparewise's own."""

from datetime import date

import pytest

from sparewise.cli.init import init
from sparewise.runs.steps import run_until

pytestmark = pytest.mark.slow

PARTS = {"Part No": ["A-1", "B-2"], "Description": ["Seal", "Belt"], "Lead time (days)": [9, 8], "On hand": [1, 2]}
PRICED = PARTS | {"Unit cost": [50, 60], "Supplier": ["Acme", "Bolt"]}
BARE = {name: cells for name, cells in PARTS.items() if name != "Lead time (days)"}
TIERS = {
    "Part No": ["A-1", "A-1", "A-1", "B-2"],
    "From qty": [100, 1, 10, 1],
    "Price": [40, 50, 45, 60],
    "Lead time (days)": [9, 9, 9, 8],
}


def read(make_folder, **files):
    init(folder := make_folder(**files))
    return run_until("validate", folder).inputs


@pytest.mark.parametrize(
    ("name", "headers"),
    [
        ("vendors", ("Vendor No", "Name", "Minimum order value (USD)", "Ordering cost")),
        ("lieferanten", ("Nr", "Lieferant", "Mindestbestellwert", "Bestellkosten")),
    ],
)
def test_suppliers_are_known_by_what_the_parts_call_them(make_folder, name, headers):
    columns = ["V10", "V20"], ["Acme", "Bolt"], [500, None], [20, 35]
    suppliers = read(make_folder, parts=PRICED, **{name: dict(zip(headers, columns, strict=True))}).suppliers
    assert suppliers.select("supplier_id", "min_order_value", "order_cost").sort("supplier_id").rows() == [
        ("Acme", 500, 20),
        ("Bolt", None, 35),
    ]


@pytest.mark.parametrize(
    ("parts", "name", "header"),
    [(PRICED, "prices", "From qty"), (BARE, "prices", "Staffelmenge"), (PRICED, "price_breaks", "Quantity")],
)
def test_a_list_of_price_breaks_is_no_stock_and_its_first_price_is_the_usual_one(make_folder, parts, name, header):
    inputs = read(make_folder, parts=parts, **{name: {key.replace("From qty", header): TIERS[key] for key in TIERS}})
    assert {(10, 45), (100, 40)} <= set(inputs.price_breaks.select("min_qty", "unit_price").rows())
    assert inputs.items["unit_price"].to_list() == [50, 60]
    assert inputs.items["lead_time_days"].to_list() == [9, 8]
    assert inputs.stock["on_hand"].to_list() == [1, 2]


@pytest.mark.parametrize(
    ("header", "meant"),
    [("LTB date", date(2040, 6, 30)), ("Bestellbar bis", date(2040, 6, 30)), ("Fecha último pedido", None)],
)
def test_a_last_order_date_is_never_the_day_of_the_latest_order(make_folder, header, meant):
    items = read(make_folder, parts=PRICED | {header: ["30/06/2040", None], "End of use": ["31/12/2045", None]}).items
    assert items.select("last_order_date", "end_of_use_date").row(0) == (meant, date(2045, 12, 31))


@pytest.mark.parametrize("written", [0.25, 25, "25%"])
def test_the_chance_of_planned_work_is_a_share_however_it_is_written(make_folder, written):
    movements = {
        "Part No": "A-1",
        "Date": ["2025-01-15", "2025-06-15", "2040-03-15"],
        "Qty": [1, 2, 8],
        "Movement type": ["issue", "issue", "planned"],
        "Probability": [None, None, written],
    }
    assert read(make_folder, parts=PRICED, movements=movements).planned_work["chance"].to_list() == [0.25]
