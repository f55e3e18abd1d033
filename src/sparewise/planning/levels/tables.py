"""The published tables that follow from the levels."""

import polars as pl

from sparewise.domain import flags
from sparewise.domain.schema import Tables
from sparewise.planning.levels.availability import availability
from sparewise.planning.levels.catalogue import Catalogue
from sparewise.planning.levels.curve import cost_curve
from sparewise.planning.levels.step import LevelPlan


def level_tables(catalogue: Catalogue, plan: LevelPlan) -> Tables:
    """`stock_levels`, `cost_curve` and `availability`, beside the plan's own tables."""
    inputs, forecast, current = catalogue.inputs, catalogue.forecast, catalogue.inputs.current_levels
    stock_levels = plan.levels.with_columns(
        *inputs.labels,
        min_level=pl.col("reorder_point") + 1,
        order_qty=pl.col("max_level") - pl.col("reorder_point"),
        investment=pl.col("max_level") * inputs.column("unit_price"),
        current_reorder_point=current["reorder_point"],
        current_max_level=current["max_level"],
        flags=flags.printed(plan.levels["flags"].to_numpy()),
    )
    return plan.tables | {
        "stock_levels": stock_levels,
        "cost_curve": cost_curve(plan.outlines, stock_levels, forecast.annual_lines),
        "availability": availability(inputs, forecast, plan.levels),
    }
