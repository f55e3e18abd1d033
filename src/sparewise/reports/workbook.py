"""`recommendations.xlsx`: a summary, a sheet for each action, and the levels."""

from pathlib import Path
from typing import Any, NamedTuple

import polars as pl
from duckdb import DuckDBPyConnection
from xlsxwriter import Workbook

from sparewise.domain.wording import counted
from sparewise.reports.decision import Decision
from sparewise.reports.figures import CELL_FORMATS, IS_ABOUT_REPAIR, hundredths, kind_of, whole
from sparewise.reports.spreadsheet_csv import write_csv

WORKBOOK = "recommendations.xlsx"
# Far below Excel's own limit, because a sheet is written a cell at a time and a CSV a hundred times faster.
SHEET_ROWS = 50_000
CELL_CHARACTERS = 32_767

FLAG_FORMAT = '"TRUE";"TRUE";"FALSE"'  # or LibreOffice shows 1 and 0
HEADER = {"bold": True, "font_color": "#ffffff", "bg_color": "#17324d"}


class Sheet(NamedTuple):
    purpose: str
    query: str


SHEETS = {
    "transfers": Sheet("Move these first.", "select * exclude run_id from transfers"),
    "repairs": Sheet("Send these to repair.", "select * exclude run_id from repairs"),
    "purchases": Sheet("Order these, from priority 1 down.", "select * exclude run_id from purchases"),
    "disposals": Sheet(
        "Dispose of these. Where the condition is on_order, cancel the order.", "select * exclude run_id from disposals"
    ),
    "levels": Sheet(
        "At or below reorder_point, order up to max_level; 0 means do not stock. Load levels_for_erp.csv, not these.",
        """
        select
            item_id, site_id, (select description from core.items where item_id = levels.item_id) as description,
            min_level, max_level, reorder_point, order_qty, current_reorder_point, current_max_level, investment,
            expected_line_fill, flags, reason
        from stock_levels as levels
        order by levels.rowid""",
    ),
    "repair_choices": Sheet(
        "What is to become of failed units. Settle the changes first, since every other sheet counts on them.",
        f"""
        select * exclude run_id from repair_choices where {IS_ABOUT_REPAIR}
        order by choice = current_choice, annual_saving desc, item_id""",
    ),
    "loans": Sheet("The lending between sites that the levels count on.", "select * exclude run_id from loans"),
    "reorder_list": Sheet(
        "What is at or below its reorder point, and what fills the gap.", "select * exclude run_id from reorder_list"
    ),
    "changes": Sheet("The levels that moved since the review before.", "select * exclude run_id from changes"),
    "decision_outcomes": Sheet(
        "What each decision did. Enter an accepted open_qty in the ERP: it has left its own sheet.",
        "select * exclude run_id from decision_outcomes",
    ),
    "planned_work": Sheet(
        "Coming jobs, those that will lack parts first.", "select * exclude run_id from planned_work"
    ),
    "supplier_orders": Sheet("Today's purchases, as orders to send.", "select * exclude run_id from supplier_orders"),
    "order_changes": Sheet("Call the supplier about these.", "select * exclude run_id from order_changes"),
    "planned_orders": Sheet(
        "The orders that follow today's, if demand comes at its forecast.",
        """
        select
            order_on, item_id, site_id, description, supplier_id, quantity, value, needed_on, due_on, is_funded, flags,
            warning
        from planned_orders""",
    ),
    "cash_plan": Sheet("Orders, stock and fill by month.", "select * exclude run_id from cash_plan"),
    "substitutions": Sheet(
        "Issue these superseded parts first. Their successors serve their backorders.",
        "select * exclude run_id from substitutions",
    ),
    "last_time_buys": Sheet(
        "Order these on their last day. Today's are in Purchases too.", "select * exclude run_id from last_time_buys"
    ),
    "outcomes": Sheet(
        "What earlier reviews promised, and what their levels fill of the demand since.",
        "select * exclude run_id from outcomes",
    ),
    "shortages": Sheet("Discontinued or blocked parts that run out.", "select * exclude run_id from shortages"),
    "possible_duplicates": Sheet(
        "Each pair may be one part. Check before you buy either.",
        """
        select pairs.item_id, one.description, other_item_id, other.description as other_description, evidence
        from possible_duplicates as pairs
        left join core.items as one using (item_id)
        left join core.items as other on other.item_id = other_item_id
        order by pairs.item_id, other_item_id""",
    ),
}
ONLY_WITH_ROWS = (
    "repair_choices",
    "loans",
    "decision_outcomes",
    "substitutions",
    "last_time_buys",
    "outcomes",
    "shortages",
    "possible_duplicates",
    "planned_work",
    "supplier_orders",
    "order_changes",
    "planned_orders",
    "cash_plan",
)
# Millions of descriptions and reasons would make a file too large to load.
LONG_LEVELS = """
    select item_id, site_id, min_level, max_level, reorder_point, order_qty, flags from stock_levels"""


