"""Today's purchases as orders to suppliers: raised to price breaks, and topped up to minimum order values."""

from dataclasses import dataclass, replace

import numpy as np
import polars as pl

from sparewise.domain.notes import some
from sparewise.domain.wording import number, plain
from sparewise.models.allocation.sharing import fund_in_order
from sparewise.models.numerics.arrays import Floats
from sparewise.models.numerics.rounding import DUST
from sparewise.models.projection.events import WANT, Sites
from sparewise.models.projection.stock_paths import EVEN
from sparewise.models.projection.top_ups import top_up
from sparewise.planning.actions.funding import budget_today
from sparewise.planning.actions.settlement import Settlement
from sparewise.planning.actions.suppliers import Suppliers
from sparewise.planning.projection.horizon import Horizon
from sparewise.planning.projection.order_lines import new_lines, noted
from sparewise.planning.projection.outset import Outset
from sparewise.planning.projection.price_breaks import worth_raising

ORDER = ("supplier_id", "site_id")
# An order is topped up with nothing that would be wanted later than this.
TOP_UP_MONTHS = 60
BELOW_MINIMUM = (
    "Orders below the supplier's min_order_value, with too little needed in five years or too little budget to top "
    "them up: {}. See supplier_orders. Ask the supplier to waive the minimum, or hold the order."
)


@dataclass(frozen=True)
class Buying:
    """`outset` is without today's purchases. Each method takes them, and returns them changed.

    Neither touches a position whose purchase a planner has decided.
    """

    outset: Outset
    settled: Settlement
    suppliers: Suppliers

    def at_breaks(self, orders: pl.DataFrame, lots: pl.DataFrame) -> pl.DataFrame:
        if lots.is_empty():
            return orders
        at_site, in_all = self._room(self.outset.ordering(orders).sites)
        item = self.outset.catalogue.inputs.positions.item
        free = orders.filter("is_funded", pl.col("held_over_qty") == 0)
        free = free.join(self.settled.decided, "position", "anti", maintain_order="left")
        raised = free.join(
            worth_raising(self.outset, self.suppliers, lots, free, np.minimum(at_site, in_all[item])), "position"
        ).sort("priority")
        items, extra = item[raised["position"].to_numpy()], pl.col("lot") - pl.col("exact_quantity")
        raised = raised.filter(extra.cum_sum().over(pl.Series(items)) <= pl.Series(in_all[items]) + DUST)
        raised = raised.filter(self._is_affordable(orders, raised["lot"] * raised["price"] - raised["value"]))
        orders = orders.join(raised.select("position", "lot", "price"), "position", "left", maintain_order="left")
        needed, price = plain(pl.col("exact_quantity")), plain(pl.col("price").round(4))
        text = pl.format("Raised from {} to reach the price of {}.", needed, price)
        return noted(orders, pl.col("lot").is_not_null(), "price_break", text).with_columns(
            exact_quantity=pl.coalesce("lot", "exact_quantity"),
            unit_price=pl.coalesce("price", "unit_price"),
            value=(pl.col("lot") * pl.col("price")).fill_null(pl.col("value")),
        )

    def topped_up(self, orders: pl.DataFrame) -> pl.DataFrame:
        gaps = (
            orders.filter("is_funded", pl.col("min_order_value") > 0)
            .group_by(ORDER, maintain_order=True)
            .agg(gap=pl.first("min_order_value") - pl.sum("value"), is_needed=pl.sum("shortfall") > 0)
            .filter(pl.col("gap") > DUST, "is_needed")
            .with_row_index("order")
        )
        if gaps.is_empty():
            return orders
        later = self._later_orders(orders, gaps)
        counts = np.bincount(later["order"], minlength=gaps.height)
        arrays = (column.to_numpy(writable=True) for column in (gaps["gap"], later["value"], later["day"]))
        chosen = later.filter(top_up(counts, *arrays))
        costs = chosen.group_by("order", maintain_order=True).agg(pl.sum("value"))
        chosen = chosen.join(costs.filter(self._is_affordable(orders, costs["value"])), "order", "semi")
        added = chosen.group_by("position", maintain_order=True).agg(
            added=pl.sum("units"), added_value=pl.sum("value"), added_day=pl.min("day")
        )
        fresh = added.join(orders, "position", "anti")["position"].to_numpy()
        lines = new_lines(self.outset.catalogue, self.settled, self.suppliers, fresh, np.zeros(len(fresh)))
        lines = lines.with_columns(value=0.0)
        orders = pl.concat([orders, lines], how="diagonal_relaxed").join(
            added, "position", "left", maintain_order="left"
        )
        text = pl.format(
            "Takes {} that would be ordered from {}, to reach the supplier's minimum of {}.",
            plain(pl.col("added")),
            self.outset.horizon.on(pl.col("added_day")),
            number(pl.col("min_order_value")),
        )
        return noted(orders, pl.col("added").is_not_null(), "top_up", text).with_columns(
            exact_quantity=pl.col("exact_quantity") + pl.col("added").fill_null(0),
            value=pl.col("value") + pl.col("added_value").fill_null(0),
            top_up_qty=pl.col("added").fill_null(0),
            top_up_value=pl.col("added_value").fill_null(0),
            early_days=pl.when(pl.col("exact_quantity") == 0).then("added_day").otherwise(0.0),
        )

    def _later_orders(self, orders: pl.DataFrame, gaps: pl.DataFrame) -> pl.DataFrame:
        """The orders that the even path would place with each short order's supplier and site, soonest first."""
        outset, inputs = self.outset.ordering(orders), self.outset.catalogue.inputs
        at_site, in_all = self._room(outset.sites)
        places = pl.DataFrame([self.suppliers.ids, inputs.column("site_id")]).with_row_index("position")
        places = places.join(gaps, ORDER).select(pl.col("position").cast(pl.Int64), "order")
        places = places.join(orders.filter(~pl.col("is_funded")), "position", "anti")
        places = places.join(self.settled.decided, "position", "anti")
        is_sold = np.isin(inputs.positions.item, inputs.positions.item[places["position"].to_numpy()])
        sites = outset.sites._replace(share=outset.sites.share * is_sold)
        further = replace(outset, sites=sites, horizon=Horizon.of(outset.catalogue, TOP_UP_MONTHS))
        _, listed = further.follow(EVEN, is_listed=True)
        later = listed.filter(pl.col("detail") >= 0, kind=WANT).join(places, "position").sort("day", "position")
        rows, so_far = later["position"].to_numpy(), pl.col("units").cum_sum()
        items = pl.Series(inputs.positions.item[rows])
        return (
            later.with_columns(price=self.suppliers.price(rows, later["units"].to_numpy()))
            .filter(
                so_far.over("position") <= pl.Series(at_site[rows]) + DUST,
                so_far.over(items) <= pl.Series(in_all[items]) + DUST,
            )
            .join(orders.select("position", paid="unit_price"), "position", "left")
            .with_columns(value=pl.col("units") * pl.min_horizontal("price", "paid"))
            .sort("order", "day", "position")
        )

    def _room(self, sites: Sites) -> tuple[Floats, Floats]:
        """What each position may take beyond what it has ordered, and each item before any of it would be in excess."""
        pool, positions = self.settled.pool, self.outset.catalogue.inputs.positions
        above = positions.sum(sites.position + sites.unrepaired - pool.max_level)
        return pool.ceiling - sites.position, self.settled.retention.table["own_qty"].to_numpy() - above

    def _is_affordable(self, orders: pl.DataFrame, values: pl.Series) -> pl.Series:
        """Only money that no needed line could use goes on ordering more."""
        catalogue = self.outset.catalogue
        left = budget_today(catalogue.settings, catalogue.inputs.ordered_this_month)
        left -= float(orders.filter("is_funded")["value"].sum())
        return pl.Series(fund_in_order(values.to_numpy(writable=True), left))


