"""Building the next warehouse in the staging folder, from a copy of the last one.

The published file is never opened for writing, so readers and runs cannot block each other.
"""

import shutil
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from operator import methodcaller

import duckdb

from sparewise import sql
from sparewise.domain.database import bounded, in_pieces, is_lean, scan, with_room
from sparewise.domain.packed import Results, Table
from sparewise.warehouse.folder import WAREHOUSE, WRITE_AHEAD_LOG, OutputFolder, is_out_of_space
from sparewise.warehouse.format import STORAGE_VERSION, literal, migrate, not_a_warehouse, start, version_of
from sparewise.warehouse.ordering import in_order
from sparewise.warehouse.views import declare_views

# A backtest reads the inputs too, but in `main` these describe the data behind the published levels and actions.
ABOUT_THE_INPUTS = ("notes", "rejected_rows", "row_counts", "unit_counts", "lead_times")
PREVIOUS = {
    "runs": "from runs",
    "stock_levels": "select item_id, site_id, method, reorder_point, max_level, flags from stock_levels",
    "level_basis": "from level_basis",
    "repair_choices": "select item_id, choice, current_choice from repair_choices",
}
TABLES_AT_ONCE = 2


def open_staged(output: OutputFolder) -> duckdb.DuckDBPyConnection:
    config = bounded(output.work / "warehouse") | {"storage_compatibility_version": STORAGE_VERSION}
    db = duckdb.connect(output.staging / WAREHOUSE, config=config)
    return db.execute("set enable_progress_bar = false")


def stage(output: OutputFolder) -> Results:
    """Stage the published warehouse in the current format, and return what a new run needs to know of it."""
    published = output.warehouse
    for name in (WAREHOUSE, WRITE_AHEAD_LOG):
        if published.exists() and published.with_name(name).exists():
            shutil.copyfile(published.with_name(name), output.staging / name)
    try:
        db = open_staged(output)
    except (duckdb.IOException, duckdb.SerializationException) as error:
        if published.exists() and not is_out_of_space(error):
            raise not_a_warehouse(published, "DuckDB cannot open it") from None
        raise
    with db:
        if not published.exists():
            start(db)
        migrate(db, version_of(db, published))
        previous = {name: in_pieces(db.sql(query), output.work) for name, query in PREVIOUS.items()}
    return {name: frame for name, frame in previous.items() if frame.height}


def add_run(output: OutputFolder, run_id: str, flow: str, tables: Results) -> None:
    """Write a run's tables into the staged warehouse. After a failure this can be called again."""
    with open_staged(output) as db:
        if flow == "review":
            _withdraw_last_plan(db, run_id)
        writes = [
            partial(_add_table, run_id, name, table, place)
            for name, table in tables.items()
            for place in ("history", "main")[: 1 if flow == "backtest" and name in ABOUT_THE_INPUTS else 2]
        ]
        _side_by_side(db, writes)
        declare_views(db)
        # Closing checkpoints too, but keeps quiet about a full disk.
        db.execute("checkpoint")


def add_to_core(output: OutputFolder, tables: Results) -> None:
    with open_staged(output) as db:
        _side_by_side(db, [partial(_add_to_core, name, table) for name, table in tables.items()])
        db.execute("checkpoint")


def replace_core(output: OutputFolder, db: duckdb.DuckDBPyConnection) -> None:
    """Copy the `core` schema of a run's database into the staged warehouse."""
    warehouse = output.staging / WAREHOUSE
    tables = db.sql("select table_name from duckdb_tables() where schema_name = 'core'").fetchall()
    db.execute(f"attach {literal(str(warehouse))} as warehouse (storage_version '{STORAGE_VERSION}')")
    try:
        db.execute("drop schema if exists warehouse.core cascade; create schema warehouse.core")
        _side_by_side(
            db,
            [methodcaller("execute", f"create table warehouse.core.{name} as from core.{name}") for (name,) in tables],
        )
        db.execute("checkpoint warehouse")
    finally:
        db.execute("detach warehouse")


def _withdraw_last_plan(db: duckdb.DuckDBPyConnection, run_id: str) -> None:
    """A table that a review does not produce, as when a method is dropped, must not outlive the levels it went with."""
    earlier = "select run_id from runs where flow <> 'backtest' and run_id <> ?"
    if db.execute(earlier, [run_id]).fetchall():
        for name in set(sql.names("published")) - {"runs"}:
            db.execute(f'delete from main."{name}" where run_id in ({earlier})', [run_id])


def _side_by_side(
    db: duckdb.DuckDBPyConnection, writes: Sequence[Callable[[duckdb.DuckDBPyConnection], object]]
) -> None:
    """One long table alone leaves a core idle for much of its time."""

    def run(write: Callable[[duckdb.DuckDBPyConnection], object]) -> None:
        with db.cursor() as own:
            with_room(own, partial(write, own.execute("set enable_progress_bar = false")))

    with ThreadPoolExecutor(1 if is_lean.get() else TABLES_AT_ONCE) as pool:
        list(pool.map(run, writes))


def _add_to_core(name: str, table: Table, db: duckdb.DuckDBPyConnection) -> None:
    db.register("produced", scan(table)).execute(f"create or replace table core.{name} as from produced")


def _add_table(run_id: str, name: str, table: Table, place: str, db: duckdb.DuckDBPyConnection) -> None:
    if place == "history" or name == "runs":
        db.execute(f'delete from {place}."{name}" where run_id = ?', [run_id])
    else:
        db.execute(f'delete from {place}."{name}"')
    if table.height:
        db.execute(
            f'insert into {place}."{name}" by name select ? as run_id, * from ({in_order(db, name, table)})', [run_id]
        )
