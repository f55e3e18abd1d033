"""What the methods that apply a formula to each item have in common."""

import polars as pl

from sparewise.domain import wording
from sparewise.planning.levels import reasons
from sparewise.planning.levels.limits import within_limits
from sparewise.planning.levels.problem import Choice, Levels, Problem


def limited_choice(problem: Problem, wanted: Levels, why: pl.Expr) -> Choice:
    """The formula's levels within the limits. `why` is left out where there is no demand to apply it to."""
    levels, is_capped = within_limits(problem, wanted)
    reason = reasons.reason(
        problem,
        levels,
        wording.where(problem.annual_demand > 0, why),
        wording.where(
            is_capped, pl.format("max_cover_years cuts the maximum from {}.", wording.number(wanted.max_level))
        ),
    )
    return Choice(levels, reason, wording.joined(wording.where(is_capped, "cover_cap")))
