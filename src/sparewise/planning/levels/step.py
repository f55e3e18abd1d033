"""The step that sets every position's levels."""

from contextlib import suppress
from importlib import import_module
from typing import NamedTuple

import numpy as np
import polars as pl

from sparewise.domain import schema
from sparewise.domain.errors import InputError
from sparewise.domain.schema import Tables
from sparewise.planning.levels import curve
from sparewise.planning.levels.assignment import ECHELON_METHOD, METHOD_NAMES, unmatched_groups
from sparewise.planning.levels.catalogue import Catalogue
from sparewise.planning.levels.limits import Limits
from sparewise.planning.levels.network.caveats import irregular_in_families
from sparewise.planning.levels.offers import Offer, Outcome
from sparewise.planning.levels.overrides import accepted_at, overridden, overrides_at, still_sound, unmet, within_totals
from sparewise.planning.levels.prediction import predict
from sparewise.planning.levels.problem import Levels, Problem
from sparewise.planning.levels.reasons import reasons
from sparewise.planning.levels.remarks import remarks
from sparewise.planning.levels.targets import Solution


class LevelPlan(NamedTuple):
    """`levels` has a row per position: the columns of `stock_levels` that are chosen or predicted. Flags are values.

    `outlines` has the other choices that each method had, and `tables` whatever else the methods publish.
    """

    levels: pl.DataFrame
    outlines: pl.DataFrame
    tables: Tables


class Answer(NamedTuple):
    offer: Offer
    levels: Levels
    whole: Solution | None
    parts: list[Solution]


class Decided(NamedTuple):
    """The last `answer`, around the levels that `overrides` have `fixed`. The `model` is the first, if any."""

    answer: Answer
    limits: Limits
    overrides: pl.DataFrame
    fixed: Levels
    model: Levels
    has_model: bool


def set_levels(catalogue: Catalogue) -> LevelPlan:
    plans = [_plan(method, problem) for method, problem in catalogue.problems.items()]
    notes = [schema.notes("stocking", unmatched_groups(catalogue.inputs, catalogue.settings))]
    notes += [schema.notes("stocking", irregular_in_families(problem)) for problem in catalogue.problems.values()]
    notes += [plan.tables["notes"] for plan in plans]
    return LevelPlan(
        plans[0].levels if len(plans) == 1 else pl.concat(plan.levels for plan in plans).sort("position"),
        pl.concat(plan.outlines for plan in plans),
        {name: table for plan in plans for name, table in plan.tables.items()} | {"notes": pl.concat(notes)},
    )


def decide(method: str, problem: Problem) -> Decided:
    """Ask the method, then ask again around whatever is not its to choose, so that its target or budget still holds."""
    limits, overrides = Limits.of(problem), overrides_at(problem)
    try:
        answer = _ask(method, problem, limits)
        model, has_model = answer.levels, True
    except InputError:
        if overrides.is_empty():
            raise
        # Overrides change what must be held, so only the run that has them can name the least budget.
        model, has_model = Levels(limits.lowest - 1, limits.lowest), False
    fixed = _fixed(method, problem, limits, model, overrides)
    if (fixed.max_level >= 0).any():
        answer = _ask(method, problem, limits.around(fixed))

    # An accepted level is fixed only if it would move, so that the others keep the method's reasons.
    if (accepted := accepted_at(problem)).height:
        given, accepted = overrides, still_sound(accepted, limits, model, answer.levels)
        for kept in unmet(accepted, answer.levels), accepted:
            if unmet(accepted, fixed.where(fixed.max_level >= 0, answer.levels)).height:
                with suppress(InputError):  # the budget no longer pays for them
                    more = _fixed(method, problem, limits, model, both := given.vstack(kept).sort("row"))
                    answer, fixed, overrides = _ask(method, problem, limits.around(more)), more, both
    return Decided(answer, limits, overrides, fixed, model, has_model)


def _plan(method: str, problem: Problem) -> LevelPlan:
    answer, limits, overrides, fixed, model, has_model = decide(method, problem)
    is_fixed = fixed.max_level >= 0
    levels = fixed.where(is_fixed, answer.levels)
    model, prediction = model.where(is_fixed, levels), predict(method, problem, levels)
    told = answer.offer.explain(Outcome(answer.levels, prediction, answer.parts))
    reason, flags = remarks(
        problem, limits, levels, reasons(problem, levels, told), told.flags, overrides, model if has_model else None
    )
    is_known = pl.Series(~is_fixed | has_model)
    rows = prediction.with_columns(
        **levels._asdict(),
        position=problem.rows,
        method=pl.lit(method, dtype=METHOD_NAMES),
        model_reorder_point=pl.when(is_known).then(pl.Series(model.reorder_point)),
        model_max_level=pl.when(is_known).then(pl.Series(model.max_level)),
        reason=reason,
        flags=flags,
    )
    points = answer.whole.menu.outline(answer.whole.choice) if answer.whole else np.empty((0, 3))
    return LevelPlan(rows, curve.outline(method, points), told.tables | {"notes": schema.notes("stocking", told.notes)})


def _fixed(method: str, problem: Problem, limits: Limits, model: Levels, overrides: pl.DataFrame) -> Levels:
    fixed = overridden(limits, model, overrides)
    is_shared = problem.inputs.is_network and method != ECHELON_METHOD
    return within_totals(problem, limits, model, fixed) if is_shared else fixed


def _ask(method: str, problem: Problem, limits: Limits) -> Answer:
    offer: Offer = import_module(f"{__package__}.methods.{method}").offer(problem, limits)
    if isinstance(offer.options, Levels):
        return Answer(offer, offer.options, None, [])
    whole, parts = offer.meet(offer.options, offer.targets)
    return Answer(offer, whole.choice.levels, whole, parts)
