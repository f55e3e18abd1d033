"""What every method's rows say about overrides, limits and doubtful data."""

import numpy as np
import polars as pl

from sparewise.models.arrays import Bools
from sparewise.stocking import wording
from sparewise.stocking.problem import Choice, Levels, Problem

DATA_FLAGS = {
    "unpriced": "is_unpriced",
    "rejected_row": "has_rejected_row",
    "default_criticality": "is_criticality_default",
    "superseded": "is_superseded",
}


def remarks(
    problem: Problem, choice: Choice, levels: Levels, model: Levels, overrides: pl.DataFrame
) -> tuple[pl.Series, pl.Series]:
    """Each position's reason and flags: the method's own, with what it could not know added."""
    is_overridden = np.zeros(len(problem), np.bool_)
    is_overridden[overrides["row"].to_numpy()] = True
    at_least = _is_at(problem, levels, "minimum_level") & (levels.max_level > 0) & ~is_overridden
    at_most = _is_at(problem, levels, "maximum_level") & ~is_overridden

    reason = choice.reason.clone()
    is_superseded = problem.column("is_superseded").to_numpy()
    if (rows := np.flatnonzero(at_least | at_most | is_superseded)).size:
        successor = problem.column("superseded_by").gather(rows)
        opening = wording.where(is_superseded[rows], wording.policy(Levels(*(a[rows] for a in levels))))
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


def _is_at(problem: Problem, levels: Levels, limit: str) -> Bools:
    """Where the site's level, or the item's total with some of it at this site, stands at that limit."""
    rounded = np.ceil if limit == "minimum_level" else np.floor
    sites = problem.inputs.sites.height
    of_item = rounded(problem.inputs.items[limit].to_numpy()[problem.items])
    is_total_at = np.repeat(levels.max_level.reshape(-1, sites).sum(axis=1) == of_item, sites)
    is_site_at = levels.max_level == rounded(problem.numbers(f"site_{limit}"))
    return np.asarray(is_site_at | (is_total_at & ((levels.max_level > 0) | (problem.annual_demand > 0))))


def _override_reason(levels: Levels, model: Levels, overrides: pl.DataFrame) -> pl.Series:
    rows = overrides["row"].to_numpy()
    why = pl.lit(overrides["reason"]).str.strip_chars_end(". ")
    return wording.joined(
        wording.policy(Levels(*(a[rows] for a in levels))),
        pl.format("Set by override: {}.", why).fill_null("Set by override."),
        pl.format(
            "The model would {}", wording.policy(Levels(*(a[rows] for a in model))).str.to_lowercase()
        ).str.replace("would do not", "would not"),
    )
