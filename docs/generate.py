"""Write the three reference pages from the settings' docstrings and the tables' comments: `make reference`."""

import json
from collections.abc import Iterator
from pathlib import Path
from typing import Any, Literal, get_args, get_origin

import duckdb
from pydantic.fields import FieldInfo

from sparewise.domain import schema
from sparewise.domain.settings import Settings
from sparewise.domain.settings.section import Section
from sparewise.domain.settings.sources import Join, Source
from sparewise.warehouse.format import current_version, migrate, start
from sparewise.warehouse.views import declare_views

DOCS = Path(__file__).parent
MARK = "<!-- `make reference` writes everything below this line. -->\n"
KINDS = {"varchar": "text", "double": "number", "boolean": "yes or no", "date": "date"}


def table(*rows: tuple[str, ...]) -> Iterator[str]:
    header, *body = ([" ".join(cell.split()).replace("|", "\\|") for cell in row] for row in rows)
    yield from (f"| {' | '.join(cells)} |" for cells in (header, ["---"] * len(header), *body))


def inputs() -> Iterator[str]:
    for declared in sorted(
        schema.tables("raw").values(), key=lambda each: each.name not in ("items", "stock", "transactions")
    ):
        yield f"\n## `{declared.name}`\n\n{declared.comment}\n"
        rows = (
            (f"`{column.name}`", KINDS[column.sql_type], "Required. " * column.is_required + column.comment)
            for column in declared.columns.values()
        )
        yield from table(("column", "type", "meaning"), *rows)


def settings(section: type[Section] = Settings, path: str = "") -> Iterator[str]:
    nested = {name: inner for name, field in section.model_fields.items() if (inner := section_in(field.annotation))}
    keys = {name: field for name, field in section.model_fields.items() if name not in nested}
    heading = f"`[[{path[:-1]}]]`" if path.endswith("*") else f"`[{path}]`" if path else "Top level"
    if keys:
        yield f"\n## {heading}\n"
    if section is Join:
        keys = {name: field for name, field in keys.items() if name not in Source.model_fields}
        yield "A left join. It takes the keys of `[sources.TABLE]` too.\n"
    if section.targets:
        yield f"Takes one target out of {', '.join(f'`{key}`' for key in section.targets)}.\n"
    if rows := [(f"`{key}`", default(field), meaning(field)) for key, field in keys.items()]:
        yield from table(("key", "default", "meaning"), *rows)
    for name, inner in nested.items():
        suffix = {dict: ".TABLE", list: "*"}.get(get_origin(section.model_fields[name].annotation), "")
        yield from settings(inner, f"{path}.{name}{suffix}".lstrip("."))


def section_in(annotation: Any) -> type[Section] | None:
    kind = get_args(annotation)[-1] if get_origin(annotation) in (dict, list) else annotation
    return kind if get_origin(kind) is None and issubclass(kind, Section) else None


def default(field: FieldInfo) -> str:
    if field.is_required():
        return "required"
    if field.default in (None, {}, []):
        return ""
    if isinstance(field.default, dict):
        return f"`{{ {', '.join(f'{key} = {json.dumps(value)}' for key, value in field.default.items())} }}`"
    return f"`{json.dumps(field.default)}`"


def meaning(field: FieldInfo) -> str:
    kinds = [field.annotation, *get_args(field.annotation)]
    words = [word for kind in kinds if get_origin(kind) is Literal for word in get_args(kind)]
    assert field.description, "Every setting needs a docstring."
    if all(f"`{word}`" in field.description for word in words):
        return field.description
    return f"{field.description} One of {', '.join(f'`{word}`' for word in words)}."


def tables() -> Iterator[str]:
    """From the comments in a new warehouse, so that the page and the database cannot differ."""
    db = duckdb.connect()
    start(db)
    migrate(db, current_version())
    declare_views(db)
    listed = """
        select table_name, comment, false as is_view from duckdb_tables() where schema_name = 'main'
        union all
        select view_name, comment, true from duckdb_views() where schema_name = 'main' and not internal
        order by is_view, table_name"""
    columns = """
        select '`' || column_name || '`', lower(data_type), comment from duckdb_columns()
        where schema_name = 'main' and table_name = ? and column_name != 'run_id' order by column_index"""
    for name, comment, is_view in db.sql(listed).fetchall():
        yield f"\n## `{name}`{' (view)' * is_view}\n\n{comment}\n"
        yield from table(("column", "type", "meaning"), *db.execute(columns, [name]).fetchall())


def pages() -> dict[Path, str]:
    """Each page keeps the introduction above its mark."""
    written = {}
    for part in (inputs, settings, tables):
        page = DOCS / f"{part.__name__}.md"
        introduction = page.read_text(encoding="utf-8").partition(MARK)[0]
        written[page] = introduction + MARK + "\n".join(part()) + "\n"
    return written


if __name__ == "__main__":
    for page, text in pages().items():
        page.write_text(text, encoding="utf-8", newline="\n")
