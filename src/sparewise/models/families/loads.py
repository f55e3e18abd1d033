"""Uncertain rates in a family. An item's *load* in a state is its rate there over its mean rate.

The items of a family share their states, each with its own rates in rising order. So all are taken to be busy together,
but the load of a common part varies only as much as it would if its assemblies were independent.
"""

import numpy as np

from sparewise.models.numerics.arrays import Floats


def shared_weights(states: int) -> Floats:
    """The chances of so many states, finest among the busiest, which cause most of the backorders.

    >>> shared_weights(4).round(2)
    array([0.51, 0.31, 0.15, 0.03])
    """
    return -np.diff(np.linspace(1, 0, states + 1) ** 2.5)


def loads_of(rates: Floats, weights: Floats) -> Floats:
    mean = (rates * weights).sum(axis=1, keepdims=True)
    return np.asarray(np.divide(rates, mean, np.ones(rates.shape), where=mean > 0))


def variance(loads: Floats, weights: Floats) -> Floats:
    return np.asarray(((loads - 1) ** 2 * weights).sum(axis=1))


def on_weights(loads: Floats, weights: Floats, shared: Floats) -> Floats:
    """The mean load in each slice of probability, spread out again to the variance that it had.

    >>> on_weights(np.array([[2.0, 0.5, 0.5]]), np.full((1, 3), 1 / 3), np.array([2 / 3, 1 / 3]))
    array([[0.5, 2. ]])
    """
    order = np.argsort(loads, axis=1)
    loads, weights = (np.take_along_axis(each, order, axis=1) for each in (loads, weights))
    starts = weights.cumsum(axis=1) - weights
    below = np.column_stack([(loads * np.clip(edge - starts, 0, weights)).sum(axis=1) for edge in shared.cumsum()])
    return with_variance(np.diff(below, prepend=0) / shared, shared, variance(loads, weights))


def with_variance(loads: Floats, shared: Floats, wanted: Floats) -> Floats:
    """The loads stretched to this variance, as far as that leaves none below 0."""
    stretch = np.sqrt(wanted / np.maximum(variance(loads, shared), 1e-12))
    stretch = np.minimum(stretch, 1 / np.maximum(1 - loads.min(axis=1), 1e-12))
    return np.asarray(np.maximum(1 + stretch[:, np.newaxis] * (loads - 1), 0))
