"""The step that warns of the settings and columns that were given and have no effect.

The first condition that a value fails gives its note, so the broader of two causes comes first in the tables.
"""

from collections.abc import Iterator
from fnmatch import fnmatchcase
from typing import NamedTuple

import numpy as np
import polars as pl

from sparewise.domain import schema
from sparewise.domain.inputs import Inputs
from sparewise.domain.notes import note_rows, some
from sparewise.domain.settings import Settings
from sparewise.models.numerics.arrays import Bools
from sparewise.planning.effects import of_actions, of_demand, of_methods, of_supply
from sparewise.planning.effects.condition import Condition
from sparewise.planning.effects.facts import Facts
from sparewise.planning.effects.given import given_cells, given_settings

CONDITIONS = (*of_demand.CONDITIONS, *of_methods.CONDITIONS, *of_supply.CONDITIONS, *of_actions.CONDITIONS)
NOUNS = {"item_id": "item", "equipment_id": "machine", "site_id": "site", "supplier_id": "supplier"}
# The tables of which a partition has only its own items' rows.
OF_ITEMS = ("items", "item_sites", "installations", "assemblies", "price_breaks")


class Findings(NamedTuple):
    """What one partition shows, by the number of the condition. Rows are null where it has no say on them."""

    cells: dict[tuple[str, str], pl.Series]
    names: dict[str, pl.Series]
    holds: dict[int, dict[str, bool]]
    by_row: dict[tuple[int, str], pl.Series]

    @classmethod
    def of(cls, facts: Facts) -> "Findings":
        inputs, settings, found = facts.inputs, given_settings(facts.settings), cls({}, {}, {}, {})
        for number, condition in enumerate(CONDITIONS):
            columns = [column for column in columns_of(condition) if table_read(facts.columns_read, *column)]
            if not (columns or _named(condition, settings)):
                continue
            verdict = condition.holds(facts)
            found.holds[number] = (
                verdict if isinstance(verdict, dict) else {"": isinstance(verdict, pl.Expr) or bool(np.any(verdict))}
            )
            for table, name in columns:
                rows = getattr(inputs, table)
                found.cells[table, name] = pl.Series(given_cells(inputs, table, name))
                found.names[table] = rows[next(name for name in NOUNS if name in rows)]
                if isinstance(verdict, pl.Expr | np.ndarray):
                    found.by_row[number, table] = _by_row(inputs, table, verdict)
        return found


def idle_notes(partitions: list[Findings], settings: Settings, columns_read: dict[str, list[str]]) -> pl.DataFrame:
    """A row of `notes` for each cause."""
    return note_rows("no_effect", _messages(partitions, given_settings(settings), columns_read))


def _messages(partitions: list[Findings], settings: list[str], columns_read: dict[str, list[str]]) -> Iterator[str]:
    cells = {column: _joined(column[0], [each.cells[column] for each in partitions]) for column in partitions[0].cells}
    for number in partitions[0].holds:
        condition, labels = CONDITIONS[number], partitions[0].holds[number]
        holds = {label: any(each.holds[number][label] for each in partitions) for label in labels}
        entries = ", ".join(label for label in labels if not holds[label])
        idle = [f"{name} ({entries})" if entries else name for name in _named(condition, settings)] * (
            not all(holds.values())
        )
        settings = [name for name in settings if name not in idle]
        for table, name in filter(cells.__contains__, columns_of(condition)):
            by_row = [each.by_row[number, table] for each in partitions if (number, table) in each.by_row]
            is_idle = cells[table, name] & (~_joined(table, by_row) if by_row else not any(holds.values()))
            cells[table, name] = cells[table, name] & ~is_idle
            if is_idle.any():
                names = pl.concat(each.names[table] for each in partitions[: None if table in OF_ITEMS else 1])
                rows = some(names.filter(is_idle).unique(maintain_order=True), NOUNS[names.name])
                idle.append(f"{table_read(columns_read, table, name)}.{name} of {rows}")
        if idle:
            subject = f"{', '.join(idle[:-1])} and {idle[-1]} have" if idle[1:] else f"{idle[0]} has"
            on, them = condition.on and f" on {condition.on}", "them" if idle[1:] else "it"
            yield f"{subject} no effect{on}: {condition.cause}. {condition.remedy}, or leave {them} out."


def columns_of(condition: Condition) -> list[tuple[str, str]]:
    parts = (name.partition(".") for name in condition.names.split())
    return [(table, column) for table, _, column in parts if table in schema.tables("raw")]


def _named(condition: Condition, settings: list[str]) -> list[str]:
    return [name for name in settings if any(fnmatchcase(name, each) for each in condition.names.split())]


def _joined(table: str, partitions: list[pl.Series]) -> pl.Series:
    """A row that all partitions have is true if any says so. So is one that none has a say on."""
    if table in OF_ITEMS:
        return pl.concat(partitions).fill_null(True)
    return pl.select(pl.max_horizontal(map(pl.lit, partitions)).fill_null(True)).to_series()


def _by_row(inputs: Inputs, table: str, verdict: pl.Expr | Bools) -> pl.Series:
    """Where a condition holds among a table's rows. An item or site with no position has been warned of as such."""
    rows, positions = getattr(inputs, table), inputs.positions
    if isinstance(verdict, pl.Expr):
        return pl.Series(rows.with_columns(holds=verdict)["holds"])
    if table == "item_sites":
        return pl.Series(verdict[positions.find(rows)])
    owner = positions.item if table == "items" else positions.site
    has_none = np.flatnonzero(np.bincount(owner, minlength=rows.height) == 0)
    return pl.Series(np.bincount(owner, verdict, rows.height) > 0).scatter(has_none, None)


def table_read(columns_read: dict[str, list[str]], table: str, column: str) -> str | None:
    """The table in which the user gave a column, if any. Rows per plant in `items` end up in `item_sites`."""
    origins = [table, *["items"] * (table == "item_sites")]
    return next((origin for origin in origins if column in columns_read.get(origin, ())), None)
