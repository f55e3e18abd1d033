"""How a failed unit is replaced: repaired where it failed, repaired further up, or condemned and bought anew."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import polars as pl

from sparewise.domain.inputs import Inputs
from sparewise.domain.settings import Settings
from sparewise.models.network.metric import NO_DEPOT
from sparewise.models.numerics.arrays import Bools, Floats, Ints
from sparewise.models.numerics.ragged import Ragged
from sparewise.models.numerics.rounding import DUST


class Traffic(NamedTuple):
    """Units at each position: those that it issues to its users and its bases, repairs, and asks its parent for."""

    issued: Floats
    repaired: Floats
    sent_up: Floats


class Resupply(NamedTuple):
    """At each position, the share of its users' failed units that goes each way, and the days that each takes.

    Sites form trees. The *depot* is at the top, and a *hub* is a base that has bases of its own. A consumable is a part
    that is always condemned. A base's `depot_days` and `buying_days` are its depot's, and a site with no depot waits
    for all three itself.
    """

    depot: Ints  # the place among the item's positions of its depot, itself if it is one, or NO_DEPOT
    source: Ints  # the same, with its own place where it has no depot
    parent: Ints  # the place of the site that resupplies it, or its own at the top
    depth: Ints  # the number of sites above it
    is_base: Bools  # it has a parent
    is_depot: Bools  # it resupplies others, as a hub does too
    local: Floats
    condemned: Floats
    base_days: Floats
    depot_days: Floats
    buying_days: Floats
    buying_sd_days: Floats
    interval_days: Floats
    ship_days: Floats
    at_hubs: Floats  # the share that is repaired on the way up
    hub_days: Floats  # the mean days that hubs spend on a unit, in repair or waiting for its replacement to be shipped

    @classmethod
    def of(cls, inputs: Inputs, settings: Settings) -> "Resupply":
        positions, place = inputs.positions, inputs.positions.place
        parent = source = _parents(inputs)
        is_base, above = parent != place, positions.row_at(parent)
        is_depot, depth = inputs.column("is_depot").to_numpy() & ~is_base, is_base.astype(np.int64)
        is_depot[above[is_base]] = True
        while (is_lower := is_base[at_source := positions.row_at(source)]).any():
            source, depth = parent[at_source], depth + is_lower
        lead_days, is_repairable = inputs.numbers("lead_time_days"), inputs.column("is_repairable").to_numpy()
        condemned = np.where(is_repairable, inputs.numbers("condemnation_fraction"), 1.0)
        depot_days = _first_given(inputs.numbers("depot_repair_days"), lead_days)[at_source]
        resupply = cls(
            depot=np.where(is_base | is_depot, source, NO_DEPOT),
            source=source,
            parent=parent,
            depth=depth,
            is_base=is_base,
            is_depot=is_depot,
            local=np.minimum(inputs.numbers("base_repair_fraction"), 1 - condemned),
            condemned=condemned,
            base_days=_first_given(inputs.numbers("base_repair_days"), lead_days),
            depot_days=_first_given(inputs.given_by_site("depot_repair_days").to_numpy(), depot_days),
            buying_days=lead_days[at_source] + settings.costs.lead_time_surcharge_days,
            buying_sd_days=np.nan_to_num(inputs.numbers("lead_time_sd_days"))[at_source],
            interval_days=inputs.numbers("procurement_interval_days") * (is_repairable & (condemned > 0)),
            ship_days=inputs.numbers("order_ship_days") * is_base,
            at_hubs=np.zeros(len(place)),
            hub_days=np.zeros(len(place)),
        )
        for rows, hub, arriving, repaired in resupply.through_hubs(positions):
            resupply.at_hubs[rows] += repaired
            resupply.hub_days[rows] += resupply.days_at(hub, arriving, repaired)
        return resupply

    @property
    def is_top(self) -> Bools:
        """The depots that are no hubs."""
        return self.is_depot & ~self.is_base

    def through_hubs(self, positions: Ragged) -> Iterator[tuple[Ints, Ints, Floats, Floats]]:
        """Follow failed units up, a hub at a time: the positions whose units reach one, that hub's position, and the
        shares of their units that arrive and that it repairs. The condemned always go on."""
        rows = hub = np.flatnonzero(self.depth > 1)
        arriving, above = 1 - self.local[rows], positions.row_at(self.parent) if rows.size else rows
        while rows.size:
            hub = above[hub]
            repaired = np.clip(arriving - self.condemned[rows], 0, arriving * self.local[hub])
            yield rows, hub, arriving, repaired
            goes_on = self.depth[hub] > 1
            rows, hub, arriving = rows[goes_on], hub[goes_on], (arriving - repaired)[goes_on]

    def days_at(self, hub: Ints, arriving: Floats, repaired: Floats) -> Floats:
        return repaired * self.base_days[hub] + (arriving - repaired) * self.ship_days[hub]

    def traffic(self, positions: Ragged, failed: Floats) -> Traffic:
        """What becomes of so many failed units at each position."""
        repaired = failed * self.local
        sent_up, count = (failed - repaired) * self.is_base, len(failed)
        for rows, hub, arriving, share in self.through_hubs(positions):
            repaired += np.bincount(hub, failed[rows] * share, count)
            sent_up += np.bincount(hub, failed[rows] * (arriving - share), count)
        repaired += positions.add_at(self.source, failed * self.at_depot(self.local))
        return Traffic(failed + positions.add_at(self.parent, sent_up), repaired, sent_up)

    def with_bases(self, positions: Ragged, values: Floats) -> Floats:
        """Each position's value with those of all the sites below it."""
        for depth in range(self.depth.max(initial=0), 0, -1):
            values = values + positions.add_at(self.parent, values * (self.depth == depth))
        return values

    def at_depot(self, local: Floats) -> Floats:
        """The share that is repaired at the top, with this share repaired on the spot."""
        return np.maximum(1 - self.condemned - local - self.at_hubs, 0)

    def own_days(self, local: Floats) -> Floats:
        """The mean days in base repair or in shipping, with this share repaired on the spot."""
        return local * self.base_days + (1 - local) * self.ship_days

    def upstream_days(self, local: Floats, elapsed: float) -> Floats:
        """The mean days in depot repair or on order, with this share of the interval between purchases to wait."""
        buying_days = self.buying_days + elapsed * self.interval_days
        return self.at_depot(local) * self.depot_days + self.condemned * buying_days

    @property
    def mean_days(self) -> Floats:
        """Mean days to replace a unit where no other site holds stock to help."""
        return self.own_days(self.local) + self.hub_days + self.upstream_days(self.local, 0.5)

    @property
    def variation(self) -> Floats:
        """The standard deviation of those days over their mean. Only the share that is bought varies."""
        mean = self.mean_days
        return np.asarray(np.divide(self.condemned * self.buying_sd_days, mean, np.zeros(len(mean)), where=mean > 0))


