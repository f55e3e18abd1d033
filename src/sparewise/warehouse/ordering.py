"""The order of the tables that have one, once their partitions' rows are joined."""

import duckdb
import polars as pl

from sparewise.domain.database import bounded, scan
from sparewise.domain.packed import Table, in_one

POSITION = "item_id, site_id"
ORDERS = {
    "purchases": f"not is_funded, priority nulls last, {POSITION}",
    "planned_orders": f"order_on nulls last, {POSITION}",
    "disposals": f"value desc, {POSITION}, condition",
    "shortages": "successor_id is not null, runs_out_on, annual_demand desc, item_id",
    "last_time_buys": "last_order_date, value desc, item_id",
    "order_changes": f"action != 'expedite', if(action = 'expedite', needed_on, null), value desc, {POSITION}",
    "planned_work": f"coalesce(short_qty, 0) <= 1e-7, date, {POSITION}, chance, quantity",
    "decision_outcomes": f"row_number nulls last, subject, {POSITION}",
}


def in_order(db: duckdb.DuckDBPyConnection, name: str, table: Table) -> str:
    """Register the table as `produced`, and return the query for its rows."""
    db.register("produced", scan(table))
    if isinstance(table, pl.DataFrame) or name not in ORDERS:
        return "from produced"
    if name in ("purchases", "planned_orders"):
        return f"select * replace (row_number() over () as priority) from (from produced order by {ORDERS[name]})"
    return f"from produced order by {ORDERS[name]}"


def as_frame(name: str, table: Table) -> pl.DataFrame:
    if isinstance(table, pl.DataFrame) or name not in ORDERS:
        return in_one(table)
    with duckdb.connect(config=bounded(None)) as db:
        return pl.DataFrame(db.sql(in_order(db, name, table)).pl())
