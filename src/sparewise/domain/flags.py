"""What bound a level, or is doubtful about it. An array of flags is a bit field until it is published."""

from enum import IntFlag, auto

import numpy as np
import polars as pl

from sparewise.models.numerics.arrays import Bools, Ints


class Flag(IntFlag):
    """In the order in which they are printed.

    >>> flags = Flag.HELD.where(np.array([True, False])) | Flag.OVERRIDE.where(np.array([True, True]))
    >>> printed(flags).to_list(), Flag.HELD.among(read(printed(flags)))
    (['override,held', 'override'], array([ True, False]))
    """

    OVERRIDE = auto()
    VITAL_FLOOR = auto()
    ITEM_FLOOR = auto()
    REGULAR_FLOOR = auto()
    BELOW_FLOOR = auto()
    RECONSIDER = auto()
    SAVED_ORDER = auto()
    OVER_BUDGET = auto()
    COVER_CAP = auto()
    MINIMUM_LEVEL = auto()
    MAXIMUM_LEVEL = auto()
    SHELF_LIFE = auto()
    UNPRICED = auto()
    REJECTED_ROW = auto()
    DEFAULT_CRITICALITY = auto()
    DEFAULT_VALUE = auto()
    SUPERSEDED = auto()
    HELD = auto()
    ONE_OFF = auto()
    STOCKOUT = auto()
    STEPPING_DOWN = auto()
    SEASONAL = auto()
    DISCONTINUED = auto()
    BLOCKED = auto()
    PLANNER_ACCEPTED = auto()
    PLANNER_REJECTED = auto()
    PLANNER_CHANGED = auto()
    DECIDED_BEFORE = auto()

    def where(self, is_raised: Bools) -> Ints:
        return is_raised * np.int64(self)

    def among(self, flags: Ints) -> Bools:
        return np.asarray(flags & int(self) > 0)


WORDS = {name.lower(): flag for name, flag in Flag.__members__.items()}


def printed(flags: Ints) -> pl.Series:
    """Comma-separated words."""
    values = pl.Series("flags", flags)
    words = {value: ",".join(word for word, flag in WORDS.items() if value & flag) for value in values.unique()}
    return values.replace_strict(words, return_dtype=pl.String)


def read(words: pl.Series) -> Ints:
    """The flags of published levels. A null has none."""
    words = words.fill_null("")
    values = {text: sum(int(WORDS.get(word, 0)) for word in text.split(",")) for text in words.unique()}
    return words.replace_strict(values, return_dtype=pl.Int64).to_numpy()
