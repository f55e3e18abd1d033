"""One item, lifted out of a warehouse as a catalogue of its own, so that a large one costs no more than a small."""

from collections.abc import Collection
from dataclasses import dataclass, replace
from typing import Any

import duckdb
import polars as pl

from sparewise.domain import schema
from sparewise.domain.errors import InputError
from sparewise.domain.forecast import Forecast
from sparewise.domain.inputs import Inputs
from sparewise.domain.schema import Tables
from sparewise.domain.settings import Settings
from sparewise.intake import core
from sparewise.planning.levels.assignment import ECHELON_METHOD
from sparewise.reports.explain.relatives import Relatives, as_planned, read_relatives
from sparewise.warehouse.runs import Record, planning_runs, review_behind

# Tables in which the item may be either of a pair.
PAIRS = {"possible_duplicates": "other_item_id", "substitutions": "successor_id"}
NEAREST = """
    select item_id from core.items
    order by lower(ltrim(item_id, '0')) != lower(ltrim($1, '0')), levenshtein(lower(item_id), lower($1)), item_id
    limit 1"""
FITTED_IN = "from availability where equipment_id in (select equipment_id from core.installations where item_id = ?)"


@dataclass(frozen=True)
class Case:
    """`tables` has the item's rows of each published table. The rest is from `run`, which may follow `review`."""

    run: Record
    review: Record
    settings: Settings
    given: Inputs
    inputs: Inputs
    """The `given` ones, under any choice between repair and discard."""
    forecast: Forecast
    tables: Tables
    relatives: Relatives | None

    @property
    def item(self) -> dict[str, Any]:
        return self.given.items.row(0, named=True)

    @property
    def levels(self) -> pl.DataFrame:
        """A row per position, in order, with nulls at one that is newer than the review."""
        sites = self.inputs.labels.select("site_id")
        return sites.join(self.tables["stock_levels"], on="site_id", how="left", maintain_order="left")

    def at(self, site_id: str) -> str:
        """What opens a sentence about one site."""
        return f"{site_id}: " if self.inputs.is_network else ""


def read_case(db: duckdb.DuckDBPyConnection, item_id: str, wanted: Collection[str] | None = None) -> Case:
    """With the published tables that are wanted, by default all that have rows by item."""
    runs = planning_runs(db)
    run, review = runs[-1], review_behind(runs[-1], runs)
    item = row_number(db, item_id)
    given, forecast = core.load(db, item), core.load_forecast(db, item)
    inputs = as_planned(db, given)
    if not len(inputs.positions):
        raise InputError(f'No input names "{item_id}" at any site, so it is not planned. Name a site in item_sites.')
    if wanted is None:
        wanted = [name for name, table in schema.tables("published").items() if "item_id" in table.columns]
    tables = {name: _rows_of(db, name, item_id) for name in wanted}
    tables["availability"] = db.sql(FITTED_IN, params=[item_id]).pl()
    settings = Settings.model_validate_json(run["settings"])
    relatives = read_relatives(db, item, settings)
    if relatives:  # alone it would not seem to need the method of families
        inputs = replace(inputs, items=inputs.items.with_columns(method=pl.lit(ECHELON_METHOD)))
    return Case(run, review, settings, given, inputs, forecast, tables, relatives)


def _rows_of(db: duckdb.DuckDBPyConnection, table: str, item_id: str) -> pl.DataFrame:
    as_other = f" or {PAIRS[table]} = $1" if table in PAIRS else ""
    query = f"select * exclude run_id from {table} where item_id = $1{as_other}"
    rows: pl.DataFrame = db.sql(query, params=[item_id]).pl()
    return rows


def row_number(db: duckdb.DuckDBPyConnection, item_id: str) -> int:
    for (item,) in db.sql("select item from core.items where item_id = ?", params=[item_id]).fetchall():
        return int(item)
    nearest = db.sql(NEAREST, params=[item_id]).fetchall()[0][0]
    raise InputError(f'There is no item "{item_id}" in the latest run. The nearest is "{nearest}".')
