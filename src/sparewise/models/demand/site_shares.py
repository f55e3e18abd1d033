"""How far each site's own history should move it from what its activity level predicts."""

import numpy as np
from scipy.special import gammaln

from sparewise.models.numerics.arrays import Floats

STRENGTHS = 2.0 ** np.arange(-4, 11, 0.5)
# The gain in log likelihood that sites must show before they are taken to differ at all.
LEAST_EVIDENCE = 3.0
MOST_ROWS_FITTED = 2000


def site_factors(lines: Floats, activity: Floats) -> Floats:
    """Each item's rate at each site, relative to what `activity` predicts. Both are items × sites arrays.

    Sites are first corrected over all items together, and then item by item. In both steps the shares have a Dirichlet
    prior around the predicted ones, whose strength is fitted by maximum likelihood. An item's factors average 1 over
    its activity, and are 1 where there was none.

    >>> site_factors(np.array([[3.0, 1]]), np.array([[1.0, 1]]))
    array([[1., 1.]])
    >>> site_factors(np.array([[300.0, 100]]), np.array([[1.0, 1]])).round(1)
    array([[1.5, 0.5]])
    """
    # No item may speak for a site more loudly than a typical one: a fast mover's own habits are not the site's.
    totals = lines.sum(axis=1, keepdims=True)
    voice = np.minimum(1, np.quantile(totals, 0.9) / np.maximum(totals, 1))
    expected = (_shares(activity) * totals * voice).sum(axis=0, keepdims=True)
    common = _pooled_factors((lines * voice).sum(axis=0, keepdims=True), expected)
    factors = common * _pooled_factors(lines, activity * common)
    average = (factors * _shares(activity)).sum(axis=1, keepdims=True)
    return np.where(activity > 0, factors / np.where(average > 0, average, 1), 1.0)


def _shares(activity: Floats) -> Floats:
    return np.asarray(activity / np.maximum(activity.sum(axis=1, keepdims=True), 1e-300))


def _pooled_factors(lines: Floats, activity: Floats) -> Floats:
    shares, totals = _shares(activity), lines.sum(axis=1, keepdims=True)
    telling = np.flatnonzero(totals > 1)
    sample = telling[:: len(telling) // MOST_ROWS_FITTED + 1]
    seen = lines[sample] > 0
    counts, chances = lines[sample][seen], shares[sample][seen]
    fits = [
        (gammaln(counts + strength * chances) - gammaln(strength * chances)).sum()
        - (gammaln(totals[sample] + strength) - gammaln(strength)).sum()
        for strength in STRENGTHS
    ]
    if max(fits) - counts @ np.log(chances) < LEAST_EVIDENCE:
        return np.ones_like(lines)
    strength = STRENGTHS[np.argmax(fits)]
    return np.asarray((strength + lines / np.where(shares > 0, shares, 1)) / (strength + totals))
