"""What every method's rows say about overrides, limits and doubtful data."""

import numpy as np
import polars as pl

from sparewise.domain import wording
from sparewise.models.numerics.arrays import Bools
from sparewise.planning.levels import reasons
from sparewise.planning.levels.limits import site_limits
from sparewise.planning.levels.problem import Choice, Levels, Problem

DATA_FLAGS = {
    "unpriced": "is_unpriced",
    "rejected_row": "has_rejected_row",
    "default_criticality": "is_criticality_default",
    "superseded": "is_superseded",
}


def remarks(
    problem: Problem, choice: Choice, levels: Levels, model: Levels | None, overrides: pl.DataFrame
) -> tuple[pl.Series, pl.Series]:
    """Each position's reason and flags: the method's own, with what it could not know added."""
    is_overridden = np.zeros(len(problem), np.bool_)
    is_overridden[overrides["row"].to_numpy()] = True
    limits, is_superseded = site_limits(problem), problem.column("is_superseded").to_numpy()
    at_least = (levels.max_level == limits.lowest) | (levels.reorder_point == limits.least_point)
    at_least = (at_least & (limits.lowest > 0)) | _is_total_at(problem, levels, "minimum_level")
    at_most = (levels.max_level == limits.highest) & (levels.max_level <= problem.numbers("site_maximum_level"))
    at_most = (at_most & ~is_superseded) | _is_total_at(problem, levels, "maximum_level")
    at_least &= (levels.max_level > 0) & ~is_overridden
    at_most &= ~is_overridden

    reason = choice.reason.clone()
    if (rows := np.flatnonzero(at_least | at_most | is_superseded)).size:
        successor = problem.column("superseded_by").gather(rows)
        opening = wording.where(is_superseded[rows], reasons.policy(Levels(*(a[rows] for a in levels))))
        text = wording.joined(
            opening.otherwise(pl.lit(reason.gather(rows))),
            pl.format("Superseded by {}.", pl.lit(successor)),
            wording.where(at_least[rows], "Its minimum_level allows no less."),
            wording.where(at_most[rows], "Its maximum_level allows no more."),
        )
        reason = reason.scatter(rows, text)
    if overrides.height:
        overrides = overrides.sort("row")
        reason = reason.scatter(overrides["row"], _override_reason(levels, model, overrides))

    item_flags = problem.inputs.items[problem.items].select(
        pl.concat_list(pl.when(column).then(pl.lit(flag)) for flag, column in DATA_FLAGS.items()).list.join(",")
    )
    own = pl.lit(None, pl.String) if choice.flags is None else pl.lit(choice.flags).replace("", None)
    flags = wording.joined(
        wording.where(is_overridden, "override").otherwise(own),
        wording.where(at_least, "minimum_level"),
        wording.where(at_most, "maximum_level"),
        pl.lit(item_flags.to_series().replace("", None).gather(np.arange(len(problem)) // problem.inputs.sites.height)),
        separator=",",
    )
    return reason, flags


def _is_total_at(problem: Problem, levels: Levels, limit: str) -> Bools:
    """Where the item's total stands at that limit, at the sites that hold or use it."""
    rounded = np.ceil if limit == "minimum_level" else np.floor
    sites = problem.inputs.sites.height
    of_item = rounded(problem.inputs.items[limit].to_numpy()[problem.items])
    is_total_at = np.repeat(levels.max_level.reshape(-1, sites).sum(axis=1) == of_item, sites)
    return np.asarray(is_total_at & ((levels.max_level > 0) | (problem.annual_demand > 0)))


def _override_reason(levels: Levels, model: Levels | None, overrides: pl.DataFrame) -> pl.Series:
    rows = overrides["row"].to_numpy()
    instead = pl.lit("Without the overrides, the model has no plan to show.")
    if model is not None:
        policy = reasons.policy(Levels(*(a[rows] for a in model))).str.to_lowercase()
        instead = pl.format("The model would {}", policy).str.replace("would do not", "would not")
    why = pl.lit(overrides["reason"]).str.strip_chars_end(". ")
    return wording.joined(
        reasons.policy(Levels(*(a[rows] for a in levels))),
        pl.format("Set by override: {}.", why).fill_null("Set by override."),
        instead,
    )
