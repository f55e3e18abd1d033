"""The tables of a run that has been published."""

from collections.abc import Iterator, Mapping
from pathlib import Path

import polars as pl

from sparewise.domain.packed import Results
from sparewise.warehouse.reading import connect


class PublishedTables(Mapping[str, pl.DataFrame]):
    """Those that were too long to hold are read from the warehouse when they are asked for."""

    def __init__(self, out: Path, run_id: str, tables: Results) -> None:
        self._out, self._run_id = out, run_id
        self._held = {name: table if isinstance(table, pl.DataFrame) else None for name, table in tables.items()}

    def __getitem__(self, name: str) -> pl.DataFrame:
        if (table := self._held[name]) is not None:
            return table
        with connect(self._out) as db:
            query = f'select * exclude run_id from history."{name}" where run_id = ?'
            return pl.DataFrame(db.sql(query, params=[self._run_id]).pl())

    def __contains__(self, name: object) -> bool:
        return name in self._held

    def __iter__(self) -> Iterator[str]:
        return iter(self._held)

    def __len__(self) -> int:
        return len(self._held)
