from datetime import date

import polars as pl

from sparewise.planning.decisions.automatic import accepted_by_itself, level_changes
from sparewise.planning.decisions.standing import standing

PAIRS = pl.DataFrame({"item_id": ["A", "A"], "site_id": ["x", "y"]})
AS_OF = date(2026, 1, 1)


def stands(*rows):
    columns = {"site_id": pl.String, "decision": pl.String, "expires_on": pl.Date}
    frame = pl.DataFrame([(*row, None)[:3] for row in rows], columns, orient="row")
    found = standing(frame.with_columns(item_id=pl.lit("A"), subject=pl.lit("level")), PAIRS, AS_OF)
    return dict(found.select("site_id", "decision").rows())


def test_the_last_row_for_a_site_stands_whether_or_not_it_names_the_site():
    assert stands(("x", "accept"), (None, "reject")) == {"x": "reject", "y": "reject"}
    assert stands((None, "reject"), ("x", "accept")) == {"x": "accept", "y": "reject"}
    assert stands((None, "reject"), ("x", "undo")) == {"y": "reject"}
    assert stands(("x", "accept"), ("y", "reject"), (None, "undo")) == {}


def test_a_row_stands_on_its_last_day_and_then_brings_no_earlier_one_back():
    assert stands(("x", "accept"), ("x", "reject", AS_OF)) == {"x": "reject"}
    assert stands(("x", "accept"), ("x", "reject", date(2025, 12, 31))) == {}


def test_only_a_small_level_or_funded_purchase_with_no_flag_is_accepted_by_itself():
    rows = [
        ("small", "purchase", 249, "", True),
        ("level", "level", 1, "", None),
        ("at the limit", "purchase", 250, "", True),
        ("flagged", "level", 1, "one_off", None),
        ("unfunded", "purchase", 1, "", False),
        ("disposal", "disposal", 1, "", None),
    ]
    lines = pl.DataFrame(rows, ["item_id", "subject", "value", "flags", "is_funded"], orient="row")
    assert accepted_by_itself(lines, 250)["item_id"].to_list() == ["small", "level"]
    assert accepted_by_itself(lines, 0).is_empty()


def test_a_level_changes_by_the_larger_move_of_its_two_numbers():
    rows = [("same", 1, 4, 1, 4), ("cut", 1, 2, 1, 5), ("point", 3, 4, 1, 4), ("new", 0, 1, None, None)]
    names = ["item_id", "reorder_point", "max_level", "current_reorder_point", "current_max_level"]
    changes = level_changes(pl.DataFrame(rows, names, orient="row").with_columns(unit_price=10))
    assert changes.select("item_id", "value").rows() == [("cut", 30), ("point", 20), ("new", 10)]
