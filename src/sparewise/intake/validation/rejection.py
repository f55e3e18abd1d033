"""Running the input suites, and moving the rows that fail out of `raw`."""

from dataclasses import replace
from datetime import date
from functools import partial

import duckdb
import numpy as np
import polars as pl

from sparewise.domain import schema
from sparewise.domain.errors import InputError
from sparewise.domain.settings import Settings
from sparewise.domain.threads import in_turn
from sparewise.expectations.checks import Check, holds
from sparewise.expectations.inputs import SUITES, Known
from sparewise.expectations.runner import Outcome, run_suite
from sparewise.intake.core.raw import lend_transactions
from sparewise.intake.tables.export import Export
from sparewise.intake.tables.plants import implied_sites, named_in
from sparewise.intake.tables.stock_counts import units_in
from sparewise.intake.validation.dates import likely_days

READABLE = "can be read"
FAULT = {"row": pl.Int64, "column_name": pl.String, "value": pl.String, "problem": pl.String, "cause": pl.String}


def reject(
    db: duckdb.DuckDBPyConnection, exports: dict[str, Export], settings: Settings
) -> tuple[list[Outcome], pl.DataFrame]:
    """Take every row that fails a check out of `raw`, and list it with its first fault.

    An item stays, without its bad cells, so that it still gets a level. It is flagged and gets no action.
    """
    known, outcomes, listed = _known(exports, settings), {}, list[pl.DataFrame]()
    suites = {suite.__name__: suite for suite in SUITES}
    for table, export in exports.items():
        checks = suites[table](known)
        if table == "transactions":
            outcomes[table] = _reject_transactions(db, export, checks, listed)
            continue
        outcomes[table], faults = _checked(table, export, checks)
        db.register("faults", faults)
        if table == "items":
            for column in faults["column_name"].unique():
                rows = "select row from faults where column_name = ?"
                db.execute(f"update raw.items set {column} = null where rowid in ({rows})", [column])
            db.execute("delete from raw.items where item_id is null")
        elif faults.height:
            db.execute(f"delete from raw.{table} where rowid in (select row from faults)")
        listed.append(_one_per_row(table, faults, export))
        if table == "stock" and faults.height:
            export.units["rejected"] = units = units_in(export.rows[faults["row"].unique()])
            export.warnings.append(f"Units in rejected rows of stock, and so not in the plan: {units:,.10g}.")
        if table == "sites":
            _refuse_lost_site(listed[-1], export.rows["site_id"].gather(faults["row"].unique().sort()))
    db.unregister("faults")
    rejected = pl.concat(listed)
    db.register("rejected", rejected)
    db.execute("create table raw.rejected_rows as from rejected")
    db.unregister("rejected")
    return [outcome for table in suites for outcome in outcomes.get(table, ())], rejected


def _checked(table: str, export: Export, checks: list[Check]) -> tuple[list[Outcome], pl.DataFrame]:
    """The outcome of each check, and the faults."""
    absent = schema.tables("raw")[table].empty().drop(export.rows.columns, strict=False)
    # A column that the file lacks is blank throughout, and only a rule against blanks can fail on it.
    checks = [check for check in checks if check.column not in absent or check.rule == "is filled in"]
    rows = export.rows.with_columns(pl.lit(None, column.dtype).alias(column.name) for column in absent)
    outcomes = run_suite(table, rows, [*_readable(export), *checks])
    failures = (_faults(outcome, export) for outcome in outcomes if len(outcome.failed_rows))
    return outcomes, pl.concat([pl.DataFrame(schema=FAULT), *failures])


def _reject_transactions(
    db: duckdb.DuckDBPyConnection, export: Export, checks: list[Check], listed: list[pl.DataFrame]
) -> list[Outcome]:
    """They are checked a slice at a time, and `raw` then reads the rows that are left."""
    by_check: dict[str, Outcome] = {}
    failed, row_count = [], export.row_count

    def checked(each: Export) -> tuple[list[Outcome], pl.Series, pl.DataFrame]:
        outcomes, faults = _checked("transactions", each, checks)
        return outcomes, faults["row"], _one_per_row("transactions", faults, each)

    for outcomes, indexes, faults in in_turn(partial(checked, each) for each in export.each()):
        listed.append(faults)
        failed.append(indexes)
        for outcome in outcomes:
            before = by_check.get(key := outcome.check.column + outcome.check.rule)
            rows = np.append(before.failed_rows, outcome.failed_rows) if before else outcome.failed_rows
            by_check[key] = replace(outcome, row_count=row_count, failed_rows=rows)
    if any(map(len, failed)):
        left = replace(export)
        left.change(lambda each: each.keep(~pl.int_range(each.rows.height, eager=True).is_in(failed.pop(0).implode())))
        lend_transactions(db, left)
    return list(by_check.values())


