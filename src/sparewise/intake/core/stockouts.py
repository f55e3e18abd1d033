"""The spells in which the ledger shows an empty shelf.

Past stock is today's less all that has come since. Where that falls below zero the ledger is incomplete, or units were
issued all the same, so only a balance of zero counts.
"""

from pathlib import Path

import duckdb
import numpy as np
import polars as pl

from sparewise import sql
from sparewise.domain.database import insert
from sparewise.intake.core.item_ranges import by_items, position_and_day
from sparewise.models.numerics.ragged import Ragged

NOTHING = 1e-6
# Units that came back are taken never to have left.
CHANGES = "from ledger union all select item, site, date, returned, false from netted"
TODAY = """
    select successor::integer as item, site::integer as site, fsum(on_hand + blocked + expired - overdrawn) as units
    from core.stock inner join core.successors using (item)
    where successor between ? and ? group by all"""


def build_stockouts(db: duckdb.DuckDBPyConnection, work: Path | None) -> None:
    db.execute(sql.script("core/ledger")).execute(sql.script("core/stockouts"))
    if not db.sql("select exists (from with_ledger) and exists (from core.stock)").fetchall()[0][0]:
        return
    for changes in filter(len, by_items(db, CHANGES, work)):
        today = db.sql(TODAY, params=[changes["item"].min(), changes["item"].max()]).pl()
        insert(db, "core.stockouts", _spells(changes, today))


def _spells(changes: pl.DataFrame, today: pl.DataFrame) -> pl.DataFrame:
    days = _by_day(changes)
    firsts = np.flatnonzero(np.diff(days["shelf"].to_numpy(), prepend=-1))
    shelves, has_delivery = Ragged(np.diff(firsts, append=days.height)), days["has_delivery"].to_numpy()
    held = days[firsts].join(today, ["item", "site"], "left", maintain_order="left")["units"].fill_null(0)
    units, since = shelves.spread(held.to_numpy()), pl.col("change").cum_sum(reverse=True).over("shelf")
    is_refilled = has_delivery & (np.abs(units - days.select(since).to_series().to_numpy()) < NOTHING)
    is_last = shelves.place == shelves.spread(shelves.counts - 1)
    is_empty_now = is_last & (np.abs(units) < NOTHING) & shelves.spread(shelves.any(has_delivery))
    day_before = pl.when(pl.Series(shelves.place > 0)).then(pl.col("date").shift())
    spells = [
        days.select("item", "site", emptied_on=day_before, refilled_on="date").filter(is_refilled),
        days.select("item", "site", emptied_on="date").filter(is_empty_now),
    ]
    return pl.concat(spells, how="diagonal").sort("item", "site", "refilled_on", nulls_last=True)


def _by_day(changes: pl.DataFrame) -> pl.DataFrame:
    """In order of `shelf` and date, without the days that have no delivery and change nothing."""
    key = position_and_day(changes)
    order = key.argsort()
    firsts = np.flatnonzero(np.diff(key[order], prepend=-1))
    days = changes.select("item", "site", "date")[order[firsts]].with_columns(
        shelf=(pl.col("item").cast(pl.Int64) * 2**32 + pl.col("site")).set_sorted(),
        change=np.add.reduceat(changes["quantity"].to_numpy()[order], firsts),
        has_delivery=np.logical_or.reduceat(changes["is_delivery"].to_numpy()[order], firsts),
    )
    return days.filter(pl.col("has_delivery") | (pl.col("change").abs() > NOTHING))
