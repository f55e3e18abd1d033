"""How a failed unit is replaced: repaired where it failed, repaired at the depot, or condemned and bought anew."""

from dataclasses import dataclass

import numpy as np
import polars as pl

from sparewise.domain.inputs import Inputs
from sparewise.domain.settings import Settings
from sparewise.models.network.metric import NO_DEPOT
from sparewise.models.numerics.arrays import Bools, Floats, Ints


@dataclass(frozen=True)
class Resupply:
    """The share of failed units that goes each way, and the days that each takes, as items × sites.

    A consumable is a part that is always condemned. A base's `depot_days` and `buying_days` are its depot's, and a
    site with no depot waits for all three itself.
    """

    depot: Ints
    source: Ints
    local: Floats
    condemned: Floats
    base_days: Floats
    depot_days: Floats
    buying_days: Floats
    interval_days: Floats
    ship_days: Floats

    @classmethod
    def of(cls, inputs: Inputs, settings: Settings) -> "Resupply":
        depot = depots(inputs)
        source = sources(depot)

        def at_source(grid: Floats) -> Floats:
            return np.take_along_axis(grid, source, axis=1)

        lead_days, is_repairable = inputs.grid("lead_time_days"), inputs.items.select("is_repairable").to_numpy()
        condemned = np.where(is_repairable, inputs.items.select("condemnation_fraction").to_numpy(), 1.0)
        depot_days = at_source(_first_given(inputs.grid("depot_repair_days"), lead_days))
        interval_days = inputs.items.select("procurement_interval_days").to_numpy()
        return cls(
            depot=depot,
            source=source,
            local=np.minimum(inputs.grid("base_repair_fraction"), 1 - condemned),
            condemned=condemned,
            base_days=_first_given(inputs.grid("base_repair_days"), lead_days),
            depot_days=_first_given(_given_for_sites(inputs, "depot_repair_days"), depot_days),
            buying_days=at_source(lead_days) + settings.costs.lead_time_surcharge_days,
            interval_days=interval_days * (is_repairable & (condemned > 0)),
            ship_days=inputs.grid("order_ship_days") * is_base(source),
        )

    def take(self, items: Ints) -> "Resupply":
        return Resupply(*(grid[items] for grid in vars(self).values()))

    def own_days(self, local: Floats) -> Floats:
        """The mean days in base repair or in shipping, with this share repaired on the spot."""
        return local * self.base_days + (1 - local) * self.ship_days

    def upstream_days(self, local: Floats, elapsed: float) -> Floats:
        """The mean days in depot repair or on order, with this share of the interval between purchases to wait."""
        buying_days = self.buying_days + elapsed * self.interval_days
        return (1 - self.condemned - local) * self.depot_days + self.condemned * buying_days

    @property
    def mean_days(self) -> Floats:
        """Mean days to replace a unit where no other site holds stock to help."""
        return self.own_days(self.local) + self.upstream_days(self.local, 0.5)


def depots(inputs: Inputs) -> Ints:
    """For each item and site: its depot, the site itself if it is a depot, or `NO_DEPOT`."""
    sites = inputs.sites
    parent = pl.col("parent_site_id").replace_strict(sites["site_id"], sites["site"], return_dtype=pl.Int64)
    general = sites.select(pl.coalesce(parent, pl.when("is_depot").then("site"), NO_DEPOT))
    depot = np.tile(general.to_series().cast(pl.Int64).to_numpy(), (inputs.items.height, 1))
    own = inputs.item_sites.drop_nulls("parent_site_id").select("item", "site", parent)
    item, site, other = (column.to_numpy() for column in own)
    depot[item, site] = other
    depot[item, other] = other
    return depot


def sources(depot: Ints) -> Ints:
    """For each item and site: its depot, or the site itself where it has none."""
    return np.where(depot == NO_DEPOT, np.arange(depot.shape[1]), depot)


def is_base(source: Ints) -> Bools:
    return np.asarray(source != np.arange(source.shape[1]))


def _first_given(grid: Floats, default: Floats) -> Floats:
    return np.where(np.isnan(grid), default, grid)


def _given_for_sites(inputs: Inputs, column: str) -> Floats:
    grid = np.full(inputs.shape, np.nan)
    item, site, value = (series.to_numpy() for series in inputs.item_sites.select("item", "site", column))
    grid[item, site] = value
    return grid
