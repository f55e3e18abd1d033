"""Taking a price break where the discount is worth more than the cost of holding the further units."""

import numpy as np
import polars as pl

from sparewise.models.numerics.arrays import DAYS_PER_YEAR, Floats
from sparewise.models.numerics.rounding import DUST, supplier_qty
from sparewise.planning.actions.suppliers import Suppliers
from sparewise.planning.projection.outset import Outset


def best_lots(outset: Outset, suppliers: Suppliers, room: Floats) -> pl.DataFrame:
    """For each `position` with a break, the `lot` of least yearly cost that fits, and that cost for each unit.

    Lots of Q at price p cost D·p + D·A/Q + h·p·Q/2 a year (Hadley and Whitin's all-units discount). `room` is how far
    above its maximum a position may go.
    """
    rows, sites, costs = suppliers.breaks["position"].unique().to_numpy(), outset.sites, outset.catalogue.settings.costs
    usual = np.maximum(sites.max_level - sites.reorder_point, 1.0)[rows]
    options = _options(outset, suppliers, pl.DataFrame({"position": rows, "wanted": usual, "room": room[rows]}))
    holding = costs.holding_per_price * pl.col("price") * pl.col("lot") / 2 / pl.col("annual")
    cost = (1 + costs.price_surcharge) * pl.col("price") + pl.col("order_cost") / pl.col("lot") + holding
    return _cheapest(options.with_columns(cost=cost)).select("position", "lot", unit_cost="cost", is_break="is_break")


def worth_raising(
    outset: Outset, suppliers: Suppliers, lots: pl.DataFrame, orders: pl.DataFrame, room: Floats
) -> pl.DataFrame:
    """The `position`, larger `lot` and `price` of each of today's orders that should rise to a break.

    Every unit bought now spares a later one at the `unit_cost` of the best lot. The units that only restore the reorder
    point are not held on the order's account. `room` is what each position may take beyond its order.
    """
    orders = orders.join(lots.select("position", "unit_cost"), "position", maintain_order="left")
    rows, sites, costs = orders["position"].to_numpy(), outset.sites, outset.catalogue.settings.costs
    asked = orders.select(
        "position",
        "unit_cost",
        wanted="exact_quantity",
        room=room[rows],
        restoring=(pl.col("exact_quantity") - pl.Series((sites.max_level - sites.reorder_point)[rows])).clip(0),
    )
    price, lot = pl.col("price"), pl.col("lot")
    outlay = (1 + costs.price_surcharge) * price * lot
    holding = costs.holding_per_price * price * (lot - pl.col("restoring")) ** 2 / 2 / pl.col("annual")
    cost = pl.when(pl.col("annual") > 0).then(outlay + holding - pl.col("unit_cost") * lot).otherwise(outlay)
    best = _cheapest(_options(outset, suppliers, asked).with_columns(cost=cost))
    return best.filter("is_break").select("position", "lot", "price")


def _options(outset: Outset, suppliers: Suppliers, asked: pl.DataFrame) -> pl.DataFrame:
    """The `wanted` quantity and each larger break within its `room` and a month's budget, in whole packs."""
    larger = asked.join(suppliers.breaks.drop("unit_price"), "position").filter(pl.col("min_qty") > pl.col("wanted"))
    options = pl.concat([asked.with_columns(min_qty="wanted"), larger])
    rows, sites, budget = (
        options["position"].to_numpy(),
        outset.sites,
        outset.catalogue.settings.purchases.budget_per_month,
    )
    lot = supplier_qty(options["min_qty"].to_numpy(), sites.least_order[rows], sites.order_multiple[rows])
    options = options.with_columns(
        suppliers.terms(rows)["order_cost"],
        lot=lot,
        price=suppliers.price(rows, lot),
        annual=outset.daily_use[rows] * DAYS_PER_YEAR,
    ).with_columns(extra=pl.col("lot") - pl.col("lot").min().over("position"))
    is_affordable = pl.col("lot") * pl.col("price") <= (np.inf if budget is None else budget)
    options = options.with_columns(is_break=pl.col("extra") > DUST)
    return options.filter(~pl.col("is_break") | (is_affordable & (pl.col("extra") <= pl.col("room") + DUST)))


def _cheapest(options: pl.DataFrame) -> pl.DataFrame:
    return options.sort("position", "cost", "lot").unique("position", keep="first", maintain_order=True)
