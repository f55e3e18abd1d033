"""How each item is repaired and resupplied, as the arrays that the model reads."""

from dataclasses import dataclass
from itertools import product

import numpy as np
import polars as pl

from sparewise.forecast import Forecast
from sparewise.inputs import Inputs
from sparewise.models.arrays import DAYS_PER_YEAR, Floats, Ints
from sparewise.models.demand import Demand
from sparewise.models.metric import NO_DEPOT, Network
from sparewise.models.metric_performance import Performance, perform
from sparewise.settings import Settings

# Where in the purchase cycle to look, and with what weight: three-point Gauss-Legendre.
CYCLE_POINTS = ((0.5 - 0.15**0.5, 5 / 18), (0.5, 8 / 18), (0.5 + 0.15**0.5, 5 / 18))


@dataclass(frozen=True)
class Supply:
    """The items that this method plans. `served` is the units a year that each site issues, to users and to bases."""

    network: Network
    demand: Demand
    annual_lines: Floats
    served: Floats

    def take(self, items: Ints) -> "Supply":
        return Supply(self.network.take(items), self.demand.take(items), self.annual_lines[items], self.served[items])

    def perform(self, max_level: Ints, order_qty: Ints) -> Performance:
        return perform(self.network, self.demand, max_level, order_qty)


def read_supply(inputs: Inputs, forecast: Forecast, settings: Settings, items: Ints) -> Supply:
    """A failed unit is repaired where it failed, repaired at the depot, or condemned and bought anew.

    A consumable is a part that is always condemned. A site with no depot waits for all three itself.
    """
    metric, shares, demand = settings.stocking.metric, forecast.shares[items], forecast.demand.take(items)
    depot = depots(inputs)[items]
    own_site = np.arange(inputs.sites.height)
    is_base = (depot != own_site) & (depot != NO_DEPOT)
    source = np.where(is_base, depot, own_site)

    def at_source(grid: Floats) -> Floats:
        return np.take_along_axis(grid[items], source, axis=1)

    def by_item(column: str) -> Floats:
        return inputs.items[column].cast(pl.Float64).to_numpy()[items, np.newaxis]

    lead_days, is_repairable = inputs.grid("lead_time_days"), by_item("is_repairable") > 0
    base_days = _first_given(inputs.grid("base_repair_days"), lead_days)[items]
    depot_days = at_source(_first_given(inputs.grid("depot_repair_days"), lead_days))
    depot_days = _first_given(_given_for_sites(inputs, "depot_repair_days")[items], depot_days)
    buying_days = at_source(lead_days) + settings.costs.lead_time_surcharge_days
    ship_days = inputs.grid("order_ship_days")[items]
    condemned = np.where(is_repairable, by_item("condemnation_fraction"), 1.0)
    fraction = np.minimum(inputs.grid("base_repair_fraction")[items], 1 - condemned)
    spread = np.minimum(np.minimum(fraction, 1 - condemned - fraction), metric.repair_fraction_spread)
    interval = by_item("procurement_interval_days") * (is_repairable & (condemned > 0))

    cases = list(product(_cases(spread, ((-1.0, 0.5), (1.0, 0.5))), _cases(interval, CYCLE_POINTS)))
    chances = np.empty((len(items), len(cases)))
    years, claims = (np.empty((len(items), len(cases), len(own_site))) for _ in range(2))
    served = np.zeros(shares.shape)
    for case, ((shift, shift_chance), (elapsed, elapsed_chance)) in enumerate(cases):
        local = fraction + shift * spread
        upstream_days = (1 - condemned - local) * depot_days + condemned * (buying_days + elapsed * interval)
        days = shares * (local * base_days + is_base * (1 - local) * ship_days)
        years[:, case] = (days + _add_at(source, shares * upstream_days)) / DAYS_PER_YEAR
        asked = np.where(is_base, shares * (1 - local), shares)
        through = _add_at(source, asked)
        claims[:, case] = asked / np.maximum(np.take_along_axis(through, source, axis=1), 1e-300)
        chances[:, case] = shift_chance * elapsed_chance
        served += chances[:, case, np.newaxis] * np.where(is_base, shares, through)

    mean_size, is_vari = demand.mean_size, np.full(len(items), metric.pipeline == "vari_metric")
    rates, ratio = demand.rates * mean_size[:, np.newaxis], np.maximum(demand.variance_to_mean, 1.0)
    set_size = np.maximum(np.gcd.reduce(demand.sizes * (demand.size_weights > 0), axis=1), 1)
    network = Network(rates, demand.weights, ratio, mean_size, chances, years, claims, depot, is_vari, set_size)
    lines, units = demand.annual_lines[:, np.newaxis], demand.annual_demand[:, np.newaxis]
    return Supply(network, demand, lines * shares, units * served)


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


def _cases(size: Floats, points: tuple[tuple[float, float], ...]) -> list[tuple[float, Floats]]:
    """Each point with each item's chance of it. An item that the points do not move has the first for certain."""
    is_moved = (size > 0).any(axis=1)
    cases = [(point, np.where(is_moved, chance, float(index == 0))) for index, (point, chance) in enumerate(points)]
    return cases if is_moved.any() else cases[:1]


def _first_given(grid: Floats, default: Floats) -> Floats:
    return np.where(np.isnan(grid), default, grid)


def _given_for_sites(inputs: Inputs, column: str) -> Floats:
    grid = np.full(inputs.shape, np.nan)
    item, site, value = (series.to_numpy() for series in inputs.item_sites.select("item", "site", column))
    grid[item, site] = value
    return grid


def _add_at(sites: Ints, grid: Floats) -> Floats:
    """Add each cell to the cell of the same item at the site that `sites` names for it."""
    cells = sites + np.arange(len(grid))[:, np.newaxis] * grid.shape[1]
    return np.bincount(cells.ravel(), grid.ravel(), grid.size).astype(float).reshape(grid.shape)
