"""Sharing an item's stock among its sites, and a budget among purchases. Grids are items × sites."""

import numpy as np

from sparewise.models.numerics.arrays import Bools, Floats, Ints
from sparewise.models.numerics.kernels import kernel, over_items
from sparewise.models.numerics.rounding import DUST

# Scarce stock is handed out a unit at a time, or in about this many lots where there is more.
LOTS = 64


def take_from_largest(available: Floats, total: Floats) -> Floats:
    """Take each item's total from its sites, emptying the largest first so that few are touched.

    >>> take_from_largest(np.array([[2.0, 5.0, 3.0]]), np.array([6.0]))
    array([[0., 5., 1.]])
    """
    taken = np.zeros_like(available)
    rows = np.flatnonzero(total > DUST)[:, np.newaxis]
    order = np.argsort(-available[rows[:, 0]], axis=1, kind="stable")
    ranked = available[rows, order]
    taken[rows, order] = np.clip(total[rows] - (ranked.cumsum(axis=1) - ranked), 0.0, ranked)
    return taken


def share_out(supply: Floats, need: Floats, shelf: Floats, weight: Floats, annual_demand: Floats) -> Floats:
    """Hand each item's supply to the sites that need it.

    Waiting users, shown by a negative `shelf`, come first, by weight. Each further unit goes where it will be used
    soonest for its weight: to the greatest weight × demand / (shelf + 1).

    >>> need, shelf, demand = np.array([[[3.0, 3, 3]], [[0, 0, -1]], [[5, 2, 0]]])
    >>> share_out(np.array([4.0]), need, shelf, np.ones((1, 3)), demand)
    array([[2., 1., 1.]])
    """
    given = np.where((supply > DUST)[:, np.newaxis], need, 0.0)
    scarce = np.flatnonzero(given.sum(axis=1) > supply + DUST)
    if len(scarce):
        grids = (supply, need, shelf, weight, annual_demand)
        given[scarce] = _ration(*(np.ascontiguousarray(grid[scarce]) for grid in grids))
    return given


@kernel
def _ration(supply: Floats, need: Floats, shelf: Floats, weight: Floats, annual_demand: Floats) -> Floats:
    given = np.zeros(need.shape)
    for item in range(len(supply)):
        left, lot = supply[item], max(np.floor(supply[item] / LOTS), 1.0)
        while left > DUST:
            best, best_claim = -1, (False, -1.0)
            for site in range(need.shape[1]):
                held = shelf[item, site] + given[item, site]
                claim = (held < 0, weight[item, site] * (1.0 if held < 0 else annual_demand[item, site] / (held + 1)))
                if need[item, site] > given[item, site] and claim > best_claim:
                    best, best_claim = site, claim
            if best < 0:
                break
            waiting = np.ceil(-shelf[item, best] - given[item, best])
            units = min(waiting if waiting > 0 else lot, need[item, best] - given[item, best], left)
            given[item, best] += units
            left -= units
    return given


def pair_moves(change: Floats, family: Ints, parent: Ints) -> tuple[Ints, Ints, Ints, Floats]:
    """The item, giver, receiver and quantity of moves that make each site's net `change` in stock.

    Sites of one family, a depot and its bases, are paired before any others, and those of one hub first of all.

    >>> pair_moves(np.array([[-2.0, 1, -1, 2]]), *np.array([[[0, 0, 2, 2]]] * 2))
    (array([0, 0, 0]), array([0, 2, 0]), array([1, 3, 3]), array([1., 1., 1.]))
    """
    items = np.flatnonzero(change.any(axis=1))
    if not len(items):
        return items, items, items, np.zeros(0)
    givers, receivers, quantities = over_items(_pair, [change[items], family[items], parent[items]])
    rows, moves = np.nonzero(quantities)
    return items[rows], givers[rows, moves], receivers[rows, moves], quantities[rows, moves]


@kernel
def _pair(change: Floats, family: Ints, parent: Ints) -> tuple[Ints, Ints, Floats]:
    """Every move settles at least one site, so an item has fewer moves than sites."""
    givers, receivers = np.zeros(change.shape, np.int64), np.zeros(change.shape, np.int64)
    quantities, left = np.zeros(change.shape), change.copy()
    for item in range(len(change)):
        move = 0
        for reach in range(3):
            for receiver in range(change.shape[1]):
                for giver in range(change.shape[1]):
                    units = min(left[item, receiver], -left[item, giver])
                    if units <= 0:
                        continue
                    hub = parent[item, receiver]
                    is_near = hub != family[item, receiver] and (giver == hub or parent[item, giver] == hub)
                    if reach == 2 or is_near or (reach and family[item, giver] == family[item, receiver]):
                        givers[item, move], receivers[item, move], quantities[item, move] = giver, receiver, units
                        left[item, receiver] -= units
                        left[item, giver] += units
                        move += 1
    return givers, receivers, quantities


@kernel
def fund_in_order(values: Floats, budget: float) -> Bools:
    """Which purchases a budget pays for, taking them in order and passing over any that no longer fits.

    >>> fund_in_order(np.array([6.0, 5.0, 4.0]), 10.0)
    array([ True, False,  True])
    """
    is_funded = np.zeros(len(values), np.bool_)
    for index in range(len(values)):
        if values[index] <= budget + DUST:
            is_funded[index] = True
            budget -= values[index]
    return is_funded


def add_at(sites: Ints, grid: Floats) -> Floats:
    """Add each cell of a grid to the cell of the same item at the site that `sites` names for it."""
    cells = sites + np.arange(len(grid))[:, np.newaxis] * grid.shape[1]
    return np.bincount(cells.ravel(), grid.ravel(), grid.size).astype(float).reshape(grid.shape)
