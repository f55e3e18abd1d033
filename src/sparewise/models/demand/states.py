"""Turning a belief about a rate into a few weighted states."""

import numpy as np

from sparewise.models.numerics.arrays import Floats

STATES = 10
INTERVAL = (0.05, 0.95)


def condense(values: Floats, weights: Floats) -> tuple[Floats, Floats]:
    """`STATES` states for each row of a finely divided distribution, with the same moments up to the ninth.

    This is Gauss quadrature (Stieltjes' recurrence, then the eigenvalues of its Jacobi matrix) in the square root of
    the rate, the scale on which Poisson counts are equally hard to tell apart everywhere.

    >>> states, chances = condense(np.arange(100.0)[np.newaxis], np.full((1, 100), 0.01))
    >>> states.shape, float((states * chances).sum().round(9))
    ((1, 10), 49.5)
    """
    roots = np.sqrt(values)
    centre = _weighted_sum(roots, weights)
    spread = np.sqrt(_weighted_sum((roots - centre) ** 2, weights))
    points = (roots - centre) / np.maximum(spread, 1e-12 * centre + 1e-150)

    jacobi = np.zeros((len(values), STATES, STATES))
    before, current, norm = np.zeros_like(points), np.sqrt(weights), np.zeros_like(centre)
    for degree in range(STATES):
        following = points * current
        diagonal = _weighted_sum(following, current)
        following -= diagonal * current + norm * before
        norm = np.sqrt(_weighted_sum(following, following))
        # A distribution on fewer points than there are states ends the recurrence early.
        norm[norm < 1e-6] = 0
        jacobi[:, degree, degree] = diagonal[:, 0]
        if degree + 1 < STATES:
            jacobi[:, degree + 1, degree] = norm[:, 0]
        before, current = current, following / np.where(norm > 0, norm, np.inf)

    nodes, vectors = np.linalg.eigh(jacobi)
    return (centre + spread * nodes) ** 2, vectors[:, 0, :] ** 2


def credible_interval(values: Floats, weights: Floats) -> Floats:
    """The 5th and 95th percentiles of each row, whose values ascend.

    >>> credible_interval(np.arange(0.5, 100)[np.newaxis], np.full((1, 100), 0.01)).round(6)
    array([[ 5., 95.]])
    """
    below = weights.cumsum(axis=1) - weights / 2
    # The slope of the weights says how each is spread over its own cell.
    below -= np.gradient(weights, axis=1) / 8
    rows = np.arange(len(values))
    ends = []
    for share in INTERVAL:
        after = np.clip((below < share).sum(axis=1), 1, values.shape[1] - 1)
        step = np.maximum(below[rows, after] - below[rows, after - 1], 1e-300)
        part = np.clip((share - below[rows, after - 1]) / step, 0, 1)
        ends.append(values[rows, after - 1] * (1 - part) + values[rows, after] * part)
    return np.stack(ends, axis=1)


def standard_grid(step: float) -> tuple[Floats, Floats]:
    """Points, in standard deviations from a mode, and the log of the width that each stands for.

    They thin out doubly exponentially to the left, where the log of a gamma variable of small shape has a long tail.
    """
    even = np.arange(-16, 8, step)
    stretch = np.exp(-even - 2.5)
    return even - stretch, np.log(step * (1 + stretch))


def _weighted_sum(values: Floats, weights: Floats) -> Floats:
    return np.asarray(np.einsum("ij,ij->i", values, weights))[:, np.newaxis]
