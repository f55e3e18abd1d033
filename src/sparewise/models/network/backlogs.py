"""Tables of chances by n and r: that r units remain of one line, and n whole lines follow it.

A table's last column stands for every r that is too large to matter.
"""

import math

from sparewise.models.numerics.arrays import Floats, Ints
from sparewise.models.numerics.kernels import inner_kernel


@inner_kernel
def count_lines(mean: float, deviation: float, chances: Floats) -> None:
    """Poisson, or negative binomial where the mean itself varies."""
    ratio = 1 + deviation * deviation / (mean + 1e-100)
    chance = math.exp(-mean * math.log(ratio) / (ratio - 1) if ratio > 1 + 1e-9 else -mean)
    for count in range(len(chances)):
        chances[count] = chance
        chance *= (mean + (ratio - 1) * count) / (ratio * (count + 1))


@inner_kernel
def add_share(backlog: Floats, share: float, counts: Floats, table: Floats) -> None:
    """A base's pipeline: its own `counts` of lines, and each line of its parent's backlog with the chance `share`."""
    lines, last = table.shape[0], table.shape[1] - 1
    for count in range(lines):
        for units in range(last + 1):
            table[count, units] = 0.0
    for waiting in range(len(backlog)):
        total = 0.0
        for units in range(backlog.shape[1]):
            chance = backlog[waiting, units]
            total += chance
            for count in range(lines if chance > 1e-14 and units else 0):
                table[count, min(units, last)] += share * chance * counts[count]
        others = total - share * (total - backlog[waiting, 0])
        for count in range(lines - 1, -1, -1):
            table[count, 0] += others * counts[count]
            counts[count] = (1 - share) * counts[count] + (share * counts[count - 1] if count else 0.0)


@inner_kernel
def serve(table: Floats, lowered: Floats, sizes: Ints, chances: Floats, taken: Floats, backlog: Floats) -> None:
    """Serve a pipeline in order, from a level that is x lower with the chances in `lowered`.

    Fills the first row of `taken` with the chance that x of the level are gone and nothing is owed, and `backlog`, if
    it has rows, with what is owed. The second row is scratch.
    """
    level, last = taken.shape[1] - 1, backlog.shape[1] - 1
    for count in range(len(backlog)):
        for units in range(last + 1):
            backlog[count, units] = 0.0
    for gone in range(level + 1):
        taken[0, gone] = 0.0
    for count in range(len(table) - 1, -1, -1):  # the lines still to be served
        for gone in range(level + 1):
            taken[1, gone], taken[0, gone] = taken[0, gone], 0.0
        for gone in range(level + 1):
            for kind in range(len(sizes) if taken[1, gone] > 1e-16 else 0):
                _put(taken, backlog, count, gone + sizes[kind], taken[1, gone] * chances[kind])
        for units in range(table.shape[1]):
            for shift in range(len(lowered) if table[count, units] > 1e-16 else 0):
                _put(taken, backlog, count, units + shift, table[count, units] * lowered[shift])
    for gone in range(level + 1 if len(backlog) else 0):
        backlog[0, 0] += taken[0, gone]


@inner_kernel
def _put(taken: Floats, backlog: Floats, count: int, gone: int, chance: float) -> None:
    if gone < taken.shape[1]:
        taken[0, gone] += chance
    elif len(backlog):
        backlog[count, min(gone - taken.shape[1] + 1, backlog.shape[1] - 1)] += chance
