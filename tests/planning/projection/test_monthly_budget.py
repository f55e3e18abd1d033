from datetime import date

import sparewise
from tests.planning.projection.test_orders import SETTINGS, part, tables_of


def test_orders_placed_earlier_in_the_month_count_against_its_budget(make_folder):
    """Of 5,000, an open line took 1,000 and one that came in two deliveries 2 × 600. That leaves two parts of 1,000."""
    tables = tables_of({name: part(use=0.01, levels=(0, 1)) for name in "abcde"} | {"placed": part(stock=9)})
    line = dict.fromkeys(("order_id", "unit_price", "received_qty", "received_on")) | {"item_id": "placed"}
    came = {"order_id": "7", "quantity": 2, "unit_price": 600, "received_qty": 1, "received_on": date(2026, 1, 9)}
    tables["orders"] = [
        line | {"quantity": 1, "ordered_on": date(2026, 1, 5)},
        line | {"quantity": 4, "ordered_on": date(2025, 12, 31)},
        *[line | came | {"ordered_on": date(2026, 1, 2)}] * 2,
    ]
    folder = make_folder(SETTINGS, **tables)
    plan = sparewise.plan(folder, {"as_of": "2026-01-15", "purchases.budget_per_month": 5000})

    assert plan.purchases["value"].to_list() == [1000, 1000]
    assert plan.planned_orders["order_on"].to_list() == [date(2026, 2, 1)] * 3
    assert any("2,200 were placed earlier this month, which leaves 2,800" in note for note in plan.notes["message"])
