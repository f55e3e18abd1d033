"""Rounding stock to whole units, forgiving the dust that sums of fractions leave."""

from typing import cast

import numpy as np

from sparewise.models.numerics.arrays import Floats, Ints

DUST = 1e-7
# Not a plain int, for which numba would compile each kernel that it is passed to again.
UNLIMITED = cast(int, np.int64(1 << 50))


def round_up(quantity: Floats | Ints, multiple: Ints | int = 1) -> Ints:
    """The least multiple that covers the quantity, forgiving rounding error.

    >>> round_up(np.array([0.0, 6.0000000001, 7]), 3)
    array([0, 6, 9])
    """
    return np.asarray(np.ceil(quantity / multiple - 1e-9).astype(np.int64) * multiple)


def round_down(quantity: Floats | Ints, multiple: Ints | int = 1) -> Ints:
    return -round_up(-quantity, multiple)


def cover_cap(years: float | None, annual_demand: Floats, set_size: Ints) -> Ints:
    """The whole sets within so many years of demand, and always one.

    >>> cover_cap(2, np.array([0.1, 7]), np.array([4, 4]))
    array([ 4, 12])
    """
    if years is None:
        return np.full(len(annual_demand), UNLIMITED)
    return round_down(np.clip(years * annual_demand, set_size, UNLIMITED), set_size)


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
