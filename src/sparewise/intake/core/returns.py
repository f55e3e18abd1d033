"""The history's lines, once each return has found its issue."""

from pathlib import Path

import duckdb
import numpy as np
import polars as pl

from sparewise import sql
from sparewise.domain.database import insert
from sparewise.intake.core.item_ranges import by_items, position_and_day
from sparewise.models.demand.returns import net_of_returns

# A sheet's cell is a sum, so one of a return's size is weak evidence, and counts only while it is recent.
SHEET_REACH_DAYS, ANY_TIME = 184, 10**6
LINE = ("item", "site", "date", "quantity", "is_foreign")


def build_lines(db: duckdb.DuckDBPyConnection, work: Path | None) -> None:
    """`core.lines`, and what else is kept of `movements`."""
    db.execute(sql.script("core/lines"))
    is_sheet, is_sparse = db.sql(
        "select exists (from raw.history_span where period != 'day'), getvariable('is_sparse')"
    ).fetchall()[0]
    for rows in by_items(db, "from movements", work):
        lines, netted = _net_of_returns(rows, SHEET_REACH_DAYS if is_sheet else ANY_TIME)
        found = {
            "core.lines": _in_order(lines.rechunk()),
            "netted": netted,
            "moved": rows.select("item", "site").head(rows.height * is_sparse).unique(),
            "movement_counts": rows["outcome"].value_counts(),
        }
        for table, frame in found.items():
            insert(db, table, frame)


def _net_of_returns(rows: pl.DataFrame, reach_days: int) -> tuple[pl.DataFrame, pl.DataFrame]:
    """The lines that are left, and the units `returned` of each row that changed.

    A return may belong to an issue that the history leaves out.
    """
    quantity, is_used = pl.col("quantity"), pl.col("outcome") == "used"
    is_known = is_used | (pl.col("outcome") == "before history_start") | (pl.col("outcome") == "ignored month")
    known = rows.filter(is_known & (quantity != 0)).with_columns(part=2 * pl.col("item") + pl.col("is_foreign"))
    has_return = pl.col("part").is_in(known.filter(quantity < 0)["part"].unique().implode())
    some = known.filter(has_return).sort("part", "date", -quantity, "site")
    if some.is_empty():
        return known.filter(is_used).select(LINE), some
    edges = np.flatnonzero(np.diff(some["part"].to_numpy(), prepend=-1, append=-1))
    site, day = (some[name].to_physical().to_numpy().astype(np.int64) for name in ("site", "date"))
    net = pl.Series(net_of_returns(some["quantity"].to_numpy(writable=True), site, day, edges, reach_days))
    lines = known.filter(~has_return).vstack(some.with_columns(quantity=net)).filter(is_used & (quantity > 0))
    return lines.select(LINE), some.select(*LINE[:3], returned=quantity - net).filter(pl.col("returned") != 0)


def _in_order(lines: pl.DataFrame) -> pl.DataFrame:
    """Sorted by all the columns: by one number, and then only its ties by the rest.

    >>> _in_order(pl.DataFrame({"item": [1, 0, 1], "site": 0, "date": [9, 9, 9], "quantity": [5, 7, 2]})).rows()
    [(0, 0, 9, 7), (1, 0, 9, 2), (1, 0, 9, 5)]
    """
    if lines.is_empty():
        return lines
    key = position_and_day(lines)
    order = key.argsort()
    is_repeat = np.diff(key[order], prepend=-1, append=-1) == 0
    is_tied = is_repeat[:-1] | is_repeat[1:]
    order[is_tied] = lines[order[is_tied]].with_columns(row=order[is_tied]).sort(lines.columns)["row"]
    return lines[order]
