"""Looking runs up in a warehouse."""

from typing import Any

from duckdb import DuckDBPyConnection

from sparewise.domain.errors import InputError

Record = dict[str, Any]


def latest_run(db: DuckDBPyConnection, *flows: str) -> Record | None:
    return next(reversed(_runs_of(db, *flows)), None)


def planning_runs(db: DuckDBPyConnection) -> list[Record]:
    """The reviews and stratifications, oldest first. There is at least one."""
    if runs := _runs_of(db, "review", "stratify"):
        return runs
    raise InputError("Only a backtest is published, and it sets no levels. Run `sparewise review` first.")


def review_behind(run: Record, runs: list[Record]) -> Record:
    """The review whose levels a run has: itself, or for a stratification the last before it."""
    return [each for each in runs[: runs.index(run) + 1] if each["flow"] == "review"][-1]


def _runs_of(db: DuckDBPyConnection, *flows: str) -> list[Record]:
    runs = db.sql("from runs where flow in ? order by finished_at, run_id", params=[list(flows)])
    return [dict(zip(runs.columns, row, strict=True)) for row in runs.fetchall()]
