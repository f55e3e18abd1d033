"""Building the `core` tables from the accepted raw rows."""

from dataclasses import replace
from pathlib import Path

import duckdb

from sparewise import sql
from sparewise.domain import schema
from sparewise.domain.database import scan
from sparewise.domain.errors import InputError
from sparewise.domain.inputs import CRITICALITIES, Inputs
from sparewise.domain.packed import Table
from sparewise.domain.settings import Settings
from sparewise.intake.core.assemblies import refuse_bad_assemblies
from sparewise.intake.core.history import settle_history
from sparewise.intake.core.loading import load
from sparewise.intake.core.orders import ordered_this_month, take_in_orders
from sparewise.intake.core.returns import build_lines
from sparewise.intake.core.stockouts import build_stockouts

AFTER_ITEMS = (
    "item_sites",
    "overrides",
    "decisions",
    "past_disposals",
    "foreign_sales",
    "suppliers",
    "planned_work",
    "stock",
    "movements",
)


def build(db: duckdb.DuckDBPyConnection, settings: Settings) -> Inputs:
    """Build `core` anew, and load all of it."""
    build_tables(db, settings)
    return replace(load(db), ordered_this_month=ordered_this_month(db))


def build_tables(
    db: duckdb.DuckDBPyConnection, settings: Settings, kept: Table | None = None, work: Path | None = None
) -> None:
    """Run `sql/core` in order, replacing any earlier build.

    `kept` has levels, whose pairs are planned though no input names them. `work` is where rows may be put away.
    """
    has_plants = db.sql("select count(site_id) from raw.items").fetchall()[0][0]
    is_named = settings.positions == "named" or (settings.positions is None and has_plants > 0)
    db.register("kept", scan(schema.tables("published")["stock_levels"].empty() if kept is None else kept))
    as_of, history = settle_history(db, settings)
    variables = {
        "as_of": as_of,
        "history_start": history.start,
        "history_end": history.end,
        "period": history.period,
        "ignored_months": list(history.ignored_months),
        "criticalities": list(CRITICALITIES),
        # At a single site every row belongs to it, those of `items` too.
        "is_sparse": is_named and db.sql("select count(*) > 1 from raw.sites").fetchall()[0][0],
        "default_criticality": settings.stocking.default_criticality,
    }
    for name, value in variables.items():
        db.execute(f"set variable {name} = ?", [value])
    db.execute("create schema if not exists core")

    for table in ("history", "sites", "equipment", "successors"):
        db.execute(sql.script(f"core/{table}"))
    _refuse_endless_supersession(db)
    db.execute(sql.script("core/assemblies"))
    refuse_bad_assemblies(db)
    for table in ("installations", "items", *AFTER_ITEMS):
        db.execute(sql.script(f"core/{table}"))
    take_in_orders(db, settings)
    build_lines(db, work)
    build_stockouts(db, work)
    for table in ("positions", "row_outcomes", "unit_outcomes"):
        db.execute(sql.script(f"core/{table}"))
    db.unregister("kept")
    _refuse_rival_overrides(db)


def _refuse_endless_supersession(db: duckdb.DuckDBPyConnection) -> None:
    endless = "select file, row_number, item_id from raw.items anti join core.successors using (item_id) order by all"
    for row in db.sql(endless).limit(1).fetchall():
        raise InputError(
            f'{row[0]}, row {row[1]}, column "superseded_by": the successors of "{row[2]}" go round in a circle. '
            "Clear superseded_by for the part that is in use today."
        )


def _refuse_rival_overrides(db: duckdb.DuckDBPyConnection) -> None:
    rivals = """
        select any_value(file), string_agg(row_number, ' and ' order by row_number), item_id from raw.overrides
        where item_id in (select item_id from core.overrides group by item_id, site having count(*) > 1)
        group by item_id order by all"""
    for row in db.sql(rivals).limit(1).fetchall():
        raise InputError(
            f'{row[0]}, rows {row[1]}, column "item_id": "{row[2]}" has two overrides in force at one site. '
            "Merge them into one row, or give the old one an expires_on date."
        )
