"""Our own levels at a range of targets: for each site alone, or for a network as a whole."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import polars as pl

from sparewise.domain.forecast import Forecast
from sparewise.domain.settings.metric import MetricSettings
from sparewise.planning.backtest.replaying import as_one_problem
from sparewise.planning.levels.assignment import ECHELON_METHOD
from sparewise.planning.levels.catalogue import Catalogue
from sparewise.planning.levels.ladders import levels_at_fills
from sparewise.planning.levels.limits import Limits
from sparewise.planning.levels.menu import Menu
from sparewise.planning.levels.methods import metric
from sparewise.planning.levels.prediction import overall_fill, predict
from sparewise.planning.levels.problem import Levels
from sparewise.planning.levels.targets import Multiplier, Target

# From the line fills asked for, to each with its levels.
Planner = Callable[[Sequence[float]], list[tuple[float, Levels]]]
TRIAL_MULTIPLIERS = 20


def by_service(catalogue: Catalogue) -> Planner:
    """Every item under `service`, whatever its own method."""
    return lambda targets: list(zip(targets, levels_at_fills(as_one_problem(catalogue), targets), strict=True))


def as_one_network(catalogue: Catalogue, **keys: Any) -> Catalogue:
    """Every item under `metric`, whatever its own method, with these keys in place of its mode and target."""
    inputs, settings = catalogue.inputs, catalogue.settings
    kept = settings.stocking.metric.model_dump(include={"pipeline", "repair_fraction_spread"})
    stocking = settings.stocking.model_copy(update={"metric": MetricSettings(**kept, **keys)})
    inputs = replace(inputs, items=inputs.items.with_columns(method=pl.lit(ECHELON_METHOD)))
    return Catalogue.of(inputs, catalogue.forecast, settings.model_copy(update={"stocking": stocking}))


def todays_stock(catalogue: Catalogue) -> Levels | None:
    """The levels that keep each site's stock what it is today. None with no stock table."""
    if catalogue.inputs.stock is None:
        return None
    problem = as_one_problem(as_one_network(catalogue, mode="evaluate"))
    levels = metric.offer(problem, Limits.of(problem)).options
    assert isinstance(levels, Levels)
    return levels


def by_metric(catalogue: Catalogue) -> Planner:
    """The least wait of users' lines, at the multiplier that gives about each fill."""
    problem = as_one_problem(as_one_network(catalogue, mean_wait_days=1))
    offer, price = metric.offer(problem, Limits.of(problem)), problem.unit_price
    menu, lines = offer.options, problem.flows.annual_lines
    assert isinstance(menu, Menu)
    logs = np.linspace(np.log(price.min()), np.log(1e4 * price.max()), TRIAL_MULTIPLIERS)
    predictions = (predict(ECHELON_METHOD, problem, menu.at(multiplier).levels) for multiplier in np.exp(logs))
    fills = np.maximum.accumulate([overall_fill(each["expected_line_fill"].to_numpy(), lines) for each in predictions])

    def plan(target: float) -> Levels:
        multiplier = np.exp(np.interp(-np.log1p(1e-9 - target), -np.log1p(1e-9 - fills), logs))
        return offer.meet(menu, [Target(Multiplier(float(multiplier)))])[0].choice.levels

    return lambda targets: [(target, plan(target)) for target in targets]


def each_site_alone(catalogue: Catalogue) -> Planner:
    """What an ERP does, with our forecast and `service`: each site plans for all that it issues, and trusts its
    supplier always to have stock. Like the other rivals, it keeps no floors."""
    flows, demand, positions = (
        as_one_problem(catalogue).flows,
        catalogue.forecast.ahead.demand,
        catalogue.inputs.positions,
    )
    none = np.zeros(len(positions))
    forecast = Forecast(demand, positions, flows.served / positions.spread(np.maximum(demand.annual_demand, 1e-300)))
    resupply = catalogue.resupply._replace(
        local=none + 1, base_days=flows.resupply_days(none), condemned=none, at_hubs=none, hub_days=none
    )
    return by_service(replace(without_floors(catalogue), forecast=forecast, resupply=resupply))


def without_floors(catalogue: Catalogue) -> Catalogue:
    settings, stocking = catalogue.settings, catalogue.settings.stocking
    service = stocking.service.model_copy(update={"stock_every_vital": False, "regular_floor": {}, "item_floor": {}})
    settings = settings.model_copy(update={"stocking": stocking.model_copy(update={"service": service})})
    return Catalogue.of(catalogue.inputs, catalogue.forecast, settings)
