"""The step that sets, or judges, the levels of items that are planned across depots and bases."""

import numpy as np
import polars as pl

from sparewise.domain import schema
from sparewise.domain.forecast import Forecast
from sparewise.domain.inputs import Inputs
from sparewise.domain.schema import Tables
from sparewise.domain.settings import Settings
from sparewise.domain.settings.metric import MetricSettings
from sparewise.models.numerics.arrays import Bools, Ints
from sparewise.models.numerics.rounding import cover_cap
from sparewise.planning.levels.network import targets
from sparewise.planning.levels.network.bounds import SiteTerms, buying_terms, moving_terms, todays_position
from sparewise.planning.levels.network.choices import NetworkPlan, NetworkProblem
from sparewise.planning.levels.network.curve import chosen_point, cost_curve
from sparewise.planning.levels.network.flows import Supply, read_supply
from sparewise.planning.levels.network.goals import Goals, read_goals
from sparewise.planning.levels.network.reasons import depot_delay_days, reasons, resupply_days
from sparewise.planning.levels.network.tables import depot_delays, network_targets, target_notes

# Moves that save an item fewer backorders than this are not worth a planner's time.
LEAST_GAIN_FROM_MOVES = 1e-7


def choose(inputs: Inputs, settings: Settings, items: Ints, supply: Supply, sites: SiteTerms) -> Tables:
    """`levels` with a row per position of these items, `cost_curve`, `depot_delays`, `network_targets` and notes."""
    metric, lowest, fixed_qty = settings.stocking.metric, sites.lowest, sites.fixed_qty
    position = np.zeros_like(lowest) if metric.mode == "optimise" else todays_position(inputs, metric.mode, items)
    today, held = np.maximum(position, 0), np.maximum(position.sum(axis=1), 0)
    tables: Tables = {}
    if metric.mode in ("evaluate", "redistribute"):
        today = np.where(fixed_qty > 0, lowest, today)
        problem = NetworkProblem(supply, moving_terms(inputs, items, sites, held), today, fixed_qty)
        plan = problem.plan(today) if metric.mode == "evaluate" else _redistribute(problem, today)
        curve = chosen_point(problem, plan).with_columns(multiplier=pl.lit(None, pl.Float64))
        is_capped = np.zeros(len(items), np.bool_)
    else:
        cap = cover_cap(settings.stocking.max_cover_years, supply.demand.annual_demand, supply.network.set_size)
        goals = read_goals(inputs, metric, items, supply.annual_lines)
        kept = today if metric.mode == "procure" else None
        problem = NetworkProblem(supply, buying_terms(inputs, items, supply, sites, held, cap), kept, fixed_qty)
        solution = _solve(problem, metric, goals)
        plan, curve = solution.plan, cost_curve(problem, solution).with_columns(multiplier=solution.multipliers.max())
        is_capped = plan.max_level.sum(axis=1) == cap
        tables["network_targets"] = network_targets(settings, goals, solution)
        tables["notes"] = schema.notes("stocking", target_notes(metric, goals, plan, inputs.items.height - len(items)))
    return tables | _describe(inputs, metric, items, problem, plan, position, is_capped) | {"cost_curve": curve}


def evaluate(
    inputs: Inputs, forecast: Forecast, settings: Settings, items: Ints, reorder_point: Ints, max_level: Ints
) -> pl.DataFrame:
    """What any levels achieve, a row per position of these items. The levels are flat, or items × sites."""
    supply = read_supply(inputs, forecast, settings, items)
    level = np.maximum(max_level, 0).astype(np.int64).reshape(supply.served.shape)
    order_qty = np.clip(level - reorder_point.reshape(level.shape), 1, level + 1).astype(np.int64)
    performance = supply.perform(level, order_qty)
    return pl.DataFrame(
        {
            "expected_on_hand": performance.on_hand.ravel(),
            "expected_backorders": performance.backorders.ravel(),
            "expected_line_fill": np.where(supply.served > 0, performance.line_fill, 1.0).ravel(),
            "expected_unit_fill": np.where(supply.served > 0, performance.unit_fill, 1.0).ravel(),
            "felt_backorders": performance.felt.ravel(),
        }
    )


def _solve(problem: NetworkProblem, metric: MetricSettings, goals: Goals | None) -> targets.Solution:
    if metric.budget is not None:
        return targets.to_budget(problem, metric.budget)
    if goals is None:
        return targets.to_multiplier(problem, metric.multiplier or 0.0)
    return targets.to_total(problem, goals) if metric.backorders_per_item else targets.to_goals(problem, goals)


def _redistribute(problem: NetworkProblem, today: Ints) -> NetworkPlan:
    """The best split of each item's units. An item stays as it is where that is allowed and as good."""
    terms, as_is = problem.terms, problem.plan(today)
    moved = problem.plan(problem.levels_at(np.inf), as_is)
    gain = (terms.worth * (as_is.felt - moved.felt)).sum(axis=1)
    is_allowed = ((terms.lowest <= today) & (today <= terms.highest)).all(axis=1) & (today.sum(axis=1) == terms.least)
    stays = is_allowed & (gain < LEAST_GAIN_FROM_MOVES)
    return problem.plan(np.where(stays[:, np.newaxis], today, moved.max_level), moved)


def _describe(
    inputs: Inputs,
    metric: MetricSettings,
    items: Ints,
    problem: NetworkProblem,
    plan: NetworkPlan,
    position: Ints,
    is_capped: Bools,
) -> Tables:
    supply = problem.supply
    delay = depot_delay_days(supply, plan)
    resupply = resupply_days(supply, delay)
    is_flagged = (is_capped[:, np.newaxis] & ((plan.max_level > 0) | (supply.served > 0))).ravel()
    levels = pl.DataFrame(
        {
            "reorder_point": (plan.max_level - plan.order_qty).ravel(),
            "max_level": plan.max_level.ravel(),
            "reason": reasons(problem, plan, metric.mode, position, delay, resupply),
            "flags": pl.Series(["", "cover_cap"]).gather(is_flagged.astype(np.uint32)),
        }
    )
    return {"levels": levels, "depot_delays": depot_delays(inputs, items, supply, plan, delay, resupply)}
