"""A family's best levels at one multiplier, and its options for the allocator."""

import math
from typing import NamedTuple

import numpy as np

from sparewise.models.families.backorders import judge, refresh
from sparewise.models.families.exchanges import COST, EXPLORED, SHORTFALL, Found, exchange, is_allowed, note
from sparewise.models.families.flows import Families, Items, Parts
from sparewise.models.families.prices import pass_prices, take_prices
from sparewise.models.families.stocks import Family, open_family
from sparewise.models.families.trees import stock_item
from sparewise.models.network.pipelines import ZERO
from sparewise.models.network.search import NEGLIGIBLE
from sparewise.models.numerics.arrays import Floats, Ints
from sparewise.models.numerics.kernels import Arrays, inner_kernel, kernel

# A catalogue's allowance for exchanges, in stocks judged in one state: at one multiplier, and for listing options.
WORK_AT_MULTIPLIER, WORK_TO_LIST = 2e6, 2e7


class Limits(NamedTuple):
    """As in `Bounds`, with a price at each position. Units that save nothing are left where `today` has them."""

    price: Floats
    worth: Floats
    lowest: Ints
    highest: Ints
    batch: Ints
    today: Ints
    least: Ints
    most: Ints


class Effort(NamedTuple):
    rounds: int  # over all the items of a family
    patience: int  # worse levels in a row after which a depot or hub tries no further
    sweeps: float  # how often exchanges may judge each stock
    bands: int  # of shortfall, each with one option; 0 for the best levels at one multiplier


class Listed(NamedTuple):
    """Each family's number of options; their cost, ascending, and shortfall; and the levels of one after another."""

    counts: Ints
    cost: Floats
    shortfall: Floats
    levels: Ints


def levels_at(families: Families, limits: Limits, multiplier: float, share: float) -> Ints:
    """The levels of least investment + multiplier × weighted backorders, for `families.rows`.

    These families are this `share` of their catalogue. The larger that is, the more coarsely it is searched.
    """
    families, effort = _effort(families, share, WORK_AT_MULTIPLIER)
    return families.over(_search, limits, 1 / min(max(multiplier, 1e-30), 1e300), effort)[3]


def list_options(families: Families, limits: Limits, share: float) -> Listed:
    families, effort = _effort(families, share, WORK_TO_LIST)
    bands = int(np.clip(5e6 / families.position_counts.sum(), 48, 4000))
    return Listed(*families.over(_search, limits, 0.0, effort._replace(bands=bands)))


def _effort(families: Families, share: float, work: float) -> tuple[Families, Effort]:
    stocks = families.position_counts.sum() / share
    families = families.in_states(max(int(1e5 / stocks), 4 if stocks < 1e6 else 2))
    rounds, patience = (5, 3) if stocks < 500 else (4, 2) if stocks < 1e5 else (3 if stocks < 1e6 else 2, 1)
    sweeps = work / (stocks * families.items.loads.shape[1])
    return families, Effort(rounds, patience, float(min(sweeps, work / 1000)) * (sweeps > 10), 0)


@kernel
def _search(
    members: Ints, sizes: Ints, items: Items, parts: Parts, limits: Limits, rate: float, effort: Effort
) -> Arrays:
    total, first, options, written = 0, 0, 0, 0
    for member in range(len(members)):
        total += items.counts[members[member, 0]]
    room = max(effort.bands, 1)
    counts, levels = np.zeros(len(sizes), np.int64), np.empty(total * room, np.int64)
    costs, shortfalls = np.empty(len(sizes) * room), np.empty(len(sizes) * room)
    for number in range(len(sizes)):
        family = open_family(members[first : first + sizes[number]], items, parts)
        stocks, count = family.stocks, len(family.stocks)
        depth = 0
        for index in range(count):
            depth = max(depth, stocks[index].depth)
        saved, figures = np.empty((depth + 1, count), np.int64), np.empty((effort.bands, 3))
        found = Found(np.empty((effort.bands, count), np.int64), figures, 0.0)
        _choose(family, found, limits, rate, effort, saved)
        for band in range(room):
            if effort.bands and figures[band, EXPLORED] < 0:
                continue
            for index in range(count):
                level = found.levels[band, index] if effort.bands else stocks[index].level
                levels[written + stocks[index].output] = level
            if effort.bands:
                costs[options], shortfalls[options] = figures[band, COST], figures[band, SHORTFALL]
            counts[number], options, written = counts[number] + 1, options + 1, written + count
        first += sizes[number]
    return counts, costs[:options], shortfalls[:options], levels[:written]


