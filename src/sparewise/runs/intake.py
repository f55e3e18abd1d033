"""The steps from a folder of exports to `Inputs`."""

import hashlib
from dataclasses import replace
from datetime import date
from functools import partial
from pathlib import Path

import duckdb
import polars as pl

from sparewise.domain.database import ROWS_PER_BATCH, bounded, with_room
from sparewise.domain.inputs import History
from sparewise.domain.notes import note_rows
from sparewise.domain.packed import Results, in_one
from sparewise.domain.schema import Tables
from sparewise.domain.settings import Settings
from sparewise.intake import core
from sparewise.intake.core.loading import dates
from sparewise.intake.core.orders import order_tables, ordered_this_month
from sparewise.intake.core.plant_rows import fold_plants
from sparewise.intake.core.raw import store_exports
from sparewise.intake.core.suppliers import lend_lead_times
from sparewise.intake.sources.opening import Slicing
from sparewise.intake.tables.export import Export
from sparewise.intake.tables.folder import read_folder
from sparewise.intake.tables.standing import settle_rows
from sparewise.intake.validation.accounting import count_rows
from sparewise.intake.validation.echelons import refuse_bad_echelons
from sparewise.intake.validation.page import validation_page
from sparewise.intake.validation.pools import refuse_impossible_pools
from sparewise.intake.validation.refusals import refuse_duplicates, refuse_if_too_many
from sparewise.intake.validation.rejection import reject
from sparewise.intake.validation.requirements import refuse_impossible_requirements
from sparewise.intake.validation.stock_units import count_units
from sparewise.intake.validation.suspicion import dropped_levels, suspicions
from sparewise.runs.record import portable, with_tables

Exports = dict[str, Export]


def ingest(
    folder: Path, settings: Settings, work: Path | None
) -> tuple[duckdb.DuckDBPyConnection, Exports, dict[str, str]]:
    """Read the exports into `raw` of a new database, and hash their files. What is long goes to `work`."""
    exports = read_folder(folder, settings, Slicing(work))
    settle_rows(exports, settings)
    hashes = {}
    for path in sorted({path for export in exports.values() for path in export.paths}):
        with path.open("rb") as file:
            hashes[portable(path, folder)] = hashlib.file_digest(file, "sha256").hexdigest()
    is_small = all(export.row_count <= ROWS_PER_BATCH for export in exports.values())  # threads would share nothing
    db = duckdb.connect(config=bounded(work and work / "core") | ({"threads": 1} if is_small else {}))
    db.execute("set enable_progress_bar = false")
    store_exports(db, exports)
    return db, exports, hashes


def reject_rows(
    db: duckdb.DuckDBPyConnection, exports: Exports, settings: Settings
) -> tuple[Exports, dict[str, int], pl.DataFrame, str]:
    """Take bad rows out of `raw`. The exports go on without their rows: `raw` has them, and memory peaks next."""
    refuse_duplicates(exports)
    refuse_bad_echelons(exports)
    refuse_impossible_pools(exports)
    refuse_impossible_requirements(exports)
    rows_read = {table: export.row_count for table, export in exports.items()}
    outcomes, rejected = reject(db, exports, settings)
    exports["items"].warnings += lend_lead_times(db) + fold_plants(db)
    emptied = {table: replace(export, rows=export.rows.clear(), slices=[]) for table, export in exports.items()}
    return emptied, rows_read, rejected, validation_page(outcomes, rejected)


def build_core(
    db: duckdb.DuckDBPyConnection,
    exports: Exports,
    rows_read: dict[str, int],
    rejected: pl.DataFrame,
    settings: Settings,
    previous: Results,
    flow: str,
    work: Path | None,
) -> tuple[tuple[date, History], float, Tables]:
    """Stop if too many rows were rejected, or build `core` from the rest and account for them all.

    Returns `as_of` with the history, and the value of this month's orders.
    """
    refuse_if_too_many(rejected, rows_read, settings.validation.max_rejected_share)
    published = previous.get("stock_levels")
    # A part that has run out may be missing from the stock table, and its published level must still be served.
    with_room(db, partial(core.build_tables, db, settings, published if flow == "stratify" else None, work))
    row_counts = count_rows(db, exports, rows_read, rejected)
    warnings = [note_rows(table, export.warnings) for table, export in exports.items()]
    runs = in_one(previous["runs"]) if "runs" in previous else None
    doubts = with_room(db, lambda: [suspicions(db, exports, settings, runs), dropped_levels(db, published)])
    notes = pl.concat([*warnings, *doubts])
    counts = {"row_counts": row_counts, "unit_counts": count_units(db, exports.get("stock"))}
    tables = with_tables({}, {"notes": notes, "rejected_rows": rejected, **counts})
    return dates(db), ordered_this_month(db), with_tables(tables, order_tables(db))


def list_columns(exports: Exports) -> dict[str, list[str]]:
    """The columns that were read for each table. `core` has the others too, with what stands in for them."""
    return {table: export.rows.columns for table, export in exports.items()}


def list_sites(db: duckdb.DuckDBPyConnection) -> pl.Series:
    return pl.Series(db.sql("select site_id from core.sites").pl()["site_id"])


def facts_of_tables(tables: Tables) -> tuple[bool, pl.DataFrame]:
    """What partitions need of these: whether a receipt gave a lead time, and the decisions that could not be read."""
    return bool((tables["lead_times"]["receipt_count"] > 0).any()), tables["rejected_rows"].filter(
        source_table="decisions"
    )
