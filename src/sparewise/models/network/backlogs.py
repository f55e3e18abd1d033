"""Tables of chances by n and r: that r units remain of one line, and n whole lines follow it.

A table's last column stands for every r that is too large to matter.
"""

import math

from sparewise.models.numerics.arrays import Floats, Ints
from sparewise.models.numerics.kernels import inlined_kernel, inner_kernel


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
        first, end = _likely(backlog[waiting, 1:], 1e-14)
        remainders = backlog[waiting, 1 + first : 1 + end]
        within = min(max(last - 1 - first, 0), len(remainders))
        total, beyond = _sum(backlog[waiting]), _sum(remainders[within:])
        for count in range(lines if len(remainders) else 0):
            if counts[count] > 1e-30:
                _add(table[count, 1 + first :], remainders[:within], share * counts[count])
                table[count, last] += share * counts[count] * beyond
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
        owed = backlog[count] if len(backlog) else taken[1, :0]
        first, end = _likely(taken[1], 1e-16)
        for kind in range(len(sizes) if end else 0):
            _put(taken[0], owed, first + sizes[kind], taken[1, first:end], chances[kind])
        first, end = _likely(table[count], 1e-16)
        few, many = table[count, first:end], lowered
        if len(few) > len(many):
            few, many = many, few
        for shift in range(len(few)):
            if few[shift] > 1e-16:
                _put(taken[0], owed, first + shift, many, few[shift])
    for gone in range(level + 1 if len(backlog) else 0):
        backlog[0, 0] += taken[0, gone]


@inlined_kernel
def _put(taken: Floats, owed: Floats, gone: int, chances: Floats, weight: float) -> None:
    """Add the chances that `gone`, `gone` + 1, … units are asked for: to `taken` within the level, else to `owed`."""
    served = min(max(len(taken) - gone, 0), len(chances))
    _add(taken[gone:], chances[:served], weight)
    if len(owed) and served < len(chances):
        short = gone + served - len(taken) + 1
        told = served + max(len(owed) - 1 - short, 0)
        _add(owed[short:], chances[served:told], weight)
        owed[-1] += weight * _sum(chances[told:])


@inlined_kernel
def _likely(chances: Floats, least: float) -> tuple[int, int]:
    """The start and end of the stretch outside which no chance is above `least`."""
    first, end = 0, len(chances)
    while end and chances[end - 1] <= least:
        end -= 1
    while first < end and chances[first] <= least:
        first += 1
    return first, end


@inlined_kernel
def _add(sums: Floats, values: Floats, weight: float) -> None:
    for at in range(len(values)):
        sums[at] += weight * values[at]


@inlined_kernel
def _sum(values: Floats) -> float:
    total = 0.0
    for at in range(len(values)):
        total += values[at]
    return total
