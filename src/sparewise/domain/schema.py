"""The input and published tables, as the files in `sql/raw` and `sql/published` declare them.

Each file opens with a comment on the table, and gives one column a line with a comment beside it. Those comments go
into the database and the manual.
"""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cache
from typing import Literal

import polars as pl

from sparewise import sql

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
COLUMN_LINE = re.compile(r"^\s+(\w+) (\w+)[^-\n]*-- (.+)$", re.MULTILINE)


@dataclass(frozen=True)
class Column:
    name: str
    sql_type: str
    comment: str

    @property
    def is_required(self) -> bool:
        """Whether an input file must have this column."""
        return self.comment.startswith("Required.")


@dataclass(frozen=True)
class Table:
    name: str
    comment: str
    columns: dict[str, Column]

    @property
    def types(self) -> pl.Schema:
        return pl.Schema({name: TYPES[column.sql_type] for name, column in self.columns.items()})

    def empty(self) -> pl.DataFrame:
        return pl.DataFrame(schema=self.types)

    def conform(self, frame: pl.DataFrame) -> pl.DataFrame:
        """The frame with exactly the declared columns, in their order and types."""
        return frame.select(pl.col(name).cast(dtype) for name, dtype in self.types.items())


@cache
def tables(layer: Layer) -> dict[str, Table]:
    """Every table of one layer, by name."""
    return {name: _parse(name, sql.script(f"{layer}/{name}")) for name in sql.names(layer)}


def notes(topic: str, messages: Iterable[str]) -> pl.DataFrame:
    """Rows for the `notes` table: what a step has to tell the planner."""
    return pl.DataFrame({"message": list(messages)}, schema={"message": pl.String}).select(
        topic=pl.repeat(topic, pl.len(), dtype=pl.String), message="message"
    )


def _parse(name: str, script: str) -> Table:
    heading = script[: script.index("create table")]
    columns = {found[0]: Column(*found) for found in COLUMN_LINE.findall(script)}
    return Table(name, " ".join(line.removeprefix("-- ") for line in heading.splitlines()), columns)
