"""The levels of families with pools.

Two simpler searches bracket the best. Where loans are quick or stock is dear, a pool is as good as one stock. Where
they are slow or it is cheap, each member needs about what it would alone. The levels that each finds are judged with
lending, and the better are improved by adding, dropping and swapping units.
"""

import math
from typing import NamedTuple

import numpy as np

from sparewise.models.demand.process import Demand
from sparewise.models.families import search as alone
from sparewise.models.families.flows import Families, Items, Parts
from sparewise.models.families.search import Limits, Listed
from sparewise.models.families.stocks import open_family
from sparewise.models.network.search import NEGLIGIBLE
from sparewise.models.numerics.arrays import Floats, Ints
from sparewise.models.numerics.kernels import Arrays, inner_kernel, kernel
from sparewise.models.numerics.ragged import Ragged
from sparewise.models.pools.exchanges import COST, SHORTFALL, Walk, descend, explore, open_walk, take_levels, weigh
from sparewise.models.pools.lending import Pools, open_lending
from sparewise.models.pools.merging import as_one_stock, split_levels
from sparewise.models.pools.performance import largest_pool
from sparewise.models.pools.shelves import open_tables

# A catalogue's allowance, in stocks judged in one state: at one multiplier, and for listing options.
WORK_AT_MULTIPLIER, WORK_TO_LIST = 2e6, 2e7
# The simpler searches list their options as coarsely as in a catalogue this many times as large.
SEED_SAVING = 10
# The ladder of rates falls by this much a rung, and faster once little shortfall is left.
RUNG, LATE_RUNG, MOST_RUNGS = 1.6, 5.0, 40


class Seeds(NamedTuple):
    """The options of one of the simpler searches. The first three arrays are by item, and hold for its family."""

    first: Ints
    end: Ints
    start: Ints  # of the first option's `levels`
    cost: Floats
    shortfall: Floats
    levels: Ints


def levels_at(
    pools: Pools, demand: Demand, families: Families, limits: Limits, multiplier: float, share: float
) -> Ints:
    """As the search of families has it."""
    ones, searches = np.ones_like(families.sizes), ((families, limits), as_one_stock(families, pools, limits))
    none = np.zeros(len(ones))
    found = [Listed(ones, none, none, alone.levels_at(*each, multiplier, share)) for each in searches]
    rate = 1 / min(max(multiplier, 1e-30), 1e300)
    return _improved(families, pools, demand, limits, found, rate, WORK_AT_MULTIPLIER, share, 0).levels


def list_options(pools: Pools, demand: Demand, families: Families, limits: Limits, share: float) -> Listed:
    searches = (families, limits), as_one_stock(families, pools, limits)
    found = [alone.list_options(*each, share / SEED_SAVING) for each in searches]
    bands = int(np.clip(5e6 / families.position_counts.sum(), 48, 4000))
    return _improved(families, pools, demand, limits, found, 0.0, WORK_TO_LIST, share, bands)


def _improved(
    families: Families,
    pools: Pools,
    demand: Demand,
    limits: Limits,
    found: list[Listed],
    rate: float,
    work: float,
    share: float,
    bands: int,
) -> Listed:
    stocks = families.position_counts.sum() / share
    families = families.in_states(max(int(1e5 / stocks), 4))
    sweeps = float(min(work / (stocks * families.items.loads.shape[1]), work / 500))
    shared = pools, demand.sizes, demand.size_weights, limits, *(_seeds(families, each) for each in found)
    return Listed(*families.over(_search, *shared, largest_pool(families, pools), rate, sweeps, bands))


def _seeds(families: Families, listed: Listed) -> Seeds:
    options, levels = Ragged(listed.counts).edges, Ragged(listed.counts * families.position_counts).edges
    by_item = np.zeros((3, len(families.items.counts)), np.int64)
    by_item[:, families.members] = np.array([options[:-1], options[1:], levels[:-1]]).repeat(families.sizes, axis=1)
    return Seeds(by_item[0], by_item[1], by_item[2], *listed[1:])


