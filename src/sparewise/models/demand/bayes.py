"""A gamma prior on mean demand, updated by a negative binomial likelihood.

The source is section III of Sherbrooke (1966), "METRIC: A Multi-Echelon Technique for Recoverable Item Control".
"""

import numpy as np
from scipy.optimize import minimize, minimize_scalar
from scipy.special import digamma, gammaln, logsumexp, softmax

from sparewise.models.demand.states import condense, credible_interval, standard_grid
from sparewise.models.numerics.arrays import Floats

LEAST_SHAPE, MOST_SHAPE = 1e-4, 1e9
LEAST_MEAN = 1e-12
# The likelihood divides by ratio − 1; this close to 1 it is Poisson's.
LEAST_EXCESS = 1e-10


def posterior_states(
    prior_mean: Floats, prior_shape: Floats, units: Floats, years: Floats, ratio: Floats
) -> tuple[Floats, Floats, Floats]:
    """States of mean demand a year, their weights and the credible interval, after seeing `units` in `years` (eq. 13).

    The paper's first item: 9.12 expected in six months with uncertainty ratio 3, one unit seen, variance-to-mean 2.

    >>> means, weights, _ = posterior_states(*np.array([[18.24], [9.12 / 3], [1], [0.5], [2]]))
    >>> float(((means * weights).sum() / 2).round(4))
    3.9358
    """
    shape = np.clip(prior_shape, LEAST_SHAPE, MOST_SHAPE)
    log_means, log_prior = _grid(prior_mean, shape, units, years, ratio, step=0.25)
    excess = np.maximum(ratio - 1, LEAST_EXCESS)[:, np.newaxis]
    log_k = log_means + np.log(np.maximum(years, LEAST_MEAN)[:, np.newaxis] / excess)
    likelihood = _log_rising(log_k, units[:, np.newaxis]) - np.exp(log_k) * np.log1p(excess)
    means, weights = np.exp(log_means), softmax(log_prior + likelihood, axis=1)
    is_certain = np.isinf(prior_shape) | ((prior_mean == 0) & (units == 0))
    means[is_certain] = prior_mean[is_certain, np.newaxis]
    return *condense(means, weights), credible_interval(means, weights)


def catalogue_prior(units: Floats, years: Floats, ratio: Floats | float) -> tuple[float, float]:
    """The mean and shape of the gamma distribution that these items' mean demands seem to come from.

    Units over the ratio are taken as Poisson counts. A weak pull of the shape towards 1 keeps a handful of items from
    seeming identical.

    >>> mean, shape = catalogue_prior(np.array([6.0]), np.array([2.0]), 1.0)
    >>> round(mean, 3)
    3.0
    """
    if units.sum() == 0:
        return 0.0, 1.0
    counts, exposure = units / ratio, years / ratio

    def loss(logs: Floats) -> float:
        mean, shape = np.exp(logs)
        odds = mean * exposure / shape
        fit = gammaln(counts + shape) - gammaln(shape) - shape * np.log1p(odds) - counts * np.log1p(1 / odds)
        return float(logs[1] ** 2 - fit.sum()) / len(units)

    start = np.log(units.sum() / years.sum())
    mean, shape = np.exp(minimize(loss, [start, 0], bounds=[(start - 10, start + 10), (-9, 5)]).x)
    return float(mean), float(shape)


def pooled_ratio(units: Floats, years: Floats, addition: Floats) -> float:
    """The maximum-likelihood `alpha`, where item i's variance-to-mean ratio is `alpha + addition[i]`.

    `units` and `years` have a row per item and a column per period. The paper fits a mean to each item, which biases
    the ratio low on a short history. Here each mean is integrated out, over the catalogue's own prior.

    >>> pooled_ratio(np.array([[5.0, 5, 5, 5]]), np.ones((1, 4)), np.zeros(1))
    1.0
    """
    item, period = np.nonzero(units)
    if len(item) == 0:
        return 1.0
    cells, log_cell_years = units[item, period][:, np.newaxis], np.log(years[item, period])[:, np.newaxis]
    used, firsts = np.unique(item, return_index=True)
    total, span = units.sum(axis=1), years.sum(axis=1)

    def loss(log_excess: float) -> float:
        excess = np.exp(log_excess) + addition
        mean, shape = catalogue_prior(total, span, 1 + excess)
        log_means, fit = _grid(np.full_like(span, mean), np.full_like(span, shape), total, span, 1 + excess, step=0.75)
        log_k = log_means - np.log(excess)[:, np.newaxis]
        fit -= np.exp(log_k) * (span * np.log1p(excess))[:, np.newaxis]
        fit[used] += np.add.reduceat(_log_rising(log_k[item] + log_cell_years, cells), firsts)
        return float(total @ np.log1p(1 / excess) - logsumexp(fit, axis=1).sum())

    bounds = np.log([1e-3, 10 * cells.max() + 1])
    excess = float(np.exp(minimize_scalar(loss, bounds=bounds, method="bounded", options={"xatol": 0.005}).x))
    return 1 + excess if excess > 0.01 else 1.0


def _grid(
    mean: Floats, shape: Floats, units: Floats, years: Floats, ratio: Floats, step: float
) -> tuple[Floats, Floats]:
    """Log means that cover each item's posterior, and the log of the prior's mass at each."""
    excess = np.maximum(ratio - 1, LEAST_EXCESS)
    prior_rate = shape / np.maximum(mean, LEAST_MEAN)
    exposure = np.maximum(years, LEAST_MEAN) / excess
    rate = prior_rate + exposure * np.log1p(excess)
    # Given the number of lines behind the units the posterior is gamma, so iterate on their expected number.
    lines = units
    for _ in range(60):
        k = (shape + 1 + lines) / rate * exposure
        lines = k * np.where(k > 1e6, np.log1p(units / k), digamma(k + units) - digamma(k))
    width = 1 / np.sqrt(shape + 1 + k * (units / (k + units)))
    points, log_widths = standard_grid(step)
    log_means = np.log((shape + 1 + lines) / rate)[:, np.newaxis] + width[:, np.newaxis] * points
    scaled = log_means + np.log(prior_rate)[:, np.newaxis]
    log_prior = shape[:, np.newaxis] * scaled - np.exp(scaled) + (np.log(width) - gammaln(shape))[:, np.newaxis]
    return log_means, log_prior + log_widths


def _log_rising(log_k: Floats, units: Floats) -> Floats:
    """log Γ(k + units) − log Γ(k), safe where k underflows and where it dwarfs the units."""
    k = np.exp(np.maximum(log_k, -600))
    stirling = (k - 0.5) * np.log1p(units / np.maximum(k, 1)) + units * (np.log(k + units) - 1)
    exact = gammaln(k + units) - gammaln(k) + np.minimum(log_k + 600, 0) * (units > 0)
    return np.asarray(np.where(k > 1e6, stirling, exact))
