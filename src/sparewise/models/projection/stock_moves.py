"""How a part's sites answer each event: they issue, repair, reorder and ship, first come, first served.

`sites` are the part's records, with the fields of `Sites` and `STATE`. `coming` is a heap of events, and `month` the
row of totals for the month of the event. `owed` has a row per claim that waits: the place that it goes to, its units,
and the row of the next claim on the same site.
"""

import numpy as np

from sparewise.models.numerics.arrays import Floats
from sparewise.models.numerics.kernels import inner_kernel
from sparewise.models.numerics.rounding import DUST
from sparewise.models.projection.events import ARRIVE, LEND, WANT, Records
from sparewise.models.projection.queues import append, count, push

# The columns of the totals. The last three are changes in value.
BOUGHT, USED, LINES, FILLED, ON_HAND, DUE, SURPLUS = range(7)
TOTALS = 7
STATE = ("surplus", "claimed", "first_owed", "last_owed", "to_condemn", "to_repair", "hub_repairs", "lead_days")
USERS = -1


@inner_kernel
def send(sites: Records, coming: Floats, month: Floats, day: float, to: int, units: float) -> None:
    """Put units on their way, to arrive on that day."""
    month[DUE] += units * sites[to].unit_price
    push(coming, day, ARRIVE, to, units, 0.0)


@inner_kernel
def claim(
    sites: Records, coming: Floats, owed: Floats, month: Floats, day: float, place: int, to: int, units: float
) -> float:
    """Take units from a site for its users or for another site, and return those that the shelf had."""
    site = sites[place]
    taken = min(site.on_hand, units)
    site.on_hand -= taken
    site.claimed += units
    month[ON_HAND] -= taken * site.unit_price
    if taken > 0 and to != USERS:
        send(sites, coming, month, day + sites[to].ship_days, to, taken)
    if units - taken > DUST:
        month[DUE] -= (units - taken) * site.unit_price * (to == USERS)
        append(owed, (float(to), units - taken, 0.0))
        if site.first_owed:
            owed[int(site.last_owed), 2] = count(owed)
        else:
            site.first_owed = count(owed)
        site.last_owed = count(owed)
    return float(taken)


@inner_kernel
def borrow(sites: Records, coming: Floats, day: float, place: int, units: float, lines: float) -> float:
    """Ask round the pool for what the site's own shelf lacks, and return the units that are lent."""
    lent, lacking, other = 0.0, units - sites[place].on_hand, sites[place].neighbour
    while other != place and lacking - lent > DUST:
        loan = min(np.floor(sites[other].on_hand + DUST), lacking - lent)
        if loan > 0:
            push(coming, day, LEND, other, loan, lines)
            lent += loan
        other = sites[other].neighbour
    return lent


@inner_kernel
def arrive(sites: Records, coming: Floats, owed: Floats, month: Floats, day: float, place: int, units: float) -> None:
    site = sites[place]
    month[DUE] -= units * site.unit_price
    while units > 0 and site.first_owed:
        first = int(site.first_owed)
        to, wanted, following = int(owed[first, 0]), owed[first, 1], owed[first, 2]
        given = min(units, wanted)
        units -= given
        if to == USERS:
            month[DUE] += given * site.unit_price
        else:
            send(sites, coming, month, day + sites[to].ship_days, to, given)
        owed[first, 1] = wanted - given
        if wanted - given <= DUST:
            site.first_owed = following
    site.on_hand += units
    month[ON_HAND] += units * site.unit_price


