"""One file's share of a table: its rows of data, still as text."""

import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from functools import partial, reduce

import polars as pl

from sparewise.domain import schema
from sparewise.domain.errors import InputError
from sparewise.domain.notes import Note, Tally, add_each, first, merge
from sparewise.domain.settings.sources import Source, TimeUnit
from sparewise.domain.threads import in_turn
from sparewise.intake.layout import wide
from sparewise.intake.layout.columns import RIVALS, Layout, overlooked
from sparewise.intake.layout.non_data_rows import find_furniture, with_whole_ends
from sparewise.intake.layout.totals import Roles
from sparewise.intake.sources.opening import Slicing
from sparewise.intake.sources.sheet import STORED
from sparewise.intake.sources.vocabulary import required
from sparewise.intake.tables import codes, units
from sparewise.intake.tables.text_slices import TextSlice, firsts, put_away

HELPER_TYPES = {"lead_time": "double", "price_per": "double", "lead_time_unit": "varchar"}
HELPER_TYPES |= {"any_number": "double", "any_date": "date"}  # the columns of a file that a query names
UNIT_COLUMNS = {"price_per": "unit_price", "lead_time_unit": "lead_time_days"}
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
    carried: dict[str, str] = field(default_factory=dict)
    """The columns of `cells` that stay text, for joins and filters, each with its header."""
    slices: list[TextSlice] = field(default_factory=list)
    """A long file's rows. `cells` then has only the first row in which each text that must be looked at stands."""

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


def read_part(
    table: str, layout: Layout, source: Source, carried: dict[str, str], slicing: Slicing | None = None
) -> Part:
    sheet, columns = layout.sheet, layout.columns
    if (source.kinds or source.kind_preset) and "kind" not in {*columns, *layout.supplied}:
        raise InputError(
            f"{layout.where}: the settings give movement codes, but no column is mapped as kind, so that every row "
            f'would count as an issue. Set kind = "its header" under [sources.{table}.columns].'
        )
    unit = units.lead_time_unit(table, layout, source)
    warnings = [*sheet.warnings, *overlooked(table, layout, source), *units.unit_warnings(layout, source)]
    warnings += [*_data_above(layout), *wide.check_periods(layout)]

    periods = list(layout.periods.starts) if layout.periods else []
    kept = {name: layout.index(header) for name, header in carried.items()}
    # A table's own filter may name a header that only a join brings.
    tested = {header: layout.find(header) for header in (*source.where, *source.where_not)}
    filtered = {header: layout.index(header) for header, at in tested.items() if at is not None or not source.joins}
    extra = {*kept.values(), *filtered.values()}
    indexes = sorted({*columns.values(), *extra, *periods, *range(min(LABEL_COLUMNS, len(layout.header.names)))})
    roles = _roles(table, layout, indexes, list(kept.values()))

    def data_in(body: pl.DataFrame, is_last: bool = True) -> Part:
        furniture, last_row = find_furniture(body, layout, roles), body["row_number"].last() if is_last else None
        if furniture.height:
            body = body.filter(~pl.col("row_number").is_in(furniture["row_number"].implode()))
        warnings = [*skipped(furniture, sheet.label), *_short_rows(body, layout, last_row)]
        set_aside = dict(furniture.group_by("reason", maintain_order=True).len().iter_rows())
        body = _filter(body, filtered, source, set_aside)

        named = {name: str(at) for name, at in (columns | kept).items()}
        cells = body.select("row_number", "surplus", *map(str, periods), **named)
        if cells["surplus"].count():
            # In a row with too many cells, no value can be trusted to be under its own header.
            shifted = pl.exclude("row_number", "surplus", required(table)[0], *kept)
            cells = cells.with_columns(pl.when(pl.col("surplus").fill_null(0) <= 0).then(shifted))
        if layout.periods:
            warnings += wide.repeated_rows(cells, layout)
            cells = wide.to_lines(cells, layout.periods, layout.header)
        warnings += _unmatched_patterns(cells, layout, source)
        cells = cells.with_columns(
            codes.recoded(cells[name], source) for name in {*source.patterns, *source.values} if name in cells
        )
        cells = cells.with_columns(
            pl.coalesce(*[name] * (name in cells), pl.lit(codes.as_cell(source.defaults[name]), pl.String)).alias(name)
            for name in UNIT_COLUMNS
            if name in source.defaults
        )
        is_coded = (source.kinds or source.kind_preset) and "kind" in cells and "kind" not in source.defaults
        if is_coded and cells["kind"].has_nulls():
            uncoded = cells.filter(pl.col("kind").is_null(), pl.col("surplus").fill_null(0) <= 0)
            if uncoded.height:
                warnings.append(Note("{}: no movement code, so taken as an issue: {}.", sheet.label, _rows(uncoded)))
        return Part(table, source, layout, cells, unit, set_aside, warnings, carried)

    if slicing is None:
        part = data_in(sheet.body(layout.header.end, indexes))
        return replace(part, warnings=warnings + part.warnings)

    def sliced(body: pl.DataFrame, is_last: bool) -> Part:
        part, dates = data_in(body, is_last), [name for name in columns if sql_type(table, name) == "date"]
        stowed, cells = put_away(part.cells, columns, dates, slicing.work)
        return replace(part, cells=cells, slices=[stowed])

    bodies = with_whole_ends(sheet.bodies(layout.header.end, indexes, slicing.rows), layout, roles)
    whole = reduce(_followed_by, in_turn(partial(sliced, *each) for each in bodies))
    return replace(whole, cells=firsts(whole.cells, columns), warnings=merge(warnings + whole.warnings))


