"""Looking runs up in a warehouse."""

from typing import Any

from duckdb import DuckDBPyConnection

Record = dict[str, Any]


def runs_of(db: DuckDBPyConnection, *flows: str) -> list[Record]:
    """The rows of `runs` for these flows, oldest first."""
    runs = db.sql("from runs where flow in ? order by finished_at, run_id", params=[list(flows)])
    return [dict(zip(runs.columns, row, strict=True)) for row in runs.fetchall()]


def latest_run(db: DuckDBPyConnection, *flows: str) -> Record | None:
    return next(reversed(runs_of(db, *flows)), None)
