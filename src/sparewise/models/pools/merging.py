"""A pool as one stock. Its head takes over all its members' demand and levels, and the others are left idle."""

import math
from functools import partial
from typing import Any

import numpy as np

from sparewise.models.families.flows import Families
from sparewise.models.families.search import Limits
from sparewise.models.families.stocks import Family
from sparewise.models.numerics.arrays import Floats, Ints
from sparewise.models.numerics.kernels import inner_kernel
from sparewise.models.numerics.ragged import Ragged
from sparewise.models.numerics.rounding import UNLIMITED
from sparewise.models.pools.lending import Lending, Pools

FLOWS, LEVELS = ("pipeline", "used", "issued", "repaired", "sent_up"), ("lowest", "highest", "today")


def pooled_units(positions: Ragged, pools: Pools, units: Ints) -> Ints:
    """Each pool's units, at its head."""
    return np.minimum(positions.add_at(pools.head, units.astype(np.float64)), UNLIMITED).astype(np.int64)


def as_one_stock(families: Families, pools: Pools, limits: Limits) -> tuple[Families, Limits]:
    items, positions = families.items, Ragged(families.items.counts)
    is_member, head = pools.neighbour != positions.place, positions.row_at(pools.head)
    total = partial(positions.add_at, pools.head)

    def mean(values: Floats, weights: Floats) -> Floats:
        return np.where(is_member, total(values * (weights + 1e-30))[head] / total(weights + 1e-30)[head], values)

    flows: dict[str, Any] = {name: total(getattr(items, name)) for name in FLOWS}
    units: dict[str, Any] = {name: pooled_units(positions, pools, getattr(limits, name)) for name in LEVELS}
    price, worth = mean(limits.price, items.issued), mean(limits.worth, items.used)
    return (
        families._replace(items=items._replace(**flows, spread=np.sqrt(total(items.spread**2)))),
        limits._replace(**units, price=price, worth=worth, batch=np.where(is_member, 1, limits.batch)),
    )


@inner_kernel
def split_levels(family: Family, lending: Lending) -> None:
    """Share each pool's total among its members, to the one with the least stock for its demand first.

    Where loans take no time any split is as good, so units stay where they are today.
    """
    stocks = family.stocks
    for pool in lending.pools:
        members, spare, rate, level, is_free = lending.members[pool.start : pool.end], 0, 1e-300, 0, True
        for member in members:
            stock = stocks[member.stock]
            spare, level, rate = spare + stock.level - stock.lowest, level + stock.level, rate + member.rate
            stock.level, is_free = stock.lowest, is_free and member.lateral_years == 0
        while spare > 0:
            chosen, least = stocks[members[0].stock], math.inf
            for member in members:
                stock, due = stocks[member.stock], level * member.rate / rate
                surplus = (stock.level + stock.pack / 2 - due) / math.sqrt(due + 1e-9)
                surplus = -1e30 if is_free and stock.level < stock.today else surplus
                if stock.level < stock.highest and surplus < least:
                    chosen, least = stock, surplus
            units = min(max(spare // (8 * len(members) * chosen.pack), 1) * chosen.pack, spare)
            room = chosen.today if least == -1e30 else chosen.highest
            units = max(min(units, min(room, chosen.highest) - chosen.level), 1)
            chosen.level, spare = chosen.level + units, spare - units
