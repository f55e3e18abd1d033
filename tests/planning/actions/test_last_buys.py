"""Last-time buys in a review. CARD of the reference case, of which 32 are worth holding, is varied in one catalogue."""

from datetime import date
from pathlib import Path

import polars as pl
import pytest

import sparewise
from tests.planning.actions.parts import AS_OF, NETWORK, held, levels, part, rows

REFERENCE = Path(__file__).parents[2] / "reference" / "networks" / "last_time_buy"
SETTINGS = (REFERENCE / "sparewise.toml").read_text(encoding="utf-8")
END, PAST = date(2036, 1, 1), date(2025, 12, 31)
LATER = {"last_order_date": date(2028, 1, 1), "end_of_use_date": date(2038, 1, 1)}
# Ordinary retention, at its strictest, keeps nothing above the levels.
STRICT = {"retention.own.max_years": 0}


def card(item_id, **changed):
    terms = {"unit_price": 2000, "lead_time_days": 60, "initial_annual_demand": 3, "backorder_cost": 15000}
    return part(item_id, **terms | {"last_order_date": AS_OF, "end_of_use_date": END} | changed)


def quantities(table):
    return dict(table.group_by("item_id").agg(pl.sum("quantity")).rows())


def note_on(result, words):
    (note,) = result.notes.filter(pl.col("message").str.contains(words, literal=True))["message"]
    return note


def test_the_reference_case():
    result = sparewise.plan(REFERENCE)
    for row in pl.read_csv(REFERENCE / "expected.csv").iter_rows(named=True):
        found = result.last_time_buys.filter(item_id=row["item_id"])[row["column"]].item()
        assert found == pytest.approx(row["value"], rel=row["tolerance"])
    assert quantities(result.purchases) == {"CARD": 28, "SEAL": 134, "ROTOR": 4}
    assert result.disposals.is_empty()
    assert "no_effect" not in result.notes["topic"]


CASES = {
    "empty": ({}, held("", 0)),
    "owed": ({}, held("", 0, backordered=2)),
    "placed": ({}, held("", 0, on_order=32)),
    "packs": ({"order_multiple": 11}, held("", 0)),
    "least": ({"min_order_qty": 40}, held("", 0)),
    "least_placed": ({"min_order_qty": 40}, held("", 0, on_order=40)),
    "repaired": ({"initial_annual_demand": 12, "is_repairable": True, "condemnation_fraction": 0.25}, held("", 0)),
    "never_condemned": ({"is_repairable": True}, held("", 0)),
    "perishable": ({"shelf_life_years": 10 - 60 / 365, "end_of_use_date": date(2046, 1, 1)}, held("", 0)),
    "later": (LATER, held("", 20)),
    "later_full": (LATER, held("", 18, on_order=20)),
    "glut": ({}, held("", 200)),
    "past": ({"last_order_date": PAST}, held("", 0)),
    "past_thin": ({"last_order_date": PAST}, held("", 15)),
    "past_full": ({"last_order_date": PAST}, held("", 12, on_order=20)),
    "no_cost": ({"backorder_cost": None}, held("", 200)),
    "no_end": ({"end_of_use_date": date(9999, 12, 31)}, held("", 200)),
    "swapped": ({"last_order_date": END, "end_of_use_date": date(2030, 1, 1)}, held("", 200)),
    "barred": ({"status": "discontinued"}, held("", 0)),
    "ended": ({"last_order_date": None, "end_of_use_date": date(2026, 2, 1)}, held("", 0)),
    "ending": ({"last_order_date": None, "end_of_use_date": date(2026, 9, 1)}, held("", 0)),
    "successor": ({}, held("", 0)),
    "old": ({"superseded_by": "successor", "initial_annual_demand": None}, held("", 10)),
}


