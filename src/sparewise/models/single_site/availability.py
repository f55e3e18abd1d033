"""The share of time that equipment can run, given the backorders and repairs of its parts."""

import numpy as np

from sparewise.models.numerics.arrays import Floats, Ints


def part_availability(backorders: Floats, repairing: Floats, quantity: Floats, machines: Floats) -> Floats:
    """The chance that one machine has all its units of a part.

    With q units in each of N machines, B backorders among them, and a share t of each unit's time spent on
    replacement with the spare at hand, it is ((1 − B/(N·q))·(1 − t))^q (after Sherbrooke's METRIC).

    >>> part_availability(np.array([1.0]), np.zeros(1), np.array([2.0]), np.array([5.0])).round(4)
    array([0.81])
    """
    waiting = backorders / np.maximum(quantity * machines, 1e-300)
    return np.asarray((np.maximum(1 - waiting, 0) * np.maximum(1 - repairing, 0)) ** quantity)


def all_machines_up(availability: Floats, machines: Floats) -> Floats:
    """The share of time that no machine lacks a part, taking their stoppages never to overlap: 1 − N·(1 − A).

    Jeong and Kwon, Operational Availability Under a Continuous Review Inventory Model for Logistics Support, section
    4. Stoppages that do overlap make the truth higher. Their machines wait 1.001652 days in a 45-day cycle, and spend
    0.517083 days on each of its 1.01169 failures:

    >>> all_machines_up(np.array([1 - (1.001652 + 0.517083 * 1.01169) / 45 / 18]), np.array([18.0])).round(4)
    array([0.9661])
    """
    return np.asarray(np.maximum(1 - np.maximum(machines, 1) * (1 - availability), 0))


def in_series(availability: Floats, owners: Ints, count: int) -> Floats:
    """The product of the availabilities that belong to each of `count` owners.

    >>> in_series(np.array([0.9, 0.5]), np.array([0, 0]), 2)
    array([0.45, 1.  ])
    """
    product = np.ones(count)
    np.multiply.at(product, owners, availability)
    return product
