"""How high an order may take a position: within the user's maximums, and no more than is used while it is fresh."""

import numpy as np

from sparewise.models.network.metric import NO_DEPOT
from sparewise.models.numerics.arrays import DAYS_PER_YEAR, Floats
from sparewise.planning.levels.catalogue import Catalogue


def site_maximum(catalogue: Catalogue) -> Floats:
    """The lowest maximum that the user set for each position itself, or infinity."""
    inputs, stocking = catalogue.inputs, catalogue.settings.stocking
    base, depot = np.array([stocking.max_base_level, stocking.max_depot_level], np.float64)
    of_site = inputs.sites["maximum_level"].fill_null(np.inf).to_numpy()[inputs.positions.site]
    general = np.fmin(of_site, np.where(catalogue.resupply.is_depot, depot, base))
    return np.asarray(np.fmin(general, inputs.site_level("maximum_level").to_numpy()))


def item_maximum(catalogue: Catalogue) -> Floats:
    """The same for each item over all its sites."""
    system = catalogue.settings.stocking.max_system_level
    own = catalogue.inputs.items["maximum_level"].fill_null(np.inf).to_numpy()
    return np.asarray(np.minimum(own, np.inf if system is None else system))


def issues(catalogue: Catalogue) -> Floats:
    """Units a year that leave each position. A depot's are those of its bases too."""
    return catalogue.resupply.with_bases(catalogue.inputs.positions, catalogue.forecast.annual_demand)


def used_while_fresh(catalogue: Catalogue) -> Floats:
    """The units issued until what is ordered today expires, a shelf life after it arrives; infinity with none."""
    years = catalogue.inputs.numbers("shelf_life_years") + catalogue.resupply.mean_days / DAYS_PER_YEAR
    return np.where(np.isnan(years), np.inf, years * issues(catalogue))


def ceilings(catalogue: Catalogue, max_level: Floats) -> Floats:
    """Not below the level, which an override or a red line may have put above a maximum.

    The exception is a site that buys for itself alone, in a lot that outlasts the shelf life: any more would expire.
    """
    positions, fresh = catalogue.inputs.positions, used_while_fresh(catalogue)
    is_wasteful = catalogue.inputs.numbers("min_order_qty") > np.maximum(fresh, 1.0)
    is_wasteful |= catalogue.inputs.numbers("order_multiple") > np.maximum(fresh, 1.0)
    within_total = max_level + positions.spread(item_maximum(catalogue) - positions.sum(max_level))
    lowest = np.minimum(np.minimum(site_maximum(catalogue), within_total), fresh)
    is_alone = catalogue.resupply.depot == NO_DEPOT
    return np.asarray(np.where(is_wasteful & is_alone, lowest, np.maximum(lowest, max_level)))
