"""Lines far larger than any other of their part, and how likely they are to come again."""

import numpy as np
from scipy.special import stdtr

from sparewise.models.numerics.arrays import Bools, Floats, Ints
from sparewise.models.numerics.kernels import kernel, over_items
from sparewise.models.numerics.pooling import AFRESH, Pooled

# With more lumps than this, or fewer other lines for each, they are simply one of the part's sizes.
MOST_LUMPS, LEAST_OTHER_LINES = 8, 3
JOB_YEARS = 1 / 12
LEAST_RATIO = 5.0
LEAST_YEARS_OF_USE = 0.25
FALSE_ALARMS = 0.002
# The catalogue's variance of log sizes counts as this many of a part's own lines. It is taken to be no less than this.
CATALOGUE_LINES, LEAST_VARIANCE = 4.0, 0.25
# A catalogue that has shown nothing yet counts as this many parts with a lump, which came again once.
PRIOR_PARTS = 10.0


def one_offs(
    quantity: Floats, when: Floats, counts: Ints, years: Floats, pooled: Pooled = AFRESH
) -> tuple[Bools, Bools, float]:
    """Which lines are lumps, which of those are one-offs, and the share of a one-off that is expected again.

    Part i has `counts[i]` lines in a row, and `years[i]` of history; `when` is in years. Its largest lines are *lumps*
    if they are several times the next, a quarter's use or more, and beyond chance by Student's t on the log sizes.
    The lumps of a single job are one-offs. The share is Robbins's estimate: twice the parts whose lumps came twice,
    over those whose came once.

    >>> sizes = np.array([1.0, 2, 90, 1, 2, 1] + [1, 90, 2, 1, 80, 2, 1, 1])
    >>> is_lump, is_one_off, share = one_offs(sizes, np.arange(14.0), np.array([6, 8]), np.array([6.0, 8]))
    >>> sizes[is_lump], sizes[is_one_off], round(share, 2)
    (array([90., 90., 80.]), array([90.]), 0.27)
    """
    (is_lump, is_one_off), parts = np.zeros((2, len(quantity)), np.bool_), np.flatnonzero(counts)
    if counts.max(initial=0) <= LEAST_OTHER_LINES:
        return is_lump, is_one_off, 1.0
    counts, years = counts[parts], years[parts]
    places, lumps, moments = over_items(_largest, [counts, quantity], counts=counts)
    mean, squares, others = moments[:, 0], moments[:, 1], counts - lumps
    voice = np.minimum(others - 1, CATALOGUE_LINES)
    usual = pooled("variance of sizes", lambda: voice @ (squares / np.maximum(others - 1, 1)) / voice.sum())
    usual = max(usual, LEAST_VARIANCE)

    found = np.flatnonzero(lumps)
    # A part with fewer lumps than columns repeats its smallest.
    rows = (counts.cumsum() - counts)[found, np.newaxis] + places[found]
    smallest, others, lumps = quantity[rows].min(axis=1), others[found], lumps[found]
    freedom = others - 1 + CATALOGUE_LINES
    deviation = np.sqrt((squares[found] + CATALOGUE_LINES * usual) / freedom * (1 + 1 / others))
    chance = counts[found] * stdtr(freedom, (mean[found] - np.log(smallest)) / deviation)
    matters = lumps * smallest * years[found] >= LEAST_YEARS_OF_USE * moments[found, 2]
    stands_out, is_one_job = (chance < FALSE_ALARMS) & matters, np.ptp(when[rows], axis=1) <= JOB_YEARS

    is_lump[rows[stands_out]] = is_one_off[rows[stands_out & is_one_job]] = True
    once, twice = (stands_out & is_one_job).sum(), (stands_out & ~is_one_job & (lumps == 2)).sum()
    return is_lump, is_one_off, pooled("recurrence", lambda: min(float((2 * twice + 1) / (once + PRIOR_PARTS)), 1.0))


@kernel
def _largest(counts: Ints, quantity: Floats) -> tuple[Ints, Ints, Floats]:
    """For each part: the places and number of the lines above the first wide gap from the top, and of the other lines
    the mean log size, the sum of squares around it, and the units."""
    places, lumps = np.zeros((len(counts), MOST_LUMPS), np.int64), np.zeros(len(counts), np.int64)
    moments, start = np.zeros((len(counts), 3)), 0
    for part, count in enumerate(counts):
        own = quantity[start : start + count].copy()
        start, least = start + count, own.min()
        for rank in range(min(MOST_LUMPS, count // (LEAST_OTHER_LINES + 1))):
            places[part, rank:] = place = own.argmax()
            size, own[place] = own[place], 0.0
            if size < LEAST_RATIO * least:
                break
            if size >= LEAST_RATIO * own.max():
                lumps[part] = rank + 1
                break
        others = own[own > 0] if lumps[part] else quantity[start - count : start]
        logs = np.log(others)
        moments[part, 0], moments[part, 1], moments[part, 2] = logs.mean(), logs.var() * len(logs), others.sum()
    return places, lumps, moments
