"""The input and published tables, as the files in `sql/raw` and `sql/published` declare them.

Names, types and `not null` come from DuckDB's catalogue. Each file also opens with a comment on the table, and has one
beside each column. Those go into the database and the manual.
"""

from dataclasses import dataclass
from functools import cache, cached_property
from itertools import groupby
from typing import Literal

import polars as pl

from sparewise import sql
from sparewise.sql.comments import descriptions

Layer = Literal["raw", "published"]
Tables = dict[str, pl.DataFrame]

TYPES: dict[str, pl.DataType] = {
    "varchar": pl.String(),
    "double": pl.Float64(),
    "bigint": pl.Int64(),
    "boolean": pl.Boolean(),
    "date": pl.Date(),
    "timestamp": pl.Datetime("us"),
}
CATALOGUE = """
    select table_name, column_name, lower(data_type), not is_nullable from duckdb_columns()
    where not internal order by table_name, column_index"""


@dataclass(frozen=True)
class Column:
    name: str
    sql_type: str
    comment: str
    is_required: bool = False
    """Declared `not null`. An input file must have such a column; validation judges its blank cells."""


@dataclass(frozen=True)
class Table:
    name: str
    comment: str
    columns: dict[str, Column]

    @property
    def types(self) -> pl.Schema:
        return pl.Schema({name: TYPES[column.sql_type] for name, column in self.columns.items()})

    def empty(self) -> pl.DataFrame:
        return self._empty.clone()

    @cached_property
    def _empty(self) -> pl.DataFrame:
        return pl.DataFrame(schema=self.types)

    def conform(self, frame: pl.DataFrame) -> pl.DataFrame:
        """The frame with exactly the declared columns, in their order and types."""
        columns = zip(map(frame.get_column, self.columns), self._empty.dtypes, strict=True)
        return pl.DataFrame([column if column.dtype == dtype else column.cast(dtype) for column, dtype in columns])


@cache
def tables(layer: Layer) -> dict[str, Table]:
    """Every table of one layer, by name."""
    import duckdb  # here, so that the command line starts at once

    with duckdb.connect(config={"threads": 1}) as db:
        for name in sql.names(layer):
            db.execute(sql.script(f"{layer}/{name}"))
        catalogue = db.execute(CATALOGUE).fetchall()
    declared = {}
    for table, rows in groupby(catalogue, key=lambda row: row[0]):
        heading, comments = descriptions(f"{layer}/{table}")
        columns = {name: Column(name, kind, comments.get(name, ""), is_required) for _, name, kind, is_required in rows}
        declared[table] = Table(table, heading, columns)
    return declared
