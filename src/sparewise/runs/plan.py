"""Planning from Python: the same stages as a review, with no server and nothing written."""

from collections.abc import Mapping
from os import PathLike
from pathlib import Path
from typing import Any

import polars as pl

from sparewise.domain import schema
from sparewise.domain.schema import Tables
from sparewise.domain.settings.load import load_settings
from sparewise.runs import pipeline
from sparewise.runs.run import Run


class Plan:
    """Each published table as a Polars frame: `result.stock_levels`, or `result["stock_levels"]`."""

    def __init__(self, tables: Tables) -> None:
        self.tables = tables

    def __getitem__(self, name: str) -> pl.DataFrame:
        return self.tables[name]

    def __getattr__(self, name: str) -> pl.DataFrame:
        try:
            return vars(self)["tables"][name]  # type: ignore[no-any-return]
        except KeyError:
            raise AttributeError(f"A plan has no table named {name}.") from None

    def __dir__(self) -> list[str]:
        return ["tables", *self.tables]

    def __repr__(self) -> str:
        sizes = (f"{name}: {frame.height:,} rows" for name, frame in self.tables.items() if frame.height)
        return f"Plan({', '.join(sizes)})"


def plan(folder: str | PathLike[str], overrides: Mapping[str, Any] | None = None) -> Plan:
    """Review the exports in a folder. `overrides` are settings by dotted name, laid over its `sparewise.toml`.

    Raises `InputError` for bad input or settings.
    """
    run = Run(Path(folder), load_settings(Path(folder), overrides))
    with run.db:
        pipeline.ingest(run)
        pipeline.validate(run)
        pipeline.estimate_demand(run)
        pipeline.set_levels(run)
        pipeline.place_stock(run)
        pipeline.finish(run)
    tables = {name: table.empty() for name, table in schema.tables("published").items()} | run.tables
    tables["runs"] = tables["runs"].select(pl.lit(run.run_id).alias("run_id"), pl.all())
    return Plan(tables)
