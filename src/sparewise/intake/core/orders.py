"""What the orders add to `core`: units on order, lead times, and missing prices."""

from collections.abc import Iterator
from datetime import date

import duckdb

from sparewise import sql
from sparewise.domain import schema
from sparewise.domain.notes import note_rows
from sparewise.domain.schema import Tables
from sparewise.domain.settings import Settings
from sparewise.intake.core.lead_times import learn

FORGOTTEN_DAYS = 180
OTHER_PRICE_FACTOR = 5


def take_in_orders(db: duckdb.DuckDBPyConnection, settings: Settings) -> None:
    """Stock is as it is today, and so is what is on order. Only what came before a given `as_of` teaches."""
    db.execute("set variable known_until = ?", [settings.as_of or date(9999, 1, 1)])
    db.execute(sql.script("core/orders"))
    if not _has_orders(db):
        return
    for step in ("paid_prices", "waits"):
        db.execute(sql.script(f"core/{step}"))
    db.register("learned", learn(db.sql("from master_lead_times").pl(), db.sql("from waits").pl(), settings.lead_times))
    db.execute(sql.script("core/lead_times"))
    db.unregister("learned")
    db.execute(sql.script("core/on_order"))


def ordered_this_month(db: duckdb.DuckDBPyConnection) -> float:
    """At the order's price, or else the item's. A closed line counts as far as it was received."""
    value = """
        select coalesce(fsum(units * coalesce(nullif(lines.unit_price, 0), items.unit_price)), 0)
        from order_lines as lines inner join core.items using (item)
        where date_trunc('month', ordered_on) = date_trunc('month', getvariable('as_of'))"""
    return float(db.sql(value).fetchall()[0][0])


def order_tables(db: duckdb.DuckDBPyConnection) -> Tables:
    """`lead_times`, and the `notes` on the orders."""
    if not _has_orders(db):
        return {"lead_times": schema.tables("published")["lead_times"].empty(), "notes": note_rows("orders", ())}
    return {"lead_times": db.sql("from core.lead_times").pl(), "notes": note_rows("orders", _warnings(db))}


def _has_orders(db: duckdb.DuckDBPyConnection) -> bool:
    return bool(db.sql("from raw.orders limit 1").fetchall())


def _warnings(db: duckdb.DuckDBPyConnection) -> Iterator[str]:
    def number(query: str) -> float:
        return db.sql(query).fetchall()[0][0] or 0

    if stated := number("select sum(on_order) from raw.stock"):
        yield (
            f"The orders have {number('select sum(quantity) from core.orders'):,.10g} units still to come, which "
            f"replace the {stated:,.10g} on order in stock. If some are missing, export the open orders too."
        )
    if overdue := number(f"""
        select count(*) from core.orders inner join core.items using (item)
        where coalesce(due_on, ordered_on + lead_time_days::integer) < getvariable('as_of') - {FORGOTTEN_DAYS}"""):
        yield (
            f"Open order lines over {FORGOTTEN_DAYS} days late: {overdue:,}. They count as on order, and so hold back "
            "purchases. Mark those that will never come with is_closed."
        )
    if doubted := number(
        "select count(*) - (select sum(receipt_count) from core.lead_times) from waits where is_received"
    ):
        yield (
            f"Receipts that teach no lead time: {doubted:,}. They are dated on or before the day of the order, or "
            "far from the part's other lead times."
        )
    if unknown := number("select count(*) from core.lead_times where master_days is null and receipt_count = 0"):
        yield f"Items with no lead time, and no receipt to give one: {unknown:,}. They take their group's median."
    if apart := number(f"""
        select count(*) from core.items inner join paid_prices using (item)
        where greatest(paid / unit_price, unit_price / paid) >= {OTHER_PRICE_FACTOR}"""):
        yield (
            f"Items whose price is at least {OTHER_PRICE_FACTOR} times above or below that of their orders: {apart:,}. "
            "The price in items is used. Check the orders' unit, currency and price_per."
        )
