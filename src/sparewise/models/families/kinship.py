"""Which items are linked through assemblies, and in what order. Link k joins `assembly[k]` to its `part[k]`."""

import numpy as np

from sparewise.models.numerics.arrays import Ints


def families(assembly: Ints, part: Ints, count: int) -> Ints:
    """Each item's family, numbered in the order of their first items. An item with no link is a family of one.

    >>> families(np.array([0, 3]), np.array([2, 2]), 4)
    array([0, 1, 0, 0])
    """
    return _components(assembly, part, count, "weak") if len(part) else np.arange(count)


def in_cycle(assembly: Ints, part: Ints, count: int) -> Ints:
    """The links of one cycle in their order, or none.

    >>> in_cycle(np.array([0, 1, 2]), np.array([1, 2, 1]), 3)
    array([1, 2])
    """
    ring = _components(assembly, part, count, "strong")
    closed = np.flatnonzero(ring[assembly] == ring[part])
    if not closed.size:
        return closed
    leaving = dict(zip(assembly[closed].tolist(), closed.tolist(), strict=True))
    passed, link = dict[int, int](), int(closed[0])
    while link not in passed:
        passed[link], link = len(passed), leaving[int(part[link])]
    return np.array(list(passed)[passed[link] :])


def indentures(assembly: Ints, part: Ints, count: int, most: int) -> Ints:
    """How many assemblies each item lies within, by the longest way, counted up to `most`.

    >>> indentures(np.array([0, 1, 0]), np.array([1, 2, 2]), 3, most=9)
    array([0, 1, 2])
    """
    depth = np.zeros(count, np.int64)
    for step in range(most):
        if not (deeper := part[depth[assembly] == step]).size:
            break
        depth[deeper] = step + 1
    return depth


def _components(assembly: Ints, part: Ints, count: int, connection: str) -> Ints:
    from scipy.sparse import coo_array, csgraph  # here, since most catalogues have no assemblies

    links = coo_array((np.ones(len(part)), (assembly, part)), shape=(count, count))
    labels = csgraph.connected_components(links, connection=connection)[1]
    first = np.unique(labels, return_index=True)[1]
    return np.asarray(np.unique(first[labels], return_inverse=True)[1], np.int64)
