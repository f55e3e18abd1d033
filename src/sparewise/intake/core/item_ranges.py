"""A query with a row for each transaction, taken a range of items at a time."""

from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path

import duckdb
import numpy as np
import polars as pl

from sparewise.domain.database import frames_of, joins_as_written
from sparewise.domain.packed import PackedFrame
from sparewise.models.numerics.arrays import Ints

LINES_AT_ONCE = 1_000_000


def by_items(db: duckdb.DuckDBPyConnection, query: str, work: Path | None) -> Iterator[pl.DataFrame]:
    """Each frame has all the rows of its items, and the ranges ascend."""
    counts = "select (select count(*) from core.items), (select coalesce(sum(row_count), 0) from raw.history_span)"
    items, rows = db.sql(counts).fetchall()[0]
    if rows <= LINES_AT_ONCE:
        yield db.sql(query).pl()
        return
    ranges, count = defaultdict[int, list[PackedFrame]](list), -(-rows // LINES_AT_ONCE)
    with joins_as_written(db):
        numbered = db.sql(f"select *, item::bigint * {count} // {items} as range from ({query})")
        for batch in frames_of(numbered, LINES_AT_ONCE):
            for (number,), some in batch.partition_by("range", as_dict=True, include_key=False).items():
                ranges[number].append(PackedFrame(some).stow(work))
    for number in sorted(ranges):
        yield pl.concat(each.value() for each in ranges.pop(number))


def position_and_day(rows: pl.DataFrame) -> Ints:
    """One number that orders the rows by `item`, `site` and `date`. It sorts in a quarter of the database's time."""
    places = [rows[name].to_physical().to_numpy() for name in ("item", "site", "date")]
    places[-1] = places[-1] - places[-1].min()
    return np.asarray(np.ravel_multi_index(places, [int(place.max()) + 1 for place in places]))
