"""The published tables that follow from the levels."""

import numpy as np
import polars as pl

from sparewise.domain.forecast import Forecast
from sparewise.domain.inputs import Inputs
from sparewise.domain.schema import Tables
from sparewise.domain.settings import Settings
from sparewise.models.numerics.arrays import DAYS_PER_YEAR, Floats
from sparewise.models.single_site.availability import all_machines_up, in_series
from sparewise.planning.levels.network.fittings import fittings
from sparewise.planning.levels.performance import evaluate

MEASURES = ("investment", "expected_backorders", "expected_line_fill")


def describe(
    inputs: Inputs, forecast: Forecast, settings: Settings, levels: pl.DataFrame, curve: pl.DataFrame
) -> Tables:
    """`stock_levels`, `cost_curve` and `availability` for these levels, which need not be the ones a method chose.

    `levels` has a row per position with `method`, `reorder_point`, `max_level`, the model's two, `reason` and `flags`;
    a `stock_levels` table will do. `curve` is a `cost_curve`, whose chosen points are worked out afresh.
    """
    reorder_point, max_level = levels["reorder_point"].to_numpy(), levels["max_level"].to_numpy()
    performance = evaluate(inputs, forecast, settings, reorder_point, max_level)
    given, current = inputs.positions("item_id", "site_id", "unit_price"), inputs.current_levels
    stock_levels = levels.with_columns(
        *performance,
        given["item_id"],
        given["site_id"],
        min_level=reorder_point + 1,
        order_qty=max_level - reorder_point,
        investment=max_level * given["unit_price"].to_numpy(),
        current_reorder_point=current["reorder_point"],
        current_max_level=current["max_level"],
    )
    return {
        "stock_levels": stock_levels,
        "cost_curve": _with_chosen(curve, stock_levels, forecast),
        "availability": _availability(inputs, forecast, performance["felt_backorders"].to_numpy()),
    }


def _availability(inputs: Inputs, forecast: Forecast, backorders: Floats) -> pl.DataFrame:
    fitted, count = fittings(inputs), inputs.equipment.height
    each = fitted.availability(backorders)
    waiting, demand = (
        np.bincount(fitted.owner, values[fitted.position] * fitted.share, count)
        for values in (backorders, forecast.annual_demand.ravel())
    )
    return inputs.equipment.with_columns(
        operational_availability=in_series(each, fitted.owner, count),
        fleet_availability=in_series(all_machines_up(each, fitted.machines), fitted.owner, count),
        logistics_delay_days=DAYS_PER_YEAR * waiting / np.where(demand > 0, demand, 1),
    )


def _with_chosen(curve: pl.DataFrame, stock_levels: pl.DataFrame, forecast: Forecast) -> pl.DataFrame:
    lines = pl.col("lines")
    missed = ((1 - pl.col("expected_line_fill")) * lines).sum() / lines.sum()
    chosen = (
        stock_levels.with_columns(lines=np.ravel(forecast.annual_lines))
        .group_by(pl.col("method").cast(pl.String))
        .agg(
            pl.sum("investment"),
            expected_backorders=pl.sum("felt_backorders"),
            expected_line_fill=(1 - missed.fill_nan(0)).clip(0, 1),
            is_chosen=pl.lit(True),
        )
    )
    # The chosen levels are fitted between two points, and may pass a neighbour on one measure and not on another.
    # Such neighbours are left out of the outline, so that each line reads one way.
    more, backorders, fill = (pl.col(name) - pl.col(f"{name}_right") for name in MEASURES)
    others = (
        curve.filter(pl.col("is_chosen").ne_missing(True))
        .join(chosen, on="method")
        .filter(more.abs() > 1e-9 * pl.col("investment"), more.sign() * backorders <= 1e-9, more.sign() * fill >= -1e-9)
        .select("method", *MEASURES, is_chosen=pl.lit(False))
    )
    return pl.concat([others, chosen]).sort("method", "investment", "expected_line_fill")
