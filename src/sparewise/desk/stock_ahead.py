"""A part's stock through the horizon and the orders behind it, as the last run planned them."""

import math
from dataclasses import dataclass
from datetime import date, timedelta
from typing import Any, NamedTuple

import numpy as np
import polars as pl
from duckdb import DuckDBPyConnection

from sparewise.desk.history_chart import month_number
from sparewise.desk.part import Part, units_axis
from sparewise.intake import core
from sparewise.models.numerics.arrays import Floats
from sparewise.planning.projection.shelf import KeptOutset, shelf_by_day
from sparewise.reports.charts import Axis, Chart, Point, Series
from sparewise.reports.explain.case import row_number

TICKS = 4
HEADROOM = 1.05
# An order that is not funded has no day. One that is accepted has left `purchases`, and is taken as placed today.
ORDERS = """
    select 'open' as kind, site_id, order_id, quantity, expected_on as arrives_on, flags
    from open_orders where item_id = $1
    union all by name
    select 'today' as kind, site_id, exact_quantity as quantity, order_on, due_on as arrives_on, flags
    from bought
    union all by name
    select 'later' as kind, site_id, exact_quantity as quantity, order_on, due_on as arrives_on, flags
    from planned_orders where item_id = $1
    union all by name
    select 'accepted' as kind, site_id, open_qty as quantity from decision_outcomes
    where item_id = $1 and (subject, decision, outcome) = ('purchase', 'accept', 'honoured') and open_qty > 0
    order by kind != 'accepted', arrives_on nulls last, site_id"""


class Shelf(NamedTuple):
    """`empty_from` is the day from which it stays empty with no new order, if that is within the horizon."""

    chart: Chart
    empty_from: date | None


@dataclass(frozen=True)
class Ahead:
    kept: KeptOutset
    orders: pl.DataFrame
    calls: pl.DataFrame
    jobs: pl.DataFrame

    def listed(self, part: Part) -> list[dict[str, Any]]:
        today, days = part.case.inputs.as_of, {site["site_id"]: site["buying_days"] for site in part.sites}
        return [
            order | {"order_on": today, "arrives_on": today + timedelta(days[order["site_id"]])}
            if order["kind"] == "accepted"
            else order
            for order in self.orders.to_dicts()
        ]

    def shelf(self, part: Part, place: int) -> Shelf:
        inputs = part.case.inputs
        sites = inputs.labels.select("site_id").with_row_index("position")
        later = self.orders.filter(pl.col("arrives_on").is_not_null(), kind="later").join(sites, "site_id")
        later = later.with_columns(day=inputs.days_to("arrives_on"), units="quantity")
        planned, idle = (shelf_by_day(part.catalogue, self.kept, place, orders) for orders in (later, None))
        series = [Series("today", "With no new order", _steps(idle))] * bool((planned != idle).any())
        series.append(Series("curve-0", "As planned", _steps(planned)))
        title = "Units on the shelf" + f", at {part.sites[place]['site_id']}" * inputs.is_network
        chart = Chart(_months(inputs.as_of, len(planned)), units_axis(title, HEADROOM * planned.max()), series)
        last = int(np.flatnonzero(idle > 0).max(initial=-1))
        return Shelf(chart, inputs.as_of + timedelta(last + 1) if last + 1 < len(idle) else None)


def read_ahead(db: DuckDBPyConnection, part: Part) -> Ahead | None:
    """None where the run projected nothing: it had no stock table, or is of an earlier release."""
    item_id = part.case.item["item_id"]
    if (kept := core.load_outset(db, row_number(db, item_id))) is None:
        return None
    db.register("bought", part.case.tables["purchases"])
    queries = (
        ORDERS,
        "from order_changes where item_id = $1 and action != 'cancel'",
        "from planned_work where item_id = $1 order by date",
    )
    return Ahead(KeptOutset(*kept), *(db.sql(query, params=[item_id]).pl() for query in queries))


def _months(today: date, day_count: int) -> Axis:
    """With ticks at the ends too, which set the scale and have no label."""
    months = range(month_number(today) + (today.day > 1), month_number(today + timedelta(day_count)))
    firsts = [date(month // 12, month % 12 + 1, 1) for month in months[:: math.ceil(len(months) / TICKS) or 1]]
    return Axis("", {0.0: "", day_count: ""} | {float((day - today).days): f"{day:%b %Y}" for day in firsts})


def _steps(units: Floats) -> list[Point]:
    """
    >>> _steps(np.array([2.0, 2.0, 1.0]))
    [(0, 2.0), (2, 2.0), (2, 1.0), (3, 1.0)]
    """
    starts = np.flatnonzero(np.diff(units, prepend=np.inf)).tolist()
    spans = zip(starts, [*starts[1:], len(units)], strict=True)
    return [(day, float(units[span[0]])) for span in spans for day in span]
