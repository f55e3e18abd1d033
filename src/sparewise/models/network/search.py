"""What a search for one item's levels starts from: its limits, and for each depot the levels worth trying.

Levels are counted in *steps*. A step is a unit, a set, or a pack of a lumpy item.
"""

from typing import NamedTuple, TypeVar

import numpy as np

from sparewise.models.network.metric import NO_DEPOT, Item, Network, columns, depot_ratios, in_packs, open_item
from sparewise.models.network.pipeline_losses import depot_backorders
from sparewise.models.network.pipelines import depot_tails
from sparewise.models.numerics.arrays import Floats, Ints
from sparewise.models.numerics.kernels import kernel
from sparewise.models.numerics.rounding import UNLIMITED

# No unit is worth holding for fewer backorders saved than this.
NEGLIGIBLE = 1e-9
LEAST_DEPOT_LEVELS = 12

Values = TypeVar("Values", Floats, Ints)


class Bounds(NamedTuple):
    """What a unit costs, what a backorder weighs, and what may be held.

    Stock at the bases alone would dodge a depot's batch. So a depot holds at least its batch, unless it and its bases
    hold nothing beyond what they must.
    """

    price: Floats  # by item
    worth: Floats  # by position
    lowest: Ints  # by position
    highest: Ints  # by position
    batch: Ints  # by position: a depot's order quantity
    least: Ints  # by item, from the sum of `lowest` up
    most: Ints  # by item, from `least` up


class Search(NamedTuple):
    """One item's bounds in steps."""

    worth: Floats
    lowest: Ints
    highest: Ints
    batch: Ints
    least: int  # steps above the lowest, over all sites, that must be taken
    most: int  # and that may be
    threshold: float  # the least gain for which a step is worth its price
    effort: float  # about how many base steps to try over all depot levels


class Tree(NamedTuple):
    """A depot's bases, and the depot levels to try."""

    worth: Floats
    lowest: Ints
    highest: Ints
    own: Floats  # states × bases: the mean pipeline apart from the depot's delay
    claims: Floats
    batch: int
    levels: Ints
    owed: Floats  # `depot_backorders` at those levels
    bare: Floats  # weighted backorders at those levels with no stock at the bases


def detail(network: Network, share: float) -> tuple[float, float]:
    """The resolution of packs, and the effort per item, from this share of one allowance of work for a catalogue.

    So the larger a catalogue is, the sooner its lumpy or deep items are searched coarsely.
    """
    items, positions = max(len(network.counts), 1), max(len(network.depot), 1)
    return max(4.0, share * 2e5 / positions), float(np.clip(share * 1e8 / items, 1e4, 2e7))


