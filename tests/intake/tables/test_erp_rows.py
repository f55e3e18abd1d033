"""Ledgers in each form, and rows per plant or supplier."""

import polars as pl
import pytest

from sparewise import InputError

LINE = {"item_id": "A", "date": [f"2024-01-0{day}" for day in range(1, 5)]}
STORES = {"item_id": "A", "site_id": ["X", "Y"], "on_hand": 1}
PLANTS = {"item_id": ["A", "A", "B"], "site_id": ["X", "Y", "Y"], "unit_price": 10, "lead_time_days": [14, 21, 7]}
OFFERS = {"item_id": "A", "supplier_id": ["U", "V", "W"], "unit_price": [9, 0, 5], "lead_time_days": [10, None, 30]}


def outcomes(run, table):
    return dict(run.tables["row_counts"].filter(source_table=table).select("outcome", "row_count").iter_rows())


def has_note(run, words):
    return run.tables["notes"]["message"].str.contains(words, literal=True).any()


@pytest.mark.parametrize(
    ("columns", "settings"),
    [
        ({"quantity": [9, 2, 7, 3], "direction": ["in", "out", "IN", "out"]}, {}),
        ({"quantity": [9, -2, 7, -3], "direction": ["in", "out", "in", "out"]}, {}),
        ({"quantity_in": [9, None, 7, None], "quantity_out": [None, 2, None, 3]}, {}),
        ({"quantity_in": [9, 0, 7, 0], "quantity_out": [0, -2, 0, -3]}, {}),
        ({"quantity": [9, -2, 7, -3]}, {"issue_sign": "negative", "other_sign": "receipt"}),
        ({"quantity": [-9, 2, -7, 3]}, {"issue_sign": "positive", "other_sign": "receipt"}),
        ({"quantity": [9, -2, 7, -3], "kind": ["101", "261", "101", "261"]}, {"kind_preset": "sap"}),
        ({"quantity": [9, 2, 7, 3], "from_site_id": ["Vendor", "X"] * 2, "to_site_id": ["X", "Shop", "X", None]}, {}),
    ],
)
def test_every_form_of_ledger_gives_the_same_demand_and_the_same_changes_of_stock(validated, columns, settings):
    settings = {f"sources.transactions.{key}": value for key, value in settings.items()}
    run = validated(settings, transactions=LINE | columns, stock=STORES)
    assert run.inputs.lines["quantity"].to_list() == [2, 3]
    assert run.db.sql("from ledger order by date").pl()["quantity"].to_list() == [9, -2, 7, -3]
    assert outcomes(run, "transactions") == {"used": 2, "not demand": 2}


def test_a_move_between_sites_is_no_demand_and_one_between_strangers_is_rejected(validated):
    moves = {"quantity": [4, 2, 1, 5], "from_site_id": ["X", "Y", "P", "X"], "to_site_id": ["Y", "Shop", "Q", "Shop"]}
    run = validated(sites={"site_id": ["X", "Y"]}, transactions=LINE | moves)
    assert run.inputs.lines["site", "quantity"].rows() == [(0, 5), (1, 2)]
    assert run.db.sql("select site, sum(quantity) from ledger group by 1 order by 1").fetchall() == [
        (0, -9),
        (1, 2),
    ]
    assert run.tables["rejected_rows"]["row_number"].to_list() == [4]
    with pytest.raises(InputError, match="is your store"):
        validated(transactions=LINE | moves)


def test_a_direction_that_is_blank_or_unknown_is_rejected_and_a_cancelled_row_is_set_aside(validated):
    rows = {"quantity": ["1", "2", "3", "?"], "direction": ["out", None, "H", "out"], "is_cancelled": [0, 0, None, 1]}
    assert outcomes(validated(transactions=LINE | rows), "transactions") == {"used": 1, "rejected": 2, "cancelled": 1}


