"""The `core` tables as the objects that the planning steps take, from a run or from a published warehouse."""

from collections.abc import Callable
from datetime import date
from typing import Any

import duckdb
import polars as pl

from sparewise.domain.inputs import History, Inputs
from sparewise.domain.positions import Positions

AS_STORED = (
    "items",
    "sites",
    "item_sites",
    "equipment",
    "installations",
    "assemblies",
    "lots",
    "stockouts",
    "overrides",
    "decisions",
    "orders",
    "planned_work",
    "suppliers",
    "price_breaks",
    "past_disposals",
    "foreign_sales",
)
OWN_LINES = "core.lines where not is_foreign"


def load(db: duckdb.DuckDBPyConnection, item: int | list[int] | None = None) -> Inputs:
    """All the items, or one or some of them, in ascending order, as a catalogue of their own."""
    return as_inputs(db, lambda name: rows_in_core(db, name, item).pl())


def as_inputs(db: duckdb.DuckDBPyConnection, rows_of: Callable[[str], pl.DataFrame], has_stock: bool = False) -> Inputs:
    """With `has_stock`, items that have no row in the stock table have none in stock."""
    tables: dict[str, Any] = {name: rows_of(name).rechunk() for name in AS_STORED}
    lines = rows_of("lines").cast({"item": pl.Int64, "site": pl.Int64})
    own, foreign = (lines.filter(is_foreign=value).drop("is_foreign").rechunk() for value in (False, True))
    positions, stock = Positions.of(rows_of("positions"), tables["items"].height), rows_of("stock")
    as_of, history = dates(db)
    return Inputs(
        positions=positions,
        as_of=as_of,
        history=history,
        lines=own.set_sorted("item"),
        foreign_lines=foreign,
        # A stock table with no rows is missing data, not an empty store.
        stock=_stock_at_every_position(stock, positions) if has_stock or stock.height else None,
        **tables,
    )


def dates(db: duckdb.DuckDBPyConnection) -> tuple[date, History]:
    """`as_of`, and the history before it."""
    as_of, start, end, period, ignored_months = db.sql("from core.history").fetchall()[0]
    return as_of, History(start, end, period, tuple(ignored_months))


def rows_in_core(db: duckdb.DuckDBPyConnection, name: str, item: int | list[int] | None) -> duckdb.DuckDBPyRelation:
    rows = db.sql(f"from core.{name}")
    if item is None or "item" not in rows.columns:
        return rows
    items, ends = (
        [item] if isinstance(item, int) else item,
        [end for end in ("item", "parent_item") if end in rows.columns],
    )
    numbers = ", ".join(f"list_position({items}, {end})::bigint - 1 as {end}" for end in ends)
    is_among = " and ".join(f"{end} in ({', '.join(map(str, items))})" for end in ends)
    return db.sql(f"select * replace ({numbers}) from core.{name} where {is_among}")


def _stock_at_every_position(listed: pl.DataFrame, positions: Positions) -> pl.DataFrame:
    rows, zeros = positions.find(listed), pl.zeros(len(positions), pl.Float64, eager=True)
    quantities = (  # most columns are 0 throughout, and share their memory
        (zeros.clone().scatter(rows, column) if (column != 0).any() else zeros).alias(column.name)
        for column in listed.drop("item", "site", "row_count")
    )
    return pl.DataFrame({"item": positions.item, "site": positions.site}).with_columns(
        *quantities, is_listed=pl.col("item").is_in(listed.filter(pl.col("row_count") > 0)["item"].unique().implode())
    )
