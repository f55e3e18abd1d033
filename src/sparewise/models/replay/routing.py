"""What a history does not record, drawn once for every policy: where each unit was repaired, and with which part."""

from typing import NamedTuple

import numpy as np

from sparewise.models.numerics.arrays import Floats, Ints
from sparewise.models.numerics.ragged import Ragged

NOWHERE = -1
# Each unit of a line draws its own part. A longer line does so in at most this many batches.
MOST_DRAWS = 100


class Workshops(NamedTuple):
    """By stock, which is one item at one site."""

    parent: Ints  # the stock that resupplies it, or NOWHERE
    local: Floats  # the share that it repairs of all that reaches it; at the top, of what fails there
    condemned: Floats  # the share of what fails here
    base_days: Floats
    depot_days: Floats  # what the top takes for a unit that fails here


class Parts(NamedTuple):
    """The repairs at the stock `assembly`, which ascends, take a unit from the stock `part` with the chance `share`."""

    assembly: Ints
    part: Ints
    share: Floats


class Failures(NamedTuple):
    """Requests to a stock, each in exchange for as many failed units. A user's has the `destination` NOWHERE.

    A shop's request is for a part, and `delay` days after each is in hand, an assembly reaches that stock.
    """

    time: Floats
    stock: Ints
    quantity: Floats
    destination: Ints
    delay: Floats
    repairer: Ints  # the stock that the failed units are repaired for, or NOWHERE if they are condemned
    repair_days: Floats
    without_part: Floats  # the units whose repair starts at once
    luck: Floats  # from 0 to 1: which neighbour is asked for a loan


def route(
    time: Floats, stock: Ints, quantity: Floats, workshops: Workshops, parts: Parts, random: np.random.Generator
) -> Failures:
    """The users' lines in their order, and then the shops' requests, a level of parts at a time.

    A line goes whole to one shop. Here stock 0 repairs everything in 5 days, and always with a part from stock 1:

    >>> shops = Workshops(np.array([-1, -1]), np.zeros(2), np.array([0.0, 1]), np.zeros(2), np.full(2, 5.0))
    >>> parts, line = Parts(np.array([0]), np.array([1]), np.ones(1)), (np.zeros(1), np.array([0]), np.ones(1))
    >>> found = route(*line, shops, parts, np.random.default_rng(0))
    >>> found.stock, found.repairer, found.destination, found.delay
    (array([0, 1]), array([ 0, -1]), array([-1,  0]), array([0., 5.]))
    """
    destination, delay, levels = np.full(len(time), NOWHERE), np.zeros(len(time)), list[Failures]()
    while len(time) or not levels:
        repairer, days = _repairers(stock, workshops, random.random(len(time)))
        asking, part, units = _parts_taken(repairer, quantity, parts, random)
        without_part, luck = quantity - np.bincount(asking, units, len(time)), random.random(len(time))
        levels.append(Failures(time, stock, quantity, destination, delay, repairer, days, without_part, luck))
        time, stock, quantity, destination, delay = time[asking], part, units, repairer[asking], days[asking]
    return Failures._make(map(np.concatenate, zip(*levels, strict=True)))


def _repairers(stock: Ints, workshops: Workshops, draw: Floats) -> tuple[Ints, Floats]:
    """Low draws are condemned. Each site on the way up takes its share from the high end of those that are left."""
    repairer, days = np.full(len(stock), NOWHERE), workshops.depot_days[stock]
    rows = np.flatnonzero(draw >= workshops.condemned[stock])
    at, left = stock[rows], np.ones(len(rows))
    while rows.size:
        is_top = workshops.parent[at] == NOWHERE
        left = left * (1 - workshops.local[at] * (~is_top | (at == stock[rows])))
        is_here = draw[rows] >= left
        repairer[rows], days[rows[is_here]] = at, workshops.base_days[at[is_here]]
        goes_on = ~(is_here | is_top)
        rows, at, left = rows[goes_on], workshops.parent[at[goes_on]], left[goes_on]
    return repairer, days


def _parts_taken(
    repairer: Ints, quantity: Floats, parts: Parts, random: np.random.Generator
) -> tuple[Ints, Ints, Floats]:
    """For each request to a part's stock: the row whose repair makes it, that stock, and the units."""
    first, end = (np.searchsorted(parts.assembly, repairer, side) for side in ("left", "right"))
    batch = np.maximum(np.ceil(quantity / MOST_DRAWS), 1)
    batches = Ragged(np.ceil(quantity / batch).astype(np.int64) * (end > first))
    rows = batches.item
    edges = np.append(0, parts.share.cumsum())
    link = np.searchsorted(edges, edges[first[rows]] + random.random(len(rows)), "right") - 1
    units = np.minimum(batch[rows], quantity[rows] - batches.place * batch[rows])
    needs_part = link < end[rows]
    return rows[needs_part], parts.part[link[needs_part]], units[needs_part]
