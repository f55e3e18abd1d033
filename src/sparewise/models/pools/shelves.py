"""Which of a pool's shelves its stock is on.

Each shelf is a loss system, under its own demand and the overflow from its neighbours (Axsäter 1990). Alone, that takes
the shelves to be independent, and they are not: all are empty together while the pool owes anything. So their joint
chances are rescaled until the total that is missing follows the pool's pipeline X:

    P(n₁, …, n_m) = P(X = Σn) · Π w_j(n_j) / W(Σn)        for Σn < S

where W is the convolution of the w_j. The overflow follows from the result, so the two are found in turn.
"""

import math
from typing import NamedTuple

import numpy as np

from sparewise.models.families.stocks import Records
from sparewise.models.numerics.arrays import Floats, Ints
from sparewise.models.numerics.kernels import inner_kernel, kernel
from sparewise.models.pools.tables import fill_tables, lower, pipeline_table, shelf_table, size_table

MOST_STEPS, STEPS_IN_LINE, ROUNDS = 512, 12, 3

# A member's `rate` is in units a year, and its `pipeline` is as if nobody lent. `borrowed` and `lent` count the units
# that come off a shelf at once, and `loans` all that it borrows. `stocked` is the chance of any unit on its `shelf`.
MEMBER = np.dtype(
    [(name, "i8") for name in ("stock", "level", "batch", "steps", "start", "end")]
    + [(name, "f8") for name in ("rate", "pipeline", "reorder_years", "lateral_years")]
    + [(name, "f8") for name in ("line_fill", "unit_fill", "borrowed", "lent", "shelf", "stocked", "loans", "variance")]
)
WEIGHT, CHANCE, LINE_FILL, UNIT_FILL = range(4)
PIPELINE, SCALE = 4, 5


class Lines(NamedTuple):
    sizes: Ints
    weights: Floats
    set_size: int
    mean_size: float


class Tables(NamedTuple):
    """Scratch. The members' `shelves` lie side by side, and row j of `joint` is for the first j of them together."""

    sizes: Floats
    pool: Floats
    shelves: Floats
    joint: Floats


class Shelves(NamedTuple):
    """The fills from any shelf of the pool, the pipeline that lenders' own times add, and the sums that were done."""

    line_fill: float
    unit_fill: float
    added: float
    work: int


@kernel
def open_tables(members: int) -> Tables:
    size = MOST_STEPS + members + 2
    return Tables(
        np.empty((4, size)), np.empty((6, size)), np.empty((4, members * size)), np.empty((members + 1, size))
    )


