"""The step that follows each position through the horizon, and reads the orders and the cash from that."""

from dataclasses import fields, replace
from typing import NamedTuple

import numpy as np
import polars as pl

from sparewise.domain import schema
from sparewise.domain.notes import item_notes, note_rows
from sparewise.domain.schema import Tables
from sparewise.models.projection.stock_paths import EVEN
from sparewise.planning.actions.ledger import Actions
from sparewise.planning.actions.settlement import Settlement
from sparewise.planning.actions.step import Placed
from sparewise.planning.actions.suppliers import Suppliers
from sparewise.planning.levels.catalogue import Catalogue
from sparewise.planning.projection.budget import follow_within_budget
from sparewise.planning.projection.cash_plan import Spending, cash_plan
from sparewise.planning.projection.declined import holding_off
from sparewise.planning.projection.horizon import Horizon
from sparewise.planning.projection.incoming import open_lines, other_receipts
from sparewise.planning.projection.need_dates import with_need_days
from sparewise.planning.projection.order_changes import order_notes, order_tables
from sparewise.planning.projection.order_lines import dated_purchases, numbered, planned_orders
from sparewise.planning.projection.outset import HELD_OVER, Outset
from sparewise.planning.projection.price_breaks import best_lots
from sparewise.planning.projection.supplier_orders import Buying, by_supplier, supplier_notes, supplier_orders
from sparewise.planning.projection.work_list import work_list, work_notes

TABLES = ("purchases", "planned_orders", "open_orders", "order_changes", "planned_work")
UNFUNDED = (
    "Not paid for within the horizon by purchases.budget_per_month: {}. See the last rows of planned_orders. A part "
    "whose least order costs more than a month's budget is never bought."
)
INDEPENDENT = (
    "In cash_plan and planned_orders, repairs of assemblies never wait for a part, though their parts' use is counted: "
    "{}. So the fill there may be higher than in stock_levels."
)


class Ahead(NamedTuple):
    """What a partition adds to the tables that sum over all items."""

    spending: Spending
    by_supplier: pl.DataFrame


def plan_ahead(catalogue: Catalogue, placed: Placed) -> tuple[Tables, Outset | None, Ahead | None]:
    """A partition's purchases keep their ranks among all, and are numbered once they are joined."""
    if catalogue.inputs.stock is None:
        return _empty(TABLES), None, None
    settled, suppliers, pool = placed.settled, placed.suppliers, placed.settled.pool
    horizon = Horizon.of(catalogue, catalogue.settings.purchases.horizon_months)
    outset, purchases, tables = _dated(catalogue, placed, horizon)
    outset = holding_off(outset.ordering(purchases), settled.decided)
    even = follow_within_budget(outset, EVEN, pool.weight, is_listed=True)
    purchases, wanted = _held_over(outset, purchases, even.orders)
    later = planned_orders(outset, settled, suppliers, wanted)
    dated = pl.concat(each.filter("is_funded").select("order_on", "value") for each in (purchases, later))
    listed = purchases.filter(~pl.col("is_accepted"))
    tables |= {
        "purchases": listed if catalogue.inputs.is_partition else numbered(listed),
        "planned_orders": later,
        "planned_work": work_list(outset, even.listed),
    }
    spending = Spending.of(outset, _at_current_levels(catalogue, placed, horizon), pool.weight, dated)
    notes = [
        *work_notes(outset, tables["planned_work"]),
        *order_notes(tables["open_orders"]),
        *item_notes({INDEPENDENT: catalogue.inputs.assemblies["parent_item_id"]}),
        *item_notes({UNFUNDED: later.filter(~pl.col("is_funded"))["item_id"]}),
    ]
    return tables | {"notes": note_rows("orders", notes)}, outset, Ahead(spending, by_supplier(purchases))


def sum_ahead(partitions: list[Ahead | None]) -> Tables:
    if not (given := [each for each in partitions if each is not None]):
        return _empty(("supplier_orders", "cash_plan"))
    orders = supplier_orders([each.by_supplier for each in given])
    return {
        "supplier_orders": orders,
        "cash_plan": cash_plan([each.spending for each in given]),
        "notes": note_rows("orders", supplier_notes(orders)),
    }


def _empty(names: tuple[str, ...]) -> Tables:
    return {name: schema.tables("published")[name].empty() for name in names}


