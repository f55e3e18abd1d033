"""What moving an item from its old levels to its new ones gains, in money a year.

The gain is the saving in holding and ordering cost, plus the shortfall avoided at the price that the new plan itself
puts on shortfall. That price is read off the plan, so it is right for any method, target or budget: the plan paid for
each item's last unit and would not pay for one more, and the price lies between the two.
"""

from typing import NamedTuple

import numpy as np
import polars as pl

from sparewise.domain.forecast import Forecast
from sparewise.domain.inputs import Inputs
from sparewise.domain.settings import Settings
from sparewise.models.numerics.arrays import Floats, Ints
from sparewise.planning.levels.performance import evaluate
from sparewise.planning.levels.problem import Levels

# Where one unit more buys nothing, as with lumpy demand, the price is taken to be at most this far above its floor.
WIDEST_BRACKET = 100


class Outcome(NamedTuple):
    """Each item's yearly cost and shortfall over all its sites, and the performance of each position."""

    cost: Floats
    shortfall: Floats
    performance: pl.DataFrame


def outcome(inputs: Inputs, forecast: Forecast, settings: Settings, methods: pl.Series, levels: Levels) -> Outcome:
    """Shortfall is what the item's method minimises: lines or units missed a year under `service`, else backorders."""
    performance = evaluate(inputs, forecast, settings, *levels)
    demand, lines = forecast.annual_demand, forecast.annual_lines

    def by_site(column: str) -> Floats:
        return performance[column].to_numpy().reshape(inputs.shape)

    by_units = settings.stocking.service.unit_fill is not None
    missed = demand * (1 - by_site("expected_unit_fill")) if by_units else lines * (1 - by_site("expected_line_fill"))
    shortfall = np.where((methods == "service").to_numpy(), missed.sum(axis=1), by_site("felt_backorders").sum(axis=1))

    reorder_point, max_level = (array.reshape(inputs.shape) for array in levels)
    is_depot = inputs.sites["is_depot"].to_numpy()
    demand, lines = (np.where(is_depot, rate.sum(axis=1, keepdims=True), rate) for rate in (demand, lines))
    orders = np.minimum(lines, demand / (max_level - reorder_point)).sum(axis=1)
    mean_position = ((reorder_point + 1 + max_level) / 2).sum(axis=1)
    costs = settings.costs
    holding = inputs.items["unit_price"].to_numpy() * costs.holding_per_price
    return Outcome(holding * mean_position + costs.order_cost * orders, shortfall, performance)


def yearly_gain(
    inputs: Inputs, forecast: Forecast, settings: Settings, methods: pl.Series, new: Levels, old: Outcome
) -> Floats:
    planned = outcome(inputs, forecast, settings, methods, new)
    backorders = planned.performance["expected_backorders"].to_numpy().reshape(inputs.shape)
    is_stocked = new.max_level.reshape(inputs.shape) > 0
    # Any site gives a true bound. The one where a unit matters least, and most, gives a close one.
    fewer = outcome(inputs, forecast, settings, methods, _shifted(new, np.where(is_stocked, -backorders, -np.inf), -1))
    more = outcome(inputs, forecast, settings, methods, _shifted(new, backorders, 1))

    floor = _cost_per_shortfall(fewer, planned, otherwise=0)
    ceiling = np.maximum(_cost_per_shortfall(planned, more, otherwise=np.inf), floor)
    classes = pl.DataFrame([methods, inputs.items["criticality"]]).select(pl.struct(pl.all()).rank("dense"))
    price = np.clip(shared_price(floor, ceiling, classes.to_series().to_numpy()), floor, ceiling)
    return old.cost - planned.cost + price * (old.shortfall - planned.shortfall)


def shared_price(floor: Floats, ceiling: Floats, classes: Ints) -> Floats:
    """For each item, the price that best fits the brackets of its class: the median of all their ends.

    Where the brackets overlap the median lies in all of them, and it is not moved by the few that a limit has bent.

    >>> shared_price(np.array([1.0, 4.0, 0.0]), np.array([9.0, 50.0, np.inf]), np.zeros(3, int))
    array([6., 6., 6.])
    """
    price = np.empty(len(floor))
    for each in np.unique(classes):
        members = classes == each
        count = members.sum()
        low, high = np.sort(np.concatenate([floor[members], ceiling[members]]))[count - 1 : count + 1]
        price[members] = np.sqrt(low * min(high, WIDEST_BRACKET * low))
    return price


def _shifted(levels: Levels, preference: Floats, units: int) -> Levels:
    """The levels with these units added at each item's preferred site."""
    step = np.zeros(preference.shape, np.int64)
    np.put_along_axis(step, preference.argmax(axis=1, keepdims=True), units, axis=1)
    return Levels(np.maximum(levels.reorder_point + step.ravel(), -1), np.maximum(levels.max_level + step.ravel(), 0))


def _cost_per_shortfall(lower: Outcome, higher: Outcome, otherwise: float) -> Floats:
    cost, avoided = higher.cost - lower.cost, lower.shortfall - higher.shortfall
    ratio = np.full(len(cost), float(otherwise))
    np.divide(cost, avoided, out=ratio, where=(cost > 0) & (avoided > 1e-12))
    return ratio
