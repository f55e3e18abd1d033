"""One item's best levels over its sites, at the prices of its backorders.

Each site tries levels around its best so far, and under each of them the sites below it do the same. That nesting is
written as a loop, with each stock keeping the state of its own search.
"""

import math

from sparewise.models.families.backorders import judge, refresh
from sparewise.models.families.prices import pass_prices
from sparewise.models.families.stocks import NONE, Family, Records
from sparewise.models.numerics.arrays import Ints
from sparewise.models.numerics.kernels import inlined_kernel, inner_kernel

# Searches nest this high above the bases. Sites that are higher still take turns.
NESTED_HEIGHT = 2
# A total that misses its limit by no more steps than this is mended a step at a time.
NEAR = 2


@inner_kernel
def stock_item(family: Family, start: int, rate: float, least_gain: float, patience: int, saved: Ints) -> None:
    """The levels of least `rate` × investment + priced backorders, with the item's total within its limits.

    A total outside them is brought near by another rate, found by bisection. `saved` is scratch, depths × stocks.
    """
    stocks = family.stocks
    first, end, height, cheapest, dearest = stocks[start], stocks[start].item_end, 0, math.inf, 0.0
    for index in range(start, end):
        stock = stocks[index]
        height, cheapest, dearest = max(height, stock.height), min(cheapest, stock.price), max(dearest, stock.price)
    low, high, aim = least_gain / dearest, 1e10 * least_gain / cheapest, NONE
    rate = min(max(rate, low), high)
    for _ in range(14):
        for index in range(start, end):
            stocks[index].threshold = max(rate * stocks[index].price, least_gain)
        for turn in range(max(height - NESTED_HEIGHT, 1)):
            _search(family, start, end, turn, patience, saved)
        total = total_of(stocks, start)
        aim = min(max(total, first.least), first.most) if aim == NONE else aim
        low, high = (rate, high) if total > aim else (low, rate)
        if abs(total - aim) <= NEAR * first.pack or high < 1.01 * low:
            break
        rate = math.sqrt(low * high)
    refresh(family, start, end)
    while not first.least <= total <= first.most or (total != aim and abs(total - aim) >= first.pack):
        pass_prices(family, start, end, start)
        total += _step_towards(stocks, start, aim - total)
        refresh(family, start, end)


@inner_kernel
def total_of(stocks: Records, start: int) -> int:
    total = 0
    for index in range(start, stocks[start].item_end):
        total += stocks[index].level
    return total


@inner_kernel
def _step_towards(stocks: Records, start: int, missing: int) -> int:
    """Add where a unit gains most for its price, or take where it loses least. Units that save nothing stay put."""
    chosen, best, pack = start, -math.inf, stocks[start].pack
    for index in range(start, stocks[start].item_end):
        stock = stocks[index]
        if missing > 0:
            room, merit = stock.highest - stock.level, stock.gain * (stock.gain > 1e-9)
            merit += 1e-12 * (stock.level < stock.today) + 1e-15 * stock.pipeline / (1 + stock.pipeline)
        else:
            room, merit = stock.level - stock.lowest, -stock.loss - 1e-12 * (stock.level <= stock.today)
        if room > 0 and merit / stock.price > best:
            chosen, best = index, merit / stock.price
    stock, units = stocks[chosen], min(max(abs(missing) // (8 * pack), 1) * pack, abs(missing))
    if missing > 0:
        units = min(units, stock.today - stock.level if stock.gain <= 1e-9 and stock.today > stock.level else units)
    change = min(units, stock.highest - stock.level) if missing > 0 else -min(units, stock.level - stock.lowest)
    stock.level += change
    return int(change) if change else missing


@inner_kernel
def _search(family: Family, start: int, end: int, turn: int, patience: int, saved: Ints) -> None:
    stocks, index, is_new = family.stocks, start, True
    while index < end:
        stock = stocks[index]
        if is_new:
            _begin(stocks, index, patience if stock.height <= NESTED_HEIGHT or stock.depth == turn else 0)
        judge(family, index)
        stock.cost = stock.threshold * (stock.level - stock.lowest)
        for state in range(len(family.weights)):
            cell = family.cells[index, state]
            stock.cost += cell.price * cell.owed + cell.excess_price * cell.excess
        if stock.height:
            index, is_new = index + 1, True
            continue
        # A trial is complete. So is that of each site above whose last base this was.
        while True:
            is_new = not _try_another(family, index, saved)
            if not is_new or stocks[index].parent == NONE:
                break
            above = stocks[stocks[index].parent]
            above.cost += stocks[index].best_cost
            if stocks[index].end < above.end:
                break
            index = stocks[index].parent
        index = stocks[index].end if is_new else index


@inlined_kernel
def _begin(stocks: Records, index: int, patience: int) -> None:
    """Stock at the bases alone would dodge a depot's batch, so they hold no more than they must until it has one."""
    stock, top = stocks[index], stocks[index]
    while top.parent != NONE:
        top = stocks[top.parent]
    stock.best_cost, stock.direction, stock.hits, stock.misses, stock.has_turned = math.inf, 1, 0, 0, 0
    stock.patience = patience if stock.height else 1
    stock.stride = stock.pack * max(int(stock.deviation / (2 * stock.pack)) * (stock.height > 0), 1)
    if top.batch > 1 and top.level < top.batch:
        stock.level, stock.patience = stock.lowest, stock.patience * (stock.parent == NONE)


@inlined_kernel
def _try_another(family: Family, index: int, saved: Ints) -> bool:
    """Weigh a finished trial. Then set the stock to its next one, or else it and its bases to their best."""
    stocks, stock = family.stocks, family.stocks[index]
    if stock.cost < stock.best_cost:
        if stock.best_cost < math.inf:
            stock.has_turned, stock.hits = 1, stock.hits + 1
            stock.stride *= 2 if stock.hits > 2 else 1
        stock.best, stock.best_cost, stock.misses = stock.level, stock.cost, 0
        gain, loss = 0.0, 0.0
        for state in range(len(family.weights)):
            cell = family.cells[index, state]
            narrowing = 2 * cell.excess_price * cell.owed
            gain += cell.ceiling * cell.tail + narrowing
            loss += cell.price * (cell.tail + cell.chance)
        stock.may_rise, stock.may_fall = gain > stock.threshold, loss < stock.threshold or stock.batch > 1
        for below in range(index + 1, stock.end):
            saved[stock.depth, below] = stocks[below].level
    else:
        stock.misses += 1

    while stock.patience:
        distance = stock.stride * (stock.misses + 1)
        room = stock.highest - stock.best if stock.direction > 0 else stock.best - stock.lowest
        room = room // stock.pack * stock.pack
        is_open = stock.may_rise if stock.direction > 0 else stock.may_fall
        if is_open and stock.misses < stock.patience and room > distance - stock.stride:
            stock.level = stock.best + stock.direction * min(distance, room)
            if stock.lowest < stock.level < stock.batch:
                stock.level = min(stock.batch, stock.highest) if stock.direction > 0 else stock.lowest
            return True
        if not stock.has_turned:
            stock.direction, stock.has_turned, stock.misses = -stock.direction, 1, 0
        elif stock.stride > stock.pack and stock.stride * 16 * stock.patience > stock.deviation * (stock.height > 0):
            stock.stride = max(stock.stride // (2 * stock.pack), 1) * stock.pack
            stock.has_turned, stock.misses, stock.hits = 0, 0, -1000
        else:
            break
    stock.level = stock.best
    for below in range(index + 1, stock.end):
        stocks[below].level = saved[stock.depth, below]
    return False
