"""Walking from levels to better ones, with each change judged with lending: add units, drop them, or move them."""

import math
from typing import NamedTuple

import numpy as np

from sparewise.models.families.exchanges import COST, EXPLORED, SHORTFALL, Found, is_allowed, note
from sparewise.models.families.search import Limits
from sparewise.models.families.stocks import NONE, Family
from sparewise.models.numerics.arrays import Floats, Ints
from sparewise.models.numerics.kernels import inner_kernel, kernel
from sparewise.models.pools.lending import Lending, refresh

__all__ = ["COST", "SHORTFALL", "Walk", "descend", "explore", "open_walk", "take_levels", "weigh"]

# How widely a sweep looks: at single stocks, at moves within a pool or to and from a parent, in an item, or anywhere.
SINGLE, NEARBY, IN_ITEM, ANYWHERE = range(4)


class Walk(NamedTuple):
    """`levels`, `figures` and `bare` are as in `Found`. `seen` has the `known` cost and shortfall of recent levels.

    `starts` and their `values` are scratch.
    """

    family: Family
    lending: Lending
    levels: Ints
    figures: Floats
    bare: Floats
    seen: Ints
    known: Floats
    starts: Ints
    values: Floats


@kernel
def open_walk(family: Family, lending: Lending, limits: Limits, bands: int, sweeps: float) -> Walk:
    count, room = len(family.stocks), int(min(16 + 4 * sweeps, 2**15))
    for stock in family.stocks:
        row = stock.row
        stock.price, stock.worth, stock.batch = limits.price[row], limits.worth[row], limits.batch[row]
        stock.lowest, stock.highest, stock.today = limits.lowest[row], limits.highest[row], limits.today[row]
        stock.least, stock.most = limits.least[stock.item], limits.most[stock.item]
    found = np.empty((bands, count), np.int64), np.full((bands, 3), math.inf), np.full(1, -1.0)
    memory = np.zeros(room, np.int64), np.empty((room, 2))
    return Walk(family, lending, *found, *memory, np.empty((3, count), np.int64), np.empty((3, 2)))


@inner_kernel
def take_levels(family: Family, levels: Ints) -> None:
    for index in range(len(levels)):
        family.stocks[index].level = levels[index]


@inner_kernel
def weigh(walk: Walk) -> tuple[float, float]:
    """The investment and shortfall of the present levels, which are noted as an option."""
    family, key = walk.family, 1
    for stock in family.stocks:
        key = (key + stock.level + (key >> 29)) * 0x2545F4914F6CDD1D
    slot = abs(key >> 20) % len(walk.seen)
    family.clock[0] += 1
    if walk.seen[slot] != key | 1:
        cost, shortfall = refresh(family, walk.lending)
        walk.seen[slot], walk.known[slot, COST], walk.known[slot, SHORTFALL] = key | 1, cost, shortfall
        if len(walk.figures):
            walk.bare[0] = shortfall if walk.bare[0] < 0 else walk.bare[0]
            note(family, Found(walk.levels, walk.figures, walk.bare[0]), cost, shortfall)
    return walk.known[slot, COST], walk.known[slot, SHORTFALL]


@inner_kernel
def descend(walk: Walk, rate: float, deadline: float) -> tuple[float, float]:
    """Keep each change that lowers `rate` × investment + shortfall. Wider changes are tried once no narrower helps."""
    width = SINGLE
    while width <= ANYWHERE and walk.family.clock[0] < deadline:
        width = SINGLE if _sweep(walk, rate, width, deadline) else width + 1
    return weigh(walk)


@inner_kernel
def explore(walk: Walk, deadline: float) -> None:
    """Note the neighbours of each option, since a budget can lie between rungs. Only undominated options are left."""
    figures, clock = walk.figures, walk.family.clock
    for width in range(SINGLE, ANYWHERE + 1):
        is_open = True
        while is_open:
            is_open, cheapest = False, math.inf
            for band in range(len(figures) - 1, -1, -1):
                is_dominated, cheapest = figures[band, COST] >= cheapest, min(cheapest, figures[band, COST])
                figures[band, COST] = math.inf if is_dominated else figures[band, COST]
            for band in range(len(figures) if clock[0] < deadline else 0):
                is_wanted = figures[band, COST] < math.inf and figures[band, SHORTFALL] > 1e-5 * walk.bare[0]
                if is_wanted and figures[band, EXPLORED] <= width:
                    narrowest, figures[band, EXPLORED], is_open = int(figures[band, EXPLORED]), width + 1, True
                    take_levels(walk.family, walk.levels[band])
                    for each in range(narrowest, width + 1):
                        _sweep(walk, math.nan, each, deadline)


@inner_kernel
def _sweep(walk: Walk, rate: float, width: int, deadline: float) -> bool:
    """Try each change of this width, and one that helps again with twice the units. Returns whether any did."""
    stocks, is_better = walk.family.stocks, False
    cost, shortfall = weigh(walk)
    for drop in range(len(stocks) - 1, NONE - 1, -1):
        if drop != NONE and (width == SINGLE) + (stocks[drop].level > stocks[drop].lowest) == 0:
            continue
        is_local = drop != NONE and width < ANYWHERE
        first, end = (stocks[drop].item_start, stocks[drop].item_end) if is_local else (0, len(stocks))
        first, end = (NONE, 0) if drop != NONE and width == SINGLE else (first, end)
        for add in range(end - 1, first - 1, -1):
            steps = int(add != drop and _width(walk, add, drop) == width)
            while steps:
                if walk.family.clock[0] > deadline:
                    return is_better
                _shift(walk.family, add, drop, steps)
                if is_allowed(stocks, add) and is_allowed(stocks, drop):
                    new_cost, new_shortfall = weigh(walk)
                    if rate * (new_cost - cost) + 1e-9 * (add != NONE) < shortfall - new_shortfall:
                        cost, shortfall, is_better, steps = new_cost, new_shortfall, True, 2 * steps
                        continue
                _shift(walk.family, add, drop, -steps)
                steps = 0
    return is_better


@inner_kernel
def _width(walk: Walk, add: int, drop: int) -> int:
    if add == NONE or drop == NONE:
        return SINGLE
    one, other, pool = walk.family.stocks[add], walk.family.stocks[drop], walk.lending.pool
    if (pool[add] != NONE and pool[add] == pool[drop]) or add < drop < one.end or drop < add < other.end:
        return NEARBY
    return IN_ITEM if one.item == other.item else ANYWHERE


@inner_kernel
def _shift(family: Family, add: int, drop: int, steps: int) -> None:
    if add != NONE:
        family.stocks[add].level += steps * family.stocks[add].pack
    if drop != NONE:
        family.stocks[drop].level -= steps * family.stocks[drop].pack
