"""Whole plans on the data that breaks formulas."""

import pickle
from datetime import date

import polars as pl
import polars.selectors as cs
import pytest

import sparewise

pytestmark = pytest.mark.slow

MONTHS = pl.date_range(date(2022, 1, 1), date(2024, 12, 1), "1mo", eager=True).to_list()
THREE_YEARS = {"demand.history_start": MONTHS[0], "as_of": date(2025, 1, 1)}
# Each case: what differs in the item, its quantities by month, and the bounds of a sensible yearly demand.
CASES = {
    "no demand ever": ({}, [0] * 36, (0, 1)),
    "one demand": ({}, [0] * 20 + [1] + [0] * 15, (0.1, 1.5)),
    "demand in every period": ({}, [4] * 36, (36, 60)),
    "only returns": ({}, [0, -1, 0, -2] * 9, (0, 1)),
    "zero lead time": ({"lead_time_days": 0}, [0, 2] * 18, (8, 16)),
    "zero price": ({"unit_price": 0}, [0, 2] * 18, (8, 16)),
    "a million units a year": ({"unit_price": 0.02}, [80_000, 86_667] * 18, (8e5, 1.2e6)),
    "fractional quantities": ({}, [2.5, 0, 0.25, 1.75] * 9, (9, 20)),
}


def tables(item, quantities, neighbours):
    ids = ["X", *(f"N{number}" for number in range(neighbours))]
    items = [{"item_id": each, "unit_price": 100.0, "lead_time_days": 45} for each in ids]
    items[0] |= item
    lines = [
        {"item_id": "X", "date": day, "quantity": float(units)} for day, units in zip(MONTHS, quantities, strict=True)
    ]
    for number in range(neighbours):
        lines += [
            {"item_id": f"N{number}", "date": day, "quantity": 1.0 + number % 3}
            for day in MONTHS[number :: 5 + 6 * number]
        ]
    return {"items": items, "transactions": lines, "stock": {"item_id": ids, "on_hand": 2.5}}


def assert_finite(result):
    for name, frame in result.tables.items():
        assert all(column.is_finite().all() for column in frame.select(cs.float())), name


@pytest.mark.parametrize("case", CASES)
@pytest.mark.parametrize(("method", "neighbours"), [("hierarchical", 0), ("hierarchical", 8), ("bayes", 0)])
def test_awkward_demand_gives_a_sensible_finite_plan(make_folder, case, method, neighbours):
    item, quantities, (least, most) = CASES[case]
    result = sparewise.plan(
        make_folder(**tables(item, quantities, neighbours)), THREE_YEARS | {"demand.method": method}
    )

    assert_finite(result)
    assert least <= result.demand_estimates.filter(item_id="X")["annual_demand"].item() <= most
    # A part with no sizes of its own borrows its neighbours', and must stay below the best stocked of them.
    own, *others = result.stock_levels.sort("item_id", descending=True)["max_level"]
    assert own <= max(3, 2 * most) or own < max(others, default=0)
    assert result.runs["expected_line_fill"].item() >= 0.95


@pytest.mark.parametrize("history", [{}, {"transactions": {"item_id": [], "date": [], "quantity": []}}])
def test_an_empty_history_gives_levels_and_no_disposal(make_folder, history):
    items = {"item_id": ["A"], "unit_price": 5, "lead_time_days": 9}
    result = sparewise.plan(make_folder(items=items, stock={"item_id": ["A"], "on_hand": 7}, **history))

    assert_finite(result)
    assert result.runs["as_of"].item() == date.today()
    assert result.stock_levels.select("max_level", "reorder_point", "order_qty").rows() == [(0, -1, 1)]
    assert result.disposals.is_empty()


def test_a_plan_writes_nothing_repeats_itself_and_can_be_pickled(store, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    before = sorted(store.rglob("*"))
    first, second = sparewise.plan(store), pickle.loads(pickle.dumps(sparewise.plan(str(store))))

    assert (sorted(store.rglob("*")), list(tmp_path.iterdir())) == (before, [])
    for name in first.tables.keys() - {"runs"}:
        assert first[name].equals(getattr(second, name)), name


@pytest.mark.parametrize(("name", "item_count", "has_stock"), [("raf", 5000, False), ("refinery", 7024, True)])
def test_the_real_exports_get_a_level_for_every_item(real_data, name, item_count, has_stock):
    result = sparewise.plan(real_data(name))

    assert_finite(result)
    assert result.stock_levels["item_id"].n_unique() == result.stock_levels.height == item_count
    assert (result.purchases.height > 0, result.disposals.height > 0) == (has_stock, has_stock)