class Asked(NamedTuple):
    """A row for each part that a position's repairs need: the `link`, both positions, and the units."""

    link: Ints
    assembly: Ints
    part: Ints
    units: Floats


def parts_asked(inputs: Inputs, links: pl.DataFrame, repaired: Floats) -> Asked:
    """`links` are rows of `assemblies`, and `repaired` is by position."""
    positions, assembly = inputs.positions, links["parent_item"].to_numpy()
    link, rows = Ragged(positions.counts[assembly]).item, positions.rows_of(assembly)
    link, rows = (each[repaired[rows] > DUST] for each in (link, rows))
    part = positions.find(pl.DataFrame({"item": links["item"].gather(link), "site": positions.site[rows]}))
    return Asked(link, rows, part, repaired[rows] * links["replacement_share"].to_numpy()[link])


def _parents(inputs: Inputs) -> Ints:
    positions, sites, place = inputs.positions, inputs.sites, inputs.positions.place
    parent = inputs.column("parent_site_id").replace_strict(sites["site_id"], sites["site"], return_dtype=pl.Int64)
    links = pl.DataFrame({"item": positions.item, "site": parent}).with_row_index("base").drop_nulls()
    place[links["base"].to_numpy()] = place[positions.find(links)]
    return place


def _first_given(values: Floats, default: Floats) -> Floats:
    return np.where(np.isnan(values), default, values)
