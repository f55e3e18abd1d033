"""Prices, weights, batches and limits: the terms on which each item's levels are chosen."""

import numpy as np
import polars as pl

from sparewise.errors import InputError
from sparewise.inputs import Inputs
from sparewise.models.arrays import Bools, Floats, Ints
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


def overridden_quantities(inputs: Inputs, items: Ints, lowest: Ints, highest: Ints) -> Ints:
    """Where an override has fixed a level: the order quantity that it states, or −1 if it states none. Elsewhere 0."""
    rows = inputs.overrides.drop_nulls("site").filter(
        pl.col("reorder_point").is_not_null() | pl.col("max_level").is_not_null()
    )
    at = rows["item"].to_numpy(), rows["site"].to_numpy()
    is_named, reorder_point = np.zeros(inputs.shape, np.bool_), np.full(inputs.shape, np.nan)
    is_named[at], reorder_point[at] = True, rows["reorder_point"].cast(pl.Float64).floor().to_numpy()
    quantity = np.nan_to_num(np.clip(lowest - reorder_point[items], 1, lowest + 1), nan=-1)
    return np.where(is_named[items] & (lowest == highest), quantity, 0).astype(np.int64)


def cover_cap(settings: Settings, supply: Supply) -> Ints:
    """The total that `max_cover_years` allows each item, in whole sets, and always one."""
    years, set_size = settings.stocking.max_cover_years, supply.network.set_size
    if not years:
        return np.full(len(set_size), UNLIMITED)
    return _round_down(np.clip(supply.demand.annual_demand * years, set_size, UNLIMITED)) // set_size * set_size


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
    # Levels rise from the lowest by whole sets, so part of a set there would stay part of one.
    in_sets = round_up(lowest, supply.network.set_size[:, np.newaxis])
    in_sets = np.where(in_sets <= highest, in_sets, lowest)
    lowest = np.where((_total(in_sets) <= maximum)[:, np.newaxis], in_sets, lowest)
    least = np.maximum(minimum, np.minimum(held, maximum))
    least = np.clip(least, _total(lowest), _total(highest))
    most = np.maximum(np.minimum(maximum, cover_cap(settings, supply)), least)
    # A batch that took all the room would leave nothing for the bases.
    room = np.minimum(highest, lowest + (most - _total(lowest))[:, np.newaxis] // 2)
    return _terms(inputs, items, lowest, highest, least, most, _batches(inputs, settings, items, supply, room))


def moving_terms(inputs: Inputs, items: Ints, lowest: Ints, highest: Ints, held: Ints, is_fixed: Bools) -> Terms:
    """The terms for `redistribute`: exactly `held` units.

    Site limits that no split of them can meet give way, except the levels that overrides have fixed.
    """
    is_short, is_long = (_total(lowest) > held)[:, np.newaxis], (_total(highest) < held)[:, np.newaxis]
    low = np.where(is_short & ~is_fixed, 0, np.where(is_long, highest, lowest))
    high = np.where(is_short, lowest, np.where(is_long & ~is_fixed, UNLIMITED, highest))
    held = np.clip(held, _total(low), _total(high))
    return _terms(inputs, items, low, high, held, held, np.ones_like(low))


def with_quantities(terms: Terms, fixed_qty: Ints) -> Terms:
    """The terms with the order quantities that overrides state. A search needs each batch to fit within its level."""
    return terms._replace(batch=np.where(fixed_qty > 0, np.clip(terms.lowest, 1, fixed_qty), terms.batch))


def _terms(inputs: Inputs, items: Ints, lowest: Ints, highest: Ints, least: Ints, most: Ints, batch: Ints) -> Terms:
    price, worth = inputs.items["unit_price"].to_numpy()[items], inputs.grid("essentiality")[items]
    return Terms(price, worth, lowest, highest, batch, least, most)


def _batches(inputs: Inputs, settings: Settings, items: Ints, supply: Supply, room: Ints) -> Ints:
    """A depot buys a consumable in its economic quantity, in what the supplier delivers, and within `room`.

    It buys no more than it can issue within the shelf life, and nothing ahead on a borrowed rate or price.
    """
    is_consumable = ~inputs.items["is_repairable"].to_numpy()[items, np.newaxis]
    is_batched = (supply.network.depot == np.arange(inputs.sites.height)) & is_consumable & (supply.served > 0)
    rows, sites = np.nonzero(is_batched)
    smallest, multiple = (
        inputs.grid(name)[items[rows], sites].astype(np.int64) for name in ("min_order_qty", "order_multiple")
    )
    costs = settings.costs
    holding = inputs.items["unit_price"].to_numpy()[items[rows]] * (1 + costs.price_surcharge) * costs.holding_rate
    issues, shelf_life = supply.served[is_batched], inputs.items["shelf_life_years"].to_numpy()[items[rows]]
    economic = np.fmin(economic_order_qty(issues, costs.order_cost, holding), np.floor(issues * shelf_life))
    economic[_is_guesswork(inputs)[items[rows]]] = 1
    multiple = np.lcm(multiple, supply.network.set_size[rows])
    wanted = round_up(np.maximum(economic, smallest), multiple)
    fitting = np.where(room[is_batched] >= multiple, room[is_batched] // multiple * multiple, room[is_batched])
    batch = np.ones(is_batched.shape, np.int64)
    batch[is_batched] = np.clip(fitting, 1, wanted)
    return batch


def _is_guesswork(inputs: Inputs) -> Bools:
    """The items with no use, no estimate and no failure rate; or all of them, where none has a price."""
    is_known = np.asarray((inputs.grid("initial_annual_demand") > 0).any(axis=1))
    is_known[inputs.lines["item"].to_numpy()] = True
    is_known[inputs.installations.filter(pl.col("failures_per_hour") > 0)["item"].to_numpy()] = True
    return np.asarray(~is_known | inputs.items["is_unpriced"].all())


def _total(levels: Ints) -> Ints:
    return np.asarray(np.minimum(levels.sum(axis=1, dtype=float), UNLIMITED).astype(np.int64))


def _round_down(quantity: Floats) -> Ints:
    return -round_up(-quantity)