def write_workbook(db: DuckDBPyConnection, decision: Decision, folder: Path, work: Path | None = None) -> None:
    """XlsxWriter keeps each sheet in a file meanwhile. In `work`, the next run clears those that a killed one left."""
    with Workbook(folder / WORKBOOK, {"constant_memory": True, "nan_inf_to_errors": True, "tmpdir": work}) as book:
        summary, contents = book.add_worksheet("Summary"), []
        for name, (purpose, query) in SHEETS.items():
            row_count = db.sql(f"select count(*) from ({query})").fetchall()[0][0]
            if name in ONLY_WITH_ROWS and not row_count:
                continue
            sheet = book.add_worksheet(name.replace("_", " ").capitalize())
            if row_count <= SHEET_ROWS:
                _write_table(book, sheet, db.sql(query).pl())
            else:
                file = f"{Path(WORKBOOK).stem}-{name}.csv"
                write_csv(db.sql(LONG_LEVELS if name == "levels" else query), folder / file)
                notice = (
                    f"The {whole(row_count)} rows are too many for a sheet. They are all in {file}, beside this file."
                )
                sheet.write_string(0, 0, notice, book.add_format({"bold": True}))
                purpose += f" All in {file}."
            contents.append((sheet.name, row_count, purpose))
        _write_summary(book, summary, decision, contents)


def _write_table(book: Any, sheet: Any, frame: pl.DataFrame) -> None:
    """Text goes through `write_string`, which never takes it for a formula, a number or a link."""
    frame = frame.with_columns(pl.col(pl.String).str.head(CELL_CHARACTERS).replace("", None))
    # The indent leaves room for the filter's button.
    left, right, cells = book.add_format(HEADER), book.add_format(HEADER | {"align": "right", "indent": 2}), []
    for place, column in enumerate(frame):
        kind = kind_of(column.name, column.dtype)
        is_flag = column.dtype == pl.Boolean
        style = book.add_format({"num_format": FLAG_FORMAT if is_flag else CELL_FORMATS[kind]})
        write = sheet.write_boolean if is_flag else sheet.write_string if kind == "text" else sheet.write_number
        if column.dtype == pl.Date:
            write, style = sheet.write_datetime, book.add_format({"num_format": "yyyy-mm-dd", "align": "left"})
        cells.append((place, write, style))
        sheet.set_column(place, place, _width(column))
        sheet.write_string(0, place, column.name, left if kind == "text" else right)
    for row, values in enumerate(frame.iter_rows(), start=1):
        for (place, write, style), value in zip(cells, values, strict=True):
            if value is not None:
                write(row, place, value, style)
    sheet.autofilter(0, 0, frame.height, frame.width - 1)
    sheet.freeze_panes(1, 1)
    sheet.repeat_rows(0)
    sheet.set_landscape()
    sheet.fit_to_pages(1, 0)


def _width(column: pl.Series) -> int:
    """Room for the longest value, and for the filter's button beside the heading."""
    if column.dtype.is_numeric():
        longest = len(hundredths(max(column.abs().drop_nulls(), default=0)))
    else:
        longest = max(column.cast(pl.String).str.len_chars().drop_nulls(), default=0)
    return min(max(longest + 2, len(column.name) + 5), 90 if column.name in ("reason", "warning") else 45)


def _write_summary(book: Any, sheet: Any, decision: Decision, contents: list[tuple[str, int, str]]) -> None:
    currency = decision.run["currency"]
    outlook = [
        (each["label"], each["investment"], each["expected_line_fill"], f"{each['meaning'].capitalize()}.")
        for each in decision.scenarios.values()
    ]
    blocks: dict[tuple[str, ...], list[Any]] = {
        ("Outlook", f"Investment, {currency}", "Line fill", ""): outlook,
        ("Action", f"Value, {currency}", "", ""): [(a.label, a.value, None, a.detail) for a in decision.actions],
        ("Sheet", "Rows", "", ""): [(name, count, None, purpose) for name, count, purpose in contents],
    }
    styles = [book.add_format({"num_format": CELL_FORMATS[kind]}) for kind in ("text", "whole", "share")]
    styles.append(book.add_format({"indent": 1}))
    headers = [book.add_format(HEADER | {"align": side}) for side in ("left", "right", "right", "left")]
    lines = [
        decision.headline,
        decision.contrast,
        f"{counted(decision.item_count, 'item')}. Run {decision.run['run_id']}.",
    ]
    if decision.review and not decision.actions:
        lines.append("There is no stock table, so the action sheets are empty.")

    sheet.write_string(0, 0, decision.title, book.add_format({"bold": True, "font_size": 15}))
    for row, line in enumerate(lines, start=1):
        sheet.write_string(row, 0, line)
    row = len(lines) + 2
    for headings, rows in blocks.items():
        for values in [headings, *rows] if rows else []:
            for place, (value, style) in enumerate(zip(values, headers if values is headings else styles, strict=True)):
                if value is not None:
                    (sheet.write_string if isinstance(value, str) else sheet.write_number)(row, place, value, style)
            row += 1
        row += bool(rows)
    for place, width in enumerate((22, 18, 11, 100)):
        sheet.set_column(place, place, width)
    sheet.hide_gridlines(2)
    sheet.set_landscape()
    sheet.fit_to_pages(1, 1)
