"""Following every part's stock to the end of the calendar, along one path of demand or many."""

from typing import Any, NamedTuple

import numpy as np

from sparewise.models.numerics.arrays import Floats, Ints
from sparewise.models.numerics.kernels import inner_kernel, kernel, over_items
from sparewise.models.numerics.rounding import DUST
from sparewise.models.projection import stock_moves as moves
from sparewise.models.projection.demand_paths import even_lines, pick, random_lines, seasoned_days
from sparewise.models.projection.events import (
    ARRIVE,
    EARMARK,
    EVENT,
    EXPIRE,
    LEND,
    OWE,
    PLACE,
    REVIEW,
    USE,
    WANT,
    Calendar,
    Event,
    Parts,
    Records,
    Sites,
)
from sparewise.models.projection.queues import append, count, event_at, pop, push, room, with_room
from sparewise.models.projection.stock_moves import BOUGHT, DUE, FILLED, LINES, ON_HAND, SURPLUS, TOTALS, USED, USERS

PLACES = ("source", "parent", "neighbour")
SITE = np.dtype([(name, "i8" if name in PLACES else "f8") for name in (*Sites._fields, *moves.STATE)])
LISTED = np.dtype(
    [(name, "i8") for name in ("path", "item", "kind", "place")]
    + [(name, "f8") for name in ("day", "units", "unit_price", "detail", "cover")]
)
"""Each order that is wanted, with the position of the buyer and its bases without it as its `cover`; and each use for
planned work, with the units that the shelf lacks."""
# With fewer paths than this, a partition's parts are summed in several groups, which show how much the total varies.
GROUP_PATHS = 16
EVEN = range(-1, 0)
"""The path on which demand comes at its mean."""


class Dated(NamedTuple):
    """Events in order of their `item`. Those of one path only are then in order of path."""

    item: Ints
    events: Records


NO_EVENTS = Dated(np.zeros(0, np.int64), np.zeros(0, EVENT))


class Rules(NamedTuple):
    first_path: int
    path_count: int
    largest_order: float
    places_at_once: bool
    is_listed: bool


class Paths(NamedTuple):
    """`totals` is groups of items × paths × months × the columns in `stock_moves`, with values at each month's end."""

    totals: Floats
    listed: Records


def follow(
    parts: Parts,
    sites: Sites,
    known: Dated,
    breaks: Records,
    calendar: Calendar,
    paths: range,
    largest_order: float,
    *,
    funded: Dated | None = None,
    is_listed: bool = False,
) -> Paths:
    """A path is the same whenever it is followed in the same range.

    An order is placed when it is wanted, unless `funded` says when each is. One worth more than `largest_order` has to
    be split, and so gets no price break.
    """
    items, placed = np.arange(len(parts.seed)), NO_EVENTS if funded is None else funded
    spans = [np.searchsorted(each.item, items, side) for each in (known, placed) for side in ("left", "right")]
    rules = Rules(paths.start, len(paths), float(largest_order), funded is None, is_listed)
    shared = (known.events, placed.events, breaks, calendar, rules)
    per_item = [parts, sites, np.column_stack([items, *spans])]
    totals, orders = over_items(_follow_some, per_item, *shared, counts=parts.site_count)
    totals[..., ON_HAND:] = totals[..., ON_HAND:].cumsum(axis=2)
    return Paths(totals, orders)


def _follow_some(parts: Parts, sites: Sites, spans: Ints, *shared: Any) -> tuple[Floats, Records]:
    records = np.zeros(len(sites.share), SITE)
    for name, values in sites._asdict().items():
        records[name] = values
    records["surplus"] = np.maximum(sites.position - sites.floor, 0.0)
    totals, orders = _follow_parts(parts, records, spans, *shared)
    totals[0, :, 0, ON_HAND] += sites.on_hand @ sites.unit_price
    totals[0, :, 0, SURPLUS] += records["surplus"] @ sites.unit_price
    listed = np.zeros(len(orders), LISTED)
    for name, values in zip(LISTED.names or (), orders.T, strict=True):
        listed[name] = values
    return totals, listed


