"""What a plan for a network publishes beside its levels."""

import numpy as np
import polars as pl

from sparewise.domain.inputs import Inputs
from sparewise.domain.settings import Settings
from sparewise.domain.settings.metric import MetricSettings
from sparewise.models.numerics.arrays import DAYS_PER_YEAR, Floats, Ints
from sparewise.planning.levels.network.choices import NetworkPlan
from sparewise.planning.levels.network.flows import Supply
from sparewise.planning.levels.network.goals import Goals
from sparewise.planning.levels.network.targets import Solution


def depot_delays(
    inputs: Inputs, items: Ints, supply: Supply, plan: NetworkPlan, delay_days: Floats, resupply_days: Floats
) -> pl.DataFrame:
    at = np.nonzero(supply.network.depot == np.arange(inputs.sites.height))
    return pl.DataFrame(
        {
            "item_id": inputs.items["item_id"].gather(items[at[0]]),
            "site_id": inputs.sites["site_id"].gather(at[1]),
            "annual_issues": supply.served[at],
            "resupply_days": resupply_days[at],
            "delay_days": delay_days[at],
            "expected_backorders": plan.backorders[at],
        }
    )


def network_targets(settings: Settings, goals: Goals | None, solution: Solution) -> pl.DataFrame:
    """A multiplier is a backorder's yearly cost over the holding rate (Sherbrooke 1966, section V)."""
    metric, costs, plan = settings.stocking.metric, settings.costs, solution.plan
    target = _target(metric)
    if goals is None:
        achieved = plan.investment if target == "budget" else metric.multiplier
        columns = {"scope": [""], "wanted": [float(getattr(metric, target))], "achieved": [achieved]}
    else:
        columns = {"scope": goals.names, "wanted": goals.wanted.tolist(), "achieved": _achieved(goals, plan).tolist()}
    daily_rate = costs.holding_per_price / DAYS_PER_YEAR
    return pl.DataFrame(columns).with_columns(
        target=pl.lit(target), multiplier=solution.multipliers, backorder_cost_per_day=solution.multipliers * daily_rate
    )


def target_notes(metric: MetricSettings, goals: Goals | None, plan: NetworkPlan, other_items: int) -> list[str]:
    if goals is None:
        return []
    target, achieved = _target(metric), _achieved(goals, plan)
    cause = "Maximum levels, overrides, the cover cap" + (
        " or repair hours" if metric.availability else " or an essentiality of 0"
    )
    notes = [
        f"stocking.metric.{target}{f' for {goals.names[index]}' if goals.names[index] else ''} is "
        f"{goals.wanted[index]:g}, and the plan reaches {achieved[index]:.4g}. {cause} allow little better. "
        "Lift those limits, or ease the target."
        for index in np.flatnonzero(goals.measure(plan.felt) > goals.allowed * (1 + 1e-9))
    ]
    if not notes and plan.investment == 0 and plan.felt.any():
        notes.append(
            f"stocking.metric.{target} is met with no stock at all, so every request waits for resupply. "
            "Tighten the target, or give the parts that must be on a shelf a minimum_level."
        )
    if idle := sorted(set(metric.backorders_by_site or ()) - set(goals.names)):
        notes.append(f"stocking.metric.{target} is not applied where users have no demand: {', '.join(idle)}.")
    if target != "backorders_per_item":
        is_left_out = plan.felt.ravel() > 0
        is_left_out[goals.cells] = False
        if is_left_out.any():
            notes.append(
                f"stocking.metric.{target} does not cover {is_left_out.sum():,} pairs of item and site that have "
                "demand. Their backorders are priced like those of the easiest target."
            )
        if other_items:
            notes.append(
                f"stocking.metric.{target} leaves out the backorders of the {other_items:,} items that other methods "
                'plan. To count them, give them the method "metric".'
            )
    return notes


def _target(metric: MetricSettings) -> str:
    return next(key for key in metric.targets if getattr(metric, key) is not None)


def _achieved(goals: Goals, plan: NetworkPlan) -> Floats:
    return goals.in_own_terms(goals.measure(plan.felt))
