from itertools import combinations

import numpy as np
import polars as pl
import pytest

import sparewise
from sparewise.runs.steps import run_until
from tests.planning.projection.test_orders import SETTINGS, on, part, tables_of

RANDOM = np.random.default_rng(1)
# Each is at its reorder point of 2, so its usual lot is due. Prices fall by a random share at two larger quantities.
BREAKS = {
    f"B{index:02}": (
        float(RANDOM.integers(10, 200)),
        int(RANDOM.integers(2, 12)),
        dict(
            zip(np.sort(RANDOM.choice(range(13, 150), 2, False)), 100 - RANDOM.uniform(0.2, 6, 2).cumsum(), strict=True)
        ),
    )
    for index in range(30)
}
# Each supplier has a line of 100 that is due now, and four parts whose next and only order is some months off.
LATER = {
    f"S{supplier}": [(float(RANDOM.integers(50, 700)), int(RANDOM.integers(100, 600))) for _ in range(4)]
    for supplier in range(12)
}
MINIMUM = 600


def catalogue():
    parts = {
        name: part(price=100, use=use, stock=2, levels=(2, 2 + lot), supplier_id="B")
        for name, (use, lot, _) in BREAKS.items()
    }
    for supplier, later in LATER.items():
        parts[f"{supplier}-now"] = part(price=100, levels=(0, 1), supplier_id=supplier)
        for index, (price, day) in enumerate(later):
            parts[f"{supplier}-{index}"] = part(price=price, jobs=[(1, day + 74, 1)], supplier_id=supplier)
    parts |= {
        "alone": part(price=100, levels=(0, 1), supplier_id="far", lead_time_days=None),
        "capped": part(price=100, use=100, stock=2, levels=(2, 10), maximum_level=20),
        "rival": part(price=100, use=100, stock=2, levels=(2, 10), supplier_id="B"),
        "reached": part(price=100, use=100, stock=2, levels=(2, 10)),
    }
    breaks = [(name, None, *each) for name, (*_, tiers) in BREAKS.items() for each in tiers.items()]
    breaks += [("capped", None, 50, 60), ("rival", "far", 50, 60), ("reached", None, 5, 90)]
    suppliers = [{"supplier_id": name, "min_order_value": MINIMUM} for name in LATER]
    suppliers += [
        {"supplier_id": "far", "min_order_value": 500, "lead_time_days": 90},
        {"supplier_id": "B", "order_cost": 20},
    ]
    return tables_of(parts) | {
        "suppliers": suppliers,
        "price_breaks": pl.DataFrame(
            breaks, ["item_id", "supplier_id", "min_qty", "unit_price"], orient="row", strict=False
        ),
    }


@pytest.fixture(scope="module")
def plan(make_folder):
    return sparewise.plan(make_folder(SETTINGS, **catalogue()))


def test_a_price_break_is_taken_where_it_has_the_least_yearly_cost(plan):
    taken = 0
    for name, (use, lot, tiers) in BREAKS.items():
        prices = {lot: 100} | tiers
        best = min(prices, key=lambda size: use * prices[size] + 20 * use / size + 0.25 * prices[size] * size / 2)
        row = plan.purchases.filter(item_id=name).row(0, named=True)
        assert (row["quantity"], row["value"]) == (best, pytest.approx(best * prices[best]))
        assert ("price_break" in row["flags"]) == (best > lot)
        assert (plan.planned_orders.filter(item_id=name)["quantity"] % best == 0).all()
        taken += best > lot
    assert 5 < taken < 25


def test_a_break_counts_only_within_the_maximum_and_from_the_parts_own_supplier(plan):
    rows = plan.purchases.filter(pl.col("item_id").is_in(["capped", "rival", "reached"])).sort("item_id")
    assert rows.select("quantity", "unit_price").rows() == [(8, 100), (8, 90), (8, 100)]
    assert plan.notes["message"].str.contains(r"price_breaks.unit_price of 1 item \(rival\) has no effect").any()


def test_an_order_is_topped_up_with_the_lines_that_cost_least_to_bring_forward(plan):
    for supplier, later in LATER.items():
        subsets = [each for size in range(5) for each in combinations(range(4), size)]
        enough = [each for each in subsets if 100 + sum(later[index][0] for index in each) >= MINIMUM]
        best = min(enough, key=lambda each: sum(np.prod(later[index]) for index in each))
        added = plan.purchases.filter(pl.col("top_up_qty") > 0, supplier_id=supplier).sort("item_id")
        assert added["item_id"].to_list() == [f"{supplier}-{index}" for index in best]
        assert added["needed_on"].min() >= on(160)
        assert plan.planned_orders.filter(supplier_id=supplier).height == 4 - len(best)
        order = plan.supplier_orders.filter(supplier_id=supplier).select("line_count", "value", "top_up_value").row(0)
        assert order == (1 + len(best), 100 + added["value"].sum(), added["value"].sum())


def test_lines_share_an_order_and_one_that_cannot_reach_the_minimum_says_so(plan):
    orders = plan.supplier_orders.select("supplier_id", "line_count", "order_cost", "is_below_minimum")
    assert orders.filter(pl.col("supplier_id").is_in(["B", "far"])).rows() == [
        ("B", 31, 20, False),
        ("far", 1, 75, True),
    ]
    assert plan.purchases.filter(item_id="alone")["due_on"].item() == on(90)
    assert plan.notes["message"].str.contains(r"below the supplier's min_order_value.*: 1 supplier \(far\)").any()


def test_breaks_and_top_ups_once_placed_are_not_proposed_again_cancelled_or_deferred(plan, make_folder):
    placed = plan.purchases.select("item_id", "quantity", "due_on", "supplier_id", ordered_on="order_on")
    again = sparewise.plan(make_folder(SETTINGS, **catalogue(), orders=placed))
    assert again.purchases.is_empty()
    assert again.disposals.is_empty()
    assert again.order_changes.filter(pl.col("action") != "expedite").is_empty()
    assert again.planned_orders.equals(plan.planned_orders)


def test_needed_lines_are_funded_before_any_break_or_top_up(plan, make_folder):
    needed = 100 * (sum(lot for _, lot, _ in BREAKS.values()) + len(LATER) + 1 + 8 + 8) + 8 * 90
    tight = sparewise.plan(make_folder(SETTINGS, **catalogue()), {"purchases.budget": needed + 3000})
    assert tight.purchases["is_funded"].all()
    assert needed < tight.purchases["value"].sum() <= needed + 3000 < plan.purchases["value"].sum()


@pytest.mark.parametrize(
    "suppliers",
    [
        {"supplier_id": ["A", "A"], "name": ["Acme", "Acme North"]},
        {"supplier_id": ["A", "A"], "item_id": ["X", "Y"], "lead_time_days": [5, 9]},
    ],
)
def test_a_file_that_is_merely_called_suppliers_is_left_unread(make_folder, suppliers):
    folder = make_folder(items={"item_id": ["X"], "unit_price": 1, "lead_time_days": 3}, suppliers=suppliers)
    assert "suppliers" not in run_until("ingest", folder).exports
