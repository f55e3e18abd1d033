"""Flat arrays that hold a run of entries for each item, one for each of its sites."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

from sparewise.models.numerics.arrays import Bools, Floats, Ints

Values = TypeVar("Values", Floats, Ints, Bools)
Record = TypeVar("Record", bound=NamedTuple)


@dataclass(frozen=True)
class Ragged:
    """Item i has `counts[i]` entries in a row. An entry's *place* is its number among its item's entries.

    >>> sites = Ragged(np.array([2, 0, 1]))
    >>> sites.item, sites.place, sites.sum(np.array([3, 4, 5])), sites.rows_of(np.array([2, 0]))
    (array([0, 0, 2]), array([0, 1, 0]), array([7, 0, 5]), array([2, 0, 1]))
    """

    counts: Ints

    def __len__(self) -> int:
        return int(self.edges[-1])

    @cached_property
    def edges(self) -> Ints:
        """Item i's entries run from `edges[i]` up to `edges[i + 1]`."""
        return np.append(0, self.counts.cumsum())

    @cached_property
    def item(self) -> Ints:
        return self.spread(np.arange(len(self.counts)))

    @property
    def place(self) -> Ints:
        return np.arange(len(self)) - self.spread(self.edges[:-1])

    def spread(self, by_item: Values) -> Values:
        """Each item's value at each of its entries."""
        return np.repeat(by_item, self.counts, axis=0)

    def reduce(self, operation: np.ufunc, values: NDArray[Any], empty: float = 0) -> NDArray[Any]:
        """Each item's entries combined, and `empty` for an item with none."""
        if (has_any := self.counts > 0).all():
            return np.asarray(operation.reduceat(values, self.edges[:-1]))
        combined = operation.reduceat(values, self.edges[:-1][has_any])
        result = np.full(len(self.counts), empty, combined.dtype)
        result[has_any] = combined
        return result

    def sum(self, values: NDArray[Any]) -> NDArray[Any]:
        return self.reduce(np.add, values)

    def mean(self, values: Floats) -> Floats:
        return np.asarray(self.sum(values) / np.maximum(self.counts, 1))

    def any(self, values: Bools) -> Bools:
        return self.reduce(np.logical_or, values)

    def all(self, values: Bools) -> Bools:
        return ~self.any(~values)

    def running_sum(self, values: Ints) -> Ints:
        """The sum of each item's entries up to and including each."""
        running = np.append(0, values.cumsum())
        return np.asarray(running[1:] - self.spread(running[self.edges[:-1]]))

    def rows_of(self, items: Ints) -> Ints:
        """The entries of these items, in this order."""
        taken = Ragged(self.counts[items])
        return taken.spread(self.edges[items]) + taken.place

    def row_at(self, places: Ints) -> Ints:
        """For each entry, the entry of the same item at the place given for it."""
        return self.spread(self.edges[:-1]) + places

    def add_at(self, places: Ints, values: Floats) -> Floats:
        """Add each value to the entry of the same item at the place given for it."""
        return np.bincount(self.row_at(places), values, len(self)).astype(np.float64)

    def hand_out(self, amounts: Ints, room: Ints, rank: Floats) -> Ints:
        """Give each item's amount to its entries, lowest rank first, each up to its room.

        >>> Ragged(np.array([3])).hand_out(np.array([4]), np.array([3, 3, 3]), np.array([2.0, 1, 3]))
        array([1, 3, 0])
        """
        items = np.flatnonzero(amounts > 0)
        some, rows = Ragged(self.counts[items]), self.rows_of(items)
        rows, amount = rows[np.lexsort((rank[rows], some.item))], some.spread(amounts[items])
        open_room = np.clip(room[rows], 0, amount)
        given = np.zeros(len(self), np.int64)
        given[rows] = np.clip(amount - (some.running_sum(open_room) - open_room), 0, open_room)
        return given

    def take_from(self, record: Record, items: Ints) -> Record:
        """These items' part of a record whose arrays are each by item or by entry. Every item must have an entry."""
        rows = self.rows_of(items)
        return record._make(array[items if len(array) == len(self.counts) else rows] for array in record)

    def grids(self, items: Ints, most: int) -> Iterator[tuple[Ints, Ints]]:
        """These items in blocks of about `most` entries, each with its entries as a full items × places grid."""
        for width in np.unique(self.counts[items]):
            alike = items[self.counts[items] == width]
            for block in np.array_split(alike, min(1 + len(alike) * width // most, len(alike))) if width else ():
                yield block, self.edges[block, np.newaxis] + np.arange(width)
