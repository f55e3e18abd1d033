"""Poisson, negative binomial and stuttering Poisson demand, as cases of the one demand model."""

from typing import Literal

import numpy as np

from sparewise.models.demand.process import Demand
from sparewise.models.numerics.arrays import Floats, Ints

Distribution = Literal["negative_binomial", "poisson", "stuttering_poisson"]

MOST_SIZES = 64
NEGLECTED_TAIL = 1e-11


def compound_demand(
    annual_means: Floats,
    variance_to_mean: Floats | float = 1.0,
    distribution: Distribution = "negative_binomial",
    weights: Floats | None = None,
) -> Demand:
    """Demand with these means, in units a year: one for each item, or a row of states with their `weights`.

    Poisson lines of logarithmic size give negative binomial demand, and of geometric size stuttering Poisson
    (Sherbrooke, 1966, "METRIC: A Multi-Echelon Technique for Recoverable Item Control", eq. 1).
    `poisson` ignores the ratio.

    >>> demand = compound_demand(np.array([6.0]), 2.0, "stuttering_poisson")
    >>> demand.annual_lines.round(6), demand.annual_demand, demand.variance_to_mean.round(6)
    (array([4.]), array([6.]), array([2.]))
    """
    means = np.asarray(annual_means, dtype=np.float64)
    means = means[:, np.newaxis] if means.ndim == 1 else means
    ratios = np.broadcast_to(1.0 if distribution == "poisson" else variance_to_mean, len(means))
    distinct, which = np.unique(ratios.astype(np.float64), return_inverse=True)
    sizes, chances = _line_sizes(distinct[:, np.newaxis], distribution == "stuttering_poisson")
    mean_size = (sizes * chances).sum(axis=1, keepdims=True)
    return Demand(
        means / mean_size[which], np.ones_like(means) if weights is None else weights, sizes[which], chances[which]
    )


def _line_sizes(ratio: Floats, is_geometric: bool) -> tuple[Ints, Floats]:
    decay = (ratio - 1) / (ratio + 1 if is_geometric else ratio)
    largest = np.ceil(np.log(NEGLECTED_TAIL) / np.log(np.maximum(decay, NEGLECTED_TAIL)))
    sizes = _spread_sizes(largest, int(min(largest.max(initial=1), MOST_SIZES)))
    chances = decay ** (sizes - 1) / (1 if is_geometric else sizes) * (sizes <= 1.5 * largest)
    coarse = largest[:, 0] > MOST_SIZES
    if coarse.any():
        lumpy = ratio[coarse]
        mean = (lumpy + 1) / 2 if is_geometric else (lumpy - 1) / np.log(lumpy)
        chances[coarse] = _with_moments(
            sizes[coarse], chances[coarse] * np.gradient(sizes[coarse], axis=1), mean, lumpy
        )
    return sizes, chances / chances.sum(axis=1, keepdims=True)


def _spread_sizes(largest: Floats, count: int) -> Ints:
    """`count` whole sizes that reach `largest`: every one at first, then in steps that grow geometrically."""
    steps = np.arange(1, count + 1)
    growth = np.ones_like(largest)
    for _ in range(40):
        growth = np.arcsinh(growth * largest) / count
    growth = np.where(largest > count, growth, 1e-9)
    return np.asarray(np.rint(np.sinh(growth * steps) / growth), dtype=np.int64)


def _with_moments(sizes: Ints, chances: Floats, mean: Floats, ratio: Floats) -> Floats:
    """The chances, tilted slightly so that the coarse grid has the exact mean and variance."""
    chances = chances / chances.sum(axis=1, keepdims=True)
    powers = np.arange(3)[:, np.newaxis]
    moments = (sizes / ratio)[:, np.newaxis] ** powers
    tilts = (sizes / (sizes + ratio))[:, np.newaxis] ** powers
    wanted = np.stack([np.ones_like(mean), mean / ratio, mean / ratio], axis=1)
    amounts = np.linalg.solve(np.einsum("imk,itk,ik->imt", moments, tilts, chances), wanted)
    return np.asarray(chances * (amounts * tilts).sum(axis=1))
