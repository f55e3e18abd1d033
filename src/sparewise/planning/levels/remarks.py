"""What every method's rows say about overrides, limits and doubtful data."""

import numpy as np
import polars as pl

from sparewise.domain import wording
from sparewise.domain.flags import Flag
from sparewise.models.numerics.arrays import Bools, Ints
from sparewise.planning.levels.limits import Limits
from sparewise.planning.levels.problem import Levels, Problem
from sparewise.planning.levels.reasons import policy

DATA_FLAGS = {
    "is_unpriced": Flag.UNPRICED,
    "has_rejected_row": Flag.REJECTED_ROW,
    "is_criticality_default": Flag.DEFAULT_CRITICALITY,
    "has_default_value": Flag.DEFAULT_VALUE,
    "is_superseded": Flag.SUPERSEDED,
}


def remarks(
    problem: Problem,
    limits: Limits,
    levels: Levels,
    reason: pl.Series,
    flags: Ints | int,
    overrides: pl.DataFrame,
    model: Levels | None,
) -> tuple[pl.Series, Ints]:
    """Each position's reason and flags, with what the method could not know added."""
    at_least, at_most = _at_limits(problem, limits, levels)
    flags = flags | Flag.MINIMUM_LEVEL.where(at_least) | Flag.MAXIMUM_LEVEL.where(at_most)
    flags[overrides["row"].to_numpy()] = Flag.OVERRIDE
    for column, flag in DATA_FLAGS.items():
        flags |= problem.positions.spread(flag.where(problem.inputs.items[column].to_numpy()[problem.items]))

    if (rows := np.flatnonzero((Flag.MINIMUM_LEVEL | Flag.MAXIMUM_LEVEL | Flag.SUPERSEDED).among(flags))).size:
        opening = wording.where(Flag.SUPERSEDED.among(flags[rows]), policy(levels.take(rows)))
        text = wording.joined(
            opening.otherwise(pl.lit(reason.gather(rows))),
            pl.format("Superseded by {}.", pl.lit(problem.column("superseded_by").gather(rows))),
            wording.where(at_least[rows], "Its minimum_level allows no less."),
            wording.where(at_most[rows], "Its maximum_level allows no more."),
        )
        reason = reason.scatter(rows, text)
    reason, expires = _with_pack_conflicts(problem, levels, reason)
    flags |= Flag.SHELF_LIFE.where(expires)
    if overrides.height:
        reason = reason.scatter(overrides["row"], _override_reason(levels, model, overrides))
    if (on_demand := problem.forecast.remarks) is not None:
        on_demand = on_demand.filter(np.isin(on_demand["position"], problem.rows))
        rows = np.searchsorted(problem.rows, on_demand["position"])
        flags[rows] |= on_demand["flags"].to_numpy()
        reason = reason.scatter(rows, reason.gather(rows) + " " + on_demand["remark"])
    for status, flag in ("discontinued", Flag.DISCONTINUED), ("blocked", Flag.BLOCKED):
        if (rows := np.flatnonzero(problem.column("status") == status)).size:
            flags[rows] |= flag
            reason = reason.scatter(rows, reason.gather(rows) + f" It is {status}, so none is bought.")
    return reason, flags


def _with_pack_conflicts(problem: Problem, levels: Levels, reason: pl.Series) -> tuple[pl.Series, Bools]:
    """The reasons, with a word where the least lot does not fit under the maximum, or expires; and where it does."""
    packs = problem.packs
    is_held = (levels.max_level > 0) & packs.is_used & (packs.lots.least > packs.lots.set_size)
    is_too_big, expires = is_held & (levels.order_qty < packs.lots.least), is_held & (packs.wasted > 0)
    if not (rows := np.flatnonzero(is_too_big | expires)).size:
        return reason, expires
    least, usable = wording.number(packs.lots.least[rows]), wording.number(packs.usable[rows])
    text = wording.joined(
        pl.lit(reason.gather(rows)),
        wording.where(is_too_big[rows], pl.format("The least order is {}, which takes stock past the maximum.", least)),
        wording.where(expires[rows], pl.format("Of a least order of {}, about {} are used in time.", least, usable)),
    )
    return reason.scatter(rows, text), expires


def _at_limits(problem: Problem, limits: Limits, levels: Levels) -> tuple[Bools, Bools]:
    """Where a position stands at its minimum and its maximum. Its item's total counts at sites that hold or use it."""
    positions, is_held = problem.positions, levels.max_level > 0
    total, counts = positions.sum(levels.max_level), is_held | (problem.annual_demand > 0)
    at_red_line = (levels.max_level == limits.lowest) | (levels.reorder_point == limits.least_point)
    at_least = (at_red_line & (limits.lowest > 0)) | positions.spread(total == limits.least_total)
    at_most = (levels.max_level == limits.highest) & limits.has_maximum
    return at_least & is_held, at_most | (positions.spread(total == limits.most_total) & counts)


def _override_reason(levels: Levels, model: Levels | None, overrides: pl.DataFrame) -> pl.Series:
    rows = overrides["row"].to_numpy()
    instead = pl.lit("Without the overrides, the model has no plan to show.")
    if model is not None:
        would = pl.format("The model would {}", policy(model.take(rows)).str.to_lowercase())
        is_news = overrides["why"].is_not_null().to_numpy() | np.not_equal(model.take(rows), levels.take(rows)).any(0)
        instead = wording.where(is_news, would.str.replace("would do not", "would not"))
    return wording.joined(policy(levels.take(rows)), pl.lit(overrides["why"]), instead)
