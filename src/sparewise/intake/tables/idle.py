"""Warnings for what is given and has no effect on reading: a source's key, or our column in another table's file."""

from collections.abc import Callable, Iterator
from pathlib import Path
from typing import NamedTuple

from sparewise.domain import schema
from sparewise.domain.settings import Settings
from sparewise.domain.settings.sources import Reading, Source
from sparewise.intake.layout.columns import Layout
from sparewise.intake.sources.delimited import DelimitedSheet
from sparewise.intake.sources.opening import SUFFIXES, TEXT, WORKBOOK
from sparewise.intake.sources.parquet import ResultSheet
from sparewise.intake.sources.vocabulary import column_names, key
from sparewise.intake.tables.currencies import needs_rates
from sparewise.intake.tables.export import Export
from sparewise.intake.tables.file_rows import sql_type

WAYS = {"direction", "quantity_out", "quantity_in", "from_site_id", "to_site_id"}


class Read(NamedTuple):
    """One file, or one query, as a section of the settings read it."""

    table: str
    section: Reading
    layout: Layout

    def is_from(self, content: str) -> bool:
        sheet = self.layout.sheet
        if isinstance(sheet, ResultSheet):  # an .xls may be either
            suffixes = {path.suffix.lower() for path in sheet.paths}
            return ".xls" in suffixes or content in map(SUFFIXES.get, suffixes)
        return isinstance(sheet, DelimitedSheet) if content == TEXT else sheet.name is not None

    def has(self, kind: str) -> bool:
        """Whether a cell of this SQL type is read. A query may compute with any."""
        names = {*self.layout.columns, *self.section.defaults}
        return bool(self.layout.periods or self.section.query or kind in (sql_type(self.table, name) for name in names))

    @property
    def needs_time_unit(self) -> bool:
        """A table's own unit also holds for the lead times that its joins bring."""
        names = {*self.layout.columns, *self.section.defaults}
        names |= self.layout.supplied if isinstance(self.section, Source) else set()
        return bool(names & {"lead_time", "lead_time_days"}) and "lead_time_unit" not in self.layout.columns


# Keys that have effect only where this holds of one of the section's files, and why they have none otherwise.
CONDITIONS: dict[str, tuple[Callable[[Read], bool], str]] = {
    "sheet": (lambda read: read.is_from(WORKBOOK), "no workbook is read"),
    "encoding separator": (lambda read: read.is_from(TEXT), "no text file is read"),
    "date_format": (lambda read: read.has("date"), "no column of dates is read"),
    "decimal": (lambda read: read.has("double"), "no column of numbers is read"),
    "lead_time_unit": (lambda read: read.needs_time_unit, "no lead time is read, or each row names its own unit"),
    "layout": (lambda read: read.section.layout == "long" or bool(read.layout.periods), "a joined file is always long"),
    "first_period": (lambda read: bool(read.layout.periods), "the table has no column per month"),
    "other_sign": (lambda read: read.table == "transactions", "only transactions have a sign"),
    "issue_sign": (lambda read: not WAYS & set(read.layout.columns), "each row says which way it goes"),
}


def note_reading(table: str, source: Source, layouts: list[list[Layout]], export: Export) -> None:
    """Warn of the keys without effect, and record the unread headers. `layouts` has the source's, then each join's."""
    sections: list[Reading] = [source, *source.joins]
    in_use = {header for each in sections for header in (*each.where, *each.where_not)}
    in_use |= {header for join in source.joins for pair in join.on.items() for header in pair}
    excused = {*map(key, in_use), *(key(name) for each in sections for name in each.columns)}
    for section, found in zip(sections, layouts, strict=True):
        name = f"sources.{table}" if section is source else f"sources.{table}.joins"
        for keys, (holds, cause) in CONDITIONS.items():
            given = [f"{name}.{each}" for each in keys.split() if getattr(section, each) is not None]
            if given and not any(holds(Read(table, section, layout)) for layout in found):
                verb, them = ("have", "them") if given[1:] else ("has", "it")
                export.warnings.append(
                    f"{' and '.join(given)} {verb} no effect on {found[0].sheet.label}: {cause}. Move {them} to the "
                    f"source that needs {them}, or leave {them} out."
                )
        for layout in found:
            unread = [header for header in layout.unused.values() if key(header) not in excused]
            export.unread[layout.sheet.label] = layout.sheet.path, unread


def note_folder(exports: dict[str, Export], settings: Settings) -> None:
    """Warn of what shows only when all the tables are read."""
    for table, export in exports.items():
        export.warnings += _misplaced(table, exports, settings)
    if settings.exchange_rates and not needs_rates(exports, settings):
        exports["items"].warnings.append(
            f"exchange_rates has no effect: no price names a currency other than {settings.currency}. Map the column "
            "currency beside the prices, or leave it out."
        )


def tables_with(name: str) -> list[str]:
    return [table for table in schema.tables("raw") if name in column_names(table) and table != "decisions"]


def _misplaced(table: str, exports: dict[str, Export], settings: Settings) -> Iterator[str]:
    """One warning for all of a table's files. A currency only qualifies a price, and a description only labels."""
    harmless = {"currency", *{"description"} & set(exports["items"].rows.columns), *column_names(table)}
    exported = set(schema.tables("raw")) - {"decisions"}
    ours = {key(name): name for other in exported for name in column_names(other) if name not in harmless}

    def serves(other: str, label: str, path: Path) -> bool:
        source = settings.sources.get(other, Source())
        is_queried = any(each.query for each in (source, *source.joins))
        return other in exports and (label in exports[other].unread or (is_queried and path in exports[other].paths))

    found: dict[str, tuple[str, str]] = {}
    for label, (path, headers) in exports[table].unread.items():
        for header in headers:
            if (name := ours.get(key(header))) and not any(serves(other, label, path) for other in tables_with(name)):
                found.setdefault(name, (label, header))
    if found:
        first, (label, _) = next(iter(found.items()))
        named = ", ".join(f'"{header}" (of {" or ".join(tables_with(name))})' for name, (_, header) in found.items())
        subject, them = (f"columns {named} have", "them") if len(found) > 1 else (f"column {named} has", "it")
        yield (
            f"{label}: the {subject} no effect, since {table} has no such column. Give {them} in that table, or join "
            f'this file to it. To pass one over in silence, set {first} = "" under [sources.{table}.columns].'
        )