@inner_kernel
def _choose(family: Family, found: Found, limits: Limits, rate: float, effort: Effort, saved: Ints) -> None:
    """Leave the family at its best levels for this rate or, if `found` has bands, fill those.

    Options come from a ladder of rates, from the way between one rung's levels and the next's, and from exchanges.
    """
    stocks, count, is_listing = family.stocks, len(family.stocks), len(found.figures) > 0
    heaviest, cheapest, dearest = _start(family, limits, not is_listing)
    least_gain, rate = NEGLIGIBLE * heaviest, 2 * heaviest / cheapest if is_listing else rate
    for band in range(len(found.figures)):
        found.figures[band, COST] = math.inf
    bare, rounds = -1.0, effort.rounds
    while True:
        cost, shortfall = _settle(family, rate, least_gain, rounds, effort.patience, saved)
        if not is_listing:
            break
        if bare >= 0:
            _note_the_way(family, Found(found.levels, found.figures, bare), saved[-1])
        bare = shortfall if bare < 0 else bare
        note(family, Found(found.levels, found.figures, bare), cost, shortfall)
        for index in range(count):
            saved[-1, index] = stocks[index].level
        if rate * dearest < least_gain or shortfall < least_gain:
            break
        rate, rounds = rate / (1.5 if shortfall > 1e-4 * bare else 4), max(effort.rounds - 2, 2)

    found, deadline = Found(found.levels, found.figures, bare), family.clock[0] + effort.sweeps * count
    for depth in range(1, 3 if effort.sweeps > count * count / 16 else 2):
        is_open = effort.sweeps > count / 4
        while is_open:
            is_open = False
            _mark_dominated(found.figures)
            for band in range(max(len(found.figures), 1)):
                if is_listing:
                    is_done = not 0 <= found.figures[band, EXPLORED] < depth or family.clock[0] > deadline
                    if is_done or found.figures[band, SHORTFALL] < 1e-5 * bare:
                        continue
                    found.figures[band, EXPLORED] = depth
                    for index in range(count):
                        stocks[index].level = found.levels[band, index]
                is_open |= exchange(family, found, rate, depth == 2, deadline) or is_listing
    _mark_dominated(found.figures)


@inner_kernel
def _start(family: Family, limits: Limits, is_stocked: bool) -> tuple[float, float, float]:
    """Set the limits, and levels to start from. Returns the most that a backorder weighs, and the range of prices."""
    heaviest, cheapest, dearest = 1e-30, math.inf, 0.0
    for index in range(len(family.stocks)):
        stock = family.stocks[index]
        row, mean, variance = stock.row, 0.0, 0.0
        stock.price, stock.worth, stock.batch = limits.price[row], limits.worth[row], limits.batch[row]
        stock.lowest, stock.highest, stock.today = limits.lowest[row], limits.highest[row], limits.today[row]
        stock.least, stock.most = limits.least[stock.item], limits.most[stock.item]
        heaviest, cheapest, dearest = max(heaviest, stock.worth), min(cheapest, stock.price), max(dearest, stock.price)
        for is_final in range(2):
            judge(family, index)
            for state in range(0 if is_final else len(family.weights)):
                mean += family.weights[state] * family.cells[index, state].mean
                variance += family.weights[state] * family.cells[index, state].variance
            stock.deviation = math.sqrt(variance)
            wanted = min(mean + stock.deviation / 2 + stock.batch - 1, stock.highest) * is_stocked
            stock.level = stock.lowest + max(int(wanted) - stock.lowest, 0) // stock.pack * stock.pack
    return heaviest, cheapest, dearest


@inner_kernel
def _settle(
    family: Family, rate: float, least_gain: float, rounds: int, patience: int, saved: Ints
) -> tuple[float, float]:
    """Stock each assembly, and then its parts at the prices that this gives them. The best of a few rounds is kept.

    The last only fits the assemblies to their parts.
    """
    stocks, count = family.stocks, len(family.stocks)
    best_cost, best_shortfall = math.inf, 0.0
    for attempt in range(rounds if stocks[0].item_end < count else 1):
        end = count
        while end:
            start = stocks[end - 1].item_start
            take_prices(family, start, end, 0.5 if attempt else 1.0)
            if attempt < max(rounds - 1, 1) or _has_parts(family, start):
                stock_item(family, start, rate, least_gain, patience, saved)
            refresh(family, start, end)
            pass_prices(family, start, end, ZERO)
            end = start
        cost, shortfall = refresh(family, ZERO, count)
        if attempt == 0 or rate * (cost - best_cost) < best_shortfall - shortfall:
            best_cost, best_shortfall = cost, shortfall
            for index in range(count):
                stocks[index].kept = stocks[index].level
    for index in range(count):
        stocks[index].level = stocks[index].kept
    return refresh(family, ZERO, count)


@inner_kernel
def _has_parts(family: Family, start: int) -> bool:
    for link in range(family.stocks[start].first_link, family.stocks[family.stocks[start].item_end - 1].end_link):
        if family.supplier[link] < start:
            return True
    return False


@inner_kernel
def _note_the_way(family: Family, found: Found, earlier: Ints) -> None:
    """Go from earlier levels to the present ones, a stock at a time and in a few steps each."""
    stocks, count, moves = family.stocks, len(family.stocks), 0
    for index in range(count):
        stock = stocks[index]
        stock.kept, stock.level = stock.level, earlier[index]
        moves += abs(stock.kept - stock.level) // stock.pack
    stride, since = max(moves * 64 // len(found.figures), 1), 0
    for index in range(count):
        stock = stocks[index]
        while stock.level != stock.kept:
            change = min(max(stock.kept - stock.level, -stride * stock.pack), stride * stock.pack)
            stock.level, since = stock.level + change, since + abs(change) // stock.pack
            if since >= stride and is_allowed(stocks, index):
                cost, shortfall = refresh(family, ZERO, count)
                note(family, found, cost, shortfall)
                since = 0
    refresh(family, ZERO, count)


@inner_kernel
def _mark_dominated(figures: Floats) -> None:
    cheapest = math.inf
    for band in range(len(figures) - 1, -1, -1):
        if figures[band, COST] < cheapest:
            cheapest = figures[band, COST]
        else:
            figures[band, EXPLORED] = -1
