"""The levels as the ERP's loader takes them."""

from collections.abc import Iterable
from pathlib import Path

import polars as pl

from sparewise.domain.notes import note_rows
from sparewise.domain.reorder_rules import load_fields
from sparewise.domain.settings.erp import System
from sparewise.reports.spreadsheet_csv import FORMULA, as_inert

LOAD_FILE = "levels_for_erp.csv"
UNNAMED_SITE = "main"
LOADED = ("item_id", "site_id", "reorder_point", "max_level", "order_qty")


def write_load_file(levels: Iterable[pl.DataFrame], system: System, site_ids: pl.Series, folder: Path) -> pl.DataFrame:
    """Write plain UTF-8 CSV, and return the notes on whatever must be mended before it is loaded.

    `site_ids` are those of the whole catalogue, of which these levels may name only one.
    """
    names, guarded = pl.col("item_id", "site_id"), 0
    has_no_site = system != "generic" and (site_ids == UNNAMED_SITE).all()
    with (folder / LOAD_FILE).open("wb") as file:
        for number, rows in enumerate(levels):
            if count := rows.select(pl.any_horizontal(names.str.contains(FORMULA)).sum()).item():
                rows, guarded = rows.with_columns(as_inert(names)), guarded + count
            if has_no_site:
                rows = rows.with_columns(site_id=pl.lit(None, pl.String))
            rows.select(**load_fields(system)).write_csv(file, include_header=not number)
    notes = [
        f"{LOAD_FILE}: rows with an identifier that a spreadsheet would run as a formula: {guarded:,}. It has an "
        "apostrophe before it. Remove that in a text editor before you load the file."
    ] * bool(guarded)
    notes += [
        f"{LOAD_FILE} names no site. To have it filled in, add a sites table with your site's code."
    ] * has_no_site
    return note_rows("output", notes)