def _followed_by(part: Part, more: Part) -> Part:
    (set_aside := Counter(part.set_aside)).update(more.set_aside)
    return replace(
        part,
        cells=part.cells.vstack(more.cells),
        set_aside=dict(set_aside),
        warnings=part.warnings + more.warnings,
        slices=part.slices + more.slices,
    )


def _filter(body: pl.DataFrame, columns: dict[str, int], source: Source, set_aside: dict[str, int]) -> pl.DataFrame:
    """A row with too many cells stays, to be rejected: nobody can say which of them the filter is about."""
    if not columns:
        return body
    is_kept, is_whole = pl.repeat(True, body.height, eager=True), body["surplus"].fill_null(0) <= 0
    for outcome, is_dropped in codes.filters(source, {header: body[str(at)] for header, at in columns.items()}):
        set_aside[outcome] = set_aside.get(outcome, 0) + int((is_kept & is_dropped & is_whole).sum())
        is_kept &= ~(is_dropped & is_whole)
    return body.filter(is_kept)


def _unmatched_patterns(cells: pl.DataFrame, layout: Layout, source: Source) -> Iterator[str]:
    for name, pattern in source.patterns.items():
        if (
            name in cells
            and (rows := cells.filter(~pl.col(name).str.strip_prefix(STORED).str.contains(pattern))).height
        ):
            yield Note(
                "{}: the pattern for {} does not match, so all is read: {}.", layout.sheet.label, name, _rows(rows)
            )


def _roles(table: str, layout: Layout, indexes: list[int], keys: list[int]) -> Roles:
    columns = {name: str(index) for name, index in layout.columns.items()}
    needed = [columns[name] for own in required(table) for name in (own, RIVALS.get(own)) if name in columns]
    is_log = "date" in {*columns, *layout.supplied}
    if layout.on:
        needed = [str(layout.index(header)) for header in layout.on]
    elif required(table)[0] not in columns:
        needed = [*map(str, keys[:1] or indexes[:1]), *needed]
    elif is_log and "date" not in columns:
        needed += map(str, keys[:1])
    numbers = [index for name, index in columns.items() if sql_type(table, name) == "double"]
    numbers += map(str, layout.periods.starts if layout.periods else ())
    words = [index for index in columns.values() if index not in (*numbers, needed[0])]
    # A subtotal has no date, so in a log it cannot pass for a line, and the longest tables need not be searched.
    labels = [] if is_log else [str(index) for index in indexes if str(index) not in (*numbers, needed[0])]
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


def skipped(furniture: pl.DataFrame, label: str) -> Iterator[str]:
    for reason in "totals row", "note":
        if (rows := furniture.filter(reason=reason)).height:
            example = first(rows["text"][0].removeprefix(STORED)[:40])
            yield Note('{}: skipped as a {}: {} ("{}").', label, reason, _rows(rows), example)


def _short_rows(body: pl.DataFrame, layout: Layout, last_row: object) -> Iterator[str]:
    if not body["surplus"].count() or (short := body.filter(pl.col("surplus") < 0)).is_empty():
        return
    label = layout.sheet.label
    if layout.sheet.ends_mid_line and short["row_number"].to_list() == [last_row]:
        header = layout.header.names[short["surplus"].item()]
        raise InputError(
            f'{label}, row {last_row}, column "{header}": the file ends in the middle of a row, so it looks '
            "truncated. Export it again; if it is whole, end the row with a line break."
        )
    text = (
        "{}: fewer cells than the header in {}. The last columns are taken as blank there; check that no cell is "
        "missing before them."
    )
    yield Note(text, label, _rows(short))


def _rows(rows: pl.DataFrame) -> Tally:
    return Tally((rows.height, rows["row_number"].head(ROWS_SHOWN).to_list()), add_each, _listed)


def _listed(rows: tuple[int, list[int]]) -> str:
    count, numbers = rows
    more = f" and {count - ROWS_SHOWN:,} more" if count > ROWS_SHOWN else ""
    return f"row{'s' * (count > 1)} {', '.join(map(str, numbers[:ROWS_SHOWN]))}{more}"
