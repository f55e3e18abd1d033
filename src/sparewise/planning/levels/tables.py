"""The published tables that follow from the levels."""

import numpy as np
import polars as pl

from sparewise.domain import flags
from sparewise.domain.schema import Tables
from sparewise.planning.levels.assignment import ECHELON_METHOD
from sparewise.planning.levels.availability import availability, fittings
from sparewise.planning.levels.catalogue import Catalogue
from sparewise.planning.levels.curve import cost_curve
from sparewise.planning.levels.problem import Levels
from sparewise.planning.levels.redundancy import with_redundancy
from sparewise.planning.levels.shortage_times import chance_of_backorder, shortage_times
from sparewise.planning.levels.step import LevelPlan


def level_tables(catalogue: Catalogue, plan: LevelPlan) -> Tables:
    """`stock_levels`, `cost_curve`, `availability` and `shortage_times`, beside the plan's own tables."""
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
        "cost_curve": cost_curve(plan.outlines, stock_levels, forecast.of_users(forecast.ahead.annual_lines)),
        **_downtime(catalogue, plan.levels),
    }


def _downtime(catalogue: Catalogue, rows: pl.DataFrame) -> Tables:
    inputs, levels = catalogue.inputs, Levels(*(rows[name].to_numpy() for name in Levels._fields))
    fitted, is_wanted = fittings(inputs), catalogue.is_planned_by("days_of_supply").copy()
    is_wanted[inputs.positions.item[fitted.position]] = True
    is_wanted &= ~catalogue.is_planned_by(ECHELON_METHOD)
    alone, is_alone = catalogue.only(is_wanted), inputs.positions.spread(is_wanted)
    chance = chance_of_backorder(alone, levels)
    in_lots = np.where(is_alone & (levels.order_qty > 1), chance, np.nan)
    felt = rows["felt_backorders"].to_numpy()
    in_series = availability(inputs, alone.forecast.ahead, fitted, felt, in_lots)
    return {
        "availability": with_redundancy(in_series, catalogue, levels, felt),
        "shortage_times": shortage_times(alone, levels, is_alone, chance),
    }
