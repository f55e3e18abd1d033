"""The demand that repairs of assemblies make for their parts."""

from datetime import date, timedelta

import polars as pl
import pytest

import sparewise

REPAIRED = {"unit_price": 5000, "lead_time_days": 90, "depot_repair_days": 20, "condemnation_fraction": 0.2}
PART = {"unit_price": 100, "lead_time_days": 60}


def issues(item, count, months=range(1, 13)):
    days = (date(2022, 1, 1) + timedelta(days=day * 1460 // count) for day in range(count))
    return [{"item_id": item, "date": day, "quantity": 1} for day in days if day.month in months]


@pytest.fixture(scope="module")
def plan(make_folder):
    """One store. Its assembly fails 50 times a year and is repaired 40 times, and each part takes a fifth of those."""
    parts = ["unseen", "drawn by the shop", "also used directly", "estimated"]
    items = [REPAIRED | {"item_id": "A"}, PART | {"item_id": "alone"}, *(PART | {"item_id": name} for name in parts)]
    items[-1]["initial_annual_demand"] = 3
    history = [*issues("A", 200), *issues("alone", 20), *issues(parts[1], 35), *issues(parts[2], 120)]
    links = [{"parent_item_id": "A", "item_id": name, "quantity": 6, "replacement_share": 0.2} for name in parts]
    stock = [{"item_id": "unseen", "on_hand": 20}]
    return sparewise.plan(
        make_folder("as_of = 2026-01-01", items=items, assemblies=links, transactions=history, stock=stock)
    )


def test_a_parts_history_is_not_counted_again_unless_it_shows_a_use_of_its_own(plan):
    rows = plan.demand_estimates.rows_by_key("item_id", named=True, unique=True)
    shop = 0.8 * 0.2 * rows["A"]["annual_demand"]
    assert shop == pytest.approx(8, rel=0.1)
    own = {name: row["annual_demand"] - row["shop_demand"] for name, row in rows.items() if row["shop_demand"]}
    assert own == pytest.approx({"unseen": 0, "drawn by the shop": 0, "also used directly": 22, "estimated": 3}, 0.1)
    assert [rows[name]["shop_demand"] for name in own] == pytest.approx([shop] * 4)
    notes = " ".join(plan.notes["message"])
    assert 'all the history of part "drawn by the shop"' in notes
    assert 'history of part "also used directly" is more' in notes


def test_a_part_is_as_uncertain_as_its_assembly(plan):
    width = pl.col("annual_demand_high") / pl.col("annual_demand_low")
    widths = dict(plan.demand_estimates.select("item_id", width).rows())
    assert widths["unseen"] == pytest.approx(widths["A"], rel=0.1)


def test_a_part_that_only_the_shop_uses_is_planned_with_its_assembly_and_kept(plan):
    methods = dict(plan.stock_levels.select("item_id", "method").rows())
    assert (methods["A"], methods["unseen"], methods["alone"]) == ("metric", "metric", "service")
    assert plan.stock_levels.filter(item_id="unseen")["max_level"].item() > 1
    assert plan.disposals.is_empty()
