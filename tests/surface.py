"""The public surface, a line for each thing that a user's program may rely on.

`python -m tests.surface > tests/released_surface.txt` records it at a release.
"""

import inspect
import json
from dataclasses import fields
from importlib import import_module
from pathlib import Path

import duckdb
import typer

import sparewise
from sparewise.cli.app import app
from sparewise.domain import schema
from sparewise.domain.settings import Settings
from sparewise.warehouse.format import migrate, start
from sparewise.warehouse.views import declare_views

RELEASED = Path(__file__).with_name("released_surface.txt")
FLOWS = ("review", "stratify", "backtest")


def commands():
    for name, command in typer.main.get_command(app).commands.items():
        for place, parameter in enumerate(command.params):
            need = "required" if parameter.required else "optional"
            if parameter.param_type_name == "argument":
                yield f"command {name} argument {place} {parameter.name} {need}"
            else:
                yield from (f"command {name} flag {flag} {need}" for flag in parameter.opts)


def settings():
    whole = Settings.model_json_schema()

    def walk(node, path):
        if "$ref" in node:
            node = whole["$defs"][node["$ref"].rpartition("/")[2]]
        elif "default" in node and node["default"] not in (None, {}, []):
            yield f"setting {path} default {json.dumps(node['default'])}"
        yield from (f"setting {path} takes {word}" for word in node.get("enum", [node.get("const")]) if word)
        if "type" in node and path:
            yield f"setting {path} is {node['type']}"
        for key, inner in node.get("properties", {}).items():
            yield from walk(inner, f"{path}.{key}".lstrip("."))
        for inner in node.get("anyOf", []):
            yield from walk(inner, path)
        for key in ("items", "additionalProperties"):
            if isinstance(node.get(key), dict):
                yield from walk(node[key], f"{path}.*")

    return walk(whole, "")


def functions():
    flows = {f"flow {name}": getattr(import_module(f"sparewise.flows.{name}"), name).fn for name in FLOWS}
    for name, function in ({"function plan": sparewise.plan, "function compare": sparewise.compare} | flows).items():
        for place, each in enumerate(inspect.signature(function).parameters.values()):
            where = "keyword" if each.kind == each.KEYWORD_ONLY else place
            default = "required" if each.default is each.empty else f"default {each.default!r}"
            yield f"{name} argument {where} {each.name} {default}"
    yield from (f"name {name}" for name in sparewise.__all__ if getattr(sparewise, name))
    yield from (f"Comparison field {field.name}" for field in fields(sparewise.Comparison))


def tables():
    for table in schema.tables("raw").values():
        for column in table.columns.values():
            need = "required" if column.is_required else "optional"
            yield f"input {table.name}.{column.name} {column.sql_type} {need}"
    with duckdb.connect() as db:
        start(db)
        migrate(db, db.sql("from meta.format").fetchall()[0][0])
        declare_views(db)
        published = "from duckdb_columns() where not internal and schema_name in ('main', 'history')"
        for row in db.sql(f"select schema_name, table_name, column_name, data_type {published}").fetchall():
            yield "published {}.{}.{} {}".format(*row)


def surface():
    return sorted({*commands(), *settings(), *functions(), *tables()})


if __name__ == "__main__":
    print("\n".join(surface()))
