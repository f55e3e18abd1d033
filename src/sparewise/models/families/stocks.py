"""A family laid out for the kernels: its stocks in one row, each after all that supply it.

A *stock* is a position. An item's stocks are together, each followed by those below it. A stock's *suppliers* are its
parent site's stock and, for an assembly, its own site's stocks of the parts.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from sparewise.models.families.flows import Items, Parts
from sparewise.models.numerics.arrays import Floats, Ints
from sparewise.models.numerics.kernels import inner_kernel, kernel

Records = NDArray[Any]
NONE = -1


def _record(whole: str, real: str) -> np.dtype[Any]:
    return np.dtype([(name, "i8") for name in whole.split()] + [(name, "f8") for name in real.split()])


STOCK = _record(
    "row output item item_start item_end parent depth height end "  # `end` is just past the stocks below it
    "first_link end_link first_upstream end_upstream pack is_vari "
    "level batch judged_level judged_at "
    "lowest highest today least most "  # the last two are the item's
    "best kept stride direction hits misses patience has_turned may_rise may_fall",  # see `trees`
    "pipeline spread ratio density felt price worth shortfall deviation "
    "threshold cost best_cost gain loss",  # see `trees` and `prices`
)
CELL = _record(
    "",
    "load mean variance owed excess slope fresh tail chance reach "  # see `backorders`
    "price excess_price ceiling passed excess_passed",  # see `prices`
)


class Family(NamedTuple):
    """`cells` is stocks × states. A stock's links give each `supplier` and, by state, its `share` of the demand there.

    `upstream` lists all that a stock with several suppliers depends on, last first. `clock` counts the work done.
    """

    stocks: Records
    cells: Records
    weights: Floats
    supplier: Ints
    share: Floats
    upstream: Ints
    clock: Ints


@kernel
def open_family(members: Ints, items: Items, parts: Parts) -> Family:
    """The family with nothing in stock. A stock's `output` is its number among the members' positions."""
    count, most_links, states, head = 0, 0, 0, members[0, 0]
    for member in range(len(members)):
        count += items.counts[members[member, 0]]
        most_links += items.counts[members[member, 0]] * (1 + items.part_counts[members[member, 0]])
    for weight in items.weights[head]:
        states += weight > 1e-15
    stocks, cells, weights = np.zeros(count, STOCK), np.zeros((count, states), CELL), np.empty(states)
    supplier, share = np.empty(most_links, np.int64), np.empty((most_links, states))
    stock_at, starts = np.empty(count, np.int64), np.zeros(len(members) + 1, np.int64)
    links = 0
    for member in range(len(members)):
        item, first, start = members[member, 0], members[member, 1], starts[member]
        starts[member + 1] = start + items.counts[item]
        _arrange(stocks, stock_at, items.parent, first, start, starts[member + 1])
        for index in range(start, starts[member + 1]):
            stock, state = stocks[index], 0
            row = stock.row
            stock.item, stock.pack, stock.is_vari = item, items.set_size[item], items.is_vari[item]
            stock.ratio, stock.density = items.ratio[item], items.set_size[item] / items.mean_size[item]
            stock.pipeline, stock.spread = items.pipeline[row], items.spread[row]
            stock.felt = items.used[row] / items.issued[row] if items.issued[row] > 0 else 0.0
            stock.batch, stock.judged_level, stock.first_link = 1, NONE, links
            for given in range(items.weights.shape[1]):
                if items.weights[head, given] > 1e-15:
                    cells[index, state].load, weights[state] = items.loads[item, given], items.weights[head, given]
                    state += 1
            for part in range(members[member, 2] - 1, members[member, 2] + items.part_counts[item]):
                other, asked = stock.parent, items.sent_up[row]
                if part >= members[member, 2]:
                    rank, asked = parts.rank[part], items.repaired[row] * parts.share[part]
                    place = _place_of(items.site, members[rank, 1], starts[rank + 1] - starts[rank], items.site[row])
                    other = NONE if place == NONE else stock_at[starts[rank] + place]
                if other != NONE and asked > 0 and items.issued[stocks[other].row] > 0:
                    supplier[links], asked = other, asked / items.issued[stocks[other].row]
                    for state in range(states):
                        busier = (cells[index, state].load + 1e-12) / (cells[other, state].load + 1e-12)
                        share[links, state] = min(asked * busier, 1.0)
                    links += 1
            stock.end_link = links
    upstream = np.empty(_list_upstream(stocks, supplier, stock_at, stock_at[:0]), np.int64)
    _list_upstream(stocks, supplier, stock_at, upstream)
    return Family(stocks, cells, weights, supplier, share, upstream, np.zeros(1, np.int64))


@inner_kernel
def _arrange(stocks: Records, stock_at: Ints, parent: Ints, first: int, start: int, end: int) -> None:
    """Put the positions from `first` on into the stocks from `start` to `end`, by a walk down each tree."""
    index, above, place = start, NONE, 0
    while above != NONE or place < end - start:
        wanted = place if above == NONE else stocks[above].row - first
        if place == end - start:  # all that is below `above` has its place
            stock = stocks[above]
            stock.end, above, place = index, stock.parent, wanted + 1
            if above != NONE:
                stocks[above].height = max(stocks[above].height, stock.height + 1)
        elif parent[first + place] == wanted and (above == NONE or place != wanted):
            stock, stock_at[start + place] = stocks[index], index
            stock.row, stock.output, stock.parent = first + place, start + place, above
            stock.item_start, stock.item_end = start, end
            stock.depth = 0 if above == NONE else stocks[above].depth + 1
            index, above, place = index + 1, index, 0
        else:
            place += 1


@inner_kernel
def _place_of(sites: Ints, first: int, count: int, site: int) -> int:
    low, high = 0, count - 1
    while low < high:
        middle = (low + high) // 2
        low, high = (middle + 1, high) if sites[first + middle] < site else (low, middle)
    return low if sites[first + low] == site else NONE


@inner_kernel
def _list_upstream(stocks: Records, supplier: Ints, found: Ints, upstream: Ints) -> int:
    """Fill `upstream` if it has room, and return the room that it needs. `found` is kept in falling order."""
    total = 0
    for index in range(len(stocks)):
        stock = stocks[index]
        found[0], count, done = index, 1, 0
        while done < count and stock.end_link - stock.first_link > 1:
            for link in range(stocks[found[done]].first_link, stocks[found[done]].end_link):
                slot = count
                while found[slot - 1] < supplier[link]:
                    slot -= 1
                if found[slot - 1] != supplier[link]:
                    for later in range(count, slot, -1):
                        found[later] = found[later - 1]
                    found[slot] = supplier[link]
                    count += 1
            done += 1
        for slot in range(1, count if len(upstream) else 0):
            upstream[total + slot - 1] = found[slot]
        stock.first_upstream, stock.end_upstream = total, total + count - 1
        total += count - 1
    return total
