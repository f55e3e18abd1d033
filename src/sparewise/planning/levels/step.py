"""The step that sets every position's levels."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
import polars as pl

from sparewise.domain.notes import note_rows
from sparewise.domain.schema import Tables
from sparewise.planning.levels import curve
from sparewise.planning.levels.assignment import METHOD_NAMES, unmatched_groups
from sparewise.planning.levels.catalogue import Catalogue
from sparewise.planning.levels.deciding import decide
from sparewise.planning.levels.network.caveats import irregular_in_families
from sparewise.planning.levels.offers import Outcome
from sparewise.planning.levels.prediction import predict
from sparewise.planning.levels.pricing import Settled
from sparewise.planning.levels.problem import Problem
from sparewise.planning.levels.reasons import reasons
from sparewise.planning.levels.remarks import remarks


class LevelPlan(NamedTuple):
    """`levels` has a row per position: the columns of `stock_levels` that are chosen or predicted. Flags are values.

    `outlines` has the other choices that each method had, and `tables` whatever else the methods publish.
    """

    levels: pl.DataFrame
    outlines: pl.DataFrame
    tables: Tables


def set_levels(catalogue: Catalogue, settled: Mapping[str, Settled] = {}) -> LevelPlan:
    """A partition takes the prices that have been `settled` for the methods whose targets it shares with others."""
    plans = [_plan(method, problem, settled.get(method)) for method, problem in catalogue.problems.items()]
    notes = [note_rows("stocking", unmatched_groups(catalogue.inputs, catalogue.settings))]
    notes += [note_rows("stocking", irregular_in_families(problem)) for problem in catalogue.problems.values()]
    notes += [plan.tables["notes"] for plan in plans]
    return LevelPlan(
        plans[0].levels if len(plans) == 1 else pl.concat(plan.levels for plan in plans).sort("position"),
        pl.concat(plan.outlines for plan in plans),
        {name: table for plan in plans for name, table in plan.tables.items()} | {"notes": pl.concat(notes)},
    )


def _plan(method: str, problem: Problem, settled: Settled | None) -> LevelPlan:
    answer, limits, overrides, fixed, model, has_model = decide(method, problem, settled and settled.meeting(problem))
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
    points = answer.whole.menu.outline(answer.whole.choice) if answer.whole and not settled else np.empty((0, 3))
    return LevelPlan(rows, curve.outline(method, points), told.tables | {"notes": note_rows("stocking", told.notes)})
