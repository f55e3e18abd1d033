"""The distribution of units in resupply: a negative binomial in each demand state, for many sites in step."""

import math
from typing import Any, cast

import numpy as np

from sparewise.models.numerics.arrays import Floats, Ints
from sparewise.models.numerics.kernels import fused_kernel, inlined_kernel, kernel
from sparewise.models.numerics.rounding import UNLIMITED
from sparewise.models.numerics.simd import WIDTH, each, if_above, load, store, total

# A tail below this is rounding error.
VANISHED = 1e-13
# exp(-x) is taken as 0 beyond this, and the recursion is started nearer the mean.
DEEPEST_EXPONENT = 500.0
# Rounding can keep a tail from vanishing, so a table of more levels than this needs another end.
HIGHEST = 500
# numba compiles a kernel again for each literal integer that it is called with.
ZERO = cast(int, np.int64(0))


@kernel
def tail_table(
    moments: Floats, weights: Floats, worth: Floats, lowest: Ints, highest: Ints, threshold: float, needed: int
) -> tuple[Floats, float]:
    """P(X > x) with a row per x and a column per site. `moments` holds means, then variances, as states × sites.

    p(x + 1) = p(x)·(mean·c + x·(1 − c)) / (x + 1) with c = mean / variance, which is Poisson at c = 1 (Sherbrooke
    1966, METRIC, eq. 1). One more unit at level x gains `worth` × P(X > x). Rows are added until each site has reached
    its `lowest`, no further unit within `highest` gains `threshold`, and the `needed` best units are among them.
    Also returns a gain that fewer than `needed` units exceed.

    >>> one, level = np.ones(1), np.array([2])
    >>> tail_table(np.array([[[1.0]], [[2.0]]]), one, one, level, level, 0.0, 0)[0].round(9).ravel()
    array([0.5 , 0.25])
    """
    _, states, sites = moments.shape
    cells, flat = states * sites, moments.reshape(2, states * sites)
    work = np.empty(3 * cells + 17 * sites)
    chance, constant, slope = work[:cells], work[cells : 2 * cells], work[2 * cells : 3 * cells]
    tail, table = work[3 * cells : 3 * cells + sites], work[3 * cells + sites :].reshape(16, sites)
    for site in range(sites):
        tail[site] = 1.0
    next_start = ZERO if start_recursion(flat, chance, constant, slope) else -1
    counted = lowest.copy() if needed else lowest
    x, count, sure, end = ZERO, 0, np.inf, np.inf
    while True:
        if x == len(table):
            table, end = _doubled(table), _furthest(flat) if x == 64 else end
        if x == next_start:
            next_start = _seed(flat, chance, x)
        _subtract_mixture(chance, weights, tail)
        open_sites = 0
        for site in range(sites):
            table[x, site] = max(tail[site], 0.0)
            is_wanted = (x + 1 < lowest[site]) | (worth[site] * tail[site] >= threshold)
            open_sites += is_wanted & (tail[site] > VANISHED) & (x + 1 < highest[site])
        if x > end or not (open_sites or needed):
            break
        if not open_sites:
            top = 0.0
            for site in range(sites):
                top = max(top, worth[site] * tail[site] * (tail[site] > VANISHED) * (x + 1 < highest[site]))
            for site in range(sites):
                while counted[site] < min(x + 1, highest[site]) and worth[site] * table[counted[site], site] >= top:
                    counted[site] += 1
                    count += 1
            if count >= needed or top == 0:
                break
            sure = top
        share = 1 / (x + 1)
        for cell in range(cells):
            following = chance[cell] * (constant[cell] + slope[cell] * x) * share
            chance[cell] = following if following > 1e-280 else 0.0  # subnormal numbers are slow
        x += 1
    return table[: x + 1], sure


