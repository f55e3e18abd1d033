import csv
import math

import numpy as np
import polars as pl
import pytest

from sparewise.reports.load_file import LOAD_FILE, write_load_file
from sparewise.runs.steps import run_until

LEVELS = [(-1, 0), (0, 1), (0, 4), (2, 3), (3, 8)]
CURRENT = {
    "generic": ("reorder_point", "max_level", ""),
    "sap": ("MINBE", "MABST", ""),
    "maximo": ("MINLEVEL", "", "ORDERQTY"),
    "odoo": ("product_min_qty", "product_max_qty", ""),
    "erpnext": ("warehouse_reorder_level", "", "warehouse_reorder_qty"),
    "business_central": ("Reorder Point", "Maximum Inventory", ""),
}


def written(folder, system, item_ids=None, site_id="0010", other_sites=()):
    item_ids = item_ids or [f"00{number}" for number in range(len(LEVELS))]
    levels = pl.DataFrame(LEVELS[: len(item_ids)], ["reorder_point", "max_level"], orient="row")
    levels = levels.with_columns(item_id=pl.Series(item_ids), site_id=pl.lit(site_id))
    notes = write_load_file([levels], system, pl.Series([site_id, *other_sites]), folder)
    with (folder / LOAD_FILE).open(encoding="utf-8") as file:
        return list(csv.DictReader(file)), notes["message"].to_list()


def ordered(system, row, position):
    """What each vendor says that its system orders."""
    point, highest, quantity = (int(row.get(field, 0)) for field in CURRENT[system])
    if row.get("DISMM") == "PD" or row.get("Reordering Policy") == "Lot-for-Lot":
        return max(-position, 0)
    if system in ("sap", "odoo"):
        return max(point, highest) - position if position < point else 0
    if system == "maximo":
        return max(math.ceil((point + 1 - position) / quantity), 0) * quantity
    if system == "erpnext":
        if not point and not quantity:
            return max(-position, 0)  # the system orders nothing, so a buyer orders for whoever waits
        return max(quantity, point - position) if position <= point else 0
    return highest - position if position <= point else 0


@pytest.mark.parametrize("system", CURRENT)
def test_each_system_then_holds_what_was_planned(tmp_path, system):
    for row, (point, highest) in zip(written(tmp_path, system)[0], LEVELS, strict=True):
        position, visited = highest, set()
        for is_asked in np.random.default_rng(0).random(200) < 0.5:
            position -= int(is_asked)
            position += ordered(system, row, position)
            visited.add(position)
        assert visited == set(range(point + 1, highest + 1))


@pytest.mark.parametrize("system", CURRENT)
def test_levels_written_out_and_read_back_are_the_same(tmp_path, make_folder, system):
    rows, _ = written(tmp_path, system)
    names = ("current_reorder_point", "current_max_level", "current_order_qty")
    columns = {"item_id": next(iter(rows[0])), **dict(zip(names, CURRENT[system], strict=True))}
    folder = make_folder(items=[row | {"unit_price": 1, "lead_time_days": 1} for row in rows])
    inputs = run_until("validate", folder, {"erp.system": system, "sources.items.columns": columns}).inputs
    assert inputs.current_levels.rows() == LEVELS
    assert inputs.items["item_id"].to_list() == ["000", "001", "002", "003", "004"]


def test_an_identifier_never_becomes_a_formula(tmp_path):
    rows, notes = written(tmp_path, "sap", ["=1+1", 'A-1,"x"'])
    assert [(row["MATNR"], row["WERKS"]) for row in rows] == [("'=1+1", "0010"), ('A-1,"x"', "0010")]
    assert "apostrophe" in notes[0]


def test_a_site_that_has_no_name_is_left_blank(tmp_path):
    rows, notes = written(tmp_path, "sap", site_id="main")
    assert {row["WERKS"] for row in rows} == {""}
    assert "names no site" in notes[0]


def test_a_site_called_main_keeps_its_name_where_there_are_others(tmp_path):
    rows, notes = written(tmp_path, "sap", site_id="main", other_sites=["north"])
    assert ({row["WERKS"] for row in rows}, notes) == ({"main"}, [])
