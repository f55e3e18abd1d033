"""Reading the file of decisions with a run's own reader and rules, so that the desk shows what a run will honour."""

from dataclasses import dataclass, fields, replace
from pathlib import Path
from typing import Any

import polars as pl

from sparewise.desk.queue.lines import Lines
from sparewise.domain import schema
from sparewise.domain.errors import InputError
from sparewise.domain.settings.sources import Source
from sparewise.intake.sources.opening import Files
from sparewise.intake.tables.decision_file import find_decisions, restore_texts
from sparewise.intake.tables.export import Export
from sparewise.intake.tables.table import read_table

FILE_NAME = "decisions.csv"
TABLE = schema.tables("raw")["decisions"]
FIELDS = list(TABLE.columns)
FAULTS_SHOWN = 5


@dataclass(frozen=True)
class Log:
    """`rows` are the sound rows, oldest first. `faults` names some of the others, and `problem` why none was read."""

    rows: pl.DataFrame
    faults: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    problem: str = ""


def read_log(folder: Path, source: Source | None, lines: Lines) -> Log:
    paths = find_decisions(source, Files(folder))
    if not (paths or (source and source.query)):
        return Log(TABLE.empty())
    export = read_export(folder, paths, source, lines)
    faults = _faults(export, lines)
    told = [f"{export.place(row, column)}: {problem}" for row, column, problem in faults.head(FAULTS_SHOWN).rows()]
    told += [f"And {faults.height - FAULTS_SHOWN:,} more."] * (faults.height > FAULTS_SHOWN)
    rows = all_fields(export.rows).filter(~pl.int_range(pl.len()).is_in(faults["row"].implode()))
    return Log(as_a_run_has_them(rows, lines), tuple(told), tuple(export.warnings))


def read_export(folder: Path, paths: list[Path], source: Source | None, lines: Lines) -> Export:
    export = read_table("decisions", paths, source or Source(), Files(folder))
    restore_texts(export, lines.parts["item_id"], lines.site_ids)
    return export


def all_fields(rows: pl.DataFrame) -> pl.DataFrame:
    return TABLE.conform(rows.with_columns(pl.lit(None).alias(name) for name in FIELDS if name not in rows))


def as_a_run_has_them(rows: pl.DataFrame, lines: Lines) -> pl.DataFrame:
    return rows if len(lines.site_ids) > 1 else rows.with_columns(site_id=pl.lit(lines.site_ids[0]))


def file_to_write(folder: Path, source: Source | None) -> Path:
    """The one text file that holds the decisions, which need not exist yet."""
    paths = find_decisions(source, Files(folder))
    if (source and (source.query or source.joins)) or len(paths) > 1:
        raise InputError(
            "[sources.decisions] takes the decisions from a query or from several files, to which the desk cannot add. "
            f"Put them in {FILE_NAME}, and remove that section."
        )
    path = paths[0] if paths else folder / ((source and source.file) or FILE_NAME)
    if path.suffix.lower() not in (".csv", ".tsv", ".txt"):
        raise InputError(f"The desk cannot add to {path.name}. Save it as {FILE_NAME}, and move it out of the folder.")
    return path


def _faults(export: Export, lines: Lines) -> pl.DataFrame:
    """The first `column_name` and `problem` of each `row` that a run would reject."""
    # Great Expectations takes seconds to import, and a folder with no decisions yet has no need of it.
    from sparewise.expectations.inputs import Known, decisions
    from sparewise.expectations.runner import run_suite

    sites = None if lines.site_ids.to_list() == ["main"] else lines.site_ids
    unused: dict[str, Any] = dict.fromkeys(field.name for field in fields(Known))
    known = replace(Known(**unused), item_ids=lines.parts["item_id"], site_ids=sites)
    found = [export.unreadable.select(pl.col("row").cast(pl.Int64), "column_name", "problem")]
    if export.rows.height:
        found += [
            pl.DataFrame({"row": each.failed_rows}).with_columns(
                column_name=pl.lit(each.check.column), problem=pl.lit(f"The cell {each.check.problem}")
            )
            for each in run_suite("decisions", all_fields(export.rows), decisions(known))
        ]
    return pl.concat(found).unique("row", keep="first").sort("row")