@kernel
def open_search(
    network: Network,
    bounds: Bounds,
    row: int,
    first: int,
    multiplier: float,
    resolution: float,
    effort: float,
    is_free: np.bool_,
) -> tuple[Item, Search]:
    """`is_free` leaves out the least total. Packs are kept small enough to fit the limits several times."""
    own = slice(first, first + network.counts[row])
    lowest, highest, worth, batch = bounds.lowest[own], bounds.highest[own], bounds.worth[own], bounds.batch[own]
    held, room, heaviest = 0, UNLIMITED, 0.0
    for site in range(len(lowest)):
        held += lowest[site]
        heaviest = max(heaviest, worth[site])
        room = min(room, highest[site] - lowest[site] if highest[site] > lowest[site] else UNLIMITED)
    item = open_item(network, row, first, resolution, min(room // 4, (bounds.most[row] - held) // 16))
    least, most = 0 if is_free else (bounds.least[row] - held) // item.pack, (bounds.most[row] - held) // item.pack
    low, high = in_steps(lowest, highest, item.pack)
    if item.pack > 1:
        batch = batch.copy()
        for site in range(len(batch)):
            batch[site] = max(low[site] - (lowest[site] - batch[site]) // item.pack, 1) if batch[site] > 1 else 1
    threshold = max(bounds.price[row] / multiplier, NEGLIGIBLE * heaviest)
    return item, Search(worth, low, high, batch, least, most, threshold, effort)


@kernel
def in_steps(lowest: Ints, highest: Ints, pack: int) -> tuple[Ints, Ints]:
    """Bounds in packs, such that a site's steps, in units and above its lowest, never pass its highest."""
    if pack == 1:
        return lowest, highest
    low, high = lowest.copy(), highest.copy()
    for site in range(len(lowest)):
        low[site] = in_packs(lowest[site], pack)
        high[site] = low[site] + (highest[site] - lowest[site]) // pack
    return low, high


@kernel
def pick(values: Values, sites: Ints) -> Values:
    chosen = np.empty(len(sites), values.dtype)
    for column in range(len(sites)):
        chosen[column] = values[sites[column]]
    return chosen


@kernel
def open_tree(item: Item, root: int, bases: Ints, search: Search) -> Tree:
    """Sites that buy for themselves are the bases of a depot that never delays them. A repeated base counts once."""
    weights, worth = item.weights, pick(search.worth, bases)
    for column in range(1, len(bases)):
        worth[column] *= bases[column] != bases[column - 1]
    own, claims = columns(item.means, bases), columns(item.claims, bases)
    if root == NO_DEPOT:
        batch, levels, owed = 1, np.zeros(1, np.int64), np.zeros((2, 1, len(weights)))
    else:
        batch = search.batch[root]
        levels, owed = _depot_levels(item, root, worth, search)
    bare = np.zeros(len(levels))
    for state in range(len(weights)):
        fixed, per_owed = 0.0, search.worth[root] * item.claims[state, root]
        for base in range(len(bases)):
            fixed += worth[base] * own[state, base]
            per_owed += worth[base] * claims[state, base]
        for row in range(len(levels)):
            bare[row] += weights[state] * (fixed + per_owed * owed[0, row, state])
    return Tree(worth, pick(search.lowest, bases), pick(search.highest, bases), own, claims, batch, levels, owed, bare)


@kernel
def _depot_levels(item: Item, root: int, base_worth: Floats, search: Search) -> tuple[Ints, Floats]:
    """The levels to try and their backorders: all that could pay, or evenly spaced ones where those are too many.

    A unit at the depot saves its bases at most the backorders that it saves the depot.
    """
    floor, batch, heaviest = search.lowest[root], search.batch[root], search.worth[root]
    for weight in base_worth:
        heaviest = max(heaviest, weight)
    means, ratios, worth = item.means[:, root].copy(), depot_ratios(item, root), item.weights.copy()
    for state in range(len(worth)):
        worth[state] *= heaviest
    top = min(search.highest[root], floor + search.most)
    forced = min(floor + search.least, top)
    tails = depot_tails(means, ratios, worth, forced, top, search.threshold)
    # Until the depot has some chance of a unit on its shelf, each unit saves one backorder wherever it is put.
    bare, reach = 0, 0
    for level in range(len(tails)):
        tail = 0.0
        for state in range(len(means)):
            tail += item.weights[state] * tails[level, state]
        bare += tail > 0.995
        reach += level < forced or heaviest * tail >= search.threshold
    top = max(min(top, reach + batch), floor) if batch > 1 else max(min(top, reach), floor)
    if top > len(tails):
        tails = depot_tails(means, ratios, worth, top, top, 0.0)

    work = 50 + (len(base_worth) * 5 * item.ratio + reach / 4 if len(base_worth) else 0)
    most, start = max(int(search.effort / work), LEAST_DEPOT_LEVELS), max(batch, floor + 1)
    start = max(start, min(bare, top - most + 1))
    count = max(min(top - start + 1, most), 0)
    short = forced - floor if forced < batch and batch > 1 else 0  # the levels below the batch that must-holds reach
    short_count = min(short, most)
    levels, batches = np.full(1 + short_count + count, floor), np.empty(1 + short_count + count, np.int64)
    for index in range(short_count):
        levels[1 + index] = floor + short * (index + 1) // short_count
    for index in range(count):
        levels[1 + short_count + index] = start + (top - start) * index // max(count - 1, 1)
    for index in range(len(levels)):
        batches[index] = max(min(batch, levels[index]), 1)
    return levels, depot_backorders(tails, means, ratios, levels, batches, item.density)
