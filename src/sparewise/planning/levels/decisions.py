"""Levels that are not the method's to choose: a manager's overrides, and limits on an item's total in a network."""

import numpy as np
import polars as pl

from sparewise.models.numerics.arrays import Ints
from sparewise.models.numerics.rounding import UNLIMITED
from sparewise.planning.levels.limits import moved_to, site_limits
from sparewise.planning.levels.problem import Levels, Problem, filled


def overrides_at(problem: Problem) -> pl.DataFrame:
    """The overrides of these positions' levels. `row` is the place among them."""
    sites = problem.inputs.sites.height
    rows = problem.inputs.overrides.filter(
        pl.col("item").is_in(pl.Series(problem.items).implode()),
        pl.col("site").is_not_null(),
        pl.col("reorder_point").is_not_null() | pl.col("max_level").is_not_null(),
    ).unique(["item", "site"], keep="last", maintain_order=True)
    place = np.searchsorted(problem.items, rows["item"].to_numpy()) * sites + rows["site"].to_numpy()
    return rows.select(pl.col("reorder_point").floor(), pl.col("max_level").ceil(), "reason", row=pl.Series(place))


def overridden(problem: Problem, model: Levels, overrides: pl.DataFrame) -> Levels:
    """The overridden levels, and −1 elsewhere. What an override leaves blank follows the model's order quantity."""
    rows = overrides["row"].to_numpy()
    reorder_point, max_level = (overrides[name].cast(pl.Float64).to_numpy() for name in Levels._fields)
    own = Levels(model.reorder_point[rows], model.max_level[rows])
    limits = site_limits(problem)
    with_lot = np.clip(reorder_point + own.max_level - own.reorder_point, limits.lowest[rows], limits.cap[rows])
    level = np.where(np.isnan(max_level), np.maximum(with_lot, reorder_point + 1), max_level).astype(np.int64)
    point = np.where(np.isnan(reorder_point), moved_to(own, level).reorder_point, reorder_point)
    fixed = Levels(np.full(len(problem), -1), np.full(len(problem), -1))
    fixed.reorder_point[rows], fixed.max_level[rows] = np.clip(point, -1, level - 1), level
    return fixed


def within_totals(problem: Problem, model: Levels, fixed: Levels) -> Levels:
    """`fixed`, with every site fixed for the items whose total is outside their `minimum_level` and `maximum_level`.

    Missing units go to the busiest sites that have room. A cut is shared in proportion to the levels.
    """
    shape = len(problem.items), problem.inputs.sites.height
    items, limits = problem.inputs.items[problem.items], site_limits(problem)
    least = items["minimum_level"].fill_null(0).ceil().cast(pl.Int64).to_numpy()
    most = np.maximum(items["maximum_level"].fill_null(UNLIMITED).floor().cast(pl.Int64).to_numpy(), least)
    is_fixed = fixed.max_level >= 0
    levels = filled(fixed, model)
    held = levels.max_level.reshape(shape)
    total = held.sum(axis=1)
    missing, surplus = np.maximum(least - total, 0)[:, np.newaxis], np.maximum(total - most, 0)[:, np.newaxis]

    busiest = np.argsort(np.where(is_fixed, 1, -problem.annual_demand).reshape(shape), axis=1, kind="stable")
    room = np.minimum(np.where(is_fixed, 0, limits.highest - levels.max_level).reshape(shape), missing)
    room = np.take_along_axis(room, busiest, axis=1)
    room[:, 0] += np.maximum(missing[:, 0] - room.sum(axis=1), 0)
    added = np.empty_like(held)
    np.put_along_axis(added, busiest, _differences(np.minimum(room.cumsum(axis=1), missing)), axis=1)

    spare = np.where(is_fixed, 0, levels.max_level - limits.lowest).reshape(shape).cumsum(axis=1)
    cut = _differences(spare * np.minimum(surplus, spare[:, -1:]) // np.maximum(spare[:, -1:], 1))

    moved = moved_to(levels, (held + added - cut).ravel())
    is_moved = np.repeat((missing + surplus)[:, 0] > 0, shape[1]) & ~is_fixed
    return Levels(*(np.where(is_moved, new, old) for new, old in zip(moved, fixed, strict=True)))


def _differences(running: Ints) -> Ints:
    return np.diff(running, axis=1, prepend=0)
