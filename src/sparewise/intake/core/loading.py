"""The `core` tables as the objects that the planning steps take, from a run or from a published warehouse."""

import duckdb
import numpy as np
import polars as pl
import pyarrow as pa

from sparewise.domain.forecast import Forecast, Season
from sparewise.domain.inputs import History, Inputs
from sparewise.domain.positions import Positions
from sparewise.models.demand.process import Demand
from sparewise.models.numerics.ragged import Ragged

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
DEMAND_ARRAYS = ("rates", "weights", "sizes", "size_weights")
OUTSET = ("outset_sites", "outset_events")


def load(db: duckdb.DuckDBPyConnection, item: int | list[int] | None = None) -> Inputs:
    """All the items, or one or some of them, in ascending order, as a catalogue of their own."""
    as_of, start, end, period, ignored_months = db.sql("from core.history").fetchall()[0]
    tables = {name: _rows(db, name, item).pl().rechunk() for name in AS_STORED}
    lines, columns = _rows(db, "lines", item), "item::bigint as item, site::bigint as site, date, quantity"
    positions = Positions.of(_rows(db, "positions", item).pl(), tables["items"].height)
    return Inputs(
        positions=positions,
        as_of=as_of,
        history=History(start, end, period, tuple(ignored_months)),
        lines=lines.filter("not is_foreign").select(columns).pl().rechunk().set_sorted("item"),
        foreign_lines=lines.filter("is_foreign").select(columns).pl().rechunk(),
        stock=_stock_at_every_position(_rows(db, "stock", item).pl(), positions),
        **tables,
    )


def store_forecast(db: duckdb.DuckDBPyConnection, forecast: Forecast) -> None:
    """Keep the demand model, so that a published level can be explained without the input files."""
    arrays = {name: getattr(forecast.demand, name) for name in DEMAND_ARRAYS}
    shares = pl.Series(pa.LargeListArray.from_arrays(forecast.positions.edges, forecast.shares))
    frame = pl.DataFrame({"item": np.arange(len(forecast.demand)), **arrays, "shares": shares})
    if forecast.season is not None:
        lines = pl.Series(pa.LargeListArray.from_arrays(forecast.positions.edges, forecast.season.lines_ahead))
        frame = frame.with_columns(**forecast.season._asdict() | {"lines_ahead": lines})
    if forecast.from_users is not None:
        from_users = pl.Series(pa.LargeListArray.from_arrays(forecast.positions.edges, forecast.from_users))
        frame = frame.with_columns(from_users=from_users)
    db.register("forecast", frame.with_columns(period_years=pl.lit(forecast.demand.period_years, pl.Float64)))
    db.execute("create or replace table core.demand as from forecast")
    db.unregister("forecast")


def load_forecast(db: duckdb.DuckDBPyConnection, item: int | list[int] | None = None) -> Forecast:
    frame = _rows(db, "demand", item).pl()
    rates, weights, sizes, size_weights = (frame[name].to_numpy(writable=True) for name in DEMAND_ARRAYS)
    shares = frame["shares"].cast(pl.List(pl.Float64))
    season = None
    if "by_month" in frame:
        lines = frame["lines_ahead"].explode(empty_as_null=False)
        season = Season(frame["by_month"].to_numpy(), lines.to_numpy(), frame["size_ahead"].to_numpy())
    return Forecast(
        Demand(rates, weights, sizes, size_weights, frame["period_years"][0]),
        Ragged(shares.list.len().cast(pl.Int64).to_numpy()),
        shares.explode(empty_as_null=False).to_numpy(),
        season,
        from_users=frame["from_users"].explode(empty_as_null=False).to_numpy() if "from_users" in frame else None,
    )


def store_outset(db: duckdb.DuckDBPyConnection, sites: pl.DataFrame, events: pl.DataFrame) -> None:
    """Keep where the projection began, so that any part can be followed again."""
    for name, frame in zip(OUTSET, (sites, events), strict=True):
        db.register("outset", frame)
        db.execute(f"create or replace table core.{name} as from outset")
    db.unregister("outset")


def load_outset(db: duckdb.DuckDBPyConnection, item: int) -> tuple[pl.DataFrame, pl.DataFrame] | None:
    """None where the run kept none."""
    try:
        sites, events = (_rows(db, name, item).pl() for name in OUTSET)
    except duckdb.CatalogException:
        return None
    return sites, events


def _rows(db: duckdb.DuckDBPyConnection, name: str, item: int | list[int] | None) -> duckdb.DuckDBPyRelation:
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


def _stock_at_every_position(listed: pl.DataFrame, positions: Positions) -> pl.DataFrame | None:
    """A stock table with no rows is missing data, not an empty store."""
    if listed.is_empty():
        return None
    rows, zeros = positions.find(listed), pl.zeros(len(positions), pl.Float64, eager=True)
    quantities = (  # most columns are 0 throughout, and share their memory
        (zeros.clone().scatter(rows, column) if (column != 0).any() else zeros).alias(column.name)
        for column in listed.drop("item", "site", "row_count")
    )
    return pl.DataFrame({"item": positions.item, "site": positions.site}).with_columns(
        *quantities, is_listed=pl.col("item").is_in(listed.filter(pl.col("row_count") > 0)["item"].unique().implode())
    )