def _refuse_lost_site(rejected: pl.DataFrame, site_ids: pl.Series) -> None:
    """A site's stock, demand and bases would vanish with it, and the other sites would be planned without them."""
    for row in rejected.with_columns(site_ids).drop_nulls("site_id").head(1).iter_rows(named=True):
        raise InputError(
            f'{row["file"]}, row {row["row_number"]}, column "{row["header"]}": {row["problem"]} '
            f'Nothing is planned until then, since the stock and demand of site "{row["site_id"]}" would be left out.'
        )


def _known(exports: dict[str, Export], settings: Settings) -> Known:
    def identifiers(table: str, column: str) -> pl.Series:
        return exports[table].rows[column].drop_nulls().unique() if table in exports else pl.Series(dtype=pl.String)

    last_possible_day = max(date.today(), settings.as_of or date.min)
    first, last = date.min, date.max
    if (transactions := exports.get("transactions")) and transactions.period == "day":
        dates = (rows["date"] for rows in transactions.frames("date"))
        first, last = likely_days(each.filter(each <= last_possible_day) for each in dates)
    site_ids = pl.concat([named_in(exports, "sites"), implied_sites(exports)])
    return Known(
        item_ids=identifiers("items", "item_id"),
        site_ids=site_ids if len(site_ids) else None,
        equipment_ids=identifiers("equipment", "equipment_id"),
        last_possible_day=last_possible_day,
        received_item_ids=_received(exports.get("orders")),
        timed_supplier_ids=_timed(exports.get("suppliers")),
        # Dates that the user has asked for by name are not strays.
        likely_days=(min(first, settings.demand.history_start or first), max(last, settings.as_of or last)),
    )


def _received(orders: Export | None) -> pl.Series:
    """The items whose receipts give a lead time."""
    if orders is None or not {"ordered_on", "received_on"} <= set(orders.rows.columns):
        return pl.Series(dtype=pl.String)
    rows = orders.rows.filter(pl.col("received_on") >= pl.col("ordered_on"))
    return (rows.filter(pl.col("is_cancelled").ne_missing(True)) if "is_cancelled" in rows else rows)[
        "item_id"
    ].unique()


def _timed(suppliers: Export | None) -> pl.Series:
    """The suppliers that have a lead time."""
    if suppliers is None or "lead_time_days" not in suppliers.rows:
        return pl.Series(dtype=pl.String)
    return suppliers.rows.drop_nulls(["supplier_id", "lead_time_days"])["supplier_id"]


def _readable(export: Export) -> list[Check]:
    return [
        holds(str(column), READABLE, ~pl.int_range(pl.len()).is_in(cells["row"].cast(pl.Int64).implode()), "")
        for (column,), cells in export.unreadable.group_by("column_name", maintain_order=True)
    ]


def _faults(outcome: Outcome, export: Export) -> pl.DataFrame:
    check, rows = outcome.check, pl.Series("row", outcome.failed_rows)
    if check.rule == READABLE:
        cells = export.unreadable.filter(pl.col("row").cast(pl.Int64).is_in(rows.implode()), column_name=check.column)
    else:
        column = export.rows.get_column(check.column, default=None)
        values = pl.Series(dtype=pl.String).clear(len(rows)) if column is None else column.gather(rows)
        text = values.cast(pl.String).str.strip_suffix(".0") if values.dtype.is_float() else values.cast(pl.String)
        subject = pl.format('"{}"', "value").fill_null("The cell")
        cells = pl.DataFrame({"row": rows, "value": text}).with_columns(
            column_name=pl.lit(check.column), problem=subject + " " + pl.lit(check.problem)
        )
    return cells.with_columns(cause=pl.lit(check.subject + check.rule)).select(FAULT.keys()).cast(pl.Schema(FAULT))


def _one_per_row(table: str, faults: pl.DataFrame, export: Export) -> pl.DataFrame:
    others = pl.col("column_name").unique(maintain_order=True).slice(1).str.join(", ")
    firsts = faults.group_by("row").agg(pl.all().first(), others=others).sort("row")
    rows = export.rows[firsts["row"]]
    blank = pl.Series(dtype=pl.String).clear(rows.height)
    origins = export.trace(rows, firsts["column_name"])
    # A report may name a part only on the first of its bins.
    above = export.rows["item_id"].forward_fill().gather(firsts["row"]) if table == "stock" else blank
    return firsts.with_columns(problem=origins["lack"].fill_null(firsts["problem"])).select(
        source_table=pl.repeat(table, pl.len(), dtype=pl.String),
        file=origins["file"],
        row_number=origins["row_number"],
        column_name="column_name",
        value="value",
        problem=pl.when(others="").then("problem").otherwise(pl.format("{} Also check {}.", "problem", "others")),
        item_id=rows.get_column("item_id", default=blank),
        equipment_id=blank if "item_id" in rows else rows.get_column("equipment_id", default=blank),
        item_above=above,
        cause="cause",
        header=origins["header"],
    )
