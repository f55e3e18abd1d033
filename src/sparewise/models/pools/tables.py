"""Tables of chances by the steps of stock that are missing. A *step* is a unit, a set, or a pack of a lumpy item."""

import math

from sparewise.models.numerics.arrays import Floats, Ints
from sparewise.models.numerics.kernels import inner_kernel

# The rows of a table of sizes: the chance of a size and of at least that, for a line and for what a lender is asked.
LINE, LINE_OR_MORE, ASKED, ASKED_OR_MORE = range(4)


@inner_kernel
def size_table(sizes: Ints, weights: Floats, step: int, top: int, table: Floats) -> tuple[float, float, int]:
    """Sizes from 1 to `top` steps, each split between the whole steps beside it. Returns their mean, their mean square,
    and the largest in the table.

    A lender is asked for a whole line, or as often for what remains of one: r steps, with the chance P(Z ≥ r) / E[Z].
    """
    for size in range(top + 1):
        table[LINE, size] = 0.0
    total, mean, square, largest = 1e-300, 0.0, 0.0, 1
    for column in range(len(sizes)):
        whole, rest = divmod(sizes[column], step)
        for size in range(max(whole, 1), whole + 1 + (rest > 0) if weights[column] > 0 else 0):
            chance = weights[column] * (rest if size > whole else step - rest) / step
            total, mean, square = total + chance, mean + chance * size, square + chance * size * size
            largest = max(largest, min(size, top))
            if size <= top:
                table[LINE, size] += chance
    mean, square, line, remainder = mean / total, square / total, 1.0, 1.0
    for size in range(1, largest + 1):
        table[LINE, size] /= total
        table[LINE_OR_MORE, size], table[ASKED_OR_MORE, size] = line, (line + remainder) / 2
        table[ASKED, size] = (table[LINE, size] + line / mean) / 2
        line, remainder = max(line - table[LINE, size], 0.0), max(remainder - line / mean, 0.0)
    return mean, square, largest


@inner_kernel
def pipeline_table(lines: float, ratio: float, sizes: Floats, largest: int, chances: Floats) -> None:
    """A negative binomial count of lines with this mean and ratio, in steps, by Panjer's recursion."""
    chances[0] = math.exp(-lines * math.log(ratio) / (ratio - 1) if ratio > 1 + 1e-9 else -lines)
    growth, start = 1 - 1 / ratio, lines / ratio
    for missing in range(1, len(chances)):
        chance = 0.0
        for size in range(1, min(missing, largest) + 1):
            chance += (growth * (missing - size) + start * size) * sizes[LINE, size] * chances[missing - size]
        chances[missing] = chance / missing if chance > 1e-250 else 0.0


@inner_kernel
def shelf_table(own: float, asked: float, sizes: Floats, largest: int, steps: int, chances: Floats) -> None:
    """Erlang's loss system for a shelf of so many `steps`, under loads of its `own` lines and those it is `asked` for.

    n·w(n) = Σ z·load·P(Z = z)·w(n − z), as in Kaufman's recursion. Any line of z or more takes the last z steps.

    >>> import numpy as np
    >>> shelf_table(2.0, 0.0, np.ones((4, 2)), 1, 2, chances := np.empty(3))
    >>> chances
    array([0.2, 0.4, 0.4])
    """
    chances[0] = total = 1.0
    for missing in range(1, len(chances)):
        chance, is_last = 0.0, int(missing == steps)
        for size in range(1, min(missing, largest) + 1):
            load = own * sizes[LINE + is_last, size] + asked * sizes[ASKED + is_last, size]
            chance += size * load * chances[missing - size]
        chances[missing] = chance / missing if chance > 1e-140 * total else 0.0
        total += chances[missing]
        if total > 1e100 or missing == len(chances) - 1:
            for fewer in range(missing + 1):
                chances[fewer] = chances[fewer] / total if chances[fewer] > 1e-140 * total else 0.0
            total = 1.0


@inner_kernel
def lower(chances: Floats, batch: int, density: float) -> None:
    """Add what a site that orders in batches has not yet ordered, as in `over_cycle`."""
    for missing in range(len(chances) - 1 if batch > 1 else -1, -1, -1):
        for unordered in range(1, min(batch, missing + 1)):
            chances[missing] += density * chances[missing - unordered]
        chances[missing] /= 1 + density * (batch - 1)


@inner_kernel
def fill_tables(sizes: Ints, weights: Floats, level: int, step: int, lines: Floats, units: Floats) -> None:
    """The shares of lines and of units that a shelf supplies, by the steps missing from its level. Sizes ascend."""
    mean = 0.0
    for column in range(len(sizes)):
        mean += weights[column] * sizes[column]
    column, filled, issued = 0, 0.0, 0.0
    for missing in range(len(lines) - 1, -1, -1):
        shelf = max(level - missing * step, 0)
        while column < len(sizes) and (sizes[column] <= shelf or weights[column] == 0):
            filled, issued, column = filled + weights[column], issued + weights[column] * sizes[column], column + 1
        lines[missing], units[missing] = filled, (issued + (1 - filled) * shelf) / mean
