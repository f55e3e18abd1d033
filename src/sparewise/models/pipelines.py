"""The distribution of units in resupply: a negative binomial in each demand state, for many sites in step."""

import math
from typing import cast

import numpy as np

from sparewise.models.arrays import Floats, Ints
from sparewise.models.kernels import kernel

# A tail below this is rounding error.
VANISHED = 1e-13
# exp(-x) is taken as 0 beyond this, and the recursion is started nearer the mean.
DEEPEST_EXPONENT = 500.0
# numba compiles a kernel again for each literal integer that it is called with.
ZERO, UNLIMITED = cast(int, np.int64(0)), cast(int, np.int64(1 << 50))


@kernel
def tail_table(
    means: Floats,
    ratios: Floats,
    weights: Floats,
    worth: Floats,
    lowest: Ints,
    highest: Ints,
    threshold: float,
    needed: int,
) -> tuple[Floats, float]:
    """P(X > x) with a row per x and a column per site, from states × sites of means and variance-to-mean ratios.

    p(x + 1) = p(x)·(mean + x·(ratio − 1)) / (ratio·(x + 1)), which is Poisson at a ratio of 1 (Sherbrooke 1966,
    METRIC, eq. 1). One more unit at level x gains `worth` × P(X > x). Rows are added until each site has reached its
    `lowest`, no further unit within `highest` gains `threshold`, and the `needed` best units are among them.
    Also returns a gain that fewer than `needed` units exceed.

    >>> one, level = np.ones((1, 1)), np.array([2])
    >>> tail_table(one, 2 * one, one[0], one[0], level, level, 0.0, 0)[0].round(9).ravel()
    array([0.5 , 0.25])
    """
    states, sites = means.shape
    work = np.empty((3, states * sites))
    chance, constant, slope = work[0], work[1], work[2]
    has_late_states = _start(means.reshape(-1), ratios.reshape(-1), chance, constant, slope)
    starts = _late_starts(means, ratios) if has_late_states else lowest[:0]
    table, tail, counted = np.empty((16, sites)), np.ones(sites), lowest.copy()
    x, count, sure, end, next_start = 0, 0, np.inf, np.inf, 0 if has_late_states else -1
    while True:
        if x == len(table):
            longer = np.empty((2 * x, sites))
            for row in range(x):
                for site in range(sites):
                    longer[row, site] = table[row, site]
            table = longer
            if x == 64:
                end = _furthest(means, ratios)
        if x == next_start:
            next_start = _seed(means.reshape(-1), ratios.reshape(-1), starts, chance, x)
        for state in range(states):
            weight, first = weights[state], np.uint64(state * sites)
            for site in range(sites):
                tail[site] -= weight * chance[first + np.uint64(site)]
        top = 0.0
        for site in range(sites):
            table[x, site] = max(tail[site], 0.0)
            if tail[site] > VANISHED and x + 1 < highest[site]:
                top = max(top, np.inf if x + 1 < lowest[site] else worth[site] * tail[site])
        if top == 0 or x > end:
            return table[: x + 1], sure
        if top < threshold:
            for site in range(sites if needed else 0):
                while counted[site] < min(x + 1, highest[site]) and worth[site] * table[counted[site], site] >= top:
                    counted[site] += 1
                    count += 1
            if count >= needed:
                return table[: x + 1], sure
            sure = top
        share = 1 / (x + 1)
        for cell in range(len(chance)):
            following = chance[cell] * (constant[cell] + slope[cell] * x) * share
            chance[cell] = following if following > 1e-280 else 0.0  # subnormal numbers are slow
        x += 1


@kernel
def _start(means: Floats, ratios: Floats, chance: Floats, constant: Floats, slope: Floats) -> bool:
    """Fill in p(0) = ratio^(−mean / (ratio − 1)) and the recursion's terms. Returns whether any p(0) underflows."""
    late = 0
    for cell in range(len(means)):
        ratio = max(ratios[cell], 1 + 1e-15)
        inverse = 1 / ratio
        constant[cell], slope[cell] = means[cell] * inverse, (ratio - 1) * inverse
        chance[cell] = means[cell] * _log(ratio) / (ratio - 1)
    for cell in range(len(chance)):
        is_late = chance[cell] > DEEPEST_EXPONENT
        late += is_late
        chance[cell] = _exp(-min(chance[cell], DEEPEST_EXPONENT)) * (not is_late)
    return late > 0