@kernel
def _search(
    members: Ints,
    sizes: Ints,
    items: Items,
    parts: Parts,
    pools: Pools,
    line_sizes: Ints,
    size_weights: Floats,
    limits: Limits,
    apart: Seeds,
    merged: Seeds,
    largest: int,
    rate: float,
    sweeps: float,
    bands: int,
) -> Arrays:
    total, first, options, written, room = 0, 0, 0, 0, max(bands, 1)
    for member in range(len(members)):
        total += items.counts[members[member, 0]]
    counts, levels = np.zeros(len(sizes), np.int64), np.empty(total * room, np.int64)
    costs, shortfalls, tables = np.empty(len(sizes) * room), np.empty(len(sizes) * room), open_tables(largest)
    for number in range(len(sizes)):
        family = open_family(members[first : first + sizes[number]], items, parts)
        stocks, count = family.stocks, len(family.stocks)
        lending = open_lending(family, items, pools, line_sizes, size_weights, tables)
        walk = open_walk(family, lending, limits, bands, sweeps)
        if bands:
            _climb_ladder(walk, apart, merged, sweeps * count)
        else:
            _settle(walk, apart, merged, rate, sweeps * count, np.bool_(False))
        for band in range(room):
            if bands and walk.figures[band, COST] == math.inf:
                continue
            for index in range(count):
                levels[written + stocks[index].output] = walk.levels[band, index] if bands else stocks[index].level
            if bands:
                costs[options], shortfalls[options] = walk.figures[band, COST], walk.figures[band, SHORTFALL]
            counts[number], options, written = counts[number] + 1, options + 1, written + count
        first += sizes[number]
    return counts, costs[:options], shortfalls[:options], levels[:written]


@inner_kernel
def _climb_ladder(walk: Walk, apart: Seeds, merged: Seeds, work: float) -> None:
    """Settle at falling rates, and spend what work is left on the neighbours of the options seen on the way."""
    family, heaviest, cheapest, dearest = walk.family, 1e-30, math.inf, 0.0
    for stock in family.stocks:
        heaviest, cheapest, dearest = max(heaviest, stock.worth), min(cheapest, stock.price), max(dearest, stock.price)
    rate, least_gain, deadline, rung = 2 * heaviest / cheapest, NEGLIGIBLE * heaviest, family.clock[0] + work, 0
    while True:
        is_late = rung > 0 and weigh(walk)[1] < 1e-4 * walk.bare[0]
        allowed = (deadline - family.clock[0]) / (MOST_RUNGS if is_late else max(MOST_RUNGS // 3 - rung // 3, 4))
        _settle(walk, apart, merged, rate, allowed, np.bool_(rung > 0))
        if rate * dearest < least_gain or weigh(walk)[1] < least_gain:
            break
        rate, rung = rate / (LATE_RUNG if is_late else RUNG), rung + 1
    explore(walk, deadline)


@inner_kernel
def _settle(walk: Walk, apart: Seeds, merged: Seeds, rate: float, work: float, is_warm: np.bool_) -> None:
    """Leave the family at the levels of least `rate` × investment + shortfall that this much work finds.

    The starts are each seed's best option at this rate and, if it `is_warm`, the present levels. The best goes first.
    """
    family, starts, values = walk.family, walk.starts, walk.values
    deadline, item, count = family.clock[0] + work, family.stocks[0].item, len(family.stocks)
    for start in range(len(starts)):
        if start:
            seeds = merged if start == 1 else apart
            best = first = seeds.first[item]
            for option in range(first + 1, seeds.end[item]):
                if rate * (seeds.cost[option] - seeds.cost[best]) < seeds.shortfall[best] - seeds.shortfall[option]:
                    best = option
            for stock in family.stocks:
                stock.level = seeds.levels[seeds.start[item] + (best - first) * count + stock.output]
            if start == 1:
                split_levels(family, walk.lending)
        values[start, COST], values[start, SHORTFALL] = weigh(walk) if start or is_warm else (math.inf, math.inf)
        for index in range(count):
            starts[start, index] = family.stocks[index].level
    best = _least(values, rate)
    for turn in range(len(starts)):
        start = (best + turn) % len(starts)
        if values[start, COST] < math.inf and (turn == 0 or family.clock[0] < deadline):
            take_levels(family, starts[start])
            values[start, COST], values[start, SHORTFALL] = descend(walk, rate, deadline)
            for index in range(count):
                starts[start, index] = family.stocks[index].level
    take_levels(family, starts[_least(values, rate)])


@inner_kernel
def _least(values: Floats, rate: float) -> int:
    best = 1
    for start in (2, 0):
        if (
            rate * (values[start, COST] - values[best, COST]) + 1e-12
            < values[best, SHORTFALL] - values[start, SHORTFALL]
        ):
            best = start
    return best
