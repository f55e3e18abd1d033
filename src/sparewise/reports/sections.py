"""What the page says below its first screen, read from the warehouse."""

from typing import Any

import polars as pl
from duckdb import DuckDBPyConnection

from sparewise.domain.inputs import CRITICALITIES
from sparewise.planning.backtest.verdict import comparison, comparison_by_wait, comparison_of_cash
from sparewise.reports.curves import backtest_chart
from sparewise.reports.figures import IS_ABOUT_REPAIR, LAYERS
from sparewise.reports.listings import MOST_ROWS, Listing, listing
from sparewise.reports.outcomes import promise_sentence
from sparewise.warehouse.runs import latest_run

NOTES_SHOWN = 100
NOTE_CHARACTERS = 1000
# These are cut sooner, to keep the page light.
SHORT = (
    "substitutions",
    "last_time_buys",
    "shortages",
    "possible_duplicates",
    "planned_work",
    "order_changes",
    "supplier_orders",
    "repair_choices",
)
SHORT_ROWS = 200

# Each listing's columns, its rows, and the order in which the first matter most.
LISTED = {
    "repair_choices": (
        "item_id, description, current_choice, choice, annual_saving, discard_annual_cost, depot_annual_cost, "
        "base_annual_cost, reason",
        f"(from repair_choices where {IS_ABOUT_REPAIR})",
        "choice = current_choice, annual_saving desc",
    ),
    "transfers": ("item_id, description, from_site_id, to_site_id, quantity, value", "transfers", "value desc"),
    "repairs": ("item_id, description, site_id, quantity", "repairs", "quantity desc"),
    "purchases": (
        "item_id, description, site_id, supplier_id, priority, quantity, value, needed_on, is_funded, "
        "replace(flags, ',', ', ') as flags, warning",
        "purchases",
        "value desc",
    ),
    "planned_work": (
        "item_id, description, site_id, date, quantity, chance, provided_qty, short_qty, order_by",
        "planned_work",
        "rowid",
    ),
    "order_changes": (
        "item_id, description, site_id, order_id, supplier_id, action, quantity, value, due_on, needed_on, reason",
        "order_changes",
        "rowid",
    ),
    "supplier_orders": (
        "supplier_id, site_id, line_count, value, top_up_value, min_order_value, is_below_minimum",
        "supplier_orders",
        "value desc",
    ),
    "substitutions": (
        "item_id, description, site_id, successor_id, to_use_up, backorders_passed",
        "substitutions",
        "backorders_passed desc, to_use_up desc",
    ),
    "last_time_buys": (
        "item_id, description, site_id, last_order_date, end_of_use_date, quantity, value, expected_cost, reason",
        "last_time_buys",
        "last_order_date, value desc",
    ),
    "shortages": (
        "item_id, description, criticality, status, units_left, annual_demand, runs_out_on, successor_id",
        "shortages",
        "successor_id is not null, runs_out_on",
    ),
    "possible_duplicates": (
        "pairs.item_id, one.description, other_item_id, other.description as other_description, "
        "replace(replace(evidence, ',', ', '), '_', ' ') as evidence",
        "possible_duplicates as pairs left join core.items as one using (item_id) "
        "left join core.items as other on other.item_id = other_item_id",
        "one.unit_price desc",
    ),
    "disposals": (
        "item_id, description, site_id, replace(condition, '_', ' ') as condition, quantity, value, write_off, reason",
        "disposals",
        "value desc",
    ),
    "levels": (
        "item_id, description, site_id, reorder_point, max_level, current_max_level, investment, expected_line_fill, "
        "reason",
        "stock_levels left join (select item_id, description from core.items) using (item_id)",
        "investment desc",
    ),
    "changes": (
        "item_id, description, site_id, previous_max_level, max_level, "
        "coalesce(own.unit_price, items.unit_price) * (max_level - coalesce(previous_max_level, 0)) as added_value, "
        "cause, detail",
        "changes left join core.items using (item_id) left join core.item_sites as own using (item_id, site_id)",
        "abs(added_value) desc",
    ),
    "availability": (
        "equipment_id, site_id, fleet_size, operational_availability, required_fleet_size, "
        "if(required_fleet_size > 0, fleet_availability, null) as fleet_availability, logistics_delay_days",
        "availability",
        "operational_availability",
    ),
    "rejected_rows": ("file, row_number, column_name, value, problem", "rejected_rows", "file, row_number"),
}