@kernel
def _log(x: float) -> float:
    """log(x) to 14 digits. Calls to the C library cannot be vectorised, and would take most of a search's time."""
    bits = np.float64(x).view(np.int64)
    power = (bits - 0x3FE6A09E667F3BCD) >> 52  # x = 2^power · m, with m between √½ and √2
    m = np.int64(bits - (power << 52)).view(np.float64)
    s = (m - 1) / (m + 1)
    u = s * s
    v = u * u
    series = 1 + u / 3 + v * (1 / 5 + u * (1 / 7) + v * (1 / 9 + u * (1 / 11) + v * (1 / 13 + u * (1 / 15) + v / 17)))
    return float(np.int32(power) * math.log(2) + 2 * s * series)


@kernel
def _exp(x: float) -> float:
    """exp(x) to 14 digits, for x from −700 to 0."""
    power = np.int32(x * (1 / math.log(2)) - 0.5)
    r = x - power * math.log(2)
    u = r * r
    high = 1 / 720 + r * (1 / 5040) + u * (1 / 40320 + r * (1 / 362880) + u * (1 / 3628800 + r * (1 / 39916800)))
    series = 1 + r + u * (1 / 2 + r * (1 / 6) + u * (1 / 24 + r * (1 / 120) + u * high))
    return float(series * np.int64((np.int64(power) + 1023) << 52).view(np.float64))


@kernel
def _late_starts(means: Floats, ratios: Floats) -> Ints:
    """Where p(0) underflows, a level nine standard deviations down on a log scale; elsewhere −1."""
    starts = np.empty(means.size, np.int64)
    for cell in range(means.size):
        mean, ratio = means.flat[cell], max(ratios.flat[cell], 1 + 1e-15)
        is_late = mean * _log(ratio) / (ratio - 1) > DEEPEST_EXPONENT
        starts[cell] = int(mean * math.exp(-9 * math.sqrt(ratio / mean))) if is_late else -1
    return starts


@kernel
def _seed(means: Floats, ratios: Floats, starts: Ints, chance: Floats, x: int) -> int:
    """Set p(x) for the states that start at x, and return the next start."""
    following = 1 << 62
    for cell in range(len(means)):
        if starts[cell] == x:
            mean, excess = means[cell], max(ratios[cell], 1 + 1e-15) - 1
            shape = mean / excess
            # Stirling's series for log Γ(shape + x) − log Γ(shape) − x·log(shape), whose terms would cancel.
            rising = (shape + x - 0.5) * math.log1p(x / shape) - x + (1 / (shape + x) - 1 / shape) / 12
            rising -= (1 / (shape + x) ** 3 - 1 / shape**3) / 360
            chance[cell] = math.exp(rising + x * math.log(mean) - math.lgamma(x + 1) - (shape + x) * math.log1p(excess))
        elif starts[cell] > x:
            following = min(following, starts[cell])
    return following


@kernel
def _furthest(means: Floats, ratios: Floats) -> float:
    """A level that no state reaches. Over many rows, rounding alone can keep a tail above `VANISHED`."""
    end = 0.0
    for cell in range(means.size):
        mean, ratio = means.flat[cell], ratios.flat[cell]
        end = max(end, mean + 9 * math.sqrt(mean * ratio) + 35 * ratio)
    return end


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
def depot_backorders(means: Floats, ratio: float, levels: Ints, batches: Ints, density: float) -> tuple[Floats, Floats]:
    """The mean and variance of a depot's backorders, with a row for each of the ascending levels, a column per state.

    B(y + 1) = B(y) − P(X > y), and V(y + 1) = V(y) − (B(y) + B(y + 1))·P(X ≤ y).

    >>> mean, variance = depot_backorders(np.array([2.0]), 1.0, np.array([0, 1]), np.array([1, 1]), 1.0)
    >>> mean.round(4).ravel(), variance.round(4).ravel()
    (array([2.    , 1.1353]), array([2.    , 1.5757]))
    """
    states = len(means)
    top, ones = np.full(states, levels[-1]), np.ones(states)
    ratios = np.full(states, ratio).reshape(1, states)
    tails, _ = tail_table(means.reshape(1, states), ratios, ones[:1], ones, top, top, 0.0, ZERO)
    losses, squares = np.empty((2, len(tails) + 1)), np.empty((2, len(tails) + 1))
    mean, variance = np.empty((len(levels), states)), np.empty((len(levels), states))
    for state in range(states):
        fill_losses(tails, state, means[state], losses)
        spread = ratio * means[state]
        for level in range(len(tails) + 1):
            squares[0, level] = max(spread, 0.0) + losses[0, level] ** 2
            if level < len(tails):
                spread -= (losses[0, level] + losses[0, level + 1]) * (1 - tails[level, state])
        sum_upwards(squares)
        for row, level in enumerate(levels):
            cycle = min(batches[row], level + 1)
            mean[row, state] = max(over_cycle(losses, level, cycle, density), 0.0)
            variance[row, state] = max(over_cycle(squares, level, cycle, density) - mean[row, state] ** 2, 0.0)
    return mean, variance