def by_supplier(orders: pl.DataFrame) -> pl.DataFrame:
    """Lines with no supplier are in no order. Accepted ones are not listed again, and count towards the minimum."""
    value, is_listed = pl.col("value"), ~pl.col("is_accepted")
    return (
        orders.filter("is_funded", pl.col("supplier_id").is_not_null())
        .group_by(*ORDER, "order_on")
        .agg(
            pl.col("value", "top_up_value").filter(is_listed).sum(),
            pl.col("min_order_value", "order_cost").first(),
            line_count=is_listed.sum(),
            accepted_value=value.filter("is_accepted").sum(),
        )
    )


def supplier_orders(partitions: list[pl.DataFrame]) -> pl.DataFrame:
    """The table, from each partition's purchases `by_supplier`."""
    value, terms = pl.col("value"), ("min_order_value", "order_cost")
    return (
        pl.concat(partitions)
        .group_by(*ORDER, "order_on", *terms)
        .sum()
        .with_columns(is_below_minimum=value + pl.col("accepted_value") < pl.col("min_order_value") - DUST)
        .filter((pl.col("line_count") > 0) | pl.col("is_below_minimum"))
        .sort(-pl.col("value"), *ORDER)
    )


def supplier_notes(table: pl.DataFrame) -> list[str]:
    short = table.filter("is_below_minimum")["supplier_id"].unique(maintain_order=True)
    return [BELOW_MINIMUM.format(some(short, "supplier"))] if len(short) else []
