"""The hierarchical model's second half: how often each item's lines will come."""

from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.special import softmax

from sparewise.models.demand.classes import ClassPrior
from sparewise.models.demand.rates import Dynamics, RateGrid, common_shift, fit_dynamics, track
from sparewise.models.demand.states import condense, credible_interval
from sparewise.models.numerics.arrays import Floats, Ints
from sparewise.models.numerics.kernels import over_items
from sparewise.planning.demand.evidence import Evidence, sample_of
from sparewise.planning.demand.similarity import Similarity

# In months before the end. Old demand says less, so it is followed in longer windows.
WINDOW_AGES = np.array([3, 6, 9, 12, 15, 18, 21, 24, 30, 36, 48, 60, 84, 120])
MOST_CELLS_FITTED = 500_000
MOST_CELLS_TRACKED = 200_000
# The grid cannot hold a sharper prior, and no initial estimate deserves one once there is history.
MOST_SHAPE = 25.0


def line_rates(
    evidence: Evidence, similarity: Similarity, period_years: float, expected: Floats, shapes: Floats
) -> tuple[Floats, Floats, Floats]:
    """States of lines a year at each item's `base_activity`, their weights, and the lasting rate's interval.

    `expected` is the initial estimate in lines a year, NaN without one, and `shapes` that of its gamma prior.
    """
    lines, years, lengths = _windows(evidence)
    known: list[NDArray[Any]] = [similarity.features, similarity.groups, expected, shapes]

    def fit() -> tuple[RateGrid, ClassPrior, float, Dynamics]:
        total, span = lines.sum(axis=1), years.sum(axis=1)
        fastest = max((lines / np.maximum(years, 1 / 12)).max(), np.nan_to_num(expected).max())
        grid = RateGrid.covering(3 * fastest, lengths.sum(), period_years)

        observed = np.flatnonzero(span > 0)
        sample = sample_of(observed, MOST_CELLS_FITTED // len(grid.intensity))
        log_likelihood = grid.log_likelihood(total[sample], span[sample])
        typical = np.median(total[total > 0] / span[total > 0])
        similar = similarity.fit(sample, log_likelihood, *_shapes_of_prior(grid, typical))

        trust = _trust_in_estimates(grid, similar, log_likelihood, *(array[sample] for array in known))
        sample = sample_of(observed, MOST_CELLS_TRACKED // len(grid.intensity))
        prior = _prior(grid, similar, trust, *(array[sample] for array in known))
        dynamics = fit_dynamics(grid, prior, lines[sample], years[sample], lengths)
        return grid, similar, trust, dynamics

    fitted = *evidence.pooled("line rates", fit), lengths
    rates, weights, interval, foreseen = over_items(_predict, [lines, years, *known], *fitted)
    # The first window is foreseen from the prior alone, which says nothing about change.
    recent = np.s_[:, max(len(lengths) - 4, 1) :]
    mean = (rates * weights).sum(axis=1)
    shift = common_shift(lines[recent], years[recent], foreseen[recent], mean, evidence.pooled)[:, np.newaxis]
    most = 1 / period_years if period_years else np.inf
    return np.minimum(rates * shift, most), weights, np.minimum(interval * shift, most)


def _windows(evidence: Evidence) -> tuple[Floats, Floats, Floats]:
    """Each item's lines and years in service by window, and the windows' lengths."""
    timeline, blocks = evidence.timeline, evidence.years.shape[1]
    from_end = np.rint(WINDOW_AGES * timeline.blocks_per_year / 12).astype(np.int64)
    starts = np.unique(np.append(0, np.maximum(blocks - from_end, 0)))
    lengths = np.diff(starts, append=blocks) / timeline.blocks_per_year
    lines, years = (np.add.reduceat(each, starts, axis=1) for each in (evidence.lines, evidence.years))
    # Each of a sheet's lines fills a period, however little of that period counts.
    return lines, np.maximum(years, lines * evidence.cell_years), lengths


def _shapes_of_prior(grid: RateGrid, typical: float) -> tuple[Floats, Floats, Floats]:
    """A base that is even in the log of the rate, smooth bumps on it, and the traits that features may tilt."""
    logs = grid.logs
    widths = np.gradient(logs)
    bumps = np.exp(-2 * (logs[:, np.newaxis] - np.arange(logs[0], logs[-1] + 0.5, 0.5)) ** 2)
    level = np.clip((logs - np.log(typical)) / 2, -3, 3)
    return widths / widths.sum(), bumps, np.stack([level, level**2], axis=1)


def _prior(
    grid: RateGrid, similar: ClassPrior, trust: float, features: Floats, groups: Ints, expected: Floats, shapes: Floats
) -> Floats:
    """What similar items do, mixed with the gamma prior around the initial estimate where there is one."""
    prior = similar.chances(features, groups)
    rows = np.flatnonzero(expected > 0)
    shape = np.minimum(shapes[rows], MOST_SHAPE)[:, np.newaxis]
    scaled = shape * grid.intensity[1:] / expected[rows, np.newaxis]
    living = softmax(shape * np.log(scaled) - scaled + np.log(np.gradient(grid.logs)[1:]), axis=1)
    # A small shape has most of its mass below the grid. That goes to the dead state, and keeps the mean.
    alive = np.minimum(expected[rows] / (living @ grid.intensity[1:]), 1)[:, np.newaxis]
    prior[rows] = (1 - trust) * prior[rows] + trust * np.hstack([1 - alive, alive * living])
    return prior


def _trust_in_estimates(
    grid: RateGrid,
    similar: ClassPrior,
    log_likelihood: Floats,
    features: Floats,
    groups: Ints,
    expected: Floats,
    shapes: Floats,
) -> float:
    """The share of initial estimates that history bears out, by maximum likelihood from a start of nine in ten."""
    likelihood = softmax(log_likelihood, axis=1)
    ignored, believed = (
        (_prior(grid, similar, trust, features, groups, expected, shapes) * likelihood).sum(axis=1)[expected > 0]
        for trust in (0.0, 1.0)
    )
    trust = 0.9
    for _ in range(50):
        trust = ((trust * believed / (trust * believed + (1 - trust) * ignored)).sum() + 9) / (len(believed) + 10)
    return trust


def _predict(
    lines: Floats,
    years: Floats,
    features: Floats,
    groups: Ints,
    expected: Floats,
    shapes: Floats,
    grid: RateGrid,
    similar: ClassPrior,
    trust: float,
    dynamics: Dynamics,
    lengths: Floats,
) -> tuple[Floats, Floats, Floats, Floats]:
    lasting, foreseen = track(
        grid, dynamics, _prior(grid, similar, trust, features, groups, expected, shapes), lines, years, lengths
    )
    rates = np.broadcast_to(grid.line_rates, lasting.shape)
    return *condense(rates, lasting @ grid.spreading(dynamics.noise)), credible_interval(rates, lasting), foreseen
