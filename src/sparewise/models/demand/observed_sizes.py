"""Line sizes in the proportions in which they were seen."""

import numpy as np

from sparewise.models.demand.compound import MOST_SIZES
from sparewise.models.numerics.arrays import Floats, Ints
from sparewise.models.numerics.ragged import Ragged
from sparewise.models.numerics.rounding import round_up


def observed_sizes(item: Ints, quantity: Floats, set_size: Ints) -> tuple[Ints, Floats]:
    """Each item's sizes, rounded up to whole sets, and their weights. One with no line is asked for a set at a time.

    Where there are too many, neighbouring sizes are merged at their mean.

    >>> observed_sizes(np.array([0, 0, 0, 0]), np.array([1.0, 9, 0.5, 1]), np.array([1, 2]))
    (array([[1, 9],
           [2, 2]]), array([[0.75, 0.25],
           [1.  , 0.  ]]))
    """
    unseen = np.flatnonzero(np.bincount(item, minlength=len(set_size)) == 0)
    sets = np.append(np.maximum(round_up(quantity / set_size[item]), 1), np.ones(len(unseen), np.int64))
    (item, sets), lines = np.unique([np.append(item, unseen), sets], axis=1, return_counts=True)
    distinct = Ragged(np.bincount(item))
    width = int(min(distinct.counts.max(), MOST_SIZES))
    cell = item * width + distinct.place * width // distinct.spread(np.maximum(distinct.counts, width))
    counts, total = (
        np.bincount(cell, each, len(set_size) * width).reshape(-1, width) for each in (lines, lines * sets)
    )
    sizes = np.maximum.accumulate(np.rint(total / np.maximum(counts, 1)), axis=1).astype(np.int64)
    return sizes * set_size[:, np.newaxis], counts / counts.sum(axis=1, keepdims=True)
