"""What a planner's decisions ask of the actions."""

from typing import NamedTuple

import numpy as np

from sparewise.models.numerics.arrays import Bools, Floats, Ints


class Bounds(NamedTuple):
    """The least and the most of each action at each position of the pool. A move counts at the site that receives."""

    least_moved: Floats
    most_moved: Floats
    least_repaired: Floats
    most_repaired: Floats
    least_bought: Floats
    most_bought: Floats
    most_cancelled: Floats
    is_cut_off: Bools
    """Whether the site is refused some of what others could give it, and so must buy for itself."""
    stays: Bools
    """Whether the units of a superseded part are not to be moved in place of its successor's."""
    stays_failed: Bools
    """Whether they are not to be repaired in place of them."""

    @classmethod
    def none(cls, size: int) -> "Bounds":
        least, most, no = (np.broadcast_to(value, size) for value in (0.0, np.inf, False))
        return cls(least, most, least, most, least, most, most, no, no, no)

    def take(self, rows: Ints) -> "Bounds":
        """One value that stands for all positions is not copied."""
        return Bounds._make(each[rows] if each.strides[0] else np.broadcast_to(each[0], rows.shape) for each in self)
