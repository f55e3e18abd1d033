"""`defaults`: values for the cells that a table's files leave blank."""

from pathlib import Path

import polars as pl

from sparewise.domain.errors import InputError
from sparewise.domain.notes import Note, Tally
from sparewise.domain.settings.sources import Source
from sparewise.intake.layout.columns import Layout
from sparewise.intake.layout.header import Header
from sparewise.intake.sources.sheet import LoadedSheet
from sparewise.intake.tables.codes import as_cell
from sparewise.intake.tables.export import Export
from sparewise.intake.tables.file_rows import UNIT_COLUMNS, Part
from sparewise.intake.tables.typing_cells import type_parts
from sparewise.intake.tables.units import lead_time_unit

FLAGGED_TABLES = ("items", "item_sites")


def typed_defaults(table: str, source: Source) -> pl.DataFrame:
    """The defaults as one row, read like a row of a file."""
    given = {name: as_cell(value) for name, value in source.defaults.items() if name not in UNIT_COLUMNS}
    if not given:
        return pl.DataFrame()
    cells = pl.DataFrame([given], dict.fromkeys(given, pl.String))
    sheet = LoadedSheet(Path(), f"The setting sources.{table}.defaults", None, cells)
    layout = Layout(sheet, Header(list(given), [], 1), {name: index for index, name in enumerate(given)}, None)
    unit = source.lead_time_unit if "lead_time" in given else None
    reading = Source(decimal=".", lead_time_unit=unit, kinds=source.kinds, kind_preset=source.kind_preset)
    cells = cells.with_columns(row_number=1, surplus=pl.lit(None, pl.Int16))
    (export,) = type_parts([Part(table, reading, layout, cells, lead_time_unit(table, layout, reading))])
    for name, problem in export.unreadable.select("column_name", "problem").iter_rows():
        raise InputError(f"{sheet.label}.{name}: {problem}")
    return export.rows.drop("file", "row_number")


def fill_defaults(table: str, export: Export, defaults: pl.DataFrame) -> None:
    """A cell that cannot be read is not blank, and takes no default."""
    for default in defaults:
        rows, name = export.rows, default.name
        cells = rows.get_column(name, default=default.clear(rows.height))
        is_blank = cells.is_null().scatter(export.unreadable.filter(column_name=name)["row"], False)
        filled = pl.when(is_blank).then(pl.lit(default).first()).otherwise(cells).alias(name)
        export.rows = rows.with_columns(filled).select(pl.exclude("file", "row_number"), "file", "row_number")
        if count := is_blank.sum():
            export.warnings.append(
                Note("{}: rows that take the default for {}: {}.", rows["file"][0], name, Tally(count))
            )
            if table in FLAGGED_TABLES:
                export.defaulted = pl.concat([export.defaulted, rows["item_id"].filter(is_blank)])
