"""The step that warns of the settings and columns that were given and have no effect.

The first condition that a value fails gives its note, so the broader of two causes comes first in the tables.
"""

from collections.abc import Iterator
from fnmatch import fnmatchcase

import numpy as np
import polars as pl

from sparewise.domain import schema
from sparewise.domain.inputs import Inputs
from sparewise.domain.wording import counted
from sparewise.models.numerics.arrays import Bools
from sparewise.planning.actions.safeguards import EXAMPLES
from sparewise.planning.effects import of_actions, of_demand, of_methods, of_supply
from sparewise.planning.effects.condition import Condition, Verdict
from sparewise.planning.effects.facts import Facts
from sparewise.planning.effects.given import given_cells, given_settings

CONDITIONS = (*of_demand.CONDITIONS, *of_methods.CONDITIONS, *of_supply.CONDITIONS, *of_actions.CONDITIONS)
NOUNS = {"item_id": "item", "equipment_id": "machine", "site_id": "site", "supplier_id": "supplier"}


def idle_notes(facts: Facts) -> pl.DataFrame:
    """A row of `notes` for each cause."""
    return schema.notes("no_effect", _messages(facts))


def _messages(facts: Facts) -> Iterator[str]:
    inputs, settings = facts.inputs, given_settings(facts.settings)
    judged = {column for condition in CONDITIONS for column in columns_of(condition) if facts.table_read(*column)}
    cells = {column: given_cells(inputs, *column) for column in judged}
    for condition in CONDITIONS:
        named = [name for name in settings if any(fnmatchcase(name, each) for each in condition.names.split())]
        columns = [column for column in columns_of(condition) if column in cells and cells[column].any()]
        if not (named or columns):
            continue
        verdict = condition.holds(facts)
        idle = _idle_settings(named, verdict)
        settings = [name for name in settings if name not in idle]
        for table, name in columns:
            is_idle = cells[table, name] & ~_by_row(inputs, table, verdict)
            cells[table, name] = cells[table, name] & ~is_idle
            if is_idle.any():
                idle.append(f"{facts.table_read(table, name)}.{name} of {_some_rows(getattr(inputs, table), is_idle)}")
        if idle:
            subject = f"{', '.join(idle[:-1])} and {idle[-1]} have" if idle[1:] else f"{idle[0]} has"
            on, them = condition.on and f" on {condition.on}", "them" if idle[1:] else "it"
            yield f"{subject} no effect{on}: {condition.cause}. {condition.remedy}, or leave {them} out."


def columns_of(condition: Condition) -> list[tuple[str, str]]:
    parts = (name.partition(".") for name in condition.names.split())
    return [(table, column) for table, _, column in parts if table in schema.tables("raw")]


def _idle_settings(names: list[str], verdict: Verdict) -> list[str]:
    if isinstance(verdict, dict):
        entries = ", ".join(label for label, holds in verdict.items() if not holds)
        return [f"{name} ({entries})" for name in names if entries]
    return [] if isinstance(verdict, pl.Expr) or np.any(verdict) else names


def _by_row(inputs: Inputs, table: str, verdict: Verdict) -> Bools:
    """Where a condition holds among a table's rows. An item or site with no position has been warned of as such."""
    rows, positions = getattr(inputs, table), inputs.positions
    if isinstance(verdict, pl.Expr):
        return np.asarray(rows.with_columns(holds=verdict)["holds"].to_numpy())
    if not isinstance(verdict, np.ndarray):
        return np.full(rows.height, bool(verdict))
    if table == "item_sites":
        return verdict[positions.find(rows)]
    owner = positions.item if table == "items" else positions.site
    return np.asarray((np.bincount(owner, verdict, rows.height) > 0) | (np.bincount(owner, minlength=rows.height) == 0))


def _some_rows(rows: pl.DataFrame, is_meant: Bools) -> str:
    """
    >>> _some_rows(pl.DataFrame({"site_id": list("ABCDE")}), np.arange(5) > 0)
    '4 sites (B, C, D, …)'
    """
    key = next(name for name in NOUNS if name in rows)
    names = rows[key].filter(is_meant).unique(maintain_order=True)
    return f"{counted(len(names), NOUNS[key])} ({', '.join([*names.head(EXAMPLES), *['…'] * (len(names) > EXAMPLES)])})"
