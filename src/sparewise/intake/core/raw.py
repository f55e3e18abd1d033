"""The `raw` schema: the exports as read, every table present and with all its columns."""

from dataclasses import replace

import duckdb
import polars as pl

from sparewise.domain import schema
from sparewise.domain.database import Scan
from sparewise.intake.tables.export import Export
from sparewise.intake.tables.plants import implied_sites


def store_exports(db: duckdb.DuckDBPyConnection, exports: dict[str, Export]) -> None:
    """Load the exports. A row's `rowid` is its index in the export, in all but `transactions`."""
    db.execute("create schema raw; use raw")
    for name, table in schema.tables("raw").items():
        if name == "transactions" and name in exports:
            lend_transactions(db, exports[name])
            continue
        # Without `not null`: a row with a blank cell must get as far as validation, which says where it is.
        columns = ", ".join(f'"{column.name}" {column.sql_type}' for column in table.columns.values())
        db.execute(f"create table {name} ({columns}, file varchar, row_number bigint)")
        if name in exports:
            db.register("export", exports[name].rows)
            db.execute(f"insert into {name} by name from export")
    db.register("export", pl.concat(export.defaulted for export in exports.values()).unique().to_frame("item_id"))
    db.execute("create table defaulted_items as from export")
    db.register("export", implied_sites(exports).to_frame())
    db.execute("insert into sites by name from export")
    db.unregister("export")
    db.execute("use main")

    db.execute("create table raw.history_span (first_day date, end_day date, period varchar, row_count bigint)")
    if transactions := exports.get("transactions"):
        span = transactions.span or (None, None)
        db.execute(
            "insert into raw.history_span values (?, ?, ?, ?)", [*span, transactions.period, transactions.row_count]
        )


def lend_transactions(db: duckdb.DuckDBPyConnection, export: Export) -> None:
    """The longest table is read where it lies. A column that it lacks is a constant, which spares SQL whole scans."""
    types = {name: column.sql_type for name, column in schema.tables("raw")["transactions"].columns.items()}
    types |= {"file": "varchar", "row_number": "bigint"}
    values = {name: f"lent.{name}" if name in export.rows else "null" for name in types}
    columns = ", ".join(f'{values[name]}::{kind} as "{name}"' for name, kind in types.items())
    db.register("transaction_rows", Scan(export.rows, replace(export).frames) if export.slices else export.rows)
    db.execute(f"create or replace view raw.transactions as select {columns} from transaction_rows as lent")
    days = (
        frame.filter(pl.col("kind").ne_missing("planned")) if "kind" in frame else frame
        for frame in export.frames("date", "kind")
    )
    db.register("transaction_days", pl.concat(frame.select(pl.col("date").unique()) for frame in days))
