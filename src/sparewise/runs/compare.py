"""What-if: two plans side by side. Nothing is published or written."""

import json
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import Any, NamedTuple

import polars as pl

from sparewise.domain.errors import InputError
from sparewise.domain.schema import Tables
from sparewise.warehouse.folder import output_folder
from sparewise.warehouse.reading import connect
from sparewise.warehouse.runs import Record, planning_runs, review_behind

Source = str | Mapping[str, Any]

KEYS = ("item_id", "site_id")
LEVELS = ("reorder_point", "max_level", "investment", "expected_line_fill")
FIGURES = ("investment", "expected_line_fill", "expected_unit_fill", "expected_backorders")
COLUMNS = {
    "stock_levels": (*KEYS, *LEVELS),
    "transfers": ("value",),
    "purchases": ("value",),
    "disposals": ("value", "condition"),
}
RUNS_OFFERED = 5


@dataclass(frozen=True)
class Comparison:
    """`totals` has a row per measure, and `settings` one per setting that differs, each `before` and `after`.

    `levels` has a row per item and site whose levels differ, the largest `investment_change` first.
    """

    before: str
    after: str
    totals: pl.DataFrame
    settings: pl.DataFrame
    levels: pl.DataFrame


class Side(NamedTuple):
    name: str
    run: Record
    tables: Tables


def compare(
    folder: str | PathLike[str],
    before: Source | None = None,
    after: Source | None = None,
    *,
    out: str | PathLike[str] | None = None,
) -> Comparison:
    """Compare two plans. Each is a published `run_id`, or overrides with which to plan the folder afresh.

    `after` defaults to the latest run. `before` defaults to the folder's own settings where `after` is overrides, and
    otherwise to the review before `after`. `out` is where runs are published, by default `FOLDER/output`.
    """
    published = output_folder(Path(folder), None if out is None else Path(out))

    def side(source: Source | None, review_before: Record | None = None) -> Side:
        if isinstance(source, Mapping):
            return _planned(Path(folder), source)
        return _published(published, source, review_before)

    later = side(after)
    earlier = side({} if before is None and isinstance(after, Mapping) else before, later.run)
    totals = _side_by_side("measure", _totals(earlier), _totals(later), pl.Float64)
    settings = _side_by_side("setting", _settings(earlier), _settings(later), pl.String)
    return Comparison(
        earlier.name,
        later.name,
        totals.with_columns(change=pl.col("after") - pl.col("before")),
        settings.filter(pl.col("before").ne_missing(pl.col("after"))),
        _level_changes(earlier.tables["stock_levels"], later.tables["stock_levels"]),
    )


def _planned(folder: Path, overrides: Mapping[str, Any]) -> Side:
    from sparewise.runs.plan import plan  # slow to import, and not needed for published runs

    tables = plan(folder, overrides).tables
    kept = {name: tables[name].select(columns) for name, columns in COLUMNS.items()}
    name = f"the folder with {', '.join(f'{key}={value}' for key, value in overrides.items()) or 'its own settings'}"
    return Side(name, tables["runs"].row(0, named=True), kept)


def _published(out: Path, run_id: str | None, review_before: Record | None) -> Side:
    with connect(out) as db:
        runs = planning_runs(db)
        run = _chosen(runs, run_id, review_before)
        review = review_behind(run, runs)
        tables = {
            name: db.sql(
                f"select {', '.join(columns)} from history.{name} where run_id = ?",
                params=[(review if name == "stock_levels" else run)["run_id"]],
            ).pl()
            for name, columns in COLUMNS.items()
        }
    return Side(_named(run), run, tables)


def _chosen(runs: list[Record], run_id: str | None, review_before: Record | None) -> Record:
    if run_id is not None:
        found = [run for run in runs if run["run_id"] == run_id]
        latest = "".join(f"\n  {_named(run)}" for run in runs[-RUNS_OFFERED:])
        problem = f'No review or stratification has the run_id "{run_id}". The latest are:{latest}'
    elif review_before is not None:
        found = [run for run in runs[: runs.index(review_before)] if run["flow"] == "review"]
        problem = "There is no earlier review to compare with. To try other settings, give them with --set."
    else:
        return runs[-1]
    if not found:
        raise InputError(problem)
    return found[-1]


def _named(run: Record) -> str:
    return f"{run['run_id']} ({run['flow']} as of {run['as_of']})"


def _totals(side: Side) -> dict[str, float]:
    levels, disposals = side.tables["stock_levels"], side.tables["disposals"]
    amounts = {
        "move_value": side.tables["transfers"],
        "purchase_value": side.tables["purchases"],
        "cancelled_value": disposals.filter(condition="on_order"),
        "disposal_value": disposals.filter(pl.col("condition") != "on_order"),
    }
    return (
        {"items_stocked": float(levels.filter(pl.col("max_level") > 0)["item_id"].n_unique())}
        | {name: side.run[name] for name in FIGURES}
        | {name: float(frame["value"].sum()) for name, frame in amounts.items()}
    )


def _settings(side: Side) -> dict[str, str]:
    def leaves(values: Mapping[str, Any], prefix: str) -> Iterator[tuple[str, str]]:
        for key, value in values.items():
            if isinstance(value, dict):
                yield from leaves(value, f"{prefix}{key}.")
            elif value is not None:
                is_whole = isinstance(value, float) and value.is_integer()  # a default of 75 equals a setting of 75.0
                yield prefix + key, json.dumps(int(value) if is_whole else value, ensure_ascii=False)

    return dict(leaves(json.loads(side.run["settings"]), ""))


def _side_by_side(
    key: str, before: Mapping[str, Any], after: Mapping[str, Any], dtype: type[pl.DataType]
) -> pl.DataFrame:
    rows = [(name, before.get(name), after.get(name)) for name in {**before, **after}]
    return pl.DataFrame(rows, schema={key: pl.String, "before": dtype, "after": dtype}, orient="row")


def _level_changes(before: pl.DataFrame, after: pl.DataFrame) -> pl.DataFrame:
    """A position that only one side has is null on the other."""
    left, right = (
        frame.rename({name: f"{name}_{when}" for name in LEVELS})
        for frame, when in ((before, "before"), (after, "after"))
    )
    differs = (pl.col(f"{name}_before").ne_missing(pl.col(f"{name}_after")) for name in ("reorder_point", "max_level"))
    change = pl.col("investment_after").fill_null(0) - pl.col("investment_before").fill_null(0)
    return (
        left.join(right, on=KEYS, how="full", coalesce=True)
        .filter(pl.any_horizontal(differs))
        .select(*KEYS, *(f"{name}_{when}" for name in LEVELS for when in ("before", "after")), investment_change=change)
        .sort(-pl.col("investment_change").abs(), *KEYS)
    )
