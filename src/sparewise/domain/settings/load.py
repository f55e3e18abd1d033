"""Loading `sparewise.toml`, laying overrides over it, and saying what is wrong with either."""

import tomllib
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any, get_args, get_origin

from charset_normalizer import from_bytes
from pydantic import ValidationError
from pydantic_core import ErrorDetails

from sparewise.domain.errors import InputError, suggestion
from sparewise.domain.settings.root import Settings
from sparewise.domain.settings.section import Section

SETTINGS_FILE = "sparewise.toml"


def load_settings(folder: Path, overrides: Mapping[str, Any] | None = None) -> Settings:
    """The folder's settings, or the defaults, under overrides whose keys are dotted paths."""
    if not folder.is_dir():
        raise InputError(f"{folder} is not a folder. Give the folder that holds your exports.")
    overrides = overrides or {}
    values = _read(folder / SETTINGS_FILE)
    paths = dict(_leaves(overrides, ()))
    for path, value in paths.items():
        if value is not None:
            _drop_rival_targets(values, path)
    for path, value in paths.items():
        _put(values, path, value)
    try:
        return Settings.model_validate(values)
    except ValidationError as error:
        raise InputError(_explain(error.errors(), values, paths, folder / SETTINGS_FILE)) from None


def open_questions(settings: Settings) -> list[tuple[str, str]]:
    """Each with the table in whose section it stands."""
    return [
        (table, question)
        for table, source in settings.sources.items()
        for section in (source, *source.joins)
        for question in section.open_questions
    ]


def settled(settings: Settings) -> Settings:
    """The settings, unless a question stands in them: a plan would rest on a guess."""
    if questions := [f"  [sources.{table}] {question}" for table, question in open_questions(settings)]:
        remedy = f"Answer each in {SETTINGS_FILE}, then remove it from open_questions."
        raise InputError("\n".join(["The files leave these questions open:", *questions, remedy]))
    return settings


def _read(path: Path) -> dict[str, Any]:
    if not path.exists():
        return {}
    content = path.read_bytes()
    try:
        text = content.decode("utf-8-sig")
    except UnicodeDecodeError:  # Notepad also saves UTF-16 and the Windows code page
        text = str(from_bytes(content, cp_isolation=["utf_16", "cp1252"]).best() or "\0")
    try:
        return tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        raise InputError(
            f"{path.name} is not valid TOML: {error}. Put text in quotes, write decimals with a point, and give "
            "each key and section once."
        ) from None


def _leaves(overrides: Mapping[str, Any], prefix: tuple[str, ...]) -> Iterator[tuple[tuple[str, ...], Any]]:
    """Each override by its path. A table given for a whole section changes only the keys that it names."""
    for key, value in overrides.items():
        path = (*prefix, *key.split("."))
        if isinstance(value, Mapping) and _section_at(path):
            yield from _leaves(value, path)
        else:
            yield path, value


def _section_at(path: tuple[str | int, ...]) -> type[Section] | None:
    kind: Any = Settings
    for key in path:
        if get_origin(kind) in (dict, list):
            kind = get_args(kind)[-1]
        elif key in getattr(kind, "model_fields", ()):
            kind = kind.model_fields[key].annotation
        else:
            return None
    return kind if get_origin(kind) is None and isinstance(kind, type) and issubclass(kind, Section) else None


def _drop_rival_targets(values: Any, path: tuple[str, ...]) -> None:
    for depth, key in enumerate(path):
        if not isinstance(values, dict):
            return
        section = _section_at(path[:depth])
        if section and key in section.targets:
            for rival in set(section.targets) - {key}:
                values.pop(rival, None)
        values = values.get(key)


def _put(values: dict[str, Any], path: tuple[str, ...], value: Any) -> None:
    """Set one value; `None` restores the default."""
    for key in path[:-1]:
        if not isinstance(values.get(key), dict):
            values[key] = {}
        values = values[key]
    if value is None:
        values.pop(path[-1], None)
    else:
        values[path[-1]] = value


def _explain(
    errors: list[ErrorDetails], values: dict[str, Any], overridden: Mapping[tuple[str, ...], Any], file: Path
) -> str:
    """One line per bad key. A key that takes several types fails once for each, and the deepest failure says most."""
    located = [(_user_path(error["loc"], values), error) for error in errors]
    lines: dict[tuple[str | int, ...], str] = {}
    for path, error in sorted(located, key=lambda pair: (-len(pair[0]), pair[1]["type"].endswith("_type"))):
        if any(seen[: len(path)] == path for seen in lines):
            continue
        is_override = any(path[: len(given)] == given[: len(path)] for given in overridden)
        where = "The override" if is_override else f"{file.name}{_line_of(path, file)}, setting"
        lines[path] = f"{where} {'.'.join(map(str, path))}: {_problem(path, error)}"
    return "\n".join(lines.values())


def _user_path(location: tuple[str | int, ...], values: Any) -> tuple[str | int, ...]:
    """The location without pydantic's own labels for the members of a union."""
    path = []
    for key in location:
        if (isinstance(values, dict) and key in values) or (isinstance(values, list) and isinstance(key, int)):
            path.append(key)
            values = values[key]  # type: ignore[index]
    return tuple(path)


def _line_of(path: tuple[str | int, ...], file: Path) -> str:
    """The first line that names the key, at or after the one that names its section."""
    rows = file.read_text(encoding="utf-8", errors="replace").splitlines()
    number = 0
    for key in filter(lambda key: isinstance(key, str), path):
        later = [index for index in range(number, len(rows)) if str(key) in rows[index].split("#")[0]]
        if not later:
            return ""
        number = later[0]
    return f", line {number + 1}"


def _problem(path: tuple[str | int, ...], error: ErrorDetails) -> str:
    if error["type"] == "extra_forbidden" and (section := _section_at(path[:-1])):
        return f"there is no such setting. {suggestion(str(path[-1]), section.model_fields)}"
    if error["type"] == "value_error":
        return f"{error['msg'].removeprefix('Value error, ').rstrip('.')}."
    if error["type"] == "missing":
        return f"{error['loc'][-1]} is missing. Add it."
    expected = "It should be a table" if error["type"] == "model_type" else error["msg"].replace("Input", "It", 1)
    return f"{error['input']!r} will not do. {expected}."
