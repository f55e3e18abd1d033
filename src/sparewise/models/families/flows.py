"""How units flow among a family's stocks, and running a kernel over families."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from sparewise.models.families.loads import on_weights, shared_weights
from sparewise.models.numerics.arrays import Bools, Floats, Ints
from sparewise.models.numerics.kernels import Arrays, for_kernel, over_items
from sparewise.models.numerics.ragged import Ragged


class Items(NamedTuple):
    """The first arrays are by item, and the rest by position, in units at the mean rate."""

    counts: Ints  # of positions
    part_counts: Ints
    rank: Ints  # its number within its family, where parts come before their assemblies
    loads: Floats  # items × states
    weights: Floats  # items × states, the same throughout a family
    ratio: Floats
    mean_size: Floats
    set_size: Ints
    is_vari: Bools
    site: Ints
    parent: Ints  # the place of the site that resupplies it, or its own
    pipeline: Floats  # the mean in repair, in shipment or on order, apart from waiting for another stock
    spread: Floats  # the standard deviation that a varying time to buy adds to that
    used: Floats  # a year, by its users
    issued: Floats  # a year, to its users, its bases and its repair shop
    repaired: Floats
    sent_up: Floats


class Parts(NamedTuple):
    """Each assembly's parts in a row."""

    rank: Ints
    share: Floats


class Families(NamedTuple):
    """`members` has the items to plan, by family and rank, and `sizes` the number in each family."""

    items: Items
    parts: Parts
    members: Ints
    sizes: Ints

    @property
    def rows(self) -> Ints:
        """The members' positions, in the order in which kernels return them."""
        return Ragged(self.items.counts).rows_of(self.members)

    @property
    def position_counts(self) -> Ints:
        return Ragged(self.sizes).sum(self.items.counts[self.members])

    def in_states(self, most: int) -> "Families":
        items, shared = self.items, shared_weights(most)
        if items.loads.shape[1] <= most:
            return self
        loads = on_weights(items.loads, items.weights, shared)
        return self._replace(items=items._replace(loads=loads, weights=np.tile(shared, (len(loads), 1))))

    def over(self, function: Callable[..., Arrays], *shared: Any) -> Arrays:
        """Call `function(members, sizes, items, parts, *shared)` on partitions of the families.

        `members` has a row for each: the item, its first position and its first part.
        """
        firsts = (Ragged(counts).edges[self.members] for counts in (self.items.counts, self.items.part_counts))
        members = np.column_stack([self.members, *firsts])
        arguments = [for_kernel(each) for each in (self.items, self.parts, *shared)]
        return over_items(function, [members, self.sizes], *arguments, counts=self.sizes)
