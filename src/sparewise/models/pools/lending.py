"""A family's backorders where some of its stocks are in pools.

A pool is one stock with the summed level S and pipeline X. A member with a share w of its demand, a level s and a fill
β from its own shelf borrows a share 1 − β − θ·s/S of its units, θ being the share that finds the whole pool empty: the
unit that such a request gets in the end was bound for its own shelf with the chance s/S. So the member's backorders are

    w·E[(X − S)⁺] + units borrowed a year × the years that a loan takes
"""

import math
from typing import NamedTuple

import numpy as np

from sparewise.models.families.backorders import judge
from sparewise.models.families.flows import Items
from sparewise.models.families.shortage import shortage_in_lots
from sparewise.models.families.stocks import NONE, Family, Records
from sparewise.models.numerics.arrays import Floats, Ints
from sparewise.models.numerics.kernels import inner_kernel, kernel
from sparewise.models.pools.shelves import MEMBER, Lines, Tables, share_shelves

POOL = np.dtype(
    [(name, "i8") for name in ("start", "end")]
    + [(name, "f8") for name in ("line_fill", "unit_fill", "added", "owed", "on_hand")]
)
# So many sums in the tables take as long as judging one stock in one state.
SUMS_IN_JUDGEMENT = 60


class Pools(NamedTuple):
    """By position. A site in no pool is its own `head` and `neighbour`."""

    head: Ints  # the place of its pool's first member
    neighbour: Ints  # the place of the next, round in a ring
    lateral_years: Floats  # for a loan to reach it
    reorder_years: Floats  # the part of its resupply time that is its own even when it replaces a loan


class Lending(NamedTuple):
    """A family's `pools`, each with a run of `members`. `pool` is each stock's, or NONE. Sizes are by item."""

    pools: Records
    members: Records
    pool: Ints
    sizes: Ints
    size_weights: Floats
    tables: Tables


@kernel
def open_lending(family: Family, items: Items, given: Pools, sizes: Ints, weights: Floats, tables: Tables) -> Lending:
    stocks, count, end = family.stocks, 0, 0
    pools, members, pool = np.zeros(len(stocks), POOL), np.zeros(len(stocks), MEMBER), np.full(len(stocks), NONE)
    stock_at = np.empty(len(stocks), np.int64)
    for index in range(len(stocks)):
        stock_at[stocks[index].output] = index
    for first in range(len(stocks)):
        stock, index = stocks[first], first
        if pool[first] != NONE or given.neighbour[stock.row] == stock.output - stock.item_start:
            continue
        pools[count].start = end
        while pool[index] == NONE:
            member, row = members[end], stocks[index].row
            member.stock, member.rate = index, items.issued[row]
            member.lateral_years, member.reorder_years = given.lateral_years[row], given.reorder_years[row]
            pool[index], index, end = count, stock_at[stock.item_start + given.neighbour[row]], end + 1
        pools[count].end, count = end, count + 1
    return Lending(pools[:count], members[:end], pool, sizes, weights, tables)


@inner_kernel
def refresh(family: Family, lending: Lending) -> tuple[float, float]:
    """Judge the stocks and pools that a change has reached. Returns the investment and weighted felt backorders."""
    stocks, investment, shortfall = family.stocks, 0.0, 0.0
    for index in range(len(stocks)):
        stock, number = stocks[index], lending.pool[index]
        if number == NONE:
            if _is_stale(family, index):
                judge(family, index)
        elif lending.members[lending.pools[number].start].stock == index:
            for member in lending.members[lending.pools[number].start : lending.pools[number].end]:
                if _is_stale(family, member.stock):
                    _judge_pool(family, lending, number)
                    break
        investment += stock.price * stock.level
        shortfall += stock.worth * stock.felt * stock.shortfall
    family.clock[0] += 1 + len(stocks) // 32
    return investment, shortfall


@inner_kernel
def _is_stale(family: Family, index: int) -> bool:
    stock = family.stocks[index]
    is_stale = stock.level != stock.judged_level
    for link in range(stock.first_link, stock.end_link):
        is_stale |= family.stocks[family.supplier[link]].judged_at > stock.judged_at
    return bool(is_stale)


