"""Machines that run on k of their n units, in fleets that need K of their N machines.

A part's missing units are scattered at random over its N·n places, and parts are independent (after Sherbrooke,
Optimal Inventory Modeling of Systems). Every sum here is of chances, so no precision is lost in a large fleet.
"""

import math
from typing import NamedTuple

import numpy as np

from sparewise.models.numerics.arrays import Floats, Ints
from sparewise.models.numerics.kernels import kernel

NEGLIGIBLE = 1e-16


class Places(NamedTuple):
    """An entry for each part in a fleet. Entries of the same shape are quickest side by side."""

    machines: Ints
    fitted: Ints  # units in one machine
    tolerated: Ints  # those that it can run without
    counted: Ints  # how many chances are wanted, from that of no machine stopped upwards
    share: Floats  # of the backorders at its position
    repairing: Floats  # the share of a unit's time that goes on replacing it


@kernel
def stoppages(places: Places, first: Ints, end: Ints, exceeded: Floats) -> tuple[Floats, Floats]:
    """The chance that each part lets a given machine run; and, entry after entry, that it stops 0, 1, … machines.

    An entry's position has more than 0, 1, … backorders with the chances `first` up to `end` of `exceeded`. Here two
    machines each need one of two units, and two are missing. They are in the same machine one time in three:

    >>> one, two = np.array([1]), np.array([2])
    >>> up, stopped = stoppages(Places(two, two, one, two, np.ones(1), np.zeros(1)), 0 * one, two, np.ones(2))
    >>> up.round(4), stopped.round(4)
    (array([0.8333]), array([0.6667, 0.3333]))
    """
    up, stopped, at = np.zeros(len(first)), np.zeros(places.counted.sum()), 0
    table, shape = np.zeros((0, 0)), (0, 0, 0, 0)
    for entry in range(len(up)):
        own = places.machines[entry], places.fitted[entry], places.tolerated[entry], places.counted[entry]
        machines, fitted, tolerated, counted = own
        total = machines * fitted
        missing = _missing(exceeded[first[entry] : end[entry]], places.share[entry], places.repairing[entry], total)
        in_one = np.zeros(min(tolerated + 1, len(missing)))
        in_one[0] = 1.0
        for count in range(len(missing)):
            for chance in in_one:
                up[entry] += missing[count] * chance
            _draw(in_one, count, fitted, total)
        if counted and (own != shape or len(missing) > len(table)):
            shape, table = own, _stopped_by(machines, fitted, tolerated, counted, min(len(missing) * 5 // 4, total + 1))
        for count in range(len(missing)):
            for down in range(counted):
                stopped[at + down] += missing[count] * table[count, down]
        at += counted
    return up, stopped


@kernel
def machines_down(stopped: Floats, owner: Ints, machines: Ints, counted: Ints) -> Floats:
    """Fleet after fleet, the `counted` chances that 0, 1, … of its machines are stopped by any part.

    `stopped` is from `stoppages`, and `owner` has each entry's fleet. Two parts each stop one machine of three:

    >>> machines_down(np.array([0.0, 1, 0, 0, 1, 0]), np.array([0, 0]), np.array([3]), np.array([3])).round(4)
    array([0.    , 0.3333, 0.6667])
    """
    ends, down, at = np.cumsum(counted), np.zeros(counted.sum()), 0
    for fleet in range(len(counted)):
        if counted[fleet]:
            down[ends[fleet] - counted[fleet]] = 1.0
    for fleet in owner:
        size = counted[fleet]
        so_far = down[ends[fleet] - size : ends[fleet]]
        for count, chance in enumerate(_union(so_far, stopped[at : at + size], machines[fleet], size)):
            so_far[count] = chance
        at += size
    return down


@kernel
def _missing(exceeded: Floats, share: float, repairing: float, total: int) -> Floats:
    """The chances that 0, 1, … of `total` places are empty. What they lack of 1 is that more is owed than fitted."""
    owed = np.zeros(min(len(exceeded), total) + 1)
    # Each backorder is this entry's with the chance `share`: Horner's rule on the generating function.
    for count in range(len(exceeded), -1, -1):
        for own in range(min(len(exceeded) - count, total), 0, -1):
            owed[own] += share * (owed[own - 1] - owed[own])
        at_least, more = exceeded[count - 1] if count else 1.0, exceeded[count] if count < len(exceeded) else 0.0
        owed[0] = (1 - share) * owed[0] + at_least - more
    if repairing <= 0:
        return owed
    mean, chance = total * min(repairing, 1.0), min(repairing, 1 - 1e-15)
    replaced = np.zeros(min(int(mean + 9 * math.sqrt(mean)) + 12, total) + 1)
    logarithm = total * math.log1p(-chance)
    for count in range(len(replaced)):
        replaced[count] = math.exp(logarithm)
        logarithm += math.log((total - count) / (count + 1) * chance / (1 - chance))
    return _union(owed, replaced, total, min(len(owed) + len(replaced) - 1, total + 1))


@kernel
def _union(one: Floats, other: Floats, total: int, size: int) -> Floats:
    """From the chances of the sizes of two random subsets of `total`, the first `size` of those of their union."""
    joined, longest = np.zeros(size), len(other)
    while longest and other[longest - 1] < NEGLIGIBLE:
        longest -= 1
    for count in range(len(one) if longest else 0):
        if one[count] < NEGLIGIBLE:
            continue
        fresh = np.zeros(min(longest, size - count))
        fresh[0] = one[count]
        for drawn in range(longest):
            for added in range(min(drawn + 1, len(fresh))):
                joined[count + added] += other[drawn] * fresh[added]
            _draw(fresh, drawn, total - count, total)
    return joined


@kernel
def _draw(found: Floats, drawn: int, marked: int, total: int) -> None:
    """Take hypergeometric chances, of finding 0, 1, … of `marked` among `total`, from `drawn` draws to one more."""
    each = 1 / max(total - drawn, 1)
    for count in range(min(drawn + 1, len(found) - 1), -1, -1):
        found[count] *= max(total - marked - (drawn - count), 0) * each
        if count:
            found[count] += found[count - 1] * (marked - count + 1) * each
        if found[count] < 1e-100:  # subnormal numbers are slow
            found[count] = 0.0


@kernel
def _stopped_by(machines: int, fitted: int, tolerated: int, counted: int, rows: int) -> Floats:
    """The chance that b missing units stop j machines, with a row for each b and a column for each j."""
    table, total = np.zeros((rows, counted)), machines * fitted
    table[0, 0] = 1.0
    if tolerated == 0:  # one more missing unit stops a machine unless it is in one that has stopped
        for count in range(rows - 1):
            for down in range(counted):
                table[count + 1, down] = table[count, down] * max(down * fitted - count, 0) / (total - count)
                if down:
                    table[count + 1, down] += table[count, down - 1] * (total - (down - 1) * fitted) / (total - count)
        return table
    # Machines are added one by one. Far more than its share of the missing units is never in a part of the fleet.
    for added in range(1, machines + 1):
        before, table, in_last = table, np.zeros((rows, counted)), np.zeros(min(fitted + 1, rows))
        in_last[0] = 1.0
        for count in range(min(rows, added * fitted + 1, int(rows * added / machines + 5 * math.sqrt(rows)) + 1)):
            for own in range(min(count + 1, len(in_last))):
                is_down, chance = int(own > tolerated), in_last[own]
                earlier, later = before[count - own], table[count][is_down:]
                for down in range(min(len(later), count // (tolerated + 1) + 1) if chance > NEGLIGIBLE else 0):
                    later[down] += chance * earlier[down]
            _draw(in_last, count, fitted, added * fitted)
    return table
