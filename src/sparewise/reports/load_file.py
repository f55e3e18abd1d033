"""The levels as the ERP's loader takes them."""

from pathlib import Path

import polars as pl

from sparewise.domain import schema
from sparewise.domain.reorder_rules import load_fields
from sparewise.domain.settings.erp import System
from sparewise.reports.spreadsheet_csv import FORMULA, as_inert

LOAD_FILE = "levels_for_erp.csv"
UNNAMED_SITE = "main"


def write_load_file(levels: pl.DataFrame, system: System, folder: Path) -> pl.DataFrame:
    """Write plain UTF-8 CSV, and return the notes on whatever must be mended before it is loaded."""
    names, notes = pl.col("item_id", "site_id"), []
    if guarded := levels.filter(pl.any_horizontal(names.str.contains(FORMULA))).height:
        notes.append(
            f"{LOAD_FILE}: rows with an identifier that a spreadsheet would run as a formula: {guarded:,}. It has an "
            "apostrophe before it. Remove that in a text editor before you load the file."
        )
    levels = levels.with_columns(as_inert(names))
    if system != "generic" and (levels["site_id"] == UNNAMED_SITE).all():
        levels = levels.with_columns(site_id=pl.lit(None, pl.String))
        notes.append(f"{LOAD_FILE} names no site. To have it filled in, add a sites table with your site's code.")
    levels.select(**load_fields(system)).write_csv(folder / LOAD_FILE)
    return schema.notes("output", notes)
