"""Stratification: the reason for which each unit is held."""

import numpy as np
import polars as pl

from sparewise.models.numerics.arrays import DAYS_PER_YEAR
from sparewise.models.retention.excess import fill_layers
from sparewise.planning.actions.holdings import Holdings
from sparewise.planning.actions.retention import Retention
from sparewise.planning.levels.catalogue import Catalogue

LAYERS = (
    "backorders",
    "safety_stock",
    "lead_time_demand",
    "order_quantity",
    "own_retention",
    "foreign_retention",
    "excess",
)
UNUSABLE = ("blocked", "expiring", "expired")


def stratify(catalogue: Catalogue, holdings: Holdings, retention: Retention) -> pl.DataFrame:
    """A row per item and layer that holds anything."""
    inputs, total = catalogue.inputs, catalogue.inputs.positions.sum
    reorder_point = total(np.clip(holdings.reorder_point, 0.0, holdings.max_level))
    # Waits at a depot for want of stock are left out, since safety stock covers them.
    in_resupply = catalogue.forecast.ahead.annual_demand * catalogue.resupply.mean_days / DAYS_PER_YEAR
    in_transit = np.minimum(np.round(total(in_resupply)), reorder_point)
    backordered, max_level = total(holdings.owed), total(holdings.max_level)
    assets = holdings.assets(inputs.positions).total
    for_own_use = assets - retention.excess_qty - retention.foreign_kept
    own_layers = fill_layers(
        for_own_use, [backordered, reorder_point - in_transit, in_transit, max_level - reorder_point]
    )
    quantities = np.column_stack([*own_layers, retention.foreign_kept, retention.excess_qty]).round(9)
    items, layers = np.nonzero(quantities > 0)
    owned = holdings.on_hand + holdings.in_repair + holdings.unserviceable + holdings.on_order
    mean_price = total(owned * inputs.numbers("unit_price"))[items] / assets[items]
    usable = inputs.items.select("item_id")[items].with_columns(
        layer=pl.Series(LAYERS).gather(layers),
        quantity=quantities[items, layers],
        value=mean_price * quantities[items, layers],
    )
    unusable = (
        inputs.items.select(
            "item_id",
            layer=pl.lit(layer),
            quantity=total(getattr(holdings, layer)),
            value=total(getattr(holdings, layer) * inputs.numbers("unit_price")),
        ).filter(pl.col("quantity") > 0)
        for layer in UNUSABLE
    )
    return pl.concat([usable, *unusable], how="vertical_relaxed").sort("item_id", maintain_order=True)
