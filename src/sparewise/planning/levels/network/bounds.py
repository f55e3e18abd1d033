"""Prices, weights, batches and limits: the terms on which each item's levels are chosen."""

from typing import NamedTuple

import numpy as np
import polars as pl

from sparewise.domain.errors import InputError
from sparewise.domain.inputs import Inputs
from sparewise.models.network.search import Terms
from sparewise.models.numerics.arrays import Ints
from sparewise.models.numerics.rounding import UNLIMITED, round_down, round_up
from sparewise.planning.levels.network.flows import Supply


class SiteTerms(NamedTuple):
    """As items × sites: the bounds on `max_level`, and the lot that a buyer would want, in multiples of `pack`.

    `fixed_qty` is the order quantity where an override has fixed the levels, and elsewhere 0.
    """

    lowest: Ints
    highest: Ints
    lot: Ints
    pack: Ints
    fixed_qty: Ints


def todays_position(inputs: Inputs, mode: str, items: Ints) -> Ints:
    """Whole units on hand, on order and in repair, less those backordered; negative where more is owed."""
    if inputs.stock is None:
        raise InputError(
            f'stocking.metric.mode is "{mode}", which starts from today\'s stock, but there is no stock table. '
            'Add one, or set the mode to "optimise".'
        )
    position = pl.col("on_hand") + pl.col("on_order") + pl.col("in_repair") - pl.col("backordered")
    return round_down(inputs.stock.select(position).to_numpy().reshape(inputs.shape)[items])


def buying_terms(inputs: Inputs, items: Ints, supply: Supply, sites: SiteTerms, held: Ints, cover_cap: Ints) -> Terms:
    """The terms for `optimise` and `procure`, where at least `held` units of each item stay in the system.

    Where limits collide, a site's fixed level comes first, then the minimums, the maximums, `held` and the cover cap.
    """
    lowest, highest = sites.lowest, sites.highest
    minimum = round_up(np.nan_to_num(inputs.items["minimum_level"].to_numpy()[items]))
    maximum = round_down(np.fmin(inputs.items["maximum_level"].to_numpy()[items], UNLIMITED))
    is_squeezed = (minimum > _total(highest))[:, np.newaxis] & (lowest < highest)
    lowest, highest = np.where(is_squeezed, highest, lowest), np.where(is_squeezed, UNLIMITED, highest)
    # Levels rise from the lowest by whole sets, so part of a set there would stay part of one.
    in_sets = round_up(lowest, supply.network.set_size[:, np.newaxis])
    in_sets = np.where(in_sets <= highest, in_sets, lowest)
    lowest = np.where((_total(in_sets) <= maximum)[:, np.newaxis], in_sets, lowest)
    least = np.maximum(minimum, np.minimum(held, maximum))
    least = np.clip(least, _total(lowest), _total(highest))
    most = np.maximum(np.minimum(maximum, cover_cap), least)
    # A batch that took all the room would leave nothing for the bases.
    room = np.minimum(highest, lowest + (most - _total(lowest))[:, np.newaxis] // 2)
    fitting = np.where(room >= sites.pack, room // sites.pack * sites.pack, room)
    is_batched = (supply.network.depot == np.arange(inputs.sites.height)) & (supply.served > 0)
    batch = np.where(is_batched, np.clip(fitting, 1, sites.lot), 1)
    return _terms(inputs, items, lowest, highest, least, most, batch, sites.fixed_qty)


def moving_terms(inputs: Inputs, items: Ints, sites: SiteTerms, held: Ints) -> Terms:
    """The terms for `redistribute`: exactly `held` units.

    Site limits that no split of them can meet give way, except the levels that overrides have fixed.
    """
    lowest, highest, is_fixed = sites.lowest, sites.highest, sites.fixed_qty > 0
    is_short, is_long = (_total(lowest) > held)[:, np.newaxis], (_total(highest) < held)[:, np.newaxis]
    low = np.where(is_short & ~is_fixed, 0, np.where(is_long, highest, lowest))
    high = np.where(is_short, lowest, np.where(is_long & ~is_fixed, UNLIMITED, highest))
    held = np.clip(held, _total(low), _total(high))
    return _terms(inputs, items, low, high, held, held, np.ones_like(low), sites.fixed_qty)


def _terms(
    inputs: Inputs, items: Ints, lowest: Ints, highest: Ints, least: Ints, most: Ints, batch: Ints, fixed_qty: Ints
) -> Terms:
    # A search needs each batch to fit within its level.
    batch = np.where(fixed_qty > 0, np.clip(lowest, 1, fixed_qty), batch)
    price, worth = inputs.items["unit_price"].to_numpy()[items], inputs.grid("essentiality")[items]
    return Terms(price, worth, lowest, highest, batch, least, most)


def _total(levels: Ints) -> Ints:
    return np.asarray(np.minimum(levels.sum(axis=1, dtype=float), UNLIMITED).astype(np.int64))
