"""Levels that are not the method's to choose: overrides, decisions, and limits on an item's total in a network."""

import numpy as np
import polars as pl

from sparewise.planning.decisions.actions import GROWTH
from sparewise.planning.decisions.levels import asked_levels
from sparewise.planning.levels.limits import Limits
from sparewise.planning.levels.problem import Levels, Problem


def overrides_at(problem: Problem) -> pl.DataFrame:
    """The overrides of these positions' levels, and the rejected and changed ones, in order.

    `row` is the place among them, and `why` the sentence for the reason, which a decision gets later.
    """
    inputs, has_level = problem.inputs, pl.any_horizontal(pl.col(Levels._fields).is_not_null())
    given = inputs.overrides.filter(pl.col("site").is_not_null(), has_level)
    why = pl.format("Set by override: {}.", pl.col("reason").str.strip_chars_end(". ")).fill_null("Set by override.")
    given = given.with_columns(position=inputs.positions.find(given), why=why)
    return _among(problem, pl.concat([given, asked_levels(inputs, "reject", "change")], how="diagonal_relaxed"))


def accepted_at(problem: Problem) -> pl.DataFrame:
    """Likewise, the accepted levels that the ERP does not have yet."""
    return _among(problem, asked_levels(problem.inputs, "accept").with_columns(why=pl.lit(None, pl.String)))


def _among(problem: Problem, given: pl.DataFrame) -> pl.DataFrame:
    given = given.filter(pl.col("item").is_in(pl.Series(problem.items).implode()))
    row = pl.Series(np.searchsorted(problem.rows, given["position"].to_numpy()))
    return given.select(pl.col("reorder_point").floor(), pl.col("max_level").ceil(), "why", row=row).sort("row")


def still_sound(accepted: pl.DataFrame, limits: Limits, *plans: Levels) -> pl.DataFrame:
    """The accepted levels that are within their limits, and near the level in one of these plans."""
    rows = accepted["row"].to_numpy()
    point, level = overridden(limits, plans[0], accepted).take(rows)
    is_near = np.zeros(len(rows), np.bool_)
    for plan in plans:
        low, high = np.sort([level, plan.max_level[rows]], axis=0)
        is_near |= (high < GROWTH * low) | (high <= low + 1)
    is_within = (limits.lowest[rows] <= level) & (level <= limits.highest[rows]) & (point >= limits.least_point[rows])
    return accepted.filter(is_near & is_within)


def unmet(accepted: pl.DataFrame, levels: Levels) -> pl.DataFrame:
    """The accepted levels from which these differ."""
    chosen = levels.take(accepted["row"].to_numpy())._asdict()
    return accepted.filter(pl.any_horizontal(pl.col(name) != pl.Series(level) for name, level in chosen.items()))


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
