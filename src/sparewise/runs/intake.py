"""The steps from a folder of exports to `Inputs`."""

import hashlib
from dataclasses import replace
from pathlib import Path

import duckdb
import polars as pl

from sparewise.domain import schema
from sparewise.domain.inputs import Inputs
from sparewise.domain.schema import Tables
from sparewise.domain.settings import Settings
from sparewise.intake import core
from sparewise.intake.core.orders import order_tables
from sparewise.intake.core.plant_rows import fold_plants
from sparewise.intake.core.raw import store_exports
from sparewise.intake.core.suppliers import lend_lead_times
from sparewise.intake.tables.export import Export
from sparewise.intake.tables.folder import read_folder
from sparewise.intake.tables.standing import settle_rows
from sparewise.intake.validation.accounting import count_rows
from sparewise.intake.validation.echelons import refuse_bad_echelons
from sparewise.intake.validation.page import validation_page
from sparewise.intake.validation.pools import refuse_impossible_pools
from sparewise.intake.validation.refusals import refuse_duplicates, refuse_if_too_many
from sparewise.intake.validation.rejection import reject, run_input_suites
from sparewise.intake.validation.requirements import refuse_impossible_requirements
from sparewise.intake.validation.stock_units import count_units
from sparewise.intake.validation.suspicion import dropped_levels, suspicions
from sparewise.runs.record import portable, with_tables

Exports = dict[str, Export]


def ingest(folder: Path, settings: Settings) -> tuple[duckdb.DuckDBPyConnection, Exports, dict[str, str]]:
    """Read the exports into `raw` of a new database in memory, and hash their files."""
    exports = read_folder(folder, settings)
    settle_rows(exports, settings)
    hashes = {}
    for path in sorted({path for export in exports.values() for path in export.paths}):
        with path.open("rb") as file:
            hashes[portable(path, folder)] = hashlib.file_digest(file, "sha256").hexdigest()
    # No spill folder and no extension downloads: a run writes nothing until it publishes.
    db = duckdb.connect(
        config={"temp_directory": "", "autoinstall_known_extensions": False, "allocator_background_threads": True}
    )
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
    outcomes = run_input_suites(exports, settings)
    rejected = reject(db, exports, outcomes)
    exports["items"].warnings += lend_lead_times(db) + fold_plants(db)
    rows_read = {table: export.rows.height for table, export in exports.items()}
    emptied = {table: replace(export, rows=export.rows.clear()) for table, export in exports.items()}
    return emptied, rows_read, rejected, validation_page(outcomes, rejected)


def build_core(
    db: duckdb.DuckDBPyConnection,
    exports: Exports,
    rows_read: dict[str, int],
    rejected: pl.DataFrame,
    settings: Settings,
    previous: Tables,
    flow: str,
) -> tuple[Inputs, Tables]:
    """Stop if too many rows were rejected, or build `core` from the rest and account for them all."""
    refuse_if_too_many(rejected, rows_read, settings.validation.max_rejected_share)
    published = previous.get("stock_levels")
    # A part that has run out may be missing from the stock table, and its published level must still be served.
    kept = published.filter(pl.col("max_level") > 0) if flow == "stratify" and published is not None else None
    inputs = core.build(db, settings, kept)
    row_counts = count_rows(db, exports, rows_read, rejected)
    warnings = [schema.notes(table, export.warnings) for table, export in exports.items()]
    notes = pl.concat([*warnings, suspicions(db, exports, inputs, settings, previous.get("runs"))])
    notes = notes.vstack(dropped_levels(inputs, published))
    counts = {"row_counts": row_counts, "unit_counts": count_units(db, exports.get("stock"))}
    tables = with_tables({}, {"notes": notes, "rejected_rows": rejected, **counts})
    return inputs, with_tables(tables, order_tables(db))


def list_columns(exports: Exports) -> dict[str, list[str]]:
    """The columns that were read for each table. `core` has the others too, with what stands in for them."""
    return {table: export.rows.columns for table, export in exports.items()}