@inner_kernel
def share_shelves(
    members: Records, mean: float, variance: float, busier: float, lines: Lines, tables: Tables
) -> Shelves:
    """The pool's pipeline has this mean and variance as requests find it, when demand is `busier` than its mean."""
    step, top, is_whole = _lay_out(members, mean, variance, lines)
    size, square, largest = size_table(lines.sizes, lines.weights, step, top, tables.sizes)
    level, rate, reorder_years, added, work = 0, 1e-300, 0.0, 0.0, 0
    for member in members:
        level, rate = level + member.level, rate + member.rate
        reorder_years += member.rate * member.reorder_years
        member.stocked = member.unit_fill = 1.0 * (member.level > 0)
        member.borrowed = member.rate * (0.1 if member.level else 0.5)
        own, at = tables.shelves, slice(member.start, member.end)
        fill_tables(lines.sizes, lines.weights, member.level, step, own[LINE_FILL, at], own[UNIT_FILL, at])
    pool, density = tables.pool, min(max(lines.set_size, step) / lines.mean_size, 1.0)
    fill_tables(lines.sizes, lines.weights, level, step, pool[LINE_FILL, :top], pool[UNIT_FILL, :top])
    _lend(members)

    line_fill = unit_fill = 0.0
    for turn in range(ROUNDS if top else 0):
        if turn == 0 or added:
            stretch = max(1 + busier * added / (mean + 1e-100), 0.0)
            count = mean * stretch / (step * size)
            beyond = (variance / step**2 - mean * square / (step * size)) * stretch**2
            ratio = 1 + max(beyond, 0.0) / (count * size * size + 1e-100)
            pipeline_table(count, ratio, tables.sizes, largest, pool[PIPELINE, :top])
            for member in members:
                lower(pool[PIPELINE, :top], (member.batch + step // 2) // step, density)
        for member in members:
            years = max(mean / rate + busier * (member.reorder_years - reorder_years / rate), 0.0)
            asked = 4 * years * member.lent / max(member.unit_fill, 1e-9) / (2 * size + square / size + 1)
            weights = tables.shelves[WEIGHT, member.start : member.end]
            shelf_table(member.pipeline / (step * size), asked / step, tables.sizes, largest, member.steps, weights)
            lower(weights, (member.batch + step // 2) // step, density)
        work += _rescale(members, top, tables) + 2 * top * largest
        line_fill, unit_fill = _read(members, step, top, is_whole, tables)
        added = _lend(members)
    return Shelves(line_fill, unit_fill, added, work)


@inner_kernel
def _lay_out(members: Records, mean: float, variance: float, lines: Lines) -> tuple[int, int, bool]:
    """The units in a step, the steps that can be missing from a pool with stock, and whether those are all it has."""
    level, unit = 0, lines.set_size
    reach = mean + 10 * math.sqrt(variance) + 12 * variance / (mean + 1e-100) + 1
    for member in members:
        level, reach, unit = level + member.level, reach + member.batch, 1 if member.level % unit else unit
    step = unit * max(
        int(lines.mean_size / (STEPS_IN_LINE * unit)), math.ceil(min(level, reach) / (MOST_STEPS * unit)), 1
    )
    steps, most, end = 0, min(math.ceil(reach / step), MOST_STEPS + len(members)), 0
    for member in members:
        member.steps = max((member.level + step // 2) // step, int(member.level > 0))
        member.start, member.end = end, end + min(member.steps, most) + 1
        steps, end = steps + member.steps, member.end
        member.line_fill = member.shelf = 0.0
    return step, min(steps, most), steps <= most


@inner_kernel
def _rescale(members: Records, top: int, tables: Tables) -> int:
    """Each shelf's chances, by one pass forwards over the members and one back. Returns the sums that it took."""
    joint, shelves, scale, work = tables.joint, tables.shelves, tables.pool[SCALE], 0
    for missing in range(top):
        joint[0, missing] = missing == 0
    for place in range(len(members)):
        member, before, after = members[place], joint[place], joint[place + 1]
        for missing in range(top):
            after[missing] = 0.0
        for own in range(min(member.end - member.start, top)):
            weight = shelves[WEIGHT, member.start + own]
            for others in range(top - own if weight > 0 else 0):
                after[np.uint64(own + others)] += weight * before[np.uint64(others)]
            work += 3 * (top - own) + 40
    for missing in range(top):
        together = joint[len(members), missing]
        scale[missing] = tables.pool[PIPELINE, missing] / together if together > 1e-200 else 0.0
    for place in range(len(members) - 1, -1, -1):
        member, before, earlier = members[place], joint[place], joint[place + 1]
        for missing in range(top):
            earlier[missing] = 0.0
        for own in range(member.end - member.start):
            weight, chance = shelves[WEIGHT, member.start + own], 0.0
            for others in range(top - own if weight > 0 else 0):
                chance += before[np.uint64(others)] * scale[np.uint64(own + others)]
                earlier[np.uint64(others)] += weight * scale[np.uint64(own + others)]
            shelves[CHANCE, member.start + own] = weight * chance
        scale = earlier
    return work


@inner_kernel
def _read(members: Records, step: int, top: int, is_whole: bool, tables: Tables) -> tuple[float, float]:
    """Each member's fills and what it borrows from shelves. Returns the fills from any shelf."""
    pool, shelves, stocked, line_fill, unit_fill = tables.pool, tables.shelves, 1e-300, 0.0, 0.0
    for missing in range(top):
        stocked += pool[PIPELINE, missing]
        line_fill += pool[PIPELINE, missing] * pool[LINE_FILL, missing]
        unit_fill += pool[PIPELINE, missing] * pool[UNIT_FILL, missing]
    if not is_whole:  # the rest is too rare to follow
        stocked, line_fill, unit_fill = 1.0, line_fill / stocked, unit_fill / stocked
    for member in members:
        total, lines, units, shelf, has_any = 1e-300, 0.0, 0.0, 0.0, 0.0
        for own in range(member.end - member.start):
            at = member.start + own
            total, chance = total + shelves[CHANCE, at], shelves[CHANCE, at] * (own < member.steps)
            lines, units = lines + chance * shelves[LINE_FILL, at], units + chance * shelves[UNIT_FILL, at]
            shelf, has_any = shelf + chance * (member.level - own * step), has_any + chance
        share = stocked / total
        member.line_fill, member.unit_fill = min(lines * share, line_fill), min(units * share, unit_fill)
        member.shelf, member.stocked = shelf * share, has_any * share
        member.borrowed = member.rate * (unit_fill - member.unit_fill)
    return line_fill, unit_fill


@inner_kernel
def _lend(members: Records) -> float:
    """Each loan is from another member, by its chance of stock. Returns the pipeline that lenders' own times add."""
    stocked, asked, added = 0.0, 0.0, 0.0
    for member in members:
        stocked += member.stocked
    for member in members:
        others = stocked - member.stocked
        member.borrowed *= others > 1e-9
        member.lent = member.borrowed / max(others, 1e-9)
        asked += member.lent
    for member in members:
        member.lent = member.stocked * max(asked - member.lent, 0.0)
        added += (member.lent - member.borrowed) * (member.reorder_years - members[0].reorder_years)
    return added