def listings(db: DuckDBPyConnection, is_network: bool) -> dict[str, Listing]:
    found = {}
    for name, (columns, rows, order) in LISTED.items():
        top = db.sql(f"select {columns} from {rows} order by {order}, 1, 2, 3 limit {MOST_ROWS}").pl()
        if not is_network:
            top = top.drop("site_id", strict=False)
        if name == "purchases" and top["is_funded"].all():
            top = top.drop("is_funded")
        found[name] = listing(
            top.head(SHORT_ROWS) if name in SHORT else top,
            db.sql(f"select count(*) from {rows.partition(' left join ')[0]}").fetchall()[0][0],
        )
    return found


def changed_repairs(db: DuckDBPyConnection) -> int:
    return int(db.sql("select count(*) from repair_choices where choice != current_choice").fetchall()[0][0])


def layers(db: DuckDBPyConnection) -> list[dict[str, Any]]:
    totals = db.sql("select layer, sum(value) as value, count(*) as item_count from stratification group by layer").pl()
    found = totals.rows_by_key("layer", named=True, unique=True)
    return [found[name] | {"name": name, "label": label} for name, label in LAYERS.items() if name in found]


def by_criticality(items: pl.DataFrame) -> Listing:
    lines = pl.col("lines_ahead")
    classes = items.group_by("criticality").agg(
        item_count=pl.len(),
        stocked_count=(pl.col("max_level") > 0).sum(),
        annual_lines=pl.sum("annual_lines"),
        stock_value=pl.when(pl.col("stock_value").count() > 0).then(pl.sum("stock_value")),
        investment=pl.sum("investment"),
        expected_line_fill=((lines * pl.col("expected_line_fill")).sum() / lines.sum()).fill_nan(None),
    )
    return listing(classes.sort(pl.col("criticality").cast(pl.Enum(CRITICALITIES))))


def unstocked(items: pl.DataFrame) -> Listing:
    """The vital and essential items that are held nowhere and may yet be asked for, the most wanted first."""
    is_exposed = (pl.col("max_level") == 0) & (pl.col("annual_lines") > 0) & (pl.col("criticality") != "auxiliary")
    exposed = items.filter(is_exposed).sort(pl.col("criticality") != "vital", -pl.col("lines_ahead"), "item_id")
    columns = ("item_id", "description", "criticality", "annual_lines", "unit_price", "lead_time_days", "on_hand")
    return listing(exposed.select(columns))


def outcomes(db: DuckDBPyConnection) -> dict[str, Any] | None:
    table = db.sql("from outcomes").pl()
    if (sentence := promise_sentence(table)) is None:
        return None
    shown = table.select(
        "since",
        "criticality",
        lines_forecast=pl.col("promised_lines").round().cast(pl.Int64),
        lines="lines",
        promised_fill="promised_line_fill",
        replayed_fill="line_fill",
        verdict="verdict",
        lines_of_new_parts=pl.when(pl.col("unplanned_lines") > 0).then("unplanned_lines"),
    )
    return {"sentence": sentence, "table": listing(shown)}


def backtest(db: DuckDBPyConnection) -> dict[str, Any] | None:
    if (run := latest_run(db, "backtest")) is None:
        return None
    results = db.sql("from backtest").pl()
    notes = "select message from history.notes where run_id = ? and topic = 'backtest' order by rowid"
    *caveats, verdict = db.sql(notes, params=[run["run_id"]]).pl()["message"]
    return {
        "run": run,
        "verdict": verdict,
        "caveats": caveats,
        "configured": results.filter(policy="configured").row(0, named=True),
        "chart": backtest_chart(results, run["currency"]),
        "at_equal_wait": comparison_by_wait(results),
        "at_equal_fill": comparison(results),
        "cash": comparison_of_cash(results),
        "disposal": db.sql("from backtest_disposal").pl().rows_by_key("policy", named=True, unique=True),
    }


def data_notes(db: DuckDBPyConnection, run_id: str) -> dict[str, Any]:
    notes = db.sql("from history.notes where run_id = ? and topic != 'backtest' order by rowid", params=[run_id]).pl()
    counts = "select source_table, outcome, row_count from history.row_counts where run_id = ? order by rowid"
    return {
        "messages": notes["message"].head(NOTES_SHOWN).str.head(NOTE_CHARACTERS).to_list(),
        "message_count": notes.height,
        "row_counts": listing(db.sql(counts, params=[run_id]).pl()),
    }
