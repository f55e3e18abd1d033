"""Levels that are not the method's to choose: a manager's overrides, and limits on an item's total in a network."""

import numpy as np
import polars as pl

from sparewise.planning.levels.limits import Limits
from sparewise.planning.levels.problem import Levels, Problem


def overrides_at(problem: Problem) -> pl.DataFrame:
    """The overrides of these positions' levels, in order. `row` is the place among them."""
    given = problem.inputs.overrides.filter(
        pl.col("item").is_in(pl.Series(problem.items).implode()),
        pl.col("site").is_not_null(),
        pl.col("reorder_point").is_not_null() | pl.col("max_level").is_not_null(),
    )
    row = pl.Series(np.searchsorted(problem.rows, problem.inputs.positions.find(given)))
    return given.select(pl.col("reorder_point").floor(), pl.col("max_level").ceil(), "reason", row=row).sort("row")


def overridden(limits: Limits, model: Levels, overrides: pl.DataFrame) -> Levels:
    """The overridden levels, and −1 elsewhere. What an override leaves blank follows the model's order quantity."""
    if overrides.is_empty():
        return limits.fixed
    reorder_point, max_level = given = np.full((2, len(limits.lowest)), np.nan)
    given[:, overrides["row"].to_numpy()] = overrides.select(Levels._fields).to_numpy().T
    with_lot = np.clip(reorder_point + model.order_qty, limits.lowest, limits.cap)
    level = np.where(np.isnan(max_level), np.maximum(with_lot, reorder_point + 1), max_level)
    level = np.nan_to_num(level, nan=-1).astype(np.int64)
    point = np.where(np.isnan(reorder_point), limits.moved_to(model, level).reorder_point, reorder_point)
    return Levels(np.maximum(np.minimum(point, level - 1), -1).astype(np.int64), level)


def within_totals(problem: Problem, limits: Limits, model: Levels, fixed: Levels) -> Levels:
    """`fixed`, with every site fixed for the items whose total is outside their `minimum_level` and `maximum_level`.

    Missing units go to the busiest sites that have room, and then to the busiest of all. A cut is shared in proportion
    to the levels.
    """
    positions, is_fixed = problem.positions, fixed.max_level >= 0
    levels = fixed.where(is_fixed, model)
    total = positions.sum(levels.max_level)
    missing = np.maximum(limits.least_total - total, 0)
    surplus = np.maximum(total - np.maximum(limits.most_total, limits.least_total), 0)

    rank = np.where(is_fixed, 1, -problem.annual_demand)
    added = positions.hand_out(missing, np.where(is_fixed, 0, limits.highest - levels.max_level), rank)
    added += positions.hand_out(missing - positions.sum(added), positions.spread(missing), rank)

    spare = np.where(is_fixed, 0, levels.max_level - limits.lowest)
    all_spare, spare_so_far = positions.spread(positions.sum(spare)), positions.running_sum(spare)
    to_cut = np.minimum(positions.spread(surplus), all_spare)
    cut_so_far, cut_before = (
        units * to_cut // np.maximum(all_spare, 1) for units in (spare_so_far, spare_so_far - spare)
    )

    moved = limits.moved_to(levels, levels.max_level + added - (cut_so_far - cut_before))
    return moved.where(positions.spread(missing + surplus > 0) & ~is_fixed, fixed)
