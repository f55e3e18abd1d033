"""A list and a heap of rows, each in an array whose first cell holds the number of the last row in use.

numba's own lists count references at every call, which takes most of a projection's time. Nothing here checks for
room: the caller does, with `room` and `with_room`.
"""

from typing import Any

import numpy as np

from sparewise.models.numerics.arrays import Floats
from sparewise.models.numerics.kernels import inner_kernel, kernel
from sparewise.models.projection.events import Event


@inner_kernel
def count(rows: Floats) -> int:
    return int(rows[0, 0])


@inner_kernel
def room(rows: Floats) -> int:
    return len(rows) - 1 - count(rows)


@kernel
def with_room(rows: Floats, wanted: int) -> Floats:
    """The same rows, in an array that can take so many more."""
    if room(rows) >= wanted:
        return rows
    return np.concatenate((rows, np.zeros((len(rows) + wanted, rows.shape[1]))))


@inner_kernel
def append(rows: Floats, row: Any) -> None:
    """`row` is a tuple of floats."""
    rows[0, 0] += 1
    _put(rows, count(rows), row)


@inner_kernel
def push(heap: Floats, day: float, kind: int, place: int, units: float, detail: float) -> None:
    """Add an event to a heap.

    >>> heap = np.zeros((4, 5))
    >>> for day in 3.0, 1.0, 2.0:
    ...     push(heap, day, 0, 0, 1.0, 0.0)
    >>> [pop(heap)[0] for _ in range(3)]
    [1.0, 2.0, 3.0]
    """
    event = (day, float(kind), float(place), units, detail)
    heap[0, 0] += 1
    at = count(heap)
    while at > 1 and event < event_at(heap, at // 2):
        _put(heap, at, event_at(heap, at // 2))
        at //= 2
    _put(heap, at, event)


@inner_kernel
def pop(heap: Floats) -> Event:
    """Take the first event out of a heap."""
    first, last = event_at(heap, 1), event_at(heap, count(heap))
    heap[0, 0] -= 1
    at, end = 1, count(heap)
    while 2 * at <= end:
        child = 2 * at + (2 * at < end and event_at(heap, 2 * at + 1) < event_at(heap, 2 * at))
        if last <= event_at(heap, child):
            break
        _put(heap, at, event_at(heap, child))
        at = child
    _put(heap, at, last)
    return first


@inner_kernel
def event_at(rows: Floats, at: int) -> Event:
    return rows[at, 0], rows[at, 1], rows[at, 2], rows[at, 3], rows[at, 4]


@inner_kernel
def _put(rows: Floats, at: int, row: Any) -> None:
    for column in range(len(row)):
        rows[at, column] = row[column]