@kernel
def _follow_parts(
    parts: Parts,
    records: Records,
    spans: Ints,
    known: Records,
    placed: Records,
    breaks: Records,
    calendar: Calendar,
    rules: Rules,
) -> tuple[Floats, Floats]:
    first_path, path_count = rules.first_path, rules.path_count
    edges, is_even = calendar.edges, first_path < 0
    totals = np.zeros((max(GROUP_PATHS // path_count, 1), path_count, len(edges) - 1, TOTALS))
    lines = [(0.0, 0.0, 0.0, 0.0, 0.0)]
    coming, owed, wants = np.zeros((1, 5)), np.zeros((1, 3)), np.zeros((1, 9))
    end = 0
    for part in range(len(spans)):
        item, first_known, end_known, next_placed, end_placed = spans[part]
        end += parts.site_count[part]
        outset = records[end - parts.site_count[part] : end]
        sites, factors = outset.copy(), parts.season[part][calendar.of_year]
        seasoned = seasoned_days(parts.season[part], edges, calendar.of_year, parts.last_use_day[part])
        rates, weights, sizes, chances = (
            parts.rates[part],
            parts.weights[part],
            parts.sizes[part],
            parts.size_weights[part],
        )
        if not is_even:
            np.random.seed((parts.seed[part] + 2_654_435_761 * first_path) % 2**32)
        for path in range(path_count):
            months = totals[part % len(totals), path]
            coming[0, 0] = owed[0, 0] = 0
            coming = with_room(coming, len(sites) + end_known - first_known + end_placed - next_placed)
            _start(sites, outset, coming, known[first_known:end_known], months[0], is_even)
            while next_placed < end_placed and placed[next_placed].path == first_path + path:
                order = placed[next_placed]
                push(coming, order.day, PLACE, order.place, order.units, order.detail)
                next_placed += 1
            lines.clear()
            if is_even:
                even_lines(lines, sites, (rates * weights).sum(), (sizes * chances).sum(), seasoned, factors, edges)
            else:
                annual = rates[pick(weights)]
                random_lines(lines, sites, annual, sizes, chances, calendar.period_years, seasoned, factors, edges)
            demand, first_want, needed = _last_first(lines), count(wants) + 1, 1
            while needed:
                coming, owed, wants = with_room(coming, needed), with_room(owed, needed), with_room(wants, needed)
                needed = _play(sites, demand, coming, owed, wants, months, edges, breaks, rules)
            wants[0, 0] *= rules.is_listed
            for row in range(first_want, count(wants) + 1):
                wants[row, 0], wants[row, 1] = first_path + path, item
    return totals, wants[1 : count(wants) + 1]


@kernel
def _last_first(lines: list[Event]) -> Floats:
    """The lines as rows, to be taken from the end. They stay out of the heap, which is then small and quick."""
    rows, days = np.zeros((len(lines) + 1, 5)), np.empty(len(lines))
    for index, line in enumerate(lines):
        days[index] = line[0]
    for index in np.argsort(days, kind="mergesort")[::-1]:
        append(rows, lines[index])
    return rows


@kernel
def _start(sites: Records, outset: Records, coming: Floats, known: Records, month: Floats, is_even: bool) -> None:
    for place in range(len(sites)):
        sites[place] = outset[place]
        site = sites[place]
        site.lead_days = site.buying_days
        # One draw serves all of a path's orders, so that none overtakes another.
        if not (is_even or site.is_base) and site.buying_days * site.buying_sd_days > 0:
            scale = site.buying_sd_days**2 / site.buying_days
            site.lead_days = np.random.gamma(site.buying_days / scale, scale)
        if site.shelf_life_days < np.inf:
            push(coming, site.buying_days + site.shelf_life_days, EXPIRE, place, site.supplied, 0.0)
    for event in known:
        if event.chance >= 1 or np.random.random() < event.chance:
            push(coming, event.day, event.kind, event.place, event.units, event.detail)
            month[DUE] += event.units * sites[event.place].unit_price * (event.kind == ARRIVE)


@inner_kernel
def _play(
    sites: Records,
    demand: Floats,
    coming: Floats,
    owed: Floats,
    wants: Floats,
    totals: Floats,
    edges: Floats,
    breaks: Records,
    rules: Rules,
) -> int:
    """Return 0 at the end of the calendar, or sooner the room that each queue needs before play can go on."""
    index, month = 0, totals[0]
    while count(demand) or count(coming):
        # An arrival may meet every claim, a line may borrow from every site, and a review draw twice on each.
        needed = count(owed) + 4 * len(sites) + 8
        if min(room(coming), room(owed), room(wants)) < needed:
            return needed
        event = event_at(demand, count(demand))
        if count(demand) and not (count(coming) and event_at(coming, 1) < event):
            demand[0, 0] -= 1
        else:
            event = pop(coming)
        day, kind, place, units, detail = event[0], int(event[1]), int(event[2]), event[3], event[4]
        if day >= edges[-1]:
            break
        while day >= edges[index + 1]:
            index += 1
            month = totals[index]
        site = sites[place]
        if kind == ARRIVE:
            moves.arrive(sites, coming, owed, month, day, place, units)
        elif kind == PLACE:
            month[BOUGHT] += units * detail
            moves.send(sites, coming, month, day + site.lead_days, place, units)
        elif kind == WANT:
            price = _price(breaks[int(site.first_break) :][: int(site.break_count)], site.unit_price, units)
            price = price if units * price <= rules.largest_order else site.unit_price
            cover = -units
            for other in sites:
                cover += other.position * (other.source == site.source)
            append(wants, (0.0, 0.0, float(WANT), float(place), day, units, price, detail, cover))
            site.supplied += units
            if site.shelf_life_days < np.inf:
                push(coming, day + site.buying_days + site.shelf_life_days, EXPIRE, place, site.supplied, 0.0)
            if rules.places_at_once:
                push(coming, day, PLACE, place, units, price)
        elif kind == OWE:
            moves.claim(sites, coming, owed, month, day, place, USERS, units)
        elif kind == EARMARK:
            site.position -= units
        elif kind == EXPIRE:
            units = max(units - site.claimed, 0.0)
            month[USED] += units * site.unit_price
            site.position -= units
            moves.claim(sites, coming, owed, month, day, place, USERS, units)
        elif kind == USE:
            lent = moves.borrow(sites, coming, day, place, units, detail) if detail else 0.0
            taken = moves.claim(sites, coming, owed, month, day, place, USERS, units - lent)
            month[LINES] += detail
            month[FILLED] += detail if taken >= units - DUST else np.floor(detail * taken / units)
            if detail == 0:
                append(wants, (0.0, 0.0, float(USE), float(place), day, units - taken, 0.0, 0.0, 0.0))
            units -= lent
        elif kind == LEND:
            moves.claim(sites, coming, owed, month, day, place, USERS, units)
        if kind in (USE, LEND):
            moves.fail(sites, coming, month, day, place, units, detail == 1 and rules.first_path >= 0)
        if kind == REVIEW or (kind in (EARMARK, EXPIRE, USE, LEND) and units > 0):
            moves.review(sites, coming, owed, month, day, place, detail * (kind == EARMARK))
    return 0


@inner_kernel
def _price(breaks: Records, unit_price: float, units: float) -> float:
    for each in breaks:
        if units >= each.min_qty - DUST:
            unit_price = min(unit_price, each.unit_price)
    return unit_price
