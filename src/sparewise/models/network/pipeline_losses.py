"""Backorders from the tails of a pipeline, for a site that orders one for one or in batches."""

import numpy as np

from sparewise.models.numerics.arrays import Floats, Ints
from sparewise.models.numerics.kernels import kernel


@kernel
def fill_losses(tails: Floats, site: int, mean: float, losses: Floats) -> None:
    """Write E(X − y)⁺ for y from 0 into the first row of `losses`, and its sums from y upwards into the second."""
    losses[0, 0] = mean
    for level in range(len(tails)):
        losses[0, level + 1] = max(losses[0, level] - tails[level, site], 0.0)
    sum_upwards(losses)


@kernel
def sum_upwards(values: Floats) -> None:
    total = 0.0
    for level in range(values.shape[1] - 1, -1, -1):
        total += values[0, level]
        values[1, level] = total


@kernel
def over_cycle(losses: Floats, level: int, batch: int, density: float) -> float:
    """The mean of a loss over the inventory positions of a min/max cycle, which are `level` − `batch` + 1 to `level`.

    Every cycle visits its top, and visits each lower position with chance `density`, one over the mean line size.
    That is exact for single units and for geometric sizes.
    """
    size = losses.shape[1]
    at_top = 0.0 if level >= size else losses[0, max(level, 0)] - min(level, 0)
    if batch == 1:
        return float(at_top)
    below = 0.0
    for bound, sign in ((level - batch + 1, 1.0), (level, -1.0)):
        short = float(max(-bound, 0))
        if bound < size:
            below += sign * (losses[1, max(bound, 0)] + short * (losses[0, 0] + (short + 1) / 2))
    return float((at_top + density * below) / (1 + density * (batch - 1)))


@kernel
def depot_backorders(
    tails: Floats, means: Floats, ratios: Floats, levels: Ints, batches: Ints, density: float
) -> Floats:
    """The means, then the variances, of a depot's backorders, as levels × states.

    B(y + 1) = B(y) − P(X > y), and V(y + 1) = V(y) − (B(y) + B(y + 1))·P(X ≤ y).

    >>> from sparewise.models.network.pipelines import depot_tails
    >>> means = np.array([2.0])
    >>> tails = depot_tails(means, np.ones(1), means, 1, 1, 0.0)
    >>> depot_backorders(tails, means, np.ones(1), np.array([0, 1]), np.array([1, 1]), 1.0).round(4).ravel()
    array([2.    , 1.1353, 2.    , 1.5757])
    """
    rows, states = tails.shape
    table, result = np.empty((2, rows + 1, states)), np.zeros((2, len(levels), states))
    for state in range(states):
        table[0, 0, state], table[1, 0, state] = means[state], ratios[state] * means[state]
    for y in range(rows):
        for state in range(states):
            owed, tail = table[0, y, state], tails[y, state]
            after = max(owed - tail, 0.0)
            table[0, y + 1, state] = after
            table[1, y + 1, state] = max(table[1, y, state] - (owed + after) * (1 - tail), 0.0)
    is_batched = False
    for row, level in enumerate(levels):
        is_batched |= batches[row] > 1
        for state in range(states if level <= rows else 0):
            result[0, row, state], result[1, row, state] = table[0, level, state], table[1, level, state]
    for state in range(states if is_batched else 0):
        losses, squares = np.empty((2, rows + 1)), np.empty((2, rows + 1))
        fill_losses(tails, state, means[state], losses)
        for y in range(rows + 1):
            squares[0, y] = table[1, y, state] + losses[0, y] * losses[0, y]
        sum_upwards(squares)
        for row, level in enumerate(levels):
            batch = min(batches[row], level + 1)
            mean = result[0, row, state] = max(over_cycle(losses, level, batch, density), 0.0)
            result[1, row, state] = max(over_cycle(squares, level, batch, density) - mean * mean, 0.0)
    return result
