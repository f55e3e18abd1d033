"""Rounding stock to whole units, forgiving the dust that sums of fractions leave."""

import numpy as np

from sparewise.models.arrays import Floats

DUST = 1e-7


def units_up(quantity: Floats) -> Floats:
    """The fewest whole units that cover a quantity, and 0 for a negative one.

    >>> units_up(np.array([0.1 * 3 * 10, 3.2, -2.0]))
    array([3., 4., 0.])
    """
    return np.ceil(np.maximum(quantity - DUST, 0.0))


def units_down(quantity: Floats) -> Floats:
    """The most whole units within a quantity, and 0 for a negative one.

    >>> units_down(np.array([0.7 + 0.1 + 0.2, 3.8, -2.0]))
    array([1., 3., 0.])
    """
    return np.floor(np.maximum(quantity + DUST, 0.0))


def supplier_qty(wanted: Floats, minimum: Floats, multiple: Floats) -> Floats:
    """The least order of at least `wanted` units that a supplier takes, and 0 where nothing is wanted.

    >>> supplier_qty(np.array([0.0, 1.0, 13.0]), np.full(3, 10.0), np.full(3, 4.0))
    array([ 0., 12., 16.])
    """
    return np.where(wanted > DUST, units_up(np.maximum(wanted, minimum) / multiple) * multiple, 0.0)
