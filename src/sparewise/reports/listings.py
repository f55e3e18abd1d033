"""The tables on the page, cut to a size that keeps it light."""

from dataclasses import dataclass
from itertools import accumulate, takewhile

import polars as pl
from markupsafe import escape

from sparewise.reports.figures import kind_of, written

# The page has nine listings that can grow, which must stay under 10 MB together.
MOST_ROWS = 5_000
MOST_BYTES = 1_000_000
CELL_CHARACTERS = 400
MARKUP_BYTES = len("<td></td>")

HEADINGS = {
    "item_id": "Item",
    "other_item_id": "Other item",
    "successor_id": "Successor",
    "supplier_id": "Supplier",
    "order_id": "Order",
    "line_count": "Lines",
    "top_up_value": "Top-up",
    "min_order_value": "Minimum",
    "is_below_minimum": "Below it",
    "provided_qty": "Provided",
    "short_qty": "Short",
    "write_off": "Write-off",
    "annual_demand": "Units a year",
    "site_id": "Site",
    "from_site_id": "From",
    "to_site_id": "To",
    "equipment_id": "Equipment",
    "item_count": "Items",
    "stocked_count": "Stocked",
    "annual_lines": "Requests a year",
    "stock_value": "Today's stock",
    "investment": "Investment",
    "expected_line_fill": "Line fill",
    "reorder_point": "Reorder at",
    "max_level": "Max",
    "current_max_level": "Current max",
    "previous_max_level": "Max before",
    "added_value": "Change in value",
    "is_funded": "Funded",
    "lead_time_days": "Lead time, days",
    "logistics_delay_days": "Wait, days",
    "operational_availability": "Availability",
    "required_fleet_size": "Needed",
    "fleet_availability": "Enough are up",
    "current_choice": "Today",
    "annual_saving": "Saves a year",
    "discard_annual_cost": "Discard",
    "depot_annual_cost": "Depot repair",
    "base_annual_cost": "Base repair",
    "row_number": "Row",
    "column_name": "Column",
    "source_table": "Table",
    "row_count": "Rows",
}


@dataclass(frozen=True)
class Listing:
    """`rows` are the first of `row_count`, as text."""

    columns: list[str]
    is_numeric: list[bool]
    rows: list[tuple[str, ...]]
    row_count: int

    @property
    def headings(self) -> list[str]:
        return [HEADINGS.get(name, name.replace("_", " ").capitalize()) for name in self.columns]


def listing(frame: pl.DataFrame, row_count: int | None = None) -> Listing:
    """As many of the frame's first rows as fit, without the columns that are blank in all of them."""
    text = pl.col(pl.String)
    shortened = pl.when(text.str.len_chars() > CELL_CHARACTERS).then(text.str.head(CELL_CHARACTERS) + "…")
    top = frame.head(MOST_ROWS).with_columns(shortened.otherwise(text))
    cells = {column.name: texts for column in top if any(texts := written(column))}
    rows = list(zip(*cells.values(), strict=True))
    sizes = accumulate(len(escape("".join(row)).encode()) + MARKUP_BYTES * (len(row) + 1) for row in rows)
    fitting = sum(1 for _ in takewhile(lambda size: size <= MOST_BYTES, sizes))
    is_numeric = [kind_of(name, top.schema[name]) != "text" for name in cells]
    return Listing(list(cells), is_numeric, rows[:fitting], frame.height if row_count is None else row_count)
