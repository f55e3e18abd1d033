"""Typing the cells of a table's files, and listing those that cannot be typed."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import NamedTuple

import polars as pl

from sparewise.domain import schema
from sparewise.domain.packed import Unpacked
from sparewise.domain.threads import in_turn
from sparewise.intake.layout.columns import RIVALS
from sparewise.intake.sources.sheet import STORED
from sparewise.intake.sources.vocabulary import HELPERS, required
from sparewise.intake.tables import number_columns, units
from sparewise.intake.tables.export import UNREADABLE, Export
from sparewise.intake.tables.file_rows import UNIT_COLUMNS, Part, sql_type
from sparewise.intake.tables.text_columns import read_words
from sparewise.intake.tables.text_slices import Coded, TextSlice
from sparewise.intake.values.words import NO_VALUE, is_verbatim

OWNERS = {helper: column for column, helpers in HELPERS.items() for helper in helpers}
CHARACTERS_SHOWN = 60


def type_parts(parts: list[Part]) -> list[Export]:
    return [typed.export() for typed in read_texts(parts)]


class Readings(NamedTuple):
    """What the texts in each column of a file mean."""

    part: Part
    meanings: dict[str, pl.DataFrame]
    labels: pl.Enum

    def export(self, then: Callable[[Export], None] = lambda export: None, work: Path | None = None) -> Export:
        """The typed rows. `then` alters them while they are at hand."""
        part = self.part
        if not part.slices:
            then(export := _type_part(*self))
            return export
        export = Export(pl.DataFrame(), set_aside=part.set_aside, warnings=part.warnings, work=work)

        def typed(texts: TextSlice) -> Export:
            others, coded = Unpacked(texts.others, texts.others.value()), texts.coded.value()
            quoted = (each for name, each in coded.items() if self.meanings[name]["problem"].count())
            cells = others.frame.with_columns(each.texts.gather(each.places) for each in quoted)
            then(piece := _type_part(replace(part, cells=cells, set_aside={}, warnings=[]), *self[1:], coded))
            return piece.stowed(work, others)

        for piece in in_turn(partial(typed, part.slices.pop(0)) for _ in range(len(part.slices))):
            export.extend(piece)
        return export


def read_texts(parts: list[Part]) -> list[Readings]:
    surveys = [
        number_columns.survey(part, column)
        for part in parts
        for column in _text_columns(part)
        if sql_type(part.table, column) in ("double", "date")
    ]
    labels, readings = pl.Enum([part.layout.sheet.label for part in parts]), []
    for part in parts:
        settled = {one.column: number_columns.settle(one, surveys) for one in surveys if one.part is part}
        meanings = {
            name: _without_placeholders(part, name, settled[name] if name in settled else read_words(part, name))
            for name in _text_columns(part)
        }
        readings.append(Readings(part, meanings, labels))
    return readings


def _text_columns(part: Part) -> list[str]:
    units_given = [name for name in UNIT_COLUMNS if name in part.cells and name not in part.layout.columns]
    return [*part.layout.columns, *units_given, *(["quantity"] if part.layout.periods else [])]


def _type_part(
    part: Part, by_column: dict[str, pl.DataFrame], labels: pl.Enum, coded: Mapping[str, Coded] = {}
) -> Export:
    layout = part.layout
    faults = [UNREADABLE.to_frame(), _shifted_rows(part)]
    typed = []
    for column, meanings in by_column.items():
        faults.append(_faults(part, column, meanings.drop_nulls("problem")))
        texts, values = meanings["text"], meanings["value"]
        if not is_verbatim(column):
            cells = pl.lit(coded[column].texts) if column in coded else pl.col(column)
            value = cells.replace_strict(texts, values, return_dtype=values.dtype)
            value = value if len(texts) else cells.cast(values.dtype)  # an empty mapping keeps the type
            typed.append(value.gather(coded[column].places) if column in coded else value)
        elif meanings.height:
            typed.append(pl.col(column).replace(texts, values))
    part.cells = part.cells.with_columns(typed)

    rows, more_faults = _apply_units(part)
    unreadable = pl.concat([*faults, *more_faults]).unique(["row", "column_name"], keep="first", maintain_order=True)
    names = [name for name in schema.tables("raw")[part.table].columns if name in rows]
    export = Export(
        rows.select(*names, *part.carried, file=pl.lit(layout.sheet.label, labels), row_number="row_number"),
        unreadable.sort("row", maintain_order=True),
        {RIVALS[name] if name == "lead_time" else name: header for name, header in layout.headers.items()}
        | part.carried,
        part.set_aside,
        part.warnings,
        list(layout.sheet.paths),
    )
    if layout.periods:
        export.keep(rows["quantity"].ne_missing(0))
        if layout.periods.period != "day":
            export.span, export.period = (layout.periods.edges[0], layout.periods.edges[-1]), layout.periods.period
    return export


def _without_placeholders(part: Part, column: str, meanings: pl.DataFrame) -> pl.DataFrame:
    """In a column that may be blank, "n/a" and its like are blanks."""
    if OWNERS.get(column, column) in required(part.table) or column == "kind":
        return meanings
    is_placeholder = pl.col("text").str.contains(NO_VALUE) & pl.col("problem").is_not_null()
    for text in meanings.filter(is_placeholder)["text"].head(1):
        part.warnings.append(f'{part.place(column, text)}: "{text}" is read as blank, wherever it is in the column.')
    return meanings.with_columns(problem=pl.when(~is_placeholder).then("problem"))


def _faults(part: Part, column: str, bad: pl.DataFrame) -> pl.DataFrame:
    if bad.is_empty():
        return UNREADABLE.to_frame()
    cells = part.cells.with_row_index("row").join(bad, left_on=column, right_on="text", maintain_order="left")
    value = pl.col(column).str.strip_prefix(STORED)
    under = pl.format(' under "{}"', "header") if column == "quantity" and part.layout.periods else pl.lit("")
    if column in OWNERS and column != "lead_time":
        under = pl.lit(f' under "{part.layout.headers.get(column, column)}"')
    problem = pl.format('"{}"{} {}', value.str.head(CHARACTERS_SHOWN), under, "problem")
    return _listed(cells, OWNERS.get(column, column), value, problem)


def _shifted_rows(part: Part) -> pl.DataFrame:
    cells = part.cells.select("surplus").with_row_index("row").filter(pl.col("surplus") > 0)
    problem = pl.format(
        "The row has more cells than the header ({} more), so its values may be under the wrong headers. Put "
        "quotation marks around any cell that holds the separator.",
        "surplus",
    )
    own = [RIVALS[name] if name == "lead_time" else OWNERS.get(name, name) for name in _text_columns(part)]
    blamed = [*own, *(name for name in required(part.table) if name in own)]
    if not blamed:
        return UNREADABLE.to_frame()
    return _listed(cells, blamed[-1], pl.lit(None, pl.String), problem)


def _apply_units(part: Part) -> tuple[pl.DataFrame, list[pl.DataFrame]]:
    """Lead times in days, and prices for one unit."""
    rows, faults = part.cells, []
    if "lead_time" in rows:
        rows = rows.rename({"lead_time": "lead_time_days"})
    if part.lead_time_unit:
        rows = rows.with_columns(pl.col("lead_time_days") * units.DAYS[part.lead_time_unit])
    for helper, column in OWNERS.items():
        if helper in rows and column in rows:
            value, factor = pl.col(column), pl.when(pl.col(helper) > 0).then(helper)
            lacking = rows.with_row_index("row").filter(value != 0, factor.is_null())
            problem = (
                f'The cell under "{part.layout.headers.get(helper, helper)}" does not give its unit. Fill that in.'
            )
            faults.append(_listed(lacking, column, value.cast(pl.String), pl.lit(problem)))
            converted = value / factor if helper == "price_per" else value * factor
            rows = rows.with_columns(pl.when(value == 0).then(value).otherwise(converted))
    return rows, faults


def _listed(cells: pl.DataFrame, column: str, value: pl.Expr, problem: pl.Expr) -> pl.DataFrame:
    listed = cells.with_columns(column_name=pl.lit(column), value=value, problem=problem)
    return listed.select(UNREADABLE.names()).cast(UNREADABLE)
