"""Following the stocks of a family of items from event to event, under fixed min/max levels."""

import math
from heapq import heappop, heappush
from typing import NamedTuple

import numpy as np

from sparewise.models.numerics.arrays import Floats, Ints
from sparewise.models.numerics.kernels import kernel
from sparewise.models.replay.routing import NOWHERE, Failures
from sparewise.models.single_site.replay import ROUNDING

ON_HAND, OWED, ORDERS, BOUGHT = range(4)
# A request: when it was made, its number, the units, the stock asked, their destination, the days there, its failure.
# A delivery: when it is due, its number, the units, the stock that gets them, –, when they were asked for, –.
# A debt is a request that a neighbour has served, with that neighbour as its destination.
Entry = tuple[float, int, float, int, int, float, int]


class Stocks(NamedTuple):
    """By stock, family after family. Here and in the failures, a stock is named by its place in its family."""

    parent: Ints  # NOWHERE for one that buys
    days: Floats  # from its parent's shelf, or from its order
    interval: Floats  # between the days on which it may buy, or 0
    first_purchase: Floats  # one of those days
    pool: Ints  # the first member of its pool, or itself
    neighbour: Ints  # the next member, round in a ring
    lateral_days: Floats


@kernel
def play(
    counts: Ints, first: Ints, end: Ints, stocks: Stocks, levels: Floats, failures: Failures, cut: float, last: float
) -> tuple[Floats, Floats, Floats]:
    """By stock from `cut` to `last`, unit-days on hand and owed, and its orders and units bought. By failure, the units
    issued at once from its own shelf, and the days until all have come, past the end if need be.

    A family has `counts` stocks, and the failures from `first` up to `end`, in order of time. The columns of `levels`
    are the reorder point and maximum before the cut, and then those from it on. Each stock starts full, and serves
    first come, first served. Below, a depot with no stock buys in 10 days, and ships in 2 to a base that holds 1:

    >>> two, one, none = np.zeros(2), np.ones(2), np.array([-1, -1])
    >>> stocks = Stocks(np.array([-1, 0]), np.array([10.0, 2]), two, two, np.arange(2), np.arange(2), two)
    >>> failures = Failures(np.array([0.0, 5]), -none, one, none, two, none, two, two, two)
    >>> levels = np.array([[-1.0, 0, -1, 0], [0, 1, 0, 1]])
    >>> play(np.array([2]), np.array([0]), np.array([2]), stocks, levels, failures, 0.0, 20.0)
    (array([[ 0., 20.,  2.,  2.],
           [ 3.,  7.,  0.,  0.]]), array([1., 0.]), array([0., 7.]))
    """
    totals, at_once, wait = np.zeros((len(levels), 4)), np.zeros(end[-1] - first[0]), np.zeros(end[-1] - first[0])
    shelf, position = np.empty(len(levels)), np.empty(len(levels))
    deliveries, touched = _no_entries(), [0][:0]
    queues, debts = [_no_entries()][:0], [_no_entries()][:0]
    number, base = 0, 0
    for family, count in enumerate(counts):
        for place in range(count):
            if place == len(queues):
                queues.append(_no_entries())
                debts.append(_no_entries())
            debts[place].clear()
            shelf[base + place] = position[base + place] = levels[base + place, 1]
            totals[base + place, ON_HAND] = levels[base + place, 1] * (last - cut)
        row, column, change = first[family], 0, cut
        while row < end[family] or len(deliveries) or column == 0:
            due = deliveries[0][0] if len(deliveries) else np.inf
            now = min(due, change, failures.time[row] if row < end[family] else np.inf)
            remaining, fresh = max(last - max(now, cut), 0.0), NOWHERE
            if now == due:
                _, _, units, place, _, asked_at, _ = heappop(deliveries)
                units = _after_debts(units, asked_at, now, debts[place], deliveries)
                shelf[base + place] += units
                totals[base + place, ON_HAND] += units * remaining
                touched.append(place)
            elif now == change:
                column, change = 2, np.inf
                for place in range(count):
                    touched.append(place)
            else:
                place, units, repairer = failures.stock[row], failures.quantity[row], failures.repairer[row]
                fresh, number = row, number + 1
                request = now, number, units, place, failures.destination[row], failures.delay[row], row
                heappush(queues[stocks.pool[base + place]], request)
                position[base + place] -= units
                if repairer != NOWHERE:
                    position[base + repairer] += units
                    ready = now + failures.repair_days[row]
                    heappush(deliveries, (ready, number, failures.without_part[row], repairer, NOWHERE, now, NOWHERE))
                touched.append(place)
                row += 1

            while len(touched):
                place = touched.pop()
                queue = queues[stocks.pool[base + place]]
                while len(queue):
                    asked_at, turn, units, own, destination, delay, failure = queue[0]
                    luck = 0.0 if failure == NOWHERE else failures.luck[failure]
                    giver = _giver(shelf[base:], stocks.neighbour[base:], own, luck)
                    if giver == NOWHERE:
                        break
                    given, handed = min(units, shelf[base + giver]), now
                    heappop(queue)
                    if units - given > ROUNDING:
                        heappush(queue, (asked_at, turn, units - given, own, destination, delay, failure))
                    shelf[base + giver] -= given
                    totals[base + giver, ON_HAND] -= given * remaining
                    is_fresh = failure == fresh and fresh != NOWHERE
                    if giver != own:
                        handed += stocks.lateral_days[base + own]
                        if is_fresh and failures.repairer[failure] != own:  # the lender reorders
                            position[base + giver] -= given
                            position[base + own] += given
                            touched.append(giver)
                        else:  # it inherits the order or the repair
                            heappush(debts[own], (asked_at, turn, given, own, giver, 0.0, failure))
                    totals[base + own, OWED] += given * (min(max(handed, cut), last) - min(max(asked_at, cut), last))
                    if destination != NOWHERE:
                        heappush(deliveries, (handed + delay, turn, given, destination, NOWHERE, asked_at, NOWHERE))
                    if failure != NOWHERE:
                        at_once[failure - first[0]] += given * (is_fresh and giver == own)
                        wait[failure - first[0]] = max(wait[failure - first[0]], handed - asked_at)
                fresh, stock = NOWHERE, base + place
                # A fraction of a unit that is owed is ordered too, though the position is above −1.
                if position[stock] > max(levels[stock, column] + ROUNDING, -ROUNDING):
                    continue
                units, parent, number = levels[stock, column + 1] - position[stock], stocks.parent[stock], number + 1
                position[stock] += units
                if parent == NOWHERE:
                    placed = _purchase_day(now, stocks.interval[stock], stocks.first_purchase[stock])
                    heappush(deliveries, (placed + stocks.days[stock], number, units, place, NOWHERE, now, NOWHERE))
                    totals[stock, ORDERS] += column > 0
                    totals[stock, BOUGHT] += units * (column > 0)
                else:
                    request = now, number, units, parent, place, stocks.days[stock], NOWHERE
                    heappush(queues[stocks.pool[base + parent]], request)
                    position[base + parent] -= units
                    touched.append(parent)
        base += count
    return totals, at_once, wait


