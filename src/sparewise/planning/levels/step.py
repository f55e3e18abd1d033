"""The step that sets every position's levels."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import polars as pl

from sparewise.domain import schema
from sparewise.domain.errors import InputError
from sparewise.domain.forecast import Forecast
from sparewise.domain.inputs import Inputs
from sparewise.domain.schema import Tables
from sparewise.domain.settings import Settings
from sparewise.models.numerics.arrays import Bools, Ints
from sparewise.planning.levels.assignment import METHOD_NAMES, item_methods, items_by_method, unmatched_groups
from sparewise.planning.levels.decisions import overridden, overrides_at, within_totals
from sparewise.planning.levels.description import describe
from sparewise.planning.levels.fill import DEFAULT_FILL, Target, is_vital_to_hold, meet, policies_for
from sparewise.planning.levels.limits import site_limits
from sparewise.planning.levels.performance import overall_fill
from sparewise.planning.levels.problem import Choice, Levels, Problem, filled
from sparewise.planning.levels.registry import METHODS
from sparewise.planning.levels.remarks import remarks

__all__ = ["describe", "levels_at_targets", "may_keep", "set_levels"]


def set_levels(inputs: Inputs, forecast: Forecast, settings: Settings) -> Tables:
    """`stock_levels`, `cost_curve`, `availability`, and whatever else the methods in use publish."""
    rows, curves = [], []
    tables: Tables = {}
    notes = [schema.notes("stocking", unmatched_groups(inputs, settings))]
    for method, items in items_by_method(item_methods(inputs, forecast, settings)).items():
        choice, frame = _plan(method, Problem(inputs, forecast, settings, items))
        rows.append(frame)
        tables |= choice.tables
        notes += [schema.notes("stocking", choice.notes), tables.pop("notes", schema.notes("stocking", []))]
        if choice.curve is not None:
            curves.append(choice.curve.with_columns(method=pl.lit(method)))
    levels = rows[0] if len(rows) == 1 else pl.concat(rows).sort("position")
    curve = pl.concat([schema.tables("published")["cost_curve"].empty(), *curves], how="diagonal_relaxed")
    return tables | describe(inputs, forecast, settings, levels, curve) | {"notes": pl.concat(notes)}


def levels_at_targets(
    inputs: Inputs, forecast: Forecast, settings: Settings, line_fills: Sequence[Target]
) -> list[tuple[Ints, Ints, float]]:
    """For each target, every position's reorder point and maximum under `service`, and the line fill they promise."""
    problem = Problem(inputs, forecast, settings, np.arange(inputs.items.height))
    highest = max(problem.by_criticality(fill, DEFAULT_FILL).max() for fill in line_fills)
    policies = policies_for(problem, highest)
    choices = [meet(policies, fill)[0] for fill in line_fills]
    return [(*policies.levels(chosen), overall_fill(1 - policies.miss[chosen], policies.demand)) for chosen in choices]


def may_keep(
    inputs: Inputs, forecast: Forecast, settings: Settings, levels: Levels, performance: pl.DataFrame
) -> Bools:
    """Where an earlier level, performing as given, meets no override and breaks no limit or floor of its own site."""
    problem = Problem(inputs, forecast, settings, np.arange(inputs.items.height))
    has_floors = np.repeat((item_methods(inputs, forecast, settings) == "service").to_numpy(), inputs.sites.height)
    limits = site_limits(problem, at_least=(has_floors & is_vital_to_hold(problem)).astype(np.int64))
    floor = has_floors * problem.by_criticality(settings.stocking.service.item_floor)
    is_allowed = (limits.lowest <= levels.max_level) & (levels.max_level <= limits.cap)
    is_allowed &= levels.reorder_point >= limits.least_point
    is_allowed &= performance["expected_line_fill"].to_numpy() >= floor
    is_allowed[overrides_at(problem)["row"].to_numpy()] = False
    return np.asarray(is_allowed)


def _plan(method: str, problem: Problem) -> tuple[Choice, pl.DataFrame]:
    """Ask the method, then ask again around whatever is not its to choose, so that its target or budget still holds."""
    overrides, has_model = overrides_at(problem), True
    try:
        choice = METHODS[method](problem)
    except InputError:
        if overrides.is_empty():
            raise
        # Overrides change what must be held, so only the run that has them can name the least budget.
        lowest = site_limits(problem).lowest
        choice, has_model = Choice(Levels(lowest - 1, lowest), pl.Series()), False
    model = choice.levels
    fixed = overridden(problem, model, overrides)
    if problem.inputs.is_network and method != "metric":
        fixed = within_totals(problem, model, fixed)
    if (fixed.max_level >= 0).any():
        choice = METHODS[method](replace(problem, fixed=fixed))
    levels = filled(fixed, choice.levels)
    model = Levels(*(np.where(fixed.max_level >= 0, *pair) for pair in zip(model, levels, strict=True)))
    reason, flags = remarks(problem, choice, levels, model if has_model else None, overrides)
    is_known = pl.lit(pl.Series(fixed.max_level < 0)) | has_model
    return choice, pl.DataFrame(levels._asdict()).with_columns(
        position=problem.positions,
        method=pl.lit(method, dtype=METHOD_NAMES),
        model_reorder_point=pl.when(is_known).then(pl.Series(model.reorder_point)),
        model_max_level=pl.when(is_known).then(pl.Series(model.max_level)),
        reason=reason,
        flags=flags,
    )
