"""Changing one target in `sparewise.toml`, and leaving every other line and comment as it is."""

import codecs
import json
import re
import tomllib
from collections.abc import Iterator, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

from sparewise.desk.durable import replace_file
from sparewise.domain.errors import InputError
from sparewise.domain.settings import Settings
from sparewise.domain.settings.load import SETTINGS_FILE, load_settings

Keys = tuple[str, ...]


def toml_value(value: Any) -> str:
    """
    >>> toml_value({"vital": 0.98, "Line 1": 2e5}), toml_value(["é", True])
    ('{ vital = 0.98, "Line 1" = 200000 }', '["é", true]')
    """
    if isinstance(value, Mapping):
        keys = (key if re.fullmatch(r"[\w-]+", key, re.ASCII) else toml_value(key) for key in value)
        pairs = (f"{key} = {toml_value(each)}" for key, each in zip(keys, value.values(), strict=True))
        return f"{{ {', '.join(pairs)} }}"
    if isinstance(value, list):
        return f"[{', '.join(map(toml_value, value))}]"
    if isinstance(value, str | bool):
        return json.dumps(value, ensure_ascii=False)
    return str(value).removesuffix(".0")


def save_setting(folder: Path, key: str, value: Any) -> None:
    """Write the setting in place of its old value and of any rival target, which stay as comments."""
    path, wanted = folder / SETTINGS_FILE, load_settings(folder, {key: value})
    content = path.read_bytes() if path.exists() else b""
    # Latin-1 gives back every byte of a code page, or of UTF-8, as it was.
    is_wide = content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    encoding = "utf-16" if is_wide else "utf-8-sig" if content.startswith(codecs.BOM_UTF8) else "latin-1"
    *section, name = key.split(".")
    holder: Any = wanted
    for each in section:
        holder = getattr(holder, each)
    text = _with_setting(content.decode(encoding), tuple(section), name, toml_value(value), {name, *holder.targets})

    def check(draft: Path) -> None:
        with suppress(ValueError):
            if Settings.model_validate(_as_read(draft.read_bytes(), encoding)) == wanted:
                return
        raise InputError(
            f"{SETTINGS_FILE} is laid out in a way that the desk cannot change safely, and is left as it was. Write "
            f"{name} = {toml_value(value)} under [{'.'.join(section)}] yourself, in place of the target there."
        )

    replace_file(path, text.encode(encoding), check)


def _as_read(content: bytes, encoding: str) -> dict[str, Any]:
    if encoding != "latin-1":
        return tomllib.loads(content.decode(encoding))
    try:
        return tomllib.loads(content.decode("utf-8"))
    except UnicodeDecodeError:
        return tomllib.loads(content.decode("cp1252"))


def _with_setting(text: str, section: Keys, name: str, value: str, replaced: set[str]) -> str:
    newline = "\r\n" if "\r\n" in text else "\n"
    statements = list(_statements(text if text.endswith("\n") or not text else text + newline))
    written, place, table_there = [], None, section
    for statement, table, keys in statements:
        is_replaced = any(keys[: len(section) + 1] == (*section, each) for each in replaced)
        written.append(re.sub(r"(?m)^(?=.)", "# ", statement) if is_replaced else statement)
        if keys[: len(section)] == section and len(table) <= len(section) and (is_replaced or place is None):
            place, table_there = len(written), table
    line = f"{'.'.join([*section[len(table_there) :], name])} = {value}{newline}"
    if place is None:
        return "".join([*written, newline * bool(text), f"[{'.'.join(section)}]{newline}", line])
    return "".join([*written[:place], line, *written[place:]])


def _statements(text: str) -> Iterator[tuple[str, Keys, Keys]]:
    """Each header, assignment or comment, with the table that it is in and the keys that it begins with."""
    table: Keys = ()
    pending = ""
    for line in re.findall(r"[^\n]*\n", text):
        pending += line
        try:
            parsed: Any = tomllib.loads(pending)
        except tomllib.TOMLDecodeError:  # a value that runs over several lines
            continue
        keys: Keys = ()
        while isinstance(parsed, dict) and len(parsed) == 1:
            [(key, parsed)] = parsed.items()
            keys += (key,)
        if pending.lstrip().startswith("["):
            table = keys
            yield pending, table, table
        else:
            yield pending, table, table + keys if keys else ()
        pending = ""
    yield pending, table, ()
