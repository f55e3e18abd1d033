"""Using DuckDB within a bound on memory, and handing it tables that do not fit there."""

import os
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from functools import partial
from pathlib import Path
from typing import Any, TypeVar

import duckdb
import polars as pl
import pyarrow as pa

from sparewise.domain.packed import PackedFrame, Pieces, Table, pieces_of

Result = TypeVar("Result")
Config = dict[str, str | bool | int | float | list[str]]

OFFLINE: Config = {"autoinstall_known_extensions": False}
THREADS = min(os.cpu_count() or 1, 8)
MEGABYTES, LEAN_MEGABYTES = 256 + 128 * THREADS, 96 + 64 * THREADS
MOST_DOUBLINGS = 10
# DuckDB gives a batch to a thread, and stores this many rows together.
ROWS_PER_BATCH = 122_880
ROWS_PER_PIECE = 4 * ROWS_PER_BATCH

is_lean: ContextVar[bool] = ContextVar("is_lean", default=False)
"""Whether to spare memory at some cost in time, as where a cluster does the planning."""


def bounded(spill: Path | None) -> Config:
    """The settings of a database that spills to this folder. With none, it takes the memory that it needs."""
    limit = f"{LEAN_MEGABYTES if is_lean.get() else MEGABYTES}MB"
    limits: Config = {"threads": THREADS, "memory_limit": limit, "allocator_background_threads": True}
    return OFFLINE | {"temp_directory": str(spill or "")} | (limits if spill else {})


def with_room(db: duckdb.DuckDBPyConnection, work: Callable[[], Result]) -> Result:
    """Not every query can spill. Work that runs out of memory is done again with twice as much."""
    # Read first: cursors share the limit, and two that fail together would otherwise double each other's.
    ((limit,),) = db.sql("select parse_formatted_bytes(current_setting('memory_limit'))").fetchall()
    for doublings in range(1, MOST_DOUBLINGS):
        try:
            return work()
        except duckdb.OutOfMemoryException as error:
            if "max_temp_directory_size" in str(error):  # DuckDB keeps a tenth of the disk free
                raise OSError("No space left on device") from error
            db.execute(f"set memory_limit = '{2**doublings * max(limit // 10**6, LEAN_MEGABYTES)}MB'")
    return work()


@contextmanager
def joins_as_written(db: duckdb.DuckDBPyConnection) -> Iterator[None]:
    """DuckDB takes a `Scan` for one row, and would hold all of it in a join's table rather than let it stream past."""
    db.execute("set disabled_optimizers = 'join_order,build_side_probe_side'")
    try:
        yield
    finally:
        db.execute("reset disabled_optimizers")


class Scan:
    """What DuckDB can register, and read any number of times, a frame at a time."""

    def __init__(self, like: pl.DataFrame, frames: Callable[[], Iterator[pl.DataFrame]]) -> None:
        self._schema, self._frames = _to_arrow(like.clear()).schema, frames

    def __arrow_c_schema__(self) -> Any:
        return self._schema.__arrow_c_schema__()

    def __arrow_c_stream__(self, requested_schema: Any = None) -> Any:
        batches = (batch for frame in _evened(self._frames()) for batch in _to_arrow(frame).to_batches())
        return pa.RecordBatchReader.from_batches(self._schema, batches).__arrow_c_stream__()


def scan(table: Table) -> Any:
    if isinstance(table, pl.DataFrame):
        return _to_arrow(table)
    return Scan(next(iter(table.packed.values())).schema.to_frame(), partial(pieces_of, table))


def insert(db: duckdb.DuckDBPyConnection, table: str, rows: pl.DataFrame) -> None:
    """Columns go by their order."""
    if rows.height:
        db.register("found", scan(rows)).execute(f"insert into {table} from found").unregister("found")


def frames_of(rows: duckdb.DuckDBPyRelation, most: int) -> Iterator[pl.DataFrame]:
    """A query's rows, so many at a time, and at least one frame. Its connection can do nothing else meanwhile."""
    reader, is_empty = rows.to_arrow_reader(most), True
    for batch in reader:
        is_empty = False
        yield pl.DataFrame(batch)
    if is_empty:
        yield pl.DataFrame(reader.schema.empty_table())


def in_pieces(rows: duckdb.DuckDBPyRelation, folder: Path | None) -> Pieces:
    return Pieces(dict(enumerate(PackedFrame(each).stow(folder) for each in frames_of(rows, ROWS_PER_PIECE))))


def _evened(frames: Iterator[pl.DataFrame]) -> Iterator[pl.DataFrame]:
    """The same rows in full batches. DuckDB would store a shorter one, and then again when it joins it to the next."""
    rest = None
    for frame in frames:
        rows = frame if rest is None else pl.concat([rest, frame])
        full = rows.height - rows.height % ROWS_PER_BATCH
        yield from (batch.rechunk() for batch in rows.head(full).iter_slices(ROWS_PER_BATCH))
        rest = rows.slice(full)
    if rest is not None:
        yield rest


def _to_arrow(frame: pl.DataFrame) -> pa.Table:
    return frame.to_arrow(compat_level=pl.CompatLevel.newest())  # or all its text would be copied