@inner_kernel
def _judge_pool(family: Family, lending: Lending, number: int) -> None:
    """Each member is judged alone for its pipeline, and then given its share of what the pool owes."""
    stocks, cells, weights, pool = family.stocks, family.cells, family.weights, lending.pools[number]
    members, level, rate, batch = lending.members[pool.start : pool.end], 0, 1e-300, 1
    head = stocks[members[0].stock]
    for member in members:
        stock = stocks[member.stock]
        judge(family, member.stock)
        member.level, member.batch = stock.level, min(stock.batch, max(stock.level, 1))
        level, rate, batch = level + stock.level, rate + member.rate, max(batch, member.batch)
        member.pipeline = member.variance = stock.shortfall = 0.0

    # Requests find the busy states more often.
    mean, square, busier = 0.0, 0.0, 0.0
    for state in range(len(weights)):
        load = cells[members[0].stock, state].load
        pipeline, variance, _ = _pipeline(family, members, state)
        mean += weights[state] * load * pipeline
        square += weights[state] * load * (variance + pipeline * pipeline)
        busier += weights[state] * load * load
        for member in members:
            member.pipeline += weights[state] * load * cells[member.stock, state].mean
    lines = Lines(lending.sizes[head.item], lending.size_weights[head.item], head.pack, head.pack / head.density)
    found = share_shelves(members, mean, max(square - mean * mean, mean), busier, lines, lending.tables)
    pool.line_fill, pool.unit_fill, pool.added, pool.owed, pool.on_hand = found[0], found[1], found[2], 0.0, level

    # The largest batch is followed as such, and the others count as units in the pipeline.
    unordered = -_unordered(batch, head.pack, head.density)
    for member in members:
        unordered += _unordered(member.batch, head.pack, head.density)
        pool.on_hand -= _unordered(member.batch, head.pack, head.density)
        missed = 1 - member.unit_fill - (1 - found.unit_fill) * member.level / max(level, 1)
        member.loans = member.rate * max(missed, 0.0) * (member.level < level)
    for state in range(len(weights)):
        load = cells[members[0].stock, state].load
        pipeline, variance, passed = _pipeline(family, members, state)
        added = max(found.added * load, -pipeline)
        mean = pipeline + added + unordered
        variance = max(variance + head.ratio * added + unordered * batch / 6, head.pack * mean) + 1e-100
        owed, square, covariance, _, _ = shortage_in_lots(mean, variance, level, batch, head.pack, head.density)
        excess, slope = square - owed * owed - head.ratio * owed, covariance / variance
        pool.owed += weights[state] * owed
        pool.on_hand += weights[state] * (owed - pipeline - added)
        for member in members:
            cell, share = cells[member.stock, state], member.rate / rate
            cell.owed = share * owed + member.loans * member.lateral_years * load
            cell.excess, cell.slope = share * share * excess, slope
            cell.fresh = share * share * (excess - slope * slope * passed)
            stocks[member.stock].shortfall += weights[state] * cell.owed
            member.variance += weights[state] * (cell.excess + head.ratio * cell.owed + cell.owed * cell.owed)
    for member in members:
        member.variance -= stocks[member.stock].shortfall ** 2
    family.clock[0] += len(members) + found.work // (SUMS_IN_JUDGEMENT * len(weights))


@inner_kernel
def _pipeline(family: Family, members: Records, state: int) -> tuple[float, float, float]:
    """The mean and variance of the members' pipelines together, and the variance that their suppliers pass on.

    They wait for the same suppliers, so the deviations that those cause add up.
    """
    mean, own, deviation = 0.0, 0.0, 0.0
    for member in members:
        stock, cell = family.stocks[member.stock], family.cells[member.stock, state]
        alone = stock.ratio * cell.mean + (stock.spread * cell.load) ** 2
        passed = cell.variance - alone if abs(cell.variance - alone) > 1e-12 * alone else 0.0
        mean, own, deviation = mean + cell.mean, own + alone, deviation + math.copysign(math.sqrt(abs(passed)), passed)
    return mean, own + deviation * abs(deviation), deviation * abs(deviation)


@inner_kernel
def _unordered(batch: int, pack: int, density: float) -> float:
    """The mean units by which a site that orders in batches is below its level."""
    sets = max((batch + pack // 2) // pack, 1)
    return pack * sets / 2 * density * (sets - 1) / (1 + density * (sets - 1))
