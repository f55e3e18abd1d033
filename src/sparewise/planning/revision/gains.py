"""What moving an item from its old levels to its new ones gains, in money a year.

The gain is the saving in holding and ordering cost, plus the shortfall avoided at the price that the new plan itself
puts on shortfall. That price is read off the plan, so it is right for any method, target or budget: the plan paid for
each item's last unit and would not pay for one more, and the price lies between the two.
"""

from typing import NamedTuple

import numpy as np
import polars as pl

from sparewise.models.numerics.arrays import Floats, Ints
from sparewise.models.numerics.ragged import Ragged
from sparewise.planning.levels.catalogue import Catalogue
from sparewise.planning.levels.problem import Levels

# Where one unit more buys nothing, as with lumpy demand, the price is taken to be at most this far above its floor.
WIDEST_BRACKET = 100


class Outcome(NamedTuple):
    """Each item's yearly cost and shortfall over its sites and its family, and the performance of each position."""

    cost: Floats
    shortfall: Floats
    performance: pl.DataFrame


def outcome(catalogue: Catalogue, levels: Levels) -> Outcome:
    """Shortfall is what the item's method minimises: the waiting or the misses under `service`, else backorders."""
    inputs, settings, total = catalogue.inputs, catalogue.settings, catalogue.inputs.positions.sum
    performance, demand, lines = (
        catalogue.predict(levels),
        catalogue.forecast.ahead.annual_demand,
        catalogue.forecast.ahead.annual_lines,
    )
    asked, fill = (
        (lines, "expected_line_fill") if settings.stocking.service.unit_fill is None else (demand, "expected_unit_fill")
    )
    missed, felt = asked * (1 - performance[fill].to_numpy()), performance["felt_backorders"].to_numpy()
    if settings.stocking.service.objective == "waiting":
        missed = lines * performance["expected_wait_days"].to_numpy() if asked is lines else felt
    shortfall = np.where(catalogue.is_planned_by("service"), total(missed), total(felt))

    resupply = catalogue.resupply
    demand, lines = (
        np.where(resupply.is_top, inputs.positions.spread(total(rate)), resupply.with_bases(inputs.positions, rate))
        for rate in (demand, lines)
    )
    orders, mean_position = (
        np.minimum(lines, demand / levels.order_qty),
        (levels.reorder_point + 1 + levels.max_level) / 2,
    )
    holding = inputs.numbers("unit_price") * settings.costs.holding_per_price
    cost = total(holding * mean_position + settings.costs.order_cost * orders)
    return Outcome(inputs.over_family(cost), inputs.over_family(shortfall), performance)


def terms_of_change(catalogue: Catalogue, new: Levels, old: Outcome) -> pl.DataFrame:
    """For each item, the cost `saved` and shortfall `avoided`, and the `floor` and `ceiling` of the price of that."""
    planned, positions = outcome(catalogue, new), catalogue.inputs.positions
    backorders = planned.performance["expected_backorders"].to_numpy()
    is_stocked = new.max_level > 0
    # Any site gives a true bound. The one where a unit matters least, and most, gives a close one.
    fewer = outcome(catalogue, _shifted(positions, new, np.where(is_stocked, -backorders, -np.inf), -1))
    more = outcome(catalogue, _shifted(positions, new, backorders, 1))

    floor = _cost_per_shortfall(fewer, planned, otherwise=0)
    ceiling = np.maximum(_cost_per_shortfall(planned, more, otherwise=np.inf), floor)
    saved, avoided = old.cost - planned.cost, old.shortfall - planned.shortfall
    return pl.DataFrame({"saved": saved, "avoided": avoided, "floor": floor, "ceiling": ceiling})


def yearly_gain(items: pl.DataFrame) -> Floats:
    """`items` are all the catalogue's, with their `terms_of_change`, `method` and `criticality`."""
    classes = items.select(pl.struct("method", "criticality").rank("dense")).to_series().to_numpy()
    saved, avoided, floor, ceiling = (items[name].to_numpy() for name in ("saved", "avoided", "floor", "ceiling"))
    return np.asarray(saved + np.clip(shared_price(floor, ceiling, classes), floor, ceiling) * avoided)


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


def _shifted(positions: Ragged, levels: Levels, preference: Floats, units: int) -> Levels:
    """The levels with these units added at each item's preferred site."""
    one_each = np.ones(len(positions.counts), np.int64)
    step = units * positions.hand_out(one_each, positions.spread(one_each), -preference)
    return Levels(np.maximum(levels.reorder_point + step, -1), np.maximum(levels.max_level + step, 0))


def _cost_per_shortfall(lower: Outcome, higher: Outcome, otherwise: float) -> Floats:
    cost, avoided = higher.cost - lower.cost, lower.shortfall - higher.shortfall
    ratio = np.full(len(cost), float(otherwise))
    np.divide(cost, avoided, out=ratio, where=(cost > 0) & (avoided > 1e-12))
    return ratio
