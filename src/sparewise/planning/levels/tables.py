"""The published tables that follow from the levels."""

from typing import NamedTuple

import numpy as np
import polars as pl

from sparewise.domain import flags
from sparewise.domain.schema import Tables
from sparewise.planning.levels import curve
from sparewise.planning.levels.assignment import ECHELON_METHOD
from sparewise.planning.levels.availability import availability, fittings, over_partitions
from sparewise.planning.levels.catalogue import Catalogue
from sparewise.planning.levels.problem import Levels
from sparewise.planning.levels.redundancy import with_redundancy
from sparewise.planning.levels.shortage_times import chance_of_backorder, shortage_times
from sparewise.planning.levels.step import LevelPlan


class LevelSums(NamedTuple):
    """What a partition adds to `cost_curve` and to `availability`."""

    outlines: pl.DataFrame
    chosen: pl.DataFrame
    availability: pl.DataFrame


def level_tables(catalogue: Catalogue, plan: LevelPlan) -> tuple[Tables, LevelSums]:
    """`stock_levels` and `shortage_times`, beside the plan's own tables."""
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
    available, shortages = _downtime(catalogue, plan.levels)
    chosen = curve.sums(stock_levels, forecast.of_users(forecast.ahead.annual_lines))
    tables = plan.tables | {"stock_levels": stock_levels, "shortage_times": shortages}
    return tables, LevelSums(plan.outlines, chosen, available)


def sum_levels(partitions: list[LevelSums], sampled: list[pl.DataFrame]) -> Tables:
    """`sampled` has the outlines of the methods whose targets partitions share."""
    outlines, chosen, available = zip(*partitions, strict=True)
    return {
        "cost_curve": curve.cost_curve(pl.concat([*outlines, *sampled]), curve.as_point(pl.concat(chosen))),
        "availability": over_partitions(list(available)),
    }


def _downtime(catalogue: Catalogue, rows: pl.DataFrame) -> tuple[pl.DataFrame, pl.DataFrame]:
    inputs, levels = catalogue.inputs, Levels(*(rows[name].to_numpy() for name in Levels._fields))
    fitted, is_wanted = fittings(inputs), catalogue.is_planned_by("days_of_supply").copy()
    is_wanted[inputs.positions.item[fitted.position]] = True
    is_wanted &= ~catalogue.is_planned_by(ECHELON_METHOD)
    alone, is_alone = catalogue.only(is_wanted), inputs.positions.spread(is_wanted)
    chance = chance_of_backorder(alone, levels)
    in_lots = np.where(is_alone & (levels.order_qty > 1), chance, np.nan)
    felt = rows["felt_backorders"].to_numpy()
    in_series = availability(inputs, alone.forecast.ahead, fitted, felt, in_lots)
    return with_redundancy(in_series, catalogue, levels, felt), shortage_times(alone, levels, is_alone, chance)
