"""One file's share of a table: its rows of data, still as text."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field

import polars as pl

from sparewise.domain import schema
from sparewise.domain.errors import InputError
from sparewise.domain.settings.sources import Source, TimeUnit
from sparewise.intake.layout import wide
from sparewise.intake.layout.columns import RIVALS, Layout, overlooked
from sparewise.intake.layout.non_data_rows import find_furniture
from sparewise.intake.layout.totals import Roles
from sparewise.intake.sources.sheet import STORED
from sparewise.intake.sources.vocabulary import required
from sparewise.intake.tables import units

HELPER_TYPES = {"lead_time": "double", "price_per": "double", "lead_time_unit": "varchar"}
LABEL_COLUMNS = 3  # the label of a total may stand in the first few columns, whether or not they are wanted
ROWS_SHOWN = 5


@dataclass
class Part:
    table: str
    source: Source
    layout: Layout
    cells: pl.DataFrame
    """The columns under Sparewise's names, then `row_number` and `surplus`."""
    lead_time_unit: TimeUnit | None
    set_aside: dict[str, int] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)

    def header(self, column: str, row: int) -> str:
        if self.layout.periods and column == "quantity":
            return str(self.cells["header"][row])
        return self.layout.headers.get(column, column)

    def place(self, column: str, text: str) -> str:
        """Where a text first stands in a column."""
        row = (self.cells[column] == text).arg_max() or 0
        return f'{self.layout.sheet.label}, row {self.cells["row_number"][row]}, column "{self.header(column, row)}"'


def sql_type(table: str, column: str) -> str:
    return HELPER_TYPES.get(column) or schema.tables("raw")[table].columns[column].sql_type


def read_part(table: str, layout: Layout, source: Source) -> Part:
    sheet, columns = layout.sheet, layout.columns
    if (source.kinds or source.kind_preset) and "kind" not in columns:
        raise InputError(
            f"{layout.where}: the settings give movement codes, but no column is mapped as kind, so that every row "
            f'would count as an issue. Set kind = "its header" under [sources.{table}.columns].'
        )
    unit = units.lead_time_unit(table, layout, source)
    warnings = [*sheet.warnings, *overlooked(table, layout, source), *units.unit_warnings(layout, source)]
    warnings += [*_data_above(layout), *wide.check_periods(layout)]

    periods = list(layout.periods.starts) if layout.periods else []
    indexes = sorted({*columns.values(), *periods, *range(min(LABEL_COLUMNS, len(layout.header.names)))})
    body = sheet.body(layout.header.end, indexes)
    furniture = find_furniture(body, layout, _roles(table, layout, indexes))
    last_row = body["row_number"].last()
    if furniture.height:
        body = body.filter(~pl.col("row_number").is_in(furniture["row_number"].implode()))
    warnings += _skipped(furniture, sheet.label)
    warnings += _short_rows(body, layout, last_row)

    cells = body.select("row_number", "surplus", *map(str, periods), **{name: str(at) for name, at in columns.items()})
    if cells["surplus"].count():
        # In a row with too many cells, no value can be trusted to be under its own header.
        shifted = pl.exclude("row_number", "surplus", required(table)[0])
        cells = cells.with_columns(pl.when(pl.col("surplus").fill_null(0) <= 0).then(shifted))
    if layout.periods:
        warnings += wide.repeated_rows(cells, layout)
        cells = wide.to_lines(cells, layout.periods, layout.header)
    if (source.kinds or source.kind_preset) and cells["kind"].has_nulls():
        uncoded = cells.filter(pl.col("kind").is_null(), pl.col("surplus").fill_null(0) <= 0)
        warnings += [f"{sheet.label}: no movement code, so taken as an issue: {_rows(uncoded)}."] * bool(uncoded.height)
    set_aside = dict(furniture.group_by("reason", maintain_order=True).len().iter_rows())
    return Part(table, source, layout, cells, unit, set_aside, warnings)


def _roles(table: str, layout: Layout, indexes: list[int]) -> Roles:
    columns = {name: str(index) for name, index in layout.columns.items()}
    needed = [columns[name] for own in required(table) for name in (own, RIVALS.get(own)) if name in columns]
    numbers = [index for name, index in columns.items() if sql_type(table, name) == "double"]
    numbers += map(str, layout.periods.starts if layout.periods else ())
    words = [index for index in columns.values() if index not in (*numbers, needed[0])]
    # A subtotal has no date, so in a log it cannot pass for a line, and the longest tables need not be searched.
    labels = [] if "date" in columns else [str(index) for index in indexes if str(index) not in (*numbers, needed[0])]
    return Roles(list(dict.fromkeys(needed)), list(dict.fromkeys(numbers)), words, labels)


def _data_above(layout: Layout) -> Iterator[str]:
    header = layout.header
    width = sum(map(bool, header.names))
    for number, row in enumerate(layout.sheet.top[: header.end - len(header.rows)], 1):
        if sum(map(bool, row)) >= max(width, 2) and any(re.fullmatch(r"-?[\d.,]+", cell) for cell in row):
            yield (
                f"{layout.sheet.label}: row {number} looks like data, but is skipped with all else above the header "
                f"in row {header.end}. If the header is elsewhere, set header_row."
            )
            return


def _skipped(furniture: pl.DataFrame, label: str) -> Iterator[str]:
    for reason in "totals row", "note":
        if (rows := furniture.filter(reason=reason)).height:
            yield f'{label}: skipped as a {reason}: {_rows(rows)} ("{rows["text"][0].removeprefix(STORED)[:40]}").'


def _short_rows(body: pl.DataFrame, layout: Layout, last_row: object) -> Iterator[str]:
    short = body.filter(pl.col("surplus") < 0)
    if short.is_empty():
        return
    label = layout.sheet.label
    if layout.sheet.ends_mid_line and short["row_number"].to_list() == [last_row]:
        header = layout.header.names[short["surplus"].item()]
        raise InputError(
            f'{label}, row {last_row}, column "{header}": the file ends in the middle of a row, so it looks '
            "truncated. Export it again; if it is whole, end the row with a line break."
        )
    yield (
        f"{label}: fewer cells than the header in {_rows(short)}. The last columns are taken as blank there; "
        "check that no cell is missing before them."
    )


def _rows(rows: pl.DataFrame) -> str:
    more = f" and {rows.height - ROWS_SHOWN:,} more" if rows.height > ROWS_SHOWN else ""
    return f"row{'s' * (rows.height > 1)} {', '.join(map(str, rows['row_number'].head(ROWS_SHOWN)))}{more}"
