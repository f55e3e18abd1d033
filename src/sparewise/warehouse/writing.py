"""Building the next warehouse in the staging folder, from a copy of the last one.

The published file is never opened for writing, so readers and runs cannot block each other.
"""

import shutil
from concurrent.futures import Future
from functools import partial

import duckdb
import polars as pl

from sparewise import sql
from sparewise.domain.schema import Tables
from sparewise.warehouse.folder import WAREHOUSE, WRITE_AHEAD_LOG, OutputFolder, is_out_of_space
from sparewise.warehouse.format import STORAGE_VERSION, literal, migrate, not_a_warehouse, start, version_of
from sparewise.warehouse.reading import OFFLINE
from sparewise.warehouse.views import declare_views

# A backtest reads the inputs too, but in `main` these describe the data behind the published levels and actions.
ABOUT_THE_INPUTS = ("notes", "rejected_rows", "row_counts", "unit_counts", "lead_times")
PREVIOUS = {
    "runs": "from runs",
    "stock_levels": "select item_id, site_id, method, reorder_point, max_level, flags from stock_levels",
    "level_basis": "from level_basis",
    "repair_choices": "select item_id, choice, current_choice from repair_choices",
}

# A table of so many rows is written as soon as it is made, on one thread and in little memory, while planning goes on.
LONG_TABLE = 100_000
IN_THE_BACKGROUND = "set threads = 1; set memory_limit = '256MB'; set write_buffer_row_group_count = 1"
Begun = dict[str, tuple[pl.DataFrame, Future[None]]]


def open_staged(output: OutputFolder) -> duckdb.DuckDBPyConnection:
    output.await_writes()
    return _open(output)


def _open(output: OutputFolder) -> duckdb.DuckDBPyConnection:
    config = OFFLINE | {"storage_compatibility_version": STORAGE_VERSION, "allocator_background_threads": "true"}
    db = duckdb.connect(output.staging / WAREHOUSE, config=config)
    return db.execute("set enable_progress_bar = false")


def stage(output: OutputFolder) -> Tables:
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
        previous = {name: db.sql(query).pl() for name, query in PREVIOUS.items()}
    return {name: frame for name, frame in previous.items() if frame.height}


def begin_long_tables(output: OutputFolder, run_id: str, flow: str, tables: Tables, begun: Begun) -> Begun:
    def write(name: str, frame: pl.DataFrame) -> None:
        with _open(output) as db:
            _add_table(db.execute(IN_THE_BACKGROUND), run_id, flow, name, frame)

    long = {name: frame for name, frame in tables.items() if frame.height >= LONG_TABLE and name not in begun}
    return begun | {name: (frame, output.write_meanwhile(partial(write, name, frame))) for name, frame in long.items()}


def add_run(output: OutputFolder, run_id: str, flow: str, tables: Tables, begun: Begun) -> None:
    """Write a run's tables into the staged warehouse. After a failure this can be called again.

    A table that was begun is written again only if it has changed since, or its writing failed.
    """
    with open_staged(output) as db:
        if flow == "review":
            _withdraw_last_plan(db, run_id)
        written = {name: frame for name, (frame, write) in begun.items() if not write.exception()}
        for name, frame in tables.items():
            if written.get(name) is not frame:
                _add_table(db, run_id, flow, name, frame)
        declare_views(db)
        # Closing checkpoints too, but keeps quiet about a full disk.
        db.execute("checkpoint")


def replace_core(output: OutputFolder, db: duckdb.DuckDBPyConnection) -> None:
    """Copy the `core` schema of a run's database into the staged warehouse."""
    warehouse = output.staging / WAREHOUSE
    tables = db.sql("select table_name from duckdb_tables() where schema_name = 'core'").fetchall()
    db.execute(f"attach {literal(str(warehouse))} as warehouse (storage_version '{STORAGE_VERSION}')")
    try:
        db.execute("drop schema if exists warehouse.core cascade; create schema warehouse.core")
        for (name,) in tables:
            db.execute(f"create table warehouse.core.{name} as from core.{name}")
        db.execute("checkpoint warehouse")
    finally:
        db.execute("detach warehouse")


def _withdraw_last_plan(db: duckdb.DuckDBPyConnection, run_id: str) -> None:
    """A table that a review does not produce, as when a method is dropped, must not outlive the levels it went with."""
    earlier = "select run_id from runs where flow <> 'backtest' and run_id <> ?"
    if db.execute(earlier, [run_id]).fetchall():
        for name in set(sql.names("published")) - {"runs"}:
            db.execute(f'delete from main."{name}" where run_id in ({earlier})', [run_id])


def _add_table(db: duckdb.DuckDBPyConnection, run_id: str, flow: str, name: str, frame: pl.DataFrame) -> None:
    places = ["history"] if flow == "backtest" and name in ABOUT_THE_INPUTS else ["history", "main"]
    db.register("produced", frame.to_arrow(compat_level=pl.CompatLevel.newest()))  # or all its text would be copied
    for place in places:
        if place == "history" or name == "runs":
            db.execute(f'delete from {place}."{name}" where run_id = ?', [run_id])
        else:
            db.execute(f'delete from {place}."{name}"')
        db.execute(f'insert into {place}."{name}" by name select ? as run_id, * from produced', [run_id])
    db.unregister("produced")
