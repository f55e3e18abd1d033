"""Stratification: the reason for which each unit is held."""

import numpy as np
import polars as pl

from sparewise.domain.inputs import Inputs
from sparewise.domain.settings import Settings
from sparewise.models.numerics.arrays import DAYS_PER_YEAR
from sparewise.models.retention.excess import fill_layers
from sparewise.planning.actions.holdings import Holdings
from sparewise.planning.actions.retention import Retention
from sparewise.planning.resupply import Resupply

LAYERS = (
    "backorders",
    "safety_stock",
    "lead_time_demand",
    "order_quantity",
    "own_retention",
    "foreign_retention",
    "excess",
)


def stratify(inputs: Inputs, settings: Settings, holdings: Holdings, retention: Retention) -> pl.DataFrame:
    """A row per item and layer that holds anything."""
    reorder_point = np.clip(holdings.reorder_point, 0.0, holdings.max_level).sum(axis=1)
    # Waits at a depot for want of stock are left out, since safety stock covers them.
    in_resupply = holdings.annual_demand * Resupply.of(inputs, settings).mean_days / DAYS_PER_YEAR
    in_transit = np.minimum(np.round(in_resupply.sum(axis=1)), reorder_point)
    backordered, max_level = holdings.backordered.sum(axis=1), holdings.max_level.sum(axis=1)
    for_own_use = holdings.assets.total - retention.excess.total - retention.foreign_kept
    own_layers = fill_layers(
        for_own_use, [backordered, reorder_point - in_transit, in_transit, max_level - reorder_point]
    )
    quantities = np.column_stack([*own_layers, retention.foreign_kept, retention.excess.total]).round(9)
    items, layers = np.nonzero(quantities > 0)
    return inputs.items.select("item_id", "unit_price")[items].with_columns(
        layer=pl.Series(LAYERS).gather(layers),
        quantity=quantities[items, layers],
        value=pl.col("unit_price") * pl.Series(quantities[items, layers]),
    )
