"""How far each site's own history should move it from what its activity level predicts."""

import numpy as np
from scipy.special import gammaln

from sparewise.models.numerics.arrays import Floats, Ints
from sparewise.models.numerics.ragged import Ragged

STRENGTHS = 2.0 ** np.arange(-4, 11, 0.5)
# The gain in log likelihood that sites must show before they are taken to differ at all.
LEAST_EVIDENCE = 3.0
MOST_ROWS_FITTED = 2000


def site_factors(lines: Floats, activity: Floats, positions: Ragged, site: Ints) -> Floats:
    """The rate at each position, relative to what `activity` predicts.

    Sites are first corrected over all items together, and then item by item. In both steps the shares have a Dirichlet
    prior around the predicted ones, whose strength is fitted by maximum likelihood. An item's factors average 1 over
    its activity, and are 1 where there was none.

    >>> at_two_sites = np.ones(2), Ragged(np.array([2])), np.arange(2)
    >>> site_factors(np.array([3.0, 1]), *at_two_sites), site_factors(np.array([300.0, 100]), *at_two_sites).round(1)
    (array([1., 1.]), array([1.5, 0.5]))
    """
    # No item may speak for a site more loudly than a typical one: a fast mover's own habits are not the site's.
    totals, shares = positions.sum(lines), _shares(activity, positions)
    voice = np.minimum(1, np.quantile(totals, 0.9) / np.maximum(totals, 1))
    seen = np.bincount(site, lines * positions.spread(voice)).astype(np.float64)
    expected = np.bincount(site, shares * positions.spread(totals * voice)).astype(np.float64)
    common = _pooled_factors(seen, expected, Ragged(np.array([len(seen)])))[site]
    factors = common * _pooled_factors(lines, activity * common, positions)
    average = positions.sum(factors * shares)
    return np.where(activity > 0, factors / positions.spread(np.where(average > 0, average, 1)), 1.0)


def _shares(activity: Floats, positions: Ragged) -> Floats:
    return np.asarray(activity / positions.spread(np.maximum(positions.sum(activity), 1e-300)))


def _pooled_factors(lines: Floats, activity: Floats, positions: Ragged) -> Floats:
    shares, totals = _shares(activity, positions), positions.sum(lines)
    telling = np.flatnonzero(totals > 1)
    sample = telling[:: len(telling) // MOST_ROWS_FITTED + 1]
    rows = positions.rows_of(sample)
    seen = rows[lines[rows] > 0]
    counts, chances = lines[seen], shares[seen]
    fits = [
        (gammaln(counts + strength * chances) - gammaln(strength * chances)).sum()
        - (gammaln(totals[sample] + strength) - gammaln(strength)).sum()
        for strength in STRENGTHS
    ]
    if max(fits) - counts @ np.log(chances) < LEAST_EVIDENCE:
        return np.ones(len(lines))
    strength = STRENGTHS[np.argmax(fits)]
    return np.asarray((strength + lines / np.where(shares > 0, shares, 1)) / (strength + positions.spread(totals)))