@kernel
def mixed_tails(work: Floats, weights: Floats, tops: Ints, tables: Floats) -> tuple[Floats, Floats]:
    """The `tail_table` of four sites up to their `tops`, under each of two rows of weights, from one recursion.

    `work` is as for `next_chances`, and has their means and variances. `tables` has room for `HIGHEST` rows of each.
    """
    cells, top = work.shape[1], max(tops[0], tops[1], tops[2], tops[3])
    next_start = ZERO if start_recursion(work[:2], work[2], work[3], work[4]) else -1
    if top > HIGHEST:
        top = min(top, int(_furthest(work[:2])) + 2)
        tables = np.empty((2, top, WIDTH))
    zero, tail, other, x = each(0.0), each(1.0), each(1.0), ZERO
    while x < top and total(tail + other) > VANISHED:
        if x == next_start:
            next_start = _seed(work[:2], work[2], x)
        level, share, mass, other_mass = each(float(x)), each(1 / (x + 1)), zero, zero
        for state in range(cells // WIDTH):
            p = next_chances(work, state * WIDTH, level, share)
            mass, other_mass = mass + each(weights[0, state]) * p, other_mass + each(weights[1, state]) * p
        tail, other = if_above(tail, mass, tail - mass, zero), if_above(other, other_mass, other - other_mass, zero)
        store(tables, x * WIDTH, tail)
        store(tables, (tables.shape[1] + x) * WIDTH, other)
        x += 1
    return tables[0, :x], tables[1, :x]


@inlined_kernel
def next_chances(work: Floats, cell: int, level: Any, share: Any) -> Any:
    """Return p(x) of four cells, and leave p(x + 1) in its place. `level` is x in each lane, and `share` 1 / (x + 1).

    The rows of `work` are the pipelines' means and variances, and then the three of `start_recursion`.
    """
    cells = work.shape[1]
    p = load(work, cell + 2 * cells)
    following = p * (load(work, cell + 3 * cells) + load(work, cell + 4 * cells) * level) * share
    store(work, cell + 2 * cells, if_above(following, each(1e-280), following, each(0.0)))  # subnormals are slow
    return p


@kernel
def _subtract_mixture(chance: Floats, weights: Floats, tail: Floats) -> None:
    """Four states to a pass, because a pass over the sites is too short to repay its start. Unsigned indices let the
    compiler vectorise it."""
    sites, last = len(tail), len(weights) - 1
    for first in range(0, last + 1, 4):
        second, third, fourth = min(first + 1, last), min(first + 2, last), min(first + 3, last)
        a, b = weights[first], weights[second] * (second > first)
        c, d = weights[third] * (third > second), weights[fourth] * (fourth > third)
        for site in range(sites):
            tail[site] -= (
                a * chance[np.uint64(first * sites + site)] + b * chance[np.uint64(second * sites + site)]
            ) + (c * chance[np.uint64(third * sites + site)] + d * chance[np.uint64(fourth * sites + site)])


@kernel
def _doubled(table: Floats) -> Floats:
    longer = np.empty((2 * len(table), table.shape[1]))
    for row in range(len(table)):
        for site in range(table.shape[1]):
            longer[row, site] = table[row, site]
    return longer


@kernel
def start_recursion(moments: Floats, chance: Floats, constant: Floats, slope: Floats) -> bool:
    """Fill in p(0) = c^(mean·c / (1 − c)) and the recursion's terms. Returns whether any p(0) underflows."""
    for cell in range(len(chance)):
        success = _success(moments[0, cell], moments[1, cell])
        constant[cell], slope[cell] = moments[0, cell] * success, 1 - success
    for cell in range(len(chance)):
        chance[cell] = constant[cell] * _log_ratio(slope[cell])
    late = 0
    for cell in range(len(chance)):
        is_late = chance[cell] > DEEPEST_EXPONENT
        late += is_late
        chance[cell] = 0.0 if is_late else _exp(-chance[cell])
    return late > 0


@kernel
def _success(mean: float, variance: float) -> float:
    return min((mean + 1e-100) / (variance + 1e-100), 1 - 1e-15)


@fused_kernel
def _log_ratio(x: float) -> float:
    """−log(1 − x) / x to 13 digits. Calls to the C library cannot be vectorised, and would take most of the time."""
    bits = np.float64(1 - x).view(np.int64)
    power = (bits - 0x3FE6A09E667F3BCD) >> 52  # 1 − x = 2^power · m, with m between √½ and √2
    m = np.int64(bits - (power << 52)).view(np.float64)
    inverse = 1 / ((m + 1) * x)
    s = (m - 1) * x * inverse
    u = s * s
    v = u * u
    series = 2 + u * (2 / 3) + v * (2 / 5 + u * (2 / 7) + v * (2 / 9 + u * (2 / 11) + v * (2 / 13 + u * (2 / 15))))
    return float((np.int32(power) * -math.log(2) - s * series) * ((m + 1) * inverse))


@fused_kernel
def _exp(x: float) -> float:
    """exp(x) to 14 digits, for x from −700 to 0."""
    power = np.int32(x * (1 / math.log(2)) - 0.5)
    r = x - power * math.log(2)
    u = r * r
    high = 1 / 720 + r * (1 / 5040) + u * (1 / 40320 + r * (1 / 362880) + u * (1 / 3628800 + r * (1 / 39916800)))
    series = 1 + r + u * (1 / 2 + r * (1 / 6) + u * (1 / 24 + r * (1 / 120) + u * high))
    return float(series * np.int64((np.int64(power) + 1023) << 52).view(np.float64))


@kernel
def _seed(moments: Floats, chance: Floats, x: int) -> int:
    """Where p(0) underflows, start nine standard deviations down on a log scale. Returns the next such start."""
    following = UNLIMITED
    for cell in range(len(chance)):
        mean, success = moments[0, cell], _success(moments[0, cell], moments[1, cell])
        if mean * success * _log_ratio(1 - success) <= DEEPEST_EXPONENT:
            continue
        start = int(mean * math.exp(-9 / math.sqrt(mean * success)))
        if start == x:
            shape = mean * success / (1 - success)
            # Stirling's series for log Γ(shape + x) − log Γ(shape) − x·log(shape), whose terms would cancel.
            near, far = 1 / shape, 1 / (shape + x)
            rising = (shape + x - 0.5) * math.log1p(x * near) - x + (far - near) / 12
            rising -= (far * far * far - near * near * near) / 360
            power = x * math.log(mean * success) - math.lgamma(x + 1) + shape * math.log(success)
            chance[cell] = math.exp(rising + power)
        elif start > x:
            following = min(following, start)
    return following


@kernel
def _furthest(moments: Floats) -> float:
    """A level that no state reaches. Over many rows, rounding alone can keep a tail above `VANISHED`."""
    mean, variance, ratio = 0.0, 0.0, 1.0
    for cell in range(moments.shape[1]):
        mean, variance = max(mean, moments[0, cell]), max(variance, moments[1, cell])
        if moments[1, cell] > ratio * moments[0, cell] > 0:
            ratio = moments[1, cell] / moments[0, cell]
    return mean + 9 * math.sqrt(variance) + 35 * ratio


@kernel
def depot_tails(means: Floats, ratios: Floats, worth: Floats, lowest: int, highest: int, threshold: float) -> Floats:
    """A depot's `tail_table` with a column per state, until the states together, each at its `worth`, gain too little.

    The states mostly share one ratio, which spares a search most of the general case's set-up.
    """
    states, success, exponent, is_late = len(means), 0.0, 0.0, False
    work = np.empty((36, states))
    constant, slope, chance, tail, table = work[0], work[1], work[2], work[3], work[4:]
    for state in range(states):
        if state == 0 or ratios[state] != ratios[state - 1]:
            success = _success(1.0, ratios[state])
            exponent = _log_ratio(1 - success)
        constant[state], slope[state], tail[state] = means[state] * success, 1 - success, 1.0
        is_late |= constant[state] * exponent > DEEPEST_EXPONENT / 10
        chance[state] = math.exp(-constant[state] * exponent)
    x = 0
    while not is_late:
        if x == len(table):
            table = _doubled(table)
        gain, largest, share = 0.0, 0.0, 1 / (x + 1)
        for state in range(states):
            left = table[x, state] = tail[state] = max(tail[state] - chance[state], 0.0)
            chance[state] = max(chance[state] * (constant[state] + slope[state] * x) * share, 1e-280)
            gain, largest = gain + worth[state] * left, max(largest, left)
        x += 1
        if x >= highest or largest < 100 * VANISHED or (x >= lowest and gain < threshold):
            return table[:x]
    moments, bounds, scaled = np.empty((2, 1, states)), np.empty((2, states), np.int64), np.empty(states)
    for state, mean in enumerate(means):
        moments[0, 0, state], moments[1, 0, state], scaled[state] = mean, ratios[state] * mean, worth[state] * states
        bounds[0, state], bounds[1, state] = lowest, highest
    return tail_table(moments, np.ones(1), scaled, bounds[0], bounds[1], threshold, ZERO)[0]