@kernel
def _no_entries() -> list[Entry]:
    return [(0.0, 0, 0.0, 0, 0, 0.0, 0)][:0]


@kernel
def _after_debts(units: float, asked_at: float, now: float, debts: list[Entry], deliveries: list[Entry]) -> float:
    """What is left of a delivery once the neighbours that have inherited it have theirs."""
    while len(debts) and debts[0][0] <= asked_at and units > ROUNDING:
        since, turn, owed, own, lender, _, failure = heappop(debts)
        paid = min(owed, units)
        heappush(deliveries, (now, turn, paid, lender, NOWHERE, asked_at, NOWHERE))
        if owed - paid > ROUNDING:
            heappush(debts, (since, turn, owed - paid, own, lender, 0.0, failure))
        units -= paid
    return units


@kernel
def _giver(shelf: Floats, neighbour: Ints, own: int, luck: float) -> int:
    """The stock itself if it has any, or else one of the members of its pool that have, each as likely."""
    if shelf[own] > ROUNDING:
        return own
    giver, stocked, member = NOWHERE, 0, neighbour[own]
    while member != own:
        stocked += shelf[member] > ROUNDING
        member = neighbour[member]
    skipped = int(luck * stocked) if stocked else -1
    while skipped >= 0:
        giver = member = neighbour[member]
        skipped -= shelf[member] > ROUNDING
    return giver


@kernel
def _purchase_day(now: float, interval: float, first: float) -> float:
    return first + math.ceil((now - first) / interval) * interval if interval > 0 else now
