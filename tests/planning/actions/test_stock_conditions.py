"""Stock that is not what it seems, and the law that every unit read is accounted for."""

from collections import Counter

import numpy as np
import polars as pl
import pytest

import sparewise
from sparewise.expectations.results import check_results
from sparewise.runs.steps import run_until

pytestmark = pytest.mark.slow

GIVEN = {"as_of": "2026-01-01", "demand.method": "given", "validation.max_rejected_share": 1}
PART = {"item_id": ["A"], "unit_price": 40, "lead_time_days": 30, "initial_annual_demand": 36.5}


@pytest.fixture
def plan(make_folder):
    """One part that is reordered at 10 up to 20."""
    levels = {"item_id": ["A"], "reorder_point": 10, "max_level": 20}
    return lambda stock, **part: sparewise.plan(
        make_folder(items=PART | part, overrides=levels, stock={"item_id": "A"} | stock), GIVEN
    )


@pytest.mark.parametrize(
    ("stock", "bought", "flags"),
    [
        ({"on_hand": [-3]}, 23, "negative_stock"),
        ({"on_hand": [-3, 8]}, 15, ""),
        ({"on_hand": [12], "reserved": 4}, 12, ""),
        ({"on_hand": [2], "in_transit": 5}, 13, ""),
        ({"on_hand": [900, 4], "condition": ["Blocked", None]}, 16, "blocked_stock"),
        ({"on_hand": [50, 3, 4], "counted_on": ["2025-11-30", "2025-12-31", "2025-12-31"]}, 13, ""),
        ({"on_hand": [3, 4], "expires_on": ["1900-01-01", "9999-12-31"]}, 13, ""),
        ({"on_hand": [30], "expires_on": "2026-01-20"}, 18, "expiring_stock"),  # 2 are used in 20 days
    ],
)
def test_only_what_can_be_used_stands_in_for_a_purchase(plan, stock, bought, flags):
    result = plan(stock)
    assert result.purchases["quantity", "flags"].rows() == [(bought, flags)]
    assert result.disposals.is_empty()


def test_an_expired_lot_is_replaced_and_listed_for_disposal(plan):
    result = plan({"on_hand": [20], "expires_on": "2025-06-30"})
    assert result.purchases["quantity"].item() == 20
    assert result.disposals["condition", "quantity"].rows() == [("expired", 20)]


def test_an_unserviceable_row_is_repaired(plan):
    assert plan({"on_hand": [30], "condition": "unserviceable"}, is_repairable=True).repairs["quantity"].item() == 20


def test_units_in_transit_are_not_cancelled(plan):
    result = plan({"on_hand": [900], "on_order": 5, "in_transit": 7}, initial_annual_demand=0)
    assert result.disposals.filter(condition="on_order")["quantity"].item() == 5


def test_a_row_with_no_part_holds_back_the_part_above_it(plan):
    result = plan({"item_id": ["A", None], "on_hand": [1, 500]})
    assert result.purchases.is_empty()
    assert result.unit_counts.rows() == [("planned", 1), ("rejected", 500)]


@pytest.mark.parametrize("seed", range(8))
def test_every_unit_read_is_placed_or_listed(make_folder, seed):
    random = np.random.default_rng(seed)

    def pick(*choices):
        return choices[random.integers(len(choices))]

    rows = [
        {
            "item_id": pick("A", "A", "B", "OLD", "BAD", "UNKNOWN", None),
            "site_id": pick("X", "Y", "Q", None),
            "on_hand": int(random.integers(-8, 90)) / 2,
            "on_order": pick(0, 0, 3),
            "in_transit": pick(0, 0, 2),
            "condition": pick(None, "usable", "blocked", "unserviceable", "mouldy"),
            "expires_on": pick(None, None, "2025-05-01", "2026-01-09"),
            "counted_on": pick("2025-11-30", "2025-12-31"),
        }
        for _ in range(60)
    ]
    items = PART | {"item_id": ["A", "B", "OLD", "BAD"], "unit_price": [4, 5, 6, -1]}
    sites = [{"site_id": []}, {"site_id": ["X", "Y", None]}, {"site_id": ["X", "Y"], "parent_site_id": [None, "X"]}]
    folder = make_folder(items=items | {"superseded_by": [None, None, "A", None]}, sites=sites[seed % 3], stock=rows)
    result = sparewise.plan(folder, GIVEN | {"positions": ["all", "named"][seed % 2]})

    rejected, expected = result.rejected_rows.filter(source_table="stock")["row_number"], Counter()
    for number, row in enumerate(rows, 2):
        days = [each["counted_on"] for each in rows if all(each[name] == row[name] for name in ("item_id", "site_id"))]
        outcome = "rejected" if number in rejected else "earlier count" if row["counted_on"] < max(days) else "planned"
        expected[outcome] += row["on_hand"] + row["on_order"] + row["in_transit"]
    counts = Counter(dict(result.unit_counts.rows()))
    assert (counts["rejected"], counts["earlier count"]) == (expected["rejected"], expected["earlier count"])
    assert result.stratification["quantity"].sum() + counts["negative"] == pytest.approx(expected["planned"])
    assert result.notes["message"].str.contains("planned as one").any() == (seed % 3 == 0)


def test_a_plan_that_loses_units_is_not_published():
    counts = pl.DataFrame({"outcome": ["planned"], "quantity": 5.0})
    with pytest.raises(RuntimeError, match="the plan places 4"):
        check_results({"unit_counts": counts, "stratification": pl.DataFrame({"quantity": [4.0]})})


def test_stratifying_serves_a_level_whose_row_has_gone_and_leaves_a_new_site_alone(make_folder):
    def folder(site):
        stock = {"item_id": ["A"], "site_id": site, "on_hand": 3}
        return make_folder(items=PART, sites={"site_id": ["X", "Y"]}, stock=stock)

    settings = GIVEN | {"positions": "named"}
    levels = sparewise.plan(folder("X"), settings).stock_levels
    tables = run_until("finish", folder("Y"), settings, flow="stratify", previous={"stock_levels": levels}).tables
    assert tables["purchases"]["site_id", "quantity", "flags"].rows() == [("X", levels["max_level"].item(), "new_site")]
    assert tables["transfers"].is_empty()


def test_a_depot_for_one_part_is_still_stocked_with_another(make_folder):
    folder = make_folder(
        items=PART | {"item_id": ["A", "B"], "initial_annual_demand": 12},
        sites={"site_id": ["X", "Y"]},
        item_sites={"item_id": ["A"], "site_id": "Y", "parent_site_id": "X", "order_ship_days": 3},
    )
    result = sparewise.plan(folder, GIVEN)
    assert result.demand_estimates["annual_demand"].to_list() == pytest.approx([0, 12, 12, 12])
    at_x, at_y = result.stock_levels.filter(item_id="B")["max_level"]
    assert at_x >= at_y > 0


def test_cancelled_rows_change_nothing(make_folder):
    done = [{"item_id": "A", "date": f"2025-{month:02}-09", "quantity": 1} for month in range(1, 13)]
    void = [row | {"quantity": 10, "is_cancelled": "yes"} for row in done]
    clean, marked = (
        sparewise.plan(make_folder(items=PART, transactions=rows), {"as_of": "2026-01-01"}).demand_estimates
        for rows in (done, done + void)
    )
    assert marked.equals(clean)
