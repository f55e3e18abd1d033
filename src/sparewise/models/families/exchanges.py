"""Changing a family's levels a step at a time, with each change judged in full: add one, drop one, or swap two.

Gains are not convex in a family. A part is worth little while its assembly is well stocked, and the reverse.
"""

import math
from typing import NamedTuple

from sparewise.models.families.backorders import refresh
from sparewise.models.families.stocks import NONE, Family, Records
from sparewise.models.families.trees import total_of
from sparewise.models.network.pipelines import ZERO
from sparewise.models.numerics.arrays import Floats, Ints
from sparewise.models.numerics.kernels import inner_kernel

COST, SHORTFALL, EXPLORED = range(3)


class Found(NamedTuple):
    """The cheapest levels seen in each band of shortfall. Bands are narrowest near `bare`, that of the least stock."""

    levels: Ints  # bands × stocks
    figures: Floats  # bands × the columns above
    bare: float


@inner_kernel
def note(family: Family, found: Found, cost: float, shortfall: float) -> None:
    gained = max(math.log((found.bare + 1e-300) / (shortfall + 1e-300)), 0.0)
    band = min(math.ceil((len(found.figures) - 1) * 1.25 * gained / (gained + 6)), len(found.figures) - 1)
    figures = found.figures
    if cost < figures[band, COST] or (cost == figures[band, COST] and shortfall < figures[band, SHORTFALL]):
        figures[band, COST], figures[band, SHORTFALL], figures[band, EXPLORED] = cost, shortfall, 0
        for index in range(len(family.stocks)):
            found.levels[band, index] = family.stocks[index].level


@inner_kernel
def exchange(family: Family, found: Found, rate: float, with_swaps: bool, deadline: float) -> bool:
    """Try each change once. Either note them all in `found`, or if it has no bands keep each that lowers `rate` ×
    investment + shortfall. Returns whether any was kept. It stops when the family's clock passes the deadline."""
    stocks, count, is_better = family.stocks, len(family.stocks), False
    cost, shortfall = refresh(family, ZERO, count)
    for drop in range(NONE, count):
        for add in range(NONE, count if with_swaps or drop == NONE else 0):
            if drop != NONE and stocks[drop].level - stocks[drop].pack < stocks[drop].lowest:
                break
            if family.clock[0] > deadline:
                return False
            if add == drop:
                continue
            _shift(stocks, add, drop, ZERO + 1)
            if is_allowed(stocks, add) and is_allowed(stocks, drop):
                new_cost, new_shortfall = refresh(family, ZERO, count)
                if len(found.figures):
                    note(family, found, new_cost, new_shortfall)
                elif rate * (new_cost - cost) + 1e-9 * (add != NONE) < shortfall - new_shortfall:
                    cost, shortfall, is_better = new_cost, new_shortfall, True
                    continue
            _shift(stocks, add, drop, ZERO - 1)
    return is_better


@inner_kernel
def _shift(stocks: Records, add: int, drop: int, sign: int) -> None:
    if add != NONE:
        stocks[add].level += sign * stocks[add].pack
    if drop != NONE:
        stocks[drop].level -= sign * stocks[drop].pack


@inner_kernel
def is_allowed(stocks: Records, index: int) -> bool:
    """Whether a stock and its item are within their limits. Below a depot's batch, only what must be held may be."""
    if index == NONE:
        return True
    stock = stocks[index]
    total, top = total_of(stocks, stock.item_start), index
    if not (stock.lowest <= stock.level <= stock.highest and stock.least <= total <= stock.most):
        return False
    while stocks[top].parent != NONE:
        top = stocks[top].parent
    is_short_of_batch = stocks[top].batch > 1 and stocks[top].level < stocks[top].batch and total > stock.least
    for below in range(top, stocks[top].end if is_short_of_batch else top):
        if stocks[below].level > stocks[below].lowest:
            return False
    return True
