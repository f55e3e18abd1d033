"""Reading one table from its files, and from those that are joined to them."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from pathlib import Path

import polars as pl

from sparewise.domain import schema
from sparewise.domain.errors import InputError, suggestion
from sparewise.domain.settings.sources import Source
from sparewise.intake.layout.columns import RIVALS, Layout, choose_layout
from sparewise.intake.sources.opening import Files, Slicing
from sparewise.intake.sources.vocabulary import column_names, key
from sparewise.intake.tables import codes
from sparewise.intake.tables.defaults import fill_defaults, typed_defaults
from sparewise.intake.tables.export import ROW_IDENTITY, Export
from sparewise.intake.tables.file_rows import UNIT_COLUMNS, read_part
from sparewise.intake.tables.idle import note_reading
from sparewise.intake.tables.joins import Partners
from sparewise.intake.tables.movements import make_issues_positive
from sparewise.intake.tables.origins import joined_sources, open_sheets, paths_of_join, with_shared_keys
from sparewise.intake.tables.overlaps import join_files, stack_partners
from sparewise.intake.tables.typing_cells import read_texts, type_parts
from sparewise.intake.values.words import is_identifier

NEVER_EMPTY = ("items", "stock", "transactions")


def read_table(table: str, paths: list[Path], source: Source, files: Files, keep_signs: bool = False) -> Export:
    """The table, with its issues positive unless `keep_signs` leaves them as the files have them."""
    source = with_shared_keys(source)
    sources = [source, *joined_sources(source)]
    layouts = _layouts(table, paths, sources, files)
    carried, keys = _find_keys(table, source, layouts)
    late = {header: _carry(table, header, layouts, carried) for header in (*source.where, *source.where_not)}
    late = {header: name for header, name in late.items() if name not in carried[0]}

    slicing = _slicing(table, layouts[0], files)
    readings = read_texts([read_part(table, layout, source, carried[0], slicing) for layout in layouts[0]])
    joins = []
    for number, on in enumerate(keys, 1):
        with _as_of_a_join(table):
            parts = [read_part(table, layout, sources[number], carried[number]) for layout in layouts[number]]
            partners = stack_partners(type_parts(parts))
        partners.warnings = [_of_a_join(table, text) for text in partners.warnings]
        partners.unreadable = partners.unreadable.with_columns(
            pl.col("problem").str.replace(f"[sources.{table}]", f"[[sources.{table}.joins]]", literal=True)
        )
        patterns = _key_patterns(source.joins[number - 1].on, sources, layouts)
        joins.append(Partners(table, partners, on, patterns, sources[number].file or layouts[number][0].sheet.label))
    defaults = [typed_defaults(table, each) for each in sources]

    def complete(row_count: int, export: Export) -> None:
        for each in joins:
            each.join(export, row_count)
        _filter_joined(export, source, late)
        export.rows = export.rows.drop(name for names in carried for name in names)
        for row in defaults:
            fill_defaults(table, export, row)
        if source.joins or source.defaults:
            names = [name for name in schema.tables("raw")[table].columns if name in export.rows]
            export.rows = export.rows.select(*names, pl.exclude(names))

    exports = [
        each.export(partial(complete, sum(texts.others.height for texts in each.part.slices)), slicing and slicing.work)
        for each in readings
    ]
    exports[0].warnings += [text for each in joins for text in each.other.warnings]
    _refuse_filtered_out(table, exports)
    if table == "transactions" and not keep_signs:
        for export in exports:
            make_issues_positive(export, source)
    export = join_files(table, exports)
    note_reading(table, source, layouts, export)
    return export


def _slicing(table: str, layouts: list[Layout], files: Files) -> Slicing | None:
    if table != "transactions" or files.slicing is None or any(layout.periods for layout in layouts):
        return None
    size = sum(path.stat().st_size for path in {path for layout in layouts for path in layout.sheet.paths})
    return files.slicing if size > files.slicing.bytes else None


def _layouts(table: str, paths: list[Path], sources: list[Source], files: Files) -> list[list[Layout]]:
    """Those of the table's own files, then those of each join's.

    A column that has its own name is taken from the first file that has it, unless the settings map it in another.
    """
    source, joined = sources[0], []
    for each, given in zip(sources[1:], source.joins, strict=True):
        found = open_sheets(table, paths_of_join(files.folder, table, each), each, files)
        with _as_of_a_join(table):
            on = tuple(given.on.values())
            joined.append([choose_layout(table, sheets, each, column_names(table), on) for sheets in found])
    supplied = {name for layouts in joined for name in layouts[0].columns}
    supplied |= {name for each in sources for name in each.defaults}
    own = [choose_layout(table, sheets, source, supplied) for sheets in open_sheets(table, paths, source, files)]

    mapped = {name for each in sources for name, header in each.columns.items() if header}
    seen: set[str] = set()
    chosen = []
    for each, layouts in zip(sources, [own, *joined], strict=True):
        unwanted = {*mapped, *seen, *(RIVALS.get(name, name) for name in mapped | seen)} - set(each.columns)
        unwanted -= {*UNIT_COLUMNS, "item_id" * (each is source), *ROW_IDENTITY * (table == "items")}
        if "unit_price" in layouts[0].columns and "unit_price" not in unwanted:
            unwanted.discard("currency")
        chosen.append([_without(layout, unwanted) for layout in layouts])
        seen |= set(chosen[-1][0].columns)
        if source.joins:
            _refuse_lone_units(table, chosen[-1][0])
    for each, layouts in zip(sources, chosen, strict=True):
        for name in {*each.patterns, *each.values} - {*layouts[0].columns, "quantity"}:
            raise InputError(
                f"{layouts[0].where}: the settings of {table} give patterns or values for {name}, but no column of "
                f"this file is read as {name}. Map it under columns, or move them to the section that maps it."
            )
    if not {"lead_time", "lead_time_days"} & set(chosen[0][0].columns):
        unit = source.lead_time_unit
        sources[1:] = [each.model_copy(update={"lead_time_unit": each.lead_time_unit or unit}) for each in sources[1:]]
    return [[replace(layout, supplied=frozenset(seen | supplied)) for layout in layouts] for layouts in chosen]


def _without(layout: Layout, names: set[str]) -> Layout:
    return replace(layout, columns={name: index for name, index in layout.columns.items() if name not in names})


def _refuse_lone_units(table: str, layout: Layout) -> None:
    for name, column in UNIT_COLUMNS.items():
        if name in layout.columns and not {column, RIVALS.get(column)} & set(layout.columns):
            raise InputError(
                f'{layout.where}, column "{layout.headers[name]}": {name} must come from the same file as {column}. '
                f'Set {name} = "" under its columns, or bring the two together with a query under [sources.{table}].'
            )


def _find_keys(
    table: str, source: Source, layouts: list[list[Layout]]
) -> tuple[list[dict[str, str]], list[dict[str, str]]]:
    """For each source, the headers that joins need, by working names; and for each join, its pairs of those names."""
    carried: list[dict[str, str]] = [{} for _ in layouts]
    keys = []
    for number, given in enumerate(source.joins, 1):
        carried[number] |= {f"{number}:{header}": header for header in given.on.values()}
        earlier = layouts[:number]
        keys.append({_carry(table, ours, earlier, carried): f"{number}:{theirs}" for ours, theirs in given.on.items()})
    return carried, keys


def _carry(table: str, header: str, layouts: list[list[Layout]], carried: list[dict[str, str]]) -> str:
    """Have the first source that has a header read it as text, and return its working name."""
    for number, (layout, *_) in enumerate(layouts):
        if layout.find(header) is not None:
            carried[number][name := f"{number}:{header}"] = header
            return name
    names = [name for layout, *_ in layouts for name in layout.header.names if name]
    raise InputError(
        f'{layouts[0][0].where}: there is no column "{header}", which [sources.{table}] names in a filter or a join. '
        f"{suggestion(header, names[:36])}"
    )


def _key_patterns(on: dict[str, str], sources: list[Source], layouts: list[list[Layout]]) -> list[str]:
    """The patterns of the identifiers that are read from a key's columns."""
    headers = {key(header) for pair in on.items() for header in pair}
    found = (
        pattern
        for source, (layout, *_) in zip(sources, layouts, strict=True)
        for name, pattern in source.patterns.items()
        if is_identifier(name) and key(layout.headers[name]) in headers
    )
    return list(dict.fromkeys(found))