def test_plants_are_sites_with_their_own_terms_and_only_their_own_parts(validated):
    levels = {"current_reorder_point": [4, None, 2], "current_max_level": [0, None, 6]}
    run = validated(items=PLANTS | levels)
    assert run.inputs.labels.rows() == [("A", "X"), ("A", "Y"), ("B", "Y")]
    assert run.inputs.numbers("lead_time_days").tolist() == [14, 21, 7]
    assert run.inputs.current_levels.rows() == [(4, 5), (None, None), (2, 6)]
    assert outcomes(run, "items") == {"used": 3}
    assert len(validated({"positions": "all"}, items=PLANTS).inputs.positions) == 4


def test_a_site_named_only_in_stock_is_planned_but_other_codes_are_not_sites(validated):
    run = validated(items=PLANTS, stock={"item_id": "A", "site_id": ["X", "Z", "y"], "on_hand": [1, 2, 4]})
    assert run.tables["unit_counts"].rows() == [("planned", 3), ("rejected", 4)]
    assert has_note(run, "no row in items: 1 (Z)")
    assert validated(items=PLANTS, stock=STORES | {"site_id": ["B1", "B2"]}).tables["rejected_rows"].height == 2


def test_the_preferred_supplier_is_taken_and_else_the_cheapest_with_a_warning(validated):
    terms = "supplier_id", "unit_price", "lead_time_days", "description", "has_rejected_row"
    offers = OFFERS | {"description": [None, "Seal", None]}
    run = validated(items=offers | {"is_preferred": ["Y", "N", "N"]})
    assert run.inputs.items[terms].rows() == [("U", 9, 10, "Seal", False)]
    assert outcomes(run, "items") == {"used": 1, "another supplier": 2}
    assert not has_note(run, "cheapest")
    run = validated(items=offers)
    assert run.inputs.items[terms].rows() == [("W", 5, 30, "Seal", False)]
    assert has_note(run, "cheapest")


def test_each_plant_has_its_own_supplier(validated):
    items = pl.concat(
        pl.DataFrame(OFFERS | {"site_id": site, "is_preferred": [site == "X", False, False]}) for site in "XY"
    )
    inputs = validated(items=items).inputs
    assert (inputs.column("supplier_id").to_list(), inputs.column("unit_price").to_list()) == (["U", "W"], [9, 5])


def test_stock_that_is_repeated_on_each_suppliers_row_counts_once(validated):
    settings = {"sources.stock.file": "items.csv"}
    assert validated(settings, items=OFFERS | {"on_hand": 6}).inputs.stock["on_hand"].to_list() == [6]
    with pytest.raises(InputError, match="may repeat one figure or add up"):
        validated(settings, items=OFFERS | {"on_hand": [6, 2, 6]})


def test_one_parts_depot_keeps_its_users_of_other_parts(validated):
    run = validated(
        sites={"site_id": ["X", "Y"]},
        item_sites={"item_id": ["A"], "site_id": "Y", "parent_site_id": "X"},
        transactions={"item_id": ["A", "B"], "site_id": "X", "date": "2024-01-01", "quantity": 1},
    )
    assert run.inputs.numbers("activity_level").tolist() == [0, 1, 1, 1]
    assert run.inputs.lines["item"].to_list() == [1]


def test_installations_that_are_dropped_are_not_counted_as_used(validated):
    run = validated(
        items={"item_id": ["A", "B"], "unit_price": 1, "lead_time_days": 1, "superseded_by": ["B", None]},
        equipment={"equipment_id": ["pump", "fan"], "fleet_size": ["1", "some"]},
        installations={"equipment_id": ["pump", "pump", "fan"], "item_id": ["A", "B", "B"]},
    )
    assert outcomes(run, "installations") == {"used": 1, "equipment rejected": 1, "replaced by its successor": 1}


def test_suppliers_that_a_join_brings_leave_the_stock_of_the_same_file_whole(validated, make_folder):
    settings = """
        sources.stock.file = "items.csv"
        sources.items.joins = [{ file = "offers.csv", on = { item_id = "item_id" } }]"""
    inputs = validated(folder=make_folder(settings, items={"item_id": ["A"], "on_hand": 6}, offers=OFFERS)).inputs
    assert (inputs.stock["on_hand"].item(), inputs.items["supplier_id"].item()) == (6, "W")