@pytest.fixture(scope="module")
def varied(tmp_path_factory):
    folder = tmp_path_factory.mktemp("last_buys")
    tables = {
        "items": [card(name, **changed) for name, (changed, _) in CASES.items()],
        "stock": [stock | {"item_id": name} for name, (_, stock) in CASES.items()],
        "overrides": [levels("ending", 1, 50), levels("repaired", 3, 4), levels("never_condemned", 1, 2)],
    }
    for name, table in tables.items():
        pl.DataFrame(table, infer_schema_length=None, strict=False).write_csv(folder / f"{name}.csv")
    (folder / "sparewise.toml").write_text(SETTINGS, encoding="utf-8")
    return sparewise.plan(folder, STRICT)


def test_todays_last_buy_is_the_only_order_and_is_not_proposed_twice(varied):
    due = {"empty": 32, "owed": 34, "packs": 33, "least": 40, "successor": 22, "perishable": 32}
    # Three quarters of a level of 4 are in repair, and a quarter of 12 a year are condemned.
    due |= {"repaired": 32 + 3, "never_condemned": 2}
    # To cover the lead time 2, and 3 a year for the half year after it.
    assert quantities(varied.purchases) == due | {"ending": 2 + 2}
    today = varied.last_time_buys.filter(last_order_date=AS_OF)
    assert quantities(today) == due | {"placed": 0, "least_placed": 0, "glut": 0}
    assert varied.purchases.sort("priority")["item_id"][[0, -1]].to_list() == ["owed", "ending"]


def test_a_later_last_buy_counts_on_what_will_be_left(varied):
    later = varied.last_time_buys.filter(pl.col("last_order_date") > AS_OF)
    assert rows(later, "item_id", "units_to_hold", "quantity") == [("later", 32, 32 - (20 - 6)), ("later_full", 32, 0)]
    assert "(later), the first on 2028-01-01" in note_on(varied, "is coming")


def test_only_what_no_last_buy_would_keep_is_released(varied):
    assert varied.disposals["item_id"].to_list() == ["glut"]
    assert 32 <= 200 - varied.disposals["quantity"].item() < 60
    assert "until its end of use" in varied.disposals["reason"].item()


def test_past_its_last_order_a_part_is_short_if_it_does_not_last(varied):
    assert sorted(varied.shortages["item_id"]) == ["barred", "past", "past_thin"]


def test_what_stands_in_the_way_of_a_last_buy_is_named(varied):
    causes = {"no_cost": "no backorder_cost", "no_end": "no end_of_use_date", "swapped": "swapped", "barred": "status"}
    for item_id, cause in causes.items():
        assert cause in note_on(varied, f"cancelled, for 1 item ({item_id})")
    assert "(ended, ending)" in note_on(varied, "but no last_order_date")


def test_a_network_buys_once_at_its_depot_and_then_no_more(make_folder):
    def plan(on_order):
        items = [card("card", initial_annual_demand=1.5), card("gone", last_order_date=PAST)]
        stock = [held("card", 4, site_id="a"), held("card", 0, site_id="depot", on_order=on_order)]
        active = [{"item_id": "gone", "site_id": site, "status": "active"} for site in NETWORK["site_id"]]
        return sparewise.plan(make_folder(SETTINGS, items=items, sites=NETWORK, stock=stock, item_sites=active), STRICT)

    first, second = plan(0), plan(28)
    assert rows(first.purchases, "item_id", "site_id", "quantity") == [("card", "depot", 28)]
    assert first.last_time_buys["expected_cost"].item() == pytest.approx(69306.72, rel=0.005)
    assert second.purchases.is_empty()
    assert second.disposals.is_empty()


def test_a_column_of_latest_purchases_does_not_stop_all_buying(make_folder):
    items = [card(name, last_order_date=date(2025, 3, 1), end_of_use_date=None) for name in "ab"]
    result = sparewise.plan(make_folder(SETTINGS, items=items, stock=[held("a", 0), held("b", 0)]))
    assert sorted(result.purchases["item_id"]) == ["a", "b"]
    assert "ignored for 2 items" in note_on(result, "latest purchase")