def _filter_joined(export: Export, source: Source, names: dict[str, str]) -> None:
    """`where` and `where_not` on the headers that joins have brought."""
    for header, name in names.items():
        for setting in codes.FILTERED:
            alone = Source.model_validate({setting: getattr(source, setting)})
            for outcome, is_dropped in codes.filters(alone, {header: export.rows[name]}):
                export.set_aside[outcome] = export.set_aside.get(outcome, 0) + int(is_dropped.sum())
                export.keep(~is_dropped)


def _refuse_filtered_out(table: str, exports: list[Export]) -> None:
    is_filtered = any(export.set_aside.get(outcome) for export in exports for outcome in codes.FILTERED.values())
    if is_filtered and not any(export.row_count for export in exports):
        message = (
            f"The setting sources.{table}: where and where_not leave no row. Write their values as the file does, "
            'with any leading zeros, such as "0001".'
        )
        if table in NEVER_EMPTY:
            raise InputError(message)
        exports[0].warnings.append(message)


def _of_a_join(table: str, message: str) -> str:
    """The readers' advice, pointed at the section in which it would work."""
    section = f"[sources.{table}"
    return message.replace(f"{section}]", f"[{section}.joins]]").replace(
        f"{section}.columns", f"{section}.joins.columns"
    )


@contextmanager
def _as_of_a_join(table: str) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(_of_a_join(table, str(error))) from None
