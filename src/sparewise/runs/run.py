"""One run: what its stages hand to each other."""

import uuid
from datetime import UTC, datetime
from pathlib import Path

import duckdb
import polars as pl

from sparewise.domain import schema
from sparewise.domain.forecast import Forecast
from sparewise.domain.inputs import Inputs
from sparewise.domain.schema import Tables
from sparewise.domain.settings import Settings
from sparewise.intake.tables.export import Export
from sparewise.planning.levels.catalogue import Catalogue


class Run:
    """A plain class on purpose: Prefect walks and hashes dataclasses and containers, which is slow for large frames."""

    exports: dict[str, Export]
    inputs: Inputs
    forecast: Forecast
    catalogue: Catalogue
    levels: pl.DataFrame

    def __init__(self, folder: Path, settings: Settings, flow: str = "review", kind: str = "annual") -> None:
        self.run_id = f"{datetime.now(UTC):%Y%m%dT%H%M%S}-{uuid.uuid4().hex[:6]}"
        self.folder = folder
        self.settings = settings
        self.flow = flow
        self.kind = kind
        # No spill folder and no extension downloads: a run writes nothing until it publishes.
        self.db = duckdb.connect(
            config={"temp_directory": "", "autoinstall_known_extensions": False, "allocator_background_threads": True}
        )
        self.db.execute("set enable_progress_bar = false")
        self.input_hashes: dict[str, str] = {}
        self.validation_page = ""
        self.previous: Tables = {}
        self.tables: Tables = {"notes": schema.tables("published")["notes"].empty()}

    def add(self, tables: Tables) -> None:
        """Keep a step's tables in their published shape. Notes pile up; any other table replaces its namesake."""
        for name, frame in tables.items():
            conformed = schema.tables("published")[name].conform(frame)
            self.tables[name] = pl.concat([self.tables[name], conformed]) if name == "notes" else conformed
