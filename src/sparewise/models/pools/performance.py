"""What given levels achieve at the members of pools, and at all else in their families."""

from typing import NamedTuple

import numpy as np

from sparewise.models.demand.process import Demand
from sparewise.models.families.flows import Families, Items, Parts
from sparewise.models.families.performance import fills, on_hand
from sparewise.models.families.shortage import shortage
from sparewise.models.families.stocks import NONE, open_family
from sparewise.models.numerics.arrays import Floats, Ints
from sparewise.models.numerics.kernels import Arrays, kernel
from sparewise.models.pools.lending import Pools, open_lending, refresh
from sparewise.models.pools.shelves import open_tables


class Loans(NamedTuple):
    """By position, and 0 outside pools. Units are a year's, and a member's own fills are in its `Performance`."""

    borrowed: Floats
    lent: Floats
    ratio: Floats  # the variance of its backorders over their mean
    line_fill: Floats  # from any shelf of its pool
    unit_fill: Floats
    added: Floats  # its share of the pipeline that lenders' own times add to the pool's


def perform(
    families: Families, pools: Pools, demand: Demand, max_level: Ints, order_qty: Ints, with_fills: bool
) -> Floats:
    """The columns of `Performance` and then those of `Loans`, for `families.rows`."""
    shared = pools, demand.sizes, demand.size_weights, max_level, order_qty
    return families.over(_perform, *shared, largest_pool(families, pools), with_fills)[0]


@kernel
def owed_beyond(mean: Floats, ratio: Floats, units: Ints) -> Floats:
    """E[(B − u)⁺] for negative binomial backorders B, with a row for each count of units and a column for each B."""
    beyond = np.empty((len(units), len(mean)))
    for row in range(len(units)):
        for column in range(len(mean)):
            beyond[row, column] = shortage(mean[column], max(ratio[column], 1.0), units[row])[0]
    return beyond


def largest_pool(families: Families, pools: Pools) -> int:
    counts = families.items.counts
    return int(np.bincount((counts.cumsum() - counts).repeat(counts) + pools.head).max())


@kernel
def _perform(
    members: Ints,
    sizes: Ints,
    items: Items,
    parts: Parts,
    pools: Pools,
    line_sizes: Ints,
    size_weights: Floats,
    max_level: Ints,
    order_qty: Ints,
    largest: int,
    with_fills: bool,
) -> Arrays:
    count, first, done = 0, 0, 0
    for number in range(len(members)):
        count += items.counts[members[number, 0]]
    results, tables = np.zeros((count, 11)), open_tables(largest)
    for size in sizes:
        family = open_family(members[first : first + size], items, parts)
        lending, stocks = open_lending(family, items, pools, line_sizes, size_weights, tables), family.stocks
        for stock in stocks:
            stock.level, stock.batch = max_level[stock.row], order_qty[stock.row]
        refresh(family, lending)
        for index in range(len(stocks)):
            stock, row = stocks[index], results[done + stocks[index].output]
            row[0], row[1], row[4] = on_hand(family, index), stock.shortfall, stock.felt * stock.shortfall
            if with_fills and lending.pool[index] == NONE:
                row[2], row[3] = fills(family, index, line_sizes[stock.item], size_weights[stock.item])
        for pool in lending.pools:
            shelves, level, rate, unfilled = 1e-300, 1e-300, 1e-300, 1 - pool.unit_fill
            for member in lending.members[pool.start : pool.end]:
                shelves, level, rate = shelves + member.shelf, level + member.level, rate + member.rate
            for member in lending.members[pool.start : pool.end]:
                row = results[done + stocks[member.stock].output]
                row[0] = max(pool.on_hand, 0.0) * member.shelf / shelves
                row[2], row[3], row[5] = member.line_fill, member.unit_fill, member.loans
                row[6] = member.lent + (rate - member.rate) * unfilled * member.level / level
                row[7], row[8], row[9] = member.variance / (row[1] + 1e-100), pool.line_fill, pool.unit_fill
                row[10] = pool.added * member.rate / rate
        first, done = first + size, done + len(stocks)
    return (results,)