@inner_kernel
def fail(sites: Records, coming: Floats, month: Floats, day: float, place: int, units: float, is_drawn: bool) -> None:
    """Send used units to repair, or condemn them. They go one way at random, or else each way in its share."""
    site = sites[place]
    source = sites[site.source]
    if site.condemned >= 1:
        condemned, local = units, 0.0
    elif is_drawn:
        draw = np.random.random()
        condemned = units * (draw < site.condemned)
        local = units * (site.condemned <= draw < site.condemned + site.local)
    else:
        source.to_condemn += units * site.condemned
        condemned = min(max(np.rint(source.to_condemn), 0.0), units)
        source.to_condemn -= condemned
        source.to_repair += units * site.local
        local = min(max(np.rint(source.to_repair), 0.0), units - condemned)
        source.to_repair -= local
    returned = units - condemned - local
    month[USED] += condemned * site.unit_price
    site.position -= units - local
    if local > 0:
        send(sites, coming, month, day + site.base_days, place, local)
    above, arriving = site.parent, 1 - site.local
    while returned > 0:
        shop, repaired = sites[above], returned
        if shop.is_base:  # a hub repairs its share of all that arrives, the condemned included
            share = min(arriving * shop.local / max(arriving - site.condemned, DUST), 1.0)
            arriving -= share * (arriving - site.condemned)
            shop.hub_repairs += returned * (np.random.random() < share if is_drawn else share)
            repaired = min(max(np.rint(shop.hub_repairs), 0.0), returned) if share < 1 else returned
            shop.hub_repairs -= repaired
        if repaired > 0:
            shop.position += repaired
            send(sites, coming, month, day + (shop.base_days if shop.is_base else site.depot_days), above, repaired)
            # A base's surplus that is repaired further up is that site's surplus now.
            passed = min(repaired, site.surplus) * site.is_base
            site.surplus -= passed
            shop.surplus += passed
            month[SURPLUS] += passed * (shop.unit_price - site.unit_price)
        above, returned = shop.parent, returned - repaired


@inner_kernel
def review(
    sites: Records, coming: Floats, owed: Floats, month: Floats, day: float, place: int, work_day: float
) -> None:
    """Fill a site that has reached its reorder point: a base from its parent, which is then reviewed in turn.

    `work_day` is that of the planned work that is ordered for, or else 0.
    """
    site = sites[place]
    _run_down(sites, month, place)
    is_low = True
    while site.is_base:
        is_low = is_low and site.position <= site.reorder_point + DUST
        if is_low:
            _move(sites, coming, owed, month, day, site.parent, place, np.ceil(site.max_level - site.position - DUST))
        else:
            _run_down(sites, month, site.parent)
        place = site.parent
        site = sites[place]
    if not is_low or site.position > site.reorder_point + DUST:
        return
    for other in range(len(sites)):
        units = min(np.ceil(site.max_level - site.position - DUST), np.floor(sites[other].surplus + DUST))
        if units > 0:
            _move(sites, coming, owed, month, day, other, place, units)
    for other in range(len(sites)):
        units = min(np.ceil(site.max_level - site.position - DUST), np.floor(sites[other].unrepaired + DUST))
        if units > 0:
            sites[other].unrepaired -= units
            site.position += units
            send(sites, coming, month, day + sites[other].depot_days, place, units)
    if site.interval_days > 0 and not work_day:
        day = np.ceil(day / site.interval_days) * site.interval_days
    if site.position <= site.reorder_point + DUST and day < site.last_order_day:
        packs = np.ceil(max(site.max_level - site.position, site.least_order) / site.order_multiple - DUST)
        site.position += packs * site.order_multiple
        push(coming, day, WANT, place, packs * site.order_multiple, work_day)


@inner_kernel
def _move(
    sites: Records, coming: Floats, owed: Floats, month: Floats, day: float, giver: int, to: int, units: float
) -> None:
    sites[to].position += units
    sites[giver].position -= units
    claim(sites, coming, owed, month, day, giver, to, units)
    _run_down(sites, month, giver)


@inner_kernel
def _run_down(sites: Records, month: Floats, place: int) -> None:
    """What is left of the first day's surplus is never more than the position has above its floor."""
    site = sites[place]
    if site.surplus > 0:
        left = min(site.surplus, max(site.position - site.floor, 0.0))
        month[SURPLUS] -= (site.surplus - left) * site.unit_price
        site.surplus = left
