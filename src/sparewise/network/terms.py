"""Prices, weights, batches and limits: the terms on which each item's levels are chosen."""

import numpy as np
import polars as pl

from sparewise.errors import InputError
from sparewise.inputs import Inputs
from sparewise.models.arrays import Floats, Ints
from sparewise.models.metric_search import Terms
from sparewise.models.order_quantity import economic_order_qty, round_up
from sparewise.models.pipelines import UNLIMITED
from sparewise.network.supply import Supply
from sparewise.settings import Settings


def todays_position(inputs: Inputs, mode: str, items: Ints) -> Ints:
    """Whole units on hand, on order and in repair, less those backordered; negative where more is owed."""
    if inputs.stock is None:
        raise InputError(
            f'stocking.metric.mode is "{mode}", which starts from today\'s stock, but there is no stock table. '
            'Add one, or set the mode to "optimise".'
        )
    position = pl.col("on_hand") + pl.col("on_order") + pl.col("in_repair") - pl.col("backordered")
    return _round_down(inputs.stock.select(position).to_numpy().reshape(inputs.shape)[items])


def cover_cap(settings: Settings, supply: Supply) -> Ints:
    """The total that `max_cover_years` allows each item, and always one."""
    years, annual_demand = settings.stocking.max_cover_years, supply.demand.annual_demand
    return (
        _round_down(np.clip(annual_demand * years, 1, UNLIMITED)) if years else np.full(len(annual_demand), UNLIMITED)
    )


def buying_terms(
    inputs: Inputs, settings: Settings, items: Ints, supply: Supply, lowest: Ints, highest: Ints, held: Ints
) -> Terms:
    """The terms for `optimise` and `procure`, where at least `held` units of each item stay in the system.

    Where limits collide, a site's fixed level comes first, then the minimums, the maximums, `held` and the cover cap.
    """
    minimum = round_up(np.nan_to_num(inputs.items["minimum_level"].to_numpy()[items]))
    maximum = _round_down(np.fmin(inputs.items["maximum_level"].to_numpy()[items], UNLIMITED))
    is_squeezed = (minimum > _total(highest))[:, np.newaxis] & (lowest < highest)
    lowest, highest = np.where(is_squeezed, highest, lowest), np.where(is_squeezed, UNLIMITED, highest)
    least = np.maximum(minimum, np.minimum(held, maximum))
    least = np.clip(least, _total(lowest), _total(highest))
    most = np.maximum(np.minimum(maximum, cover_cap(settings, supply)), least)
    # A batch that took all the room would leave nothing for the bases.
    room = np.minimum(highest, lowest + (most - _total(lowest))[:, np.newaxis] // 2)
    return _terms(inputs, items, lowest, highest, least, most, _batches(inputs, settings, items, supply, room))


def moving_terms(inputs: Inputs, items: Ints, lowest: Ints, highest: Ints, held: Ints) -> Terms:
    """The terms for `redistribute`: exactly `held` units. Site limits that no split of them can meet give way."""
    is_short, is_long = (_total(lowest) > held)[:, np.newaxis], (_total(highest) < held)[:, np.newaxis]
    low = np.where(is_short, 0, np.where(is_long, highest, lowest))
    high = np.where(is_short, lowest, np.where(is_long, UNLIMITED, highest))
    return _terms(inputs, items, low, high, held, held, np.ones_like(low))


def order_quantities(terms: Terms, max_level: Ints) -> Ints:
    return np.asarray(np.clip(max_level, 1, terms.batch))


def _terms(inputs: Inputs, items: Ints, lowest: Ints, highest: Ints, least: Ints, most: Ints, batch: Ints) -> Terms:
    price, worth = inputs.items["unit_price"].to_numpy()[items], inputs.grid("essentiality")[items]
    return Terms(price, worth, lowest, highest, batch, least, most)


def _batches(inputs: Inputs, settings: Settings, items: Ints, supply: Supply, room: Ints) -> Ints:
    """A depot buys a consumable in its economic quantity, in what the supplier delivers, and within `room`."""
    is_consumable = ~inputs.items["is_repairable"].to_numpy()[items, np.newaxis]
    is_batched = (supply.network.depot == np.arange(inputs.sites.height)) & is_consumable & (supply.served > 0)
    rows, sites = np.nonzero(is_batched)
    smallest, multiple = (
        inputs.grid(name)[items[rows], sites].astype(np.int64) for name in ("min_order_qty", "order_multiple")
    )
    costs = settings.costs
    holding = inputs.items["unit_price"].to_numpy()[items[rows]] * (1 + costs.price_surcharge) * costs.holding_rate
    wanted = round_up(
        np.maximum(economic_order_qty(supply.served[is_batched], costs.order_cost, holding), smallest), multiple
    )
    fitting = np.where(room[is_batched] >= multiple, room[is_batched] // multiple * multiple, room[is_batched])
    batch = np.ones(is_batched.shape, np.int64)
    batch[is_batched] = np.clip(fitting, 1, wanted)
    return batch


def _total(levels: Ints) -> Ints:
    return np.asarray(np.minimum(levels.sum(axis=1, dtype=float), UNLIMITED).astype(np.int64))


def _round_down(quantity: Floats) -> Ints:
    return -round_up(-quantity)
