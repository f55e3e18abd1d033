"""What given levels achieve in families, and the least levels that give a line fill."""

import numpy as np

from sparewise.models.demand.process import Demand
from sparewise.models.families.backorders import judge
from sparewise.models.families.flows import Families, Items, Parts
from sparewise.models.families.shortage import shortage_in_lots
from sparewise.models.families.stocks import Family, open_family
from sparewise.models.network.least_levels import sets_to_try
from sparewise.models.numerics.arrays import Floats, Ints
from sparewise.models.numerics.kernels import Arrays, inner_kernel, kernel


def perform(families: Families, demand: Demand, max_level: Ints, order_qty: Ints, with_fills: bool) -> Floats:
    """The columns of `Performance`, for `families.rows`."""
    lines = demand.sizes, demand.size_weights
    return families.over(_perform, *lines, max_level, order_qty, np.zeros(0), max_level, with_fills)[0]


def least_levels(
    families: Families, demand: Demand, max_level: Ints, lot: Ints, line_fill: Floats, highest: Ints
) -> Ints:
    """For `families.rows`, the fewest whole sets more, within `highest`, that give this fill. Suppliers go first."""
    return families.over(_perform, demand.sizes, demand.size_weights, max_level, lot, line_fill, highest, False)[1]


@kernel
def _perform(
    members: Ints,
    sizes: Ints,
    items: Items,
    parts: Parts,
    line_sizes: Ints,
    size_weights: Floats,
    max_level: Ints,
    order_qty: Ints,
    line_fill: Floats,
    highest: Ints,
    with_fills: bool,
) -> Arrays:
    count, first, done = 0, 0, 0
    for member in range(len(members)):
        count += items.counts[members[member, 0]]
    results, levels = np.zeros((count, 5)), np.empty(count, np.int64)
    for size in sizes:
        family = open_family(members[first : first + size], items, parts)
        for index in range(len(family.stocks)):
            stock = family.stocks[index]
            row, output, lines = stock.row, done + stock.output, (line_sizes[stock.item], size_weights[stock.item])
            stock.level, stock.batch = max_level[row], order_qty[row]
            judge(family, index)
            if len(line_fill) and line_fill[row] > 0:
                too_few, enough = -1, max((highest[row] - max_level[row]) // stock.pack, 0)
                while enough - too_few > 1:
                    sets = sets_to_try(too_few, enough)
                    stock.level = max_level[row] + sets * stock.pack
                    is_short = fills(family, index, lines[0], lines[1])[0] < line_fill[row]
                    too_few, enough = (sets, enough) if is_short else (too_few, sets)
                stock.level = max_level[row] + enough * stock.pack
                judge(family, index)
            levels[output] = stock.level
            results[output, 0], results[output, 1] = on_hand(family, index), stock.shortfall
            results[output, 4] = stock.felt * stock.shortfall
            if with_fills:
                results[output, 2], results[output, 3] = fills(family, index, lines[0], lines[1])
        first, done = first + size, done + len(family.stocks)
    return results, levels


@inner_kernel
def on_hand(family: Family, index: int) -> float:
    stock = family.stocks[index]
    batch = max((min(stock.batch, stock.level) + stock.pack // 2) // stock.pack, 1)
    lower = stock.density * (batch - 1)
    on_hand = stock.level - stock.pack * batch / 2 * lower / (1 + lower) + stock.shortfall
    for state in range(len(family.weights)):
        on_hand -= family.weights[state] * family.cells[index, state].mean
    return float(max(on_hand, 0.0)) if stock.level else 0.0


@inner_kernel
def fills(family: Family, index: int, sizes: Ints, size_weights: Floats) -> tuple[float, float]:
    """A line of z units is short with chance P(X > s − z), by B(s − z) − B(s) units. Busy states bring more lines."""
    stock = family.stocks[index]
    level, batch = stock.level, min(stock.batch, stock.level)
    lines, units, asked = 0.0, 0.0, 1e-300
    for state in range(len(family.weights) if level else 0):
        cell = family.cells[index, state]
        owed, left, tail = 0.0, 0.0, 0.0
        for column in range(-1, len(sizes)):
            size = 0 if column < 0 else sizes[column]
            weight = 0.0 if column < 0 else family.weights[state] * cell.load * size_weights[column]
            if size <= level and (column < 0 or weight > 0):
                left, _, _, tail, _ = shortage_in_lots(
                    cell.mean, cell.variance, level - size, batch, stock.pack, stock.density
                )
                owed = left if column < 0 else owed
                lines += weight * (1 - tail)
                units += weight * (size - left + owed)
            else:
                lower = stock.density * (max((batch + stock.pack // 2) // stock.pack, 1) - 1)
                units += weight * (level - batch / 2 * lower / (1 + lower) - cell.mean + owed)
            asked += weight * size
    return min(max(lines, 0.0), 1.0), min(max(units / asked, 0.0), 1.0)