def _dated(catalogue: Catalogue, placed: Placed, horizon: Horizon) -> tuple[Outset, pl.DataFrame, Tables]:
    """The outset, today's purchases with their dates, and the tables of the open orders."""
    settled, suppliers = placed.settled, placed.suppliers
    outset, lines, receipts = _outset(catalogue, settled, suppliers, horizon)
    outset, orders = _on_terms(outset, settled, suppliers, placed.tables["purchases"])

    bought = orders.with_columns(day=outset.sites.buying_days[orders["position"].to_numpy()], units="exact_quantity")
    supplies = [each.select("position", "day", "units") for each in (lines, bought, receipts)]
    days = with_need_days(outset, pl.concat(supplies)).drop("position", "day", "units")
    bought = bought.hstack(days.slice(lines.height, bought.height))
    tables = order_tables(outset, suppliers, settled.pool.weight, lines.hstack(days.head(lines.height)))
    return outset, dated_purchases(outset, bought), tables


def on_terms(catalogue: Catalogue, settled: Settlement, suppliers: Suppliers, needed: pl.DataFrame) -> pl.DataFrame:
    """Today's purchases, raised to price breaks and topped up."""
    if not suppliers.have_terms:
        return needed
    horizon = Horizon.of(catalogue, catalogue.settings.purchases.horizon_months)
    outset = _outset(catalogue, settled, suppliers, horizon)[0]
    return _on_terms(outset, settled, suppliers, needed)[1]


def _on_terms(
    outset: Outset, settled: Settlement, suppliers: Suppliers, needed: pl.DataFrame
) -> tuple[Outset, pl.DataFrame]:
    """With the outset whose later orders are in the best lots."""
    own_qty = outset.catalogue.inputs.positions.spread(settled.retention.table["own_qty"].to_numpy())
    lots = best_lots(outset, suppliers, np.minimum(settled.pool.ceiling - settled.pool.max_level, own_qty))
    needed = needed.with_columns(top_up_qty=0.0, top_up_value=0.0, early_days=0.0)
    orders = Buying(outset, settled, suppliers).at_breaks(needed, lots)
    outset = _in_lots(outset, lots.filter("is_break"))
    return outset, Buying(outset, settled, suppliers).topped_up(orders)


def _outset(
    catalogue: Catalogue, settled: Settlement, suppliers: Suppliers, horizon: Horizon
) -> tuple[Outset, pl.DataFrame, pl.DataFrame]:
    """With the open order lines, and the other receipts."""
    lines, others = open_lines(catalogue, settled, horizon), other_receipts(catalogue, settled)
    receipts = lines.select(others.columns).vstack(others)
    return Outset.of(catalogue, settled, suppliers, horizon, receipts, settled.jobs), lines, others


def _in_lots(outset: Outset, lots: pl.DataFrame) -> Outset:
    if lots.is_empty():
        return outset
    least = outset.sites.least_order.copy()
    least[lots["position"].to_numpy()] = lots["lot"].to_numpy()
    return replace(outset, sites=outset.sites._replace(least_order=least))


def _held_over(outset: Outset, purchases: pl.DataFrame, wanted: pl.DataFrame) -> tuple[pl.DataFrame, pl.DataFrame]:
    """What is not funded today is listed once: as a later order under a monthly budget, and else in `purchases`."""
    is_held_over = pl.col("detail") == HELD_OVER
    needed = purchases.select("position", needed_day=outset.catalogue.inputs.days_to("needed_on"), is_held_over=True)
    wanted = wanted.with_columns(is_held_over=is_held_over).join(needed, ["position", "is_held_over"], "left")
    if outset.catalogue.settings.purchases.budget_per_month is None:
        return purchases, wanted.filter(~is_held_over)
    is_listed_later = pl.col("position").is_in(wanted.filter(is_held_over)["position"].implode())
    return purchases.filter(pl.col("is_funded") | ~is_listed_later), wanted


def _at_current_levels(catalogue: Catalogue, placed: Placed, horizon: Horizon) -> Outset | None:
    """What would happen with none of today's actions but a last-time buy. A part with no level of its own has ours."""
    if not catalogue.inputs.has_current_levels:
        return None
    point, highest = (column.cast(pl.Float64).to_numpy() for column in catalogue.inputs.current_levels)
    is_blank = np.isnan(highest)
    settled, none = placed.settled, np.zeros(len(point))
    actions = Actions(*[none] * len(fields(Actions)))
    idle = replace(settled, actions=actions, scrapped=(none, none), disposed={"on_order": none})
    purchases = placed.tables["purchases"]
    is_last = settled.last_buys.is_due[catalogue.inputs.positions.item[purchases["position"].to_numpy()]]
    outset = _outset(catalogue, idle, placed.suppliers, horizon)[0].ordering(purchases.filter(is_last))
    return outset.at_levels(*np.where(is_blank, (settled.pool.reorder_point, settled.pool.max_level), (point, highest)))
