"""What each item's levels rest on."""

import hashlib

import polars as pl

from sparewise.domain.forecast import Forecast
from sparewise.domain.inputs import Inputs
from sparewise.domain.settings import Settings
from sparewise.planning.resupply import Resupply

TERMS = (
    "criticality",
    "set_size",
    "min_order_qty",
    "order_multiple",
    "minimum_level",
    "maximum_level",
    "backorder_cost",
    "backorder_cost_per_year",
    "essentiality",
    "superseded_by",
)


def level_basis(inputs: Inputs, forecast: Forecast, settings: Settings, levels: pl.DataFrame) -> pl.DataFrame:
    """The `level_basis` table, a row per item in order."""
    # Without the defaults, so that a release with a new setting does not look like a change of settings.
    in_force = settings.model_dump_json(include={"costs", "demand", "stocking"}, exclude_defaults=True)
    method = levels["method"].gather_every(inputs.sites.height).cast(pl.String)
    return inputs.items.select(
        "item_id",
        annual_demand=forecast.annual_demand.sum(axis=1),
        unit_price="unit_price",
        resupply_days=Resupply.of(inputs, settings).mean_days.mean(axis=1),
        terms=pl.concat_str(
            pl.lit(method), *(pl.format(f"{name}={{}}", name) for name in TERMS), separator=" ", ignore_nulls=True
        ),
        settings_hash=pl.lit(hashlib.sha256(in_force.encode()).hexdigest()[:8]),
    )
