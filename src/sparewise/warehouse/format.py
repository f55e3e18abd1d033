"""The format of the warehouse: its version, its tables, and bringing an older file up to date."""

from pathlib import Path

from duckdb import CatalogException, DuckDBPyConnection

from sparewise import sql
from sparewise.domain import schema
from sparewise.domain.errors import InputError

# Entry n is the SQL that takes format n + 1 to n + 2. `declare_tables` adds published tables and columns by itself; a
# rename, a new type, a new meaning or a change to `core` needs a file in `sql/migrations`.
MIGRATIONS = [sql.script(f"migrations/{name}") for name in sql.names("migrations")]

# DuckDB 1.x cannot open what 2.0 writes by default.
STORAGE_VERSION = "v1.0.0"
RUN_ID = schema.Column("run_id", "varchar", "The run that produced the row; see `runs`.")

FORMAT_TABLE = """
    create schema meta;
    create table meta.format (version bigint not null);
    comment on table meta.format is 'One row, which marks this file as a Sparewise warehouse.';
    comment on column meta.format.version is 'The version of the format.';
    insert into meta.format values (?)"""

TABLE_COMMENTS = "select schema_name, table_name, comment from duckdb_tables()"
COLUMN_COMMENTS = "select schema_name, table_name, column_name, comment from duckdb_columns()"


def current_version() -> int:
    return len(MIGRATIONS) + 1


def start(db: DuckDBPyConnection) -> None:
    """Mark an empty database as a warehouse."""
    db.execute(FORMAT_TABLE, [current_version()])


def version_of(db: DuckDBPyConnection, path: Path) -> int:
    """The format of the file that came from `path`, if it is one that this release can read."""
    try:
        version = int(db.sql("select version from meta.format").fetchall()[0][0])
    except CatalogException:
        raise not_a_warehouse(path, "it is another program's database") from None
    if version > current_version():
        raise InputError(
            f"{path} has format {version}, and this version of Sparewise knows formats up to {current_version()}. "
            "Upgrade Sparewise, or choose another folder with --out."
        )
    return version


def not_a_warehouse(path: Path, cause: str) -> InputError:
    return InputError(
        f"{path} is not a Sparewise warehouse: {cause}. It is left as it was. Move it away, or choose another folder "
        "with --out."
    )


def migrate(db: DuckDBPyConnection, version: int) -> None:
    """Bring a copy of a warehouse from this version to the current one."""
    for script in MIGRATIONS[version - 1 :]:
        db.execute(script)
    db.execute("update meta.format set version = ?", [current_version()])
    declare_tables(db)


def declare_tables(db: DuckDBPyConnection) -> None:
    """Give `main` and `history` every table and column of `sql/published`, with their comments."""
    tables = {(place, name): text for place, name, text in db.sql(TABLE_COMMENTS).fetchall()}
    present = {(place, name, column): text for place, name, column, text in db.sql(COLUMN_COMMENTS).fetchall()}
    statements = ["create schema if not exists history"]
    for table in schema.tables("published").values():
        for place, remark in (("main", ""), ("history", " Kept for every run.")):
            name, columns = f'{place}."{table.name}"', [RUN_ID, *table.columns.values()]
            definitions = {column.name: f'"{column.name}" {column.sql_type}' for column in columns}
            if (place, table.name, RUN_ID.name) in present:
                missing = (text for column, text in definitions.items() if (place, table.name, column) not in present)
                statements += [f"alter table {name} add column {definition}" for definition in missing]
            else:
                statements.append(f"create table {name} ({', '.join(definitions.values())})")
            if tables.get((place, table.name)) != table.comment + remark:
                statements.append(f"comment on table {name} is {literal(table.comment + remark)}")
            reworded = (each for each in columns if present.get((place, table.name, each.name)) != each.comment)
            statements += [f'comment on column {name}."{each.name}" is {literal(each.comment)}' for each in reworded]
    db.execute(";".join(["begin", *statements, "commit"]))


def literal(text: str) -> str:
    """Text as a SQL string, for the statements that take no parameters.

    >>> print(literal("today's"))
    'today''s'
    """
    return "'" + text.replace("'", "''") + "'"
