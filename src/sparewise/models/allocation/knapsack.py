"""The exact multiple-choice knapsack, searched outwards from the answer of marginal analysis."""

import numpy as np

from sparewise.models.numerics.arrays import Floats, Ints
from sparewise.models.numerics.kernels import kernel

# The search stops at these sizes and reports its gap. They are counts, not seconds, so that runs repeat exactly.
MOST_STATES = 200_000
MOST_NODES = 4_000_000
MOST_WORK = 40_000_000
TOLERANCE = 1e-11


def improve(
    edges: Ints, weight: Floats, value: Floats, base: Ints, known: Ints, room: float, rate: float, *, search: bool
) -> tuple[Ints, float]:
    """One option an item, of least total value, weighing at most `room` more than `base`; and the gap left unproved.

    `base` minimises value + rate × weight for every item, so any allocation is worth base − rate × room plus its
    options' reduced costs plus rate × the room it leaves. Items join a dynamic programme in order of reduced cost per
    unit of weight, and a state is dropped once that sum shows it cannot beat the best so far, at first `known`
    (Pisinger 1995, A minimal algorithm for the multiple-choice knapsack problem).

    >>> weight, value, base = np.array([0.0, 6, 0, 10]), np.array([7.0, 0, 9, 0]), np.array([1, 2])
    >>> improve(np.array([0, 2, 4]), weight, value, base, base, 4.0, 0.9, search=True)
    (array([0, 3]), 0.0)
    """
    gap = float((value[known] - value[base]).sum() + rate * room)
    tolerance = TOLERANCE * float(np.abs(value[base]).sum())
    if search and gap > tolerance:
        slopes = _least_slopes(edges, weight, value, base, rate, gap)
        core = np.flatnonzero(np.isfinite(slopes))
        # Ties are scattered, so that items which could grow and items which could shrink both join early.
        core = core[np.lexsort((core * 0.618034 % 1, slopes[core]))]
        slopes = np.append(slopes[core], 1e300)
        changes, is_better, gap = _search(edges, weight, value, base, core, slopes, room, rate, gap, tolerance)
        if is_better:
            known = base.copy()
            known[np.searchsorted(edges, changes, side="right") - 1] = changes
    return known, gap if gap > tolerance else 0.0


@kernel
def _least_slopes(edges: Ints, weight: Floats, value: Floats, base: Ints, rate: float, gap: float) -> Floats:
    """Each item's least reduced cost per unit of weight moved; infinite where no change could pay."""
    slopes = np.empty(len(base))
    for item in range(len(base)):
        slopes[item] = np.inf
        for option in range(edges[item], edges[item + 1]):
            moved = weight[option] - weight[base[item]]
            reduced = value[option] - value[base[item]] + rate * moved
            if moved != 0 and reduced < gap:
                slopes[item] = min(slopes[item], max(reduced, 0.0) / abs(moved))
    return slopes


@kernel
def _search(
    edges: Ints,
    weight: Floats,
    value: Floats,
    base: Ints,
    core: Ints,
    slopes: Floats,
    room: float,
    rate: float,
    gap: float,
    tolerance: float,
) -> tuple[Ints, bool, float]:
    """The options that differ from `base` in the best allocation found, whether there is one, and its gap.

    A state is a row of weight over the limit, reduced cost, and its node in a tree of changes. Rows ascend in weight.
    """
    states, merged, spare = np.empty((MOST_STATES, 3)), np.empty((MOST_STATES, 3)), np.empty((MOST_STATES, 3))
    parents, options = np.empty(MOST_NODES, np.int64), np.empty(MOST_NODES, np.int64)
    states[0, 0], states[0, 1], states[0, 2] = -room, 0.0, 0.0
    count, nodes, work, best, is_stopped = 1, 1, 0, -1, False
    for rank in range(len(core)):
        item, kept = core[rank], 0
        for option in range(edges[item], edges[item + 1]):
            moved = weight[option] - weight[base[item]]
            reduced = value[option] - value[base[item]] + rate * moved
            if reduced >= gap:
                continue
            work += count + kept
            is_stopped = work > MOST_WORK or count + kept > MOST_STATES or nodes + count > MOST_NODES
            if is_stopped:
                break
            old, new, size, least = 0, 0, 0, np.inf
            while old < kept or new < count:
                is_new = old == kept or (new < count and states[new, 0] + moved < merged[old, 0])
                if is_new:
                    over, loss, node = states[new, 0] + moved, states[new, 1] + reduced, states[new, 2]
                    new += 1
                else:
                    over, loss, node = merged[old, 0], merged[old, 1], merged[old, 2]
                    old += 1
                worth = loss - rate * over
                if worth >= least or _bound(over, loss, rate, slopes[rank + 1]) >= gap - tolerance:
                    continue
                if is_new and option != base[item]:
                    parents[nodes], options[nodes], node = int(node), option, float(nodes)
                    nodes += 1
                if over <= 0 and worth < gap:
                    gap, best = worth, int(node)
                spare[size, 0], spare[size, 1], spare[size, 2], least = over, loss, node, worth
                size += 1
            merged, spare, kept = spare, merged, size
        if is_stopped:
            lowest = gap
            for row in range(count):
                lowest = min(lowest, _bound(states[row, 0], states[row, 1], rate, slopes[rank]))
            gap -= lowest
            break
        states, merged, count = merged, states, kept
        if count == 0:
            break
    changes, size, at = np.empty(len(core), np.int64), 0, best
    while at > 0:
        changes[size], at = options[at], parents[at]
        size += 1
    return changes[:size], best >= 0, gap if is_stopped else 0.0


@kernel
def _bound(over: float, loss: float, rate: float, slope: float) -> float:
    """The least that a state can end at: excess weight must be shed, and spare room is either filled or wasted."""
    return loss + (over * slope if over > 0 else -over * min(slope, rate))
