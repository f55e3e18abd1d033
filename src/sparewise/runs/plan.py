"""Planning from Python: the same steps as a review, with no server and nothing written."""

from collections.abc import Mapping
from os import PathLike
from pathlib import Path
from typing import Any

import polars as pl

from sparewise.domain import schema
from sparewise.domain.schema import Tables
from sparewise.runs.runner import run_steps
from sparewise.runs.steps import first_values, steps_for
from sparewise.warehouse.ordering import as_frame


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
    values = first_values(Path(folder), overrides)
    run_steps(steps_for(values), values, keep=("run_id", "tables"))
    tables = {name: table.empty() for name, table in schema.tables("published").items()}
    tables |= {name: as_frame(name, table) for name, table in values["tables"].items()}
    tables["runs"] = tables["runs"].select(pl.lit(values["run_id"]).alias("run_id"), pl.all())
    return Plan(tables)
