"""Finding and reading the tables of a review folder."""

from collections.abc import Iterator
from difflib import get_close_matches
from pathlib import Path

import polars as pl

from sparewise.domain import schema
from sparewise.domain.errors import InputError, suggestion
from sparewise.domain.settings import Settings
from sparewise.domain.settings.sources import Source
from sparewise.intake.layout.columns import choose_layout
from sparewise.intake.sources.opening import Files, Slicing
from sparewise.intake.sources.vocabulary import column_names, key
from sparewise.intake.tables.conversion import convert
from sparewise.intake.tables.decision_file import find_decisions
from sparewise.intake.tables.export import Export
from sparewise.intake.tables.idle import note_folder, tables_with
from sparewise.intake.tables.order_file import unproven_purchases, with_orders_settled
from sparewise.intake.tables.origins import data_files, every_file, joined_sources, locate, no_match
from sparewise.intake.tables.supplier_files import SUPPLIER_TABLES, holds_terms
from sparewise.intake.tables.table import read_table

__all__ = ["check_sources", "data_files", "locate", "read_folder"]

TRANSACTION_KEYS = ("kinds", "kind_preset", "issue_sign")


def read_folder(folder: Path, settings: Settings, slicing: Slicing | None = None) -> dict[str, Export]:
    """Every table that the folder has. It must have `items`."""
    check_sources(settings.sources)
    sources = {table: settings.sources.get(table, Source()) for table in schema.tables("raw")}
    files = Files(folder, slicing)
    paths = {table: locate(folder, table, source) for table, source in sources.items() if table != "decisions"}
    paths["decisions"] = find_decisions(settings.sources.get("decisions"), files)
    # A file that a join or a query takes is not also the table whose name it happens to have, as orders.csv may.
    borrowed = {
        path
        for table, source in sources.items()
        if paths[table] or source.joins
        for path in every_file(folder, table, source)
        if source.query or path not in paths[table]
    }
    paths |= {
        table: []
        for table in sources
        if table not in ("items", *settings.sources) and _is_foreign(table, paths[table], borrowed, folder)
    }
    paths |= {
        table: [path for path in paths[table] if holds_terms(table, path, files, path in borrowed)]
        for table in SUPPLIER_TABLES
        if table not in settings.sources
    }
    if "assemblies" not in settings.sources:
        paths["assemblies"] = [path for path in paths["assemblies"] if _links_items(path, files)]
    for table in "items", *settings.sources:
        if not (paths[table] or sources[table].query):
            raise _not_found(folder, table, sources[table])
    if paths["suppliers"] or sources["suppliers"].query:
        sources["items"] = sources["items"].without_need_of(("lead_time_days",))
    sources, paths = with_orders_settled(sources, paths, files, is_named="orders" in settings.sources)
    exports = {
        table: read_table(table, paths[table], sources[table], files)
        for table in sources
        if paths[table] or sources[table].query
    }
    read = {table: every_file(folder, table, source) if table in exports else [] for table, source in sources.items()}
    exports["items"].warnings += _stray_files(folder, read)
    if "orders" in exports and "orders" not in settings.sources:
        exports["orders"].warnings += unproven_purchases(exports["orders"])
    note_folder(exports, settings)
    convert(exports, settings)
    return exports


def check_sources(sources: dict[str, Source]) -> None:
    for table, source in sources.items():
        where = f"The setting sources.{table}"
        if table not in schema.tables("raw"):
            raise InputError(f"{where}: there is no such table. {suggestion(table, schema.tables('raw'))}")
        _check_names(table, source, where)
        for joined in joined_sources(source):
            _check_names(table, joined, f"{where}.joins")
        if source.columns.get("lead_time") and source.columns.get("lead_time_days"):
            raise InputError(f"{where}.columns maps both lead_time and lead_time_days. Keep one of them.")
        misplaced = [name for name in TRANSACTION_KEYS if getattr(source, name)] + ["layout"] * (
            source.layout == "wide"
        )
        if misplaced and table != "transactions":
            raise InputError(f"{where}.{misplaced[0]} applies only to transactions. Move it to [sources.transactions].")


def _is_foreign(table: str, paths: list[Path], borrowed: set[Path], folder: Path) -> bool:
    """Whether the table's file is one that another table takes, and lacks this one's columns."""
    if not paths or paths[0] not in borrowed:
        return False
    try:
        choose_layout(table, Files(folder).sheets(paths[0], Source()), Source())
    except InputError:
        return True
    return False


def _links_items(path: Path, files: Files) -> bool:
    """A file that is merely called "assemblies" may be a list of them, and say nothing of their parts."""
    try:
        choose_layout("assemblies", files.sheets(path, Source()), Source(), supplied=("replacement_share",))
    except InputError:
        return False
    return True


def _check_names(table: str, source: Source, where: str) -> None:
    for setting in ("columns", "patterns", "values", "defaults"):
        for name in getattr(source, setting):
            is_passed_over = setting == "columns" and not source.columns[name] and tables_with(name)
            if name not in column_names(table) and not is_passed_over:
                raise InputError(
                    f"{where}.{setting}.{name}: {table} has no such column. {suggestion(name, column_names(table))} "
                    "Sparewise's name goes on the left"
                    + (", and your header on the right." if setting == "columns" else ".")
                )
    for name, pattern in source.patterns.items():
        try:
            has_group = pl.Series([""]).str.extract_groups(pattern).struct.fields
        except pl.exceptions.PolarsError:
            has_group = []
        if not has_group:
            raise InputError(
                f"{where}.patterns.{name}: {pattern} is not a regular expression with a group. Put the value in round "
                r"brackets, as in '^\[(.+?)\]', and use no look-around."
            )


def _not_found(folder: Path, table: str, source: Source) -> InputError:
    if source.file:
        return no_match(folder, f"sources.{table}", source.file)
    return InputError(
        f"{folder} has no {table} table. Add {table}.csv, .xlsx or .parquet, set file under [sources.{table}], or run "
        "`sparewise init` on the folder to map the exports that it has."
    )


def _stray_files(folder: Path, paths: dict[str, list[Path]]) -> Iterator[str]:
    """A history that is left unread would make every part look unused."""
    used = {path for found in paths.values() for path in found}
    for path in data_files(folder):
        name = key(path.stem)
        meant = [table for table in paths if name.startswith(key(table))] or get_close_matches(name, paths, 1, 0.8)
        if meant and path not in used:
            yield f"{path.name} is not read. If it belongs to {meant[0]}, set file under [sources.{meant[0]}]."
