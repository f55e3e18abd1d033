"""Stratification: the reason for which each unit is held."""

import numpy as np
import polars as pl

from sparewise.inputs import Inputs
from sparewise.models.arrays import DAYS_PER_YEAR, Floats
from sparewise.models.excess import fill_layers
from sparewise.placing.holdings import Holdings, gather_at
from sparewise.placing.retention import Retention
from sparewise.settings import Settings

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
    reorder_point = np.clip(holdings.reorder_point, 0.0, holdings.max_level)
    in_transit = np.minimum(np.round(_lead_time_demand(inputs, settings, holdings)), reorder_point)
    sizes = (holdings.backordered, reorder_point - in_transit, in_transit, holdings.max_level - reorder_point)
    for_own_use = holdings.assets.total - retention.excess.total - retention.foreign_kept
    own_layers = fill_layers(for_own_use, [size.sum(axis=1) for size in sizes])
    quantities = np.column_stack([*own_layers, retention.foreign_kept, retention.excess.total]).round(9)
    items, layers = np.nonzero(quantities > 0)
    return inputs.items.select("item_id", "unit_price")[items].with_columns(
        layer=pl.Series(LAYERS).gather(layers),
        quantity=quantities[items, layers],
        value=pl.col("unit_price") * pl.Series(quantities[items, layers]),
    )


def _lead_time_demand(inputs: Inputs, settings: Settings, holdings: Holdings) -> Floats:
    """The units in resupply to each site, leaving out waits at a depot, which safety stock covers."""
    lead_time = inputs.grid("lead_time_days")
    purchase_days = lead_time + settings.costs.lead_time_surcharge_days

    def repair_days(column: str) -> Floats:
        days = inputs.grid(column)
        return np.where(np.isnan(days), lead_time, days)

    is_repairable = inputs.items.select("is_repairable").to_numpy()
    bought_share = np.where(is_repairable, inputs.items.select("condemnation_fraction").to_numpy(), 1.0)
    source_days = bought_share * purchase_days + (1 - bought_share) * repair_days("depot_repair_days")
    repaired_here = holdings.annual_demand * inputs.grid("base_repair_fraction") * is_repairable
    sent_on = holdings.annual_demand - repaired_here
    is_base = holdings.family != np.arange(inputs.sites.height)
    unit_days = (
        repaired_here * repair_days("base_repair_days")
        + sent_on * is_base * inputs.grid("order_ship_days")
        + gather_at(holdings.family, sent_on) * source_days
    )
    return np.asarray(unit_days / DAYS_PER_YEAR)
