"""What has been accepted or changed, as files for the ERP."""

from dataclasses import dataclass
from datetime import date

import numpy as np
import polars as pl

from sparewise.desk.queue.board import Board
from sparewise.models.numerics.rounding import DUST
from sparewise.reports.spreadsheet_csv import as_inert

ORDER_COLUMNS = ("supplier_id", "site_id", "item_id", "description", "quantity", "unit_price", "value", "needed_on")
ACTION_COLUMNS = ("subject", "site_id", "item_id", "description", "quantity", "value", "note")
SIGNED = ("decided_on", "decided_by", "reason")


@dataclass(frozen=True)
class Parcel:
    """`waiting` counts the decisions whose numbers only a review can work out, as a row written by hand may be.

    `overtaken` counts the orders whose part has had a level rejected or changed since they were proposed.
    """

    levels: pl.DataFrame
    orders: pl.DataFrame
    suppliers: pl.DataFrame
    """A row per supplier and site, as in `supplier_orders`: one order to send."""
    actions: pl.DataFrame
    waiting: int
    overtaken: int


def parcel(board: Board, since: date | None) -> Parcel:
    """A line that was accepted automatically counts as decided on the day of its run."""
    rows = board.shown(np.flatnonzero(board.is_in("automatic", "accept", "change")))
    rows = rows.with_columns(pl.col("decided_on").fill_null(board.publication.summary.run["finished_at"].date()))
    rows = rows.filter(pl.col("decided_on") >= (since or date.min)).cast({pl.Enum: pl.String})
    is_honoured, is_accepted = ~pl.col("is_new").fill_null(True), pl.col("state") != "change"

    def settled(name: str, by_the_run: str) -> pl.Expr:
        given = pl.coalesce(f"decided_{name}", pl.when(is_accepted).then(name))
        return pl.when(is_honoured).then(by_the_run).otherwise(given).alias(name)

    in_force = (settled(name, f"{name}_in_force") for name in ("reorder_point", "max_level"))
    rows = rows.with_columns(*in_force, settled("quantity", "open_qty").alias("wanted"))
    is_loaded = (pl.col(name).eq_missing(pl.col(f"current_{name}")) for name in ("reorder_point", "max_level"))
    given = rows.filter(~(pl.all_horizontal(is_loaded) & pl.col("max_level").is_not_null()), subject="level")
    levels = given.drop_nulls(["reorder_point", "max_level"]).cast({"reorder_point": pl.Int64, "max_level": pl.Int64})
    actions = at_wanted(rows.filter(pl.col("subject") != "level", pl.col("wanted") > 0), board.publication.breaks)
    orders = actions.filter(subject="purchase")
    suppliers = orders.group_by("supplier_id", "site_id").agg(line_count=pl.len(), value=pl.sum("value"))
    suppliers = suppliers.join(board.publication.minimums, "supplier_id", "left")

    new = board.standing.filter("is_new")
    unplaced = new.filter(pl.col("place").is_null(), pl.col("decision") == "change")
    moved = new.filter(pl.col("subject") == "level", pl.col("decision") != "accept")
    return Parcel(
        levels=levels.sort("item", "site"),
        orders=orders.sort("supplier_id", "site", "item").select(*ORDER_COLUMNS, *SIGNED),
        suppliers=suppliers.sort(-pl.col("value"), "supplier_id", "site_id"),
        actions=actions.filter(pl.col("subject") != "purchase")
        .sort("subject", "site", "item")
        .select(*ACTION_COLUMNS, *SIGNED),
        waiting=given.height - levels.height + unplaced.height,
        overtaken=orders.join(moved, "item_id", "semi").height,
    )


def at_wanted(lines: pl.DataFrame, breaks: pl.DataFrame) -> pl.DataFrame:
    """The lines with their `wanted` quantity. A purchase of another than was proposed has the price that it reaches."""
    wanted, is_own = pl.col("wanted"), pl.col("seller").is_null() | (pl.col("seller") == pl.col("supplier_id"))
    offered = lines.filter(subject="purchase").select("place", "item_id", "supplier_id", "wanted")
    reached = offered.join(breaks, "item_id").filter(is_own, wanted >= pl.col("min_qty") - DUST)
    lines = lines.join(reached.group_by("place").agg(reduced=pl.min("unit_price")), "place", "left")
    is_as_proposed = (wanted == pl.col("quantity")) & (wanted > 0)
    price = pl.when(is_as_proposed).then(pl.col("value") / wanted).otherwise(pl.min_horizontal("unit_price", "reduced"))
    is_stale = (wanted != pl.col("quantity")) & pl.col("is_new")
    return lines.with_columns(
        quantity=wanted,
        unit_price=price,
        value=(wanted * price).round(2),
        note=pl.when(is_stale).then("as proposed: " + pl.col("note")).otherwise("note"),
    )


def for_a_spreadsheet(rows: pl.DataFrame) -> str:
    """Marked as UTF-8, and with an apostrophe before any text that would run as a formula."""
    texts = as_inert(pl.col(pl.String)).replace("", None)
    numbers = pl.col(pl.Float64).round(4).cast(pl.String).str.strip_suffix(".0")
    return rows.with_columns(texts, numbers).write_csv(include_bom=True)
