"""The items that need more than a depot and its bases: those that pass through a hub, and families of assemblies."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import polars as pl

from sparewise.domain.inputs import MOST_INDENTURES
from sparewise.models.families.flows import Families, Items, Parts
from sparewise.models.families.kinship import families, indentures
from sparewise.models.families.loads import loads_of, on_weights, shared_weights
from sparewise.models.network.metric import Network
from sparewise.models.numerics.arrays import DAYS_PER_YEAR, Bools, Floats, Ints
from sparewise.models.numerics.ragged import Ragged
from sparewise.planning.resupply import Resupply


@dataclass(frozen=True)
class Deep:
    """All of some items, of which the model of families plans those that are `is_deep`. Each has a `family`, from 0."""

    items: Items
    parts: Parts
    family: Ints
    is_deep: Bools

    @classmethod
    def of(
        cls, network: Network, resupply: Resupply, sites: Ints, failed: Floats, used: Floats, links: pl.DataFrame
    ) -> "Deep":
        """`failed` is each position's units a year, of which users have `used`. `links` are as in `assemblies`."""
        positions, count = network.positions, len(network.counts)
        assembly, part = links["parent_item"].to_numpy(), links["item"].to_numpy()
        family, rank = families(assembly, part, count), np.empty(count, np.int64)
        sizes = Ragged(np.bincount(family))
        rank[np.lexsort((-indentures(assembly, part, count, MOST_INDENTURES), family))] = sizes.place

        is_linked, shared = sizes.counts[family] > 1, shared_weights(network.rates.shape[1])
        loads, weights = loads_of(network.rates, network.weights), network.weights.copy()
        loads[is_linked], weights[is_linked] = on_weights(loads[is_linked], weights[is_linked], shared), shared

        daily, traffic = failed / DAYS_PER_YEAR, resupply.traffic(positions, failed)
        pipeline = daily * resupply.own_days(resupply.local)
        pipeline += positions.add_at(resupply.source, daily * resupply.upstream_days(resupply.local, 0.5))
        for rows, hub, arriving, repaired in resupply.through_hubs(positions):
            pipeline += np.bincount(hub, daily[rows] * resupply.days_at(hub, arriving, repaired), len(daily))
        # The wait for the next round of purchases is uniform, and the same for all that is condemned meanwhile.
        varying_days = np.hypot(resupply.buying_sd_days, resupply.interval_days / 12**0.5)
        items = Items(
            **{name: getattr(network, name) for name in ("counts", "ratio", "mean_size", "set_size", "is_vari")},
            **traffic._asdict(),
            part_counts=np.bincount(assembly, minlength=count),
            rank=rank,
            loads=loads,
            weights=weights,
            site=sites,
            parent=resupply.parent,
            pipeline=pipeline,
            spread=positions.add_at(resupply.source, daily * resupply.condemned * varying_days),
            used=used,
        )
        parts = Parts(rank[part], links["replacement_share"].to_numpy())
        return cls(items, parts, family, is_linked | positions.any(resupply.depth > 1))

    @cached_property
    def members(self) -> Ints:
        """The items by family, parts first."""
        return np.lexsort((self.items.rank, self.family))

    @cached_property
    def part_items(self) -> Ints:
        """The item of each of `parts`."""
        family = Ragged(self.items.part_counts).spread(self.family)
        return np.asarray(self.members[Ragged(np.bincount(self.family)).edges[family] + self.parts.rank])

    @cached_property
    def families(self) -> Families:
        members = self.members[self.is_deep[self.members]]
        return Families(self.items, self.parts, members, np.unique(self.family[members], return_counts=True)[1])

    def take(self, items: Ints) -> "Deep | None":
        """These must be whole families. They are numbered as they come, and one that comes again is another."""
        if not self.is_deep[items].any():
            return None
        copy, order = np.empty(len(items), np.int64), np.argsort(items, kind="stable")
        copy[order] = Ragged(np.bincount(items)).place
        labels = copy * len(self.family) + self.family[items]
        _, first, family = np.unique(labels, return_index=True, return_inverse=True)
        links = Ragged(self.items.part_counts).rows_of(items)
        taken = Ragged(self.items.counts).take_from(self.items, items), Parts._make(each[links] for each in self.parts)
        return Deep(*taken, first.argsort().argsort()[family], self.is_deep[items])
