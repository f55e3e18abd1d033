"""The history's lines, once each return has found its issue."""

import duckdb
import numpy as np
import polars as pl

from sparewise import sql
from sparewise.models.demand.returns import net_of_returns

# A sheet's cell is a sum, so one of a return's size is weak evidence, and counts only while it is recent.
SHEET_REACH_DAYS, ANY_TIME = 184, 10**6


def build_lines(db: duckdb.DuckDBPyConnection) -> None:
    """`core.lines`, and `core.stockouts`, which also goes by what was not returned."""
    db.execute(sql.script("core/returned"))
    rows = db.sql("from returned").pl()
    db.execute("drop table returned")
    net = rows["quantity"].to_numpy(writable=True)
    if rows.height:
        part = rows.select(2 * pl.col("item") + pl.col("is_foreign")).to_series().to_numpy()
        edges = np.flatnonzero(np.diff(part, prepend=-1, append=-1))
        site, day = (rows[name].to_physical().to_numpy().astype(np.int64) for name in ("site", "date"))
        is_sheet = db.sql("from raw.history_span where period != 'day'").fetchall()
        net = net_of_returns(net, site, day, edges, SHEET_REACH_DAYS if is_sheet else ANY_TIME)
    db.register("netted", rows.with_columns(net_quantity=net))
    db.register("surviving", _in_order(db.sql(sql.script("core/surviving")).pl().rechunk()))
    for table in ("lines", "stockouts"):
        db.execute(sql.script(f"core/{table}"))
    db.unregister("netted").unregister("surviving")


def _in_order(lines: pl.DataFrame) -> pl.DataFrame:
    """Sorted by all the columns. Sorting one number, and then only its ties, takes a quarter of the database's time.

    >>> _in_order(pl.DataFrame({"item": [1, 0, 1], "site": 0, "date": [9, 9, 9], "quantity": [5, 7, 2]})).rows()
    [(0, 0, 9, 7), (1, 0, 9, 2), (1, 0, 9, 5)]
    """
    if lines.is_empty():
        return lines
    places = [lines[name].to_physical().to_numpy() for name in ("item", "site", "date")]
    places[-1] = places[-1] - places[-1].min()
    key = np.ravel_multi_index(places, [int(place.max()) + 1 for place in places])
    order = key.argsort()
    is_repeat = np.diff(key[order], prepend=-1, append=-1) == 0
    is_tied = is_repeat[:-1] | is_repeat[1:]
    order[is_tied] = lines[order[is_tied]].with_columns(row=order[is_tied]).sort(lines.columns)["row"]
    return lines[order]
