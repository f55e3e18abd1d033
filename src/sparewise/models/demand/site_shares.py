"""How far each site's own history should move it from what its activity level predicts."""

import numpy as np
from scipy.special import gammaln

from sparewise.models.numerics.arrays import Floats, Ints
from sparewise.models.numerics.pooling import AFRESH, Pooled
from sparewise.models.numerics.ragged import Ragged

STRENGTHS = 2.0 ** np.arange(-4, 11, 0.5)
# The gain in log likelihood that sites must show before they are taken to differ at all.
LEAST_EVIDENCE = 3.0
MOST_ROWS_FITTED = 2000


def site_factors(lines: Floats, activity: Floats, positions: Ragged, site: Ints, pooled: Pooled = AFRESH) -> Floats:
    """The rate at each position, relative to what `activity` predicts.

    Sites are first corrected over all items together, and then item by item. In both steps the shares have a Dirichlet
    prior around the predicted ones, whose strength is fitted by maximum likelihood. An item's factors average 1 over
    its activity, and are 1 where there was none.

    >>> at_two_sites = np.ones(2), Ragged(np.array([2])), np.arange(2)
    >>> site_factors(np.array([3.0, 1]), *at_two_sites), site_factors(np.array([300.0, 100]), *at_two_sites).round(1)
    (array([1., 1.]), array([1.5, 0.5]))
    """
    shares, by_site = _shares(activity, positions), pooled("sites", lambda: _of_sites(lines, activity, positions, site))
    common = np.append(by_site, 1.0)[np.minimum(site, len(by_site))]
    strength = pooled("strength of site shares", lambda: _strength(lines, activity * common, positions))
    factors = common * _shrunk(lines, activity * common, positions, strength)
    average = positions.sum(factors * shares)
    return np.where(activity > 0, factors / positions.spread(np.where(average > 0, average, 1)), 1.0)


def _shares(activity: Floats, positions: Ragged) -> Floats:
    return np.asarray(activity / positions.spread(np.maximum(positions.sum(activity), 1e-300)))


def _of_sites(lines: Floats, activity: Floats, positions: Ragged, site: Ints) -> Floats:
    # No item may speak for a site more loudly than a typical one: a fast mover's own habits are not the site's.
    totals, shares = positions.sum(lines), _shares(activity, positions)
    voice = np.minimum(1, np.quantile(totals, 0.9) / np.maximum(totals, 1))
    seen = np.bincount(site, lines * positions.spread(voice)).astype(np.float64)
    expected = np.bincount(site, shares * positions.spread(totals * voice)).astype(np.float64)
    as_one = seen, expected, Ragged(np.array([len(seen)]))
    return _shrunk(*as_one, _strength(*as_one))


def _strength(lines: Floats, activity: Floats, positions: Ragged) -> float | None:
    """None where the sites do not clearly differ."""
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
    return None if max(fits) - counts @ np.log(chances) < LEAST_EVIDENCE else float(STRENGTHS[np.argmax(fits)])


def _shrunk(lines: Floats, activity: Floats, positions: Ragged, strength: float | None) -> Floats:
    if strength is None:
        return np.ones(len(lines))
    shares, totals = _shares(activity, positions), positions.sum(lines)
    return np.asarray((strength + lines / np.where(shares > 0, shares, 1)) / (strength + positions.spread(totals)))
