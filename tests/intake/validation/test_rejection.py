from datetime import date, timedelta

import polars as pl
import pytest

from sparewise import InputError

DAYS = [date(2024, 1, 1) + timedelta(days=3 * step) for step in range(100)]
NETWORK = {"site_id": ["D", "X", "Y"], "parent_site_id": [None, "D", "D"]}


def history(*extra):
    rows = [{"item_id": "A", "date": str(day), "quantity": "1"} for day in DAYS]
    return rows + [rows[0] | row for row in extra]


def outcomes(run, table):
    return dict(run.tables["row_counts"].filter(source_table=table).select("outcome", "row_count").iter_rows())


@pytest.mark.parametrize(
    ("row", "column", "value", "words"),
    [
        ({"item_id": "Z"}, "item_id", "Z", "not in items"),
        ({"item_id": None}, "item_id", None, "blank"),
        ({"quantity": "two"}, "quantity", "two", "number"),
        ({"quantity": None}, "quantity", None, "blank"),
        ({"date": "2024-02-31"}, "date", "2024-02-31", "date"),
        ({"date": "2099-01-01"}, "date", "2099-01-01", "future"),
        ({"date": "2014-03-01"}, "date", "2014-03-01", "far from"),
        ({"date": "2025-10-01"}, "date", "2025-10-01", "far from"),
    ],
)
def test_a_bad_row_is_listed_with_its_place_and_cause_and_moves_no_date(validated, row, column, value, words):
    run = validated(transactions=history(row))

    [rejected] = run.tables["rejected_rows"].to_dicts()
    assert (rejected["file"], rejected["row_number"]) == ("transactions.csv", 102)
    assert (rejected["column_name"], rejected["value"]) == (column, value)
    assert words in rejected["problem"]
    assert (run.inputs.history.start, run.inputs.as_of) == (DAYS[0], DAYS[-1] + timedelta(days=1))
    assert outcomes(run, "transactions") == {"used": 100, "rejected": 1}


def test_the_run_stops_only_above_the_rejected_share(validated):
    lines = history(*[{"item_id": "Z"}] * 25)
    assert validated({"validation.max_rejected_share": 0.2}, transactions=lines).tables["rejected_rows"].height == 25
    with pytest.raises(InputError, match=r'(?s)25 of the 125 rows.*transactions.csv, row 102, column "item_id"'):
        validated({"validation.max_rejected_share": 0.19}, transactions=lines)


def test_every_row_read_is_used_or_accounted_for(validated):
    lines = history(
        {"kind": "planned", "date": "2099-01-01"},
        {"kind": "receipt"},
        {"quantity": "0", "date": "2024-06-05"},
        {"item_id": "Z"},
    )
    settings = {"as_of": DAYS[90], "demand.history_start": DAYS[5], "demand.ignore_months": ["2024-04"]}

    assert outcomes(validated(settings, transactions=lines), "transactions") == {
        "used": 75,
        "rejected": 1,
        "planned demand": 1,
        "not demand": 1,
        "zero quantity": 1,
        "on or after as_of": 10,
        "before history_start": 5,
        "ignored month": 10,
    }


def test_an_item_with_a_bad_cell_is_kept_flagged_and_planned_on_its_groups_median(validated):
    items = {"item_id": ["A", "B", "C"], "unit_price": [10, -5, 30], "lead_time_days": ["20", "soon", "40"]}
    run = validated(items=items)

    kept = run.inputs.items.select("unit_price", "lead_time_days", "has_rejected_row", "is_unpriced").rows()
    assert kept == [(10, 20, False, False), (20, 30, True, True), (30, 40, False, False)]
    assert run.tables["rejected_rows"]["problem"].item().endswith("Also check unit_price.")
    assert outcomes(run, "items") == {"used": 2, "rejected": 1}


def test_identifiers_that_match_only_without_their_zeros_are_named_and_protect_the_item(validated):
    items = {"item_id": ["000417", "000418"], "unit_price": 1, "lead_time_days": 1}
    run = validated(items=items, stock={"item_id": ["417", "000418"], "on_hand": [3, 4]})

    assert "leading zeros" in run.tables["rejected_rows"]["problem"].item()
    assert run.inputs.items["has_rejected_row"].to_list() == [True, False]


def test_a_network_needs_a_known_site_on_every_row(validated):
    run = validated(sites=NETWORK, stock={"item_id": "A", "site_id": ["X", None, "Q"], "on_hand": 1})
    assert run.tables["rejected_rows"].select("row_number", "column_name").rows() == [(3, "site_id"), (4, "site_id")]
    assert validated(sites=NETWORK, stock={"item_id": ["A"], "on_hand": 1}).tables["rejected_rows"].height == 1


@pytest.mark.parametrize(
    ("tables", "message"),
    [
        (
            {"items": {"item_id": ["A", "B", "A"], "unit_price": 1, "lead_time_days": 1}},
            r'items.csv, row 4, column "item_id": "A" is a duplicate of row 2',
        ),
        ({"sites": {"site_id": ["D", "X"], "parent_site_id": [None, "d1"]}}, r'row 3.*"d1" is not in sites'),
        ({"sites": {"site_id": ["D", "X"], "parent_site_id": ["X", "D"]}}, "D → X → D is a cycle"),
        ({"sites": {"site_id": ["D"], "parent_site_id": ["D"]}}, "D → D is a cycle"),
        ({"sites": NETWORK | {"order_ship_days": [None, "5", "soon"]}}, 'row 4, column "order_ship_days".*site "Y"'),
        ({"sites": NETWORK | {"activity_level": [-1, 1, 1]}}, 'row 2, column "activity_level".*site "D"'),
        ({"sites": {"site_id": ["X"], "activity_level": ["busy"]}}, 'row 2, column "activity_level".*site "X"'),
        ({"sites": NETWORK | {"parent_site_id": ["Y", "D", "X"]}}, "D → Y → X → D is a cycle.*rows 2, 4, 3"),
        (
            {"sites": {"site_id": list("ABCDEFGHI"), "parent_site_id": [None, *"ABCDEFGH"]}},
            "row 10.*I → H → G → F → E → D → C → B → A is more than 8 echelons",
        ),
        (
            {"sites": NETWORK, "item_sites": {"item_id": ["A"], "site_id": "D", "parent_site_id": "X"}},
            "item_sites.csv, row 2.*D → X → D is a cycle",
        ),
        (
            {"items": {"item_id": ["A", "B"], "unit_price": 1, "lead_time_days": 1, "superseded_by": ["B", "A"]}},
            "go round in a circle",
        ),
        ({"overrides": {"item_id": ["A", "A"], "max_level": [1, 2]}}, "rows 2 and 3.*two overrides"),
    ],
)
def test_a_fault_that_no_single_row_owns_stops_the_run(validated, tables, message):
    with pytest.raises(InputError, match=message):
        validated(**tables)


def test_the_page_shows_each_failure_as_text_and_loads_nothing(validated):
    page = validated(transactions=history({"item_id": "<img src=x>"})).validation_page
    assert "&lt;img src=x&gt;" in page
    assert "1 failed" in page
    assert not any(mark in page for mark in ("<img", "<script", "http:", "https:"))


def test_results_that_break_a_law_are_not_published():
    from sparewise.expectations.results import check_results

    with pytest.raises(RuntimeError, match=r"purchases\.value is finite"):
        check_results({"purchases": pl.DataFrame({"quantity": [1, 1], "value": [2.0, float("nan")]})})
