"""Where a source's cells are: in files, in a query over files, or in a database."""

import glob
from pathlib import Path

from sparewise.domain.errors import InputError, suggestion
from sparewise.domain.settings.sources import Source
from sparewise.intake.sources.database import ask_database
from sparewise.intake.sources.file_query import parse
from sparewise.intake.sources.opening import SUFFIXES, Files
from sparewise.intake.sources.sheet import Sheet
from sparewise.intake.sources.vocabulary import key
from sparewise.intake.tables.relations import ask_files

SHARED_KEYS = ("kinds", "kind_preset", "issue_sign", "other_sign")


def with_shared_keys(source: Source) -> Source:
    """What the codes and signs of a ledger mean holds for the table, whichever of its sections says it."""
    given = {name: value for join in source.joins for name in SHARED_KEYS if (value := getattr(join, name))}
    return source.model_copy(update={name: getattr(source, name) or value for name, value in given.items()})


def joined_sources(source: Source) -> list[Source]:
    """Each join as a source of its own."""
    shared = {name: getattr(source, name) for name in SHARED_KEYS}
    return [
        Source.model_validate(join.model_dump(exclude={"on"}) | shared | {"layout": "long"}) for join in source.joins
    ]


def open_sheets(table: str, paths: list[Path], source: Source, files: Files) -> list[list[Sheet]]:
    """The sheets of each file, or the one sheet that a query gives."""
    if not source.query:
        return [files.sheets(path, source) for path in paths]
    if source.database_url_env:
        return [[ask_database(table, source.database_url_env, source.query)]]
    return [[ask_files(table, source, parse(table, source.query, data_files(files.folder)), files)]]


def locate(folder: Path, table: str, source: Source) -> list[Path]:
    """The table's own files: those that its source or its query names, or else the one with its own name."""
    if source.database_url_env:
        return []
    if source.query:
        return sorted({relation.path for relation in parse(table, source.query, data_files(folder)).relations})
    if source.file is None:
        named = named_for(folder, table)
        if len(named) > 1:
            raise InputError(
                f"{named[0].name} and {named[1].name} could both be {table}. Remove one, or set file under "
                f"[sources.{table}]."
            )
        return named
    pattern = source.file.replace("\\", "/")
    if (folder / pattern).is_file():
        return [folder / pattern]
    matches = (folder / name for name in sorted(glob.glob(pattern, root_dir=folder, recursive=True)))  # noqa: PTH207
    return [path for path in matches if _is_export(path)]


def named_for(folder: Path, table: str) -> list[Path]:
    """The desk writes decisions.csv whatever else the folder holds, so no namesake is its rival."""
    named = [path for path in data_files(folder) if key(path.stem) == key(table)]
    return [path for path in named if path.name == "decisions.csv"] or named


def every_file(folder: Path, table: str, source: Source) -> list[Path]:
    """The table's own files, and those that are joined to them."""
    return [path for each in (source, *joined_sources(source)) for path in locate(folder, table, each)]


def paths_of_join(folder: Path, table: str, source: Source) -> list[Path]:
    paths = locate(folder, table, source)
    if source.file and not paths:
        raise no_match(folder, f"sources.{table}.joins", source.file)
    return paths


def no_match(folder: Path, section: str, pattern: str) -> InputError:
    names = [path.name for path in data_files(folder)]
    remedy = suggestion(pattern, names) if names else "Copy it there."
    return InputError(f'The setting {section}.file: nothing in {folder} matches "{pattern}". {remedy}')


def data_files(folder: Path) -> list[Path]:
    return [path for path in sorted(folder.iterdir()) if path.suffix.lower() in SUFFIXES and _is_export(path)]


def _is_export(path: Path) -> bool:
    return path.is_file() and not path.name.startswith(("~$", "."))  # Excel and macOS leave such files beside real ones
