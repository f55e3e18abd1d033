"""How hard each item was worked at each site, how hard it will be, and what the engineers expect of it."""

from dataclasses import dataclass

import numpy as np
import polars as pl

from sparewise.domain.inputs import Inputs
from sparewise.models.numerics.arrays import Floats

# A site that has used a part does use it. Where none was expected, it starts at this share of a typical site's rate.
UNEXPECTED_USE = 0.25


@dataclass(frozen=True)
class Activity:
    """`past` and `planned` are items × sites. An item's demand at a site is its own rate times its activity there.

    `estimate` is the initial estimate of that rate in units a year, NaN without one. Where estimates differ between
    sites it is their average, and the differences are part of the activity.
    """

    past: Floats
    planned: Floats
    estimate: Floats


def site_activity(inputs: Inputs, lines: Floats, trust_estimates: bool) -> Activity:
    """`lines` counts each item's lines at each site. With `trust_estimates` they cannot add a site to the plan."""
    past = inputs.grid("activity_level")
    planned = _planned_levels(inputs, past)
    level = np.where(past > 0, past, planned)

    estimates = inputs.grid("initial_annual_demand")
    estimates = np.where(np.isnan(estimates), _annual_failures(inputs) / np.where(level > 0, level, 1), estimates)
    has_estimate = ~np.isnan(estimates).all(axis=1)
    estimates = np.nan_to_num(estimates)
    expected = (estimates * level).sum(axis=1)
    estimate = expected / np.maximum((level * (estimates > 0)).sum(axis=1), 1e-300)

    relative = np.divide(estimates, estimate[:, np.newaxis], out=np.ones_like(past), where=estimate[:, np.newaxis] > 0)
    observed = np.where((relative == 0) & (lines > 0), UNEXPECTED_USE, relative)
    planned *= relative if trust_estimates else observed
    return Activity(past * observed, planned, np.where(has_estimate, estimate, np.nan))


def _planned_levels(inputs: Inputs, past: Floats) -> Floats:
    """A part with its own activity level, but no plan of its own, grows as its site does."""
    site_past = inputs.sites["activity_level"].to_numpy()
    site_planned = inputs.sites["planned_activity_level"].fill_null(inputs.sites["activity_level"]).to_numpy()
    growth = site_planned / np.where(site_past > 0, site_past, 1)
    planned = np.where(site_past > 0, past * growth, np.where(past > 0, past, site_planned))
    own = inputs.item_sites.drop_nulls("planned_activity_level")
    planned[own["item"].to_numpy(), own["site"].to_numpy()] = own["planned_activity_level"].to_numpy()
    return planned


def _annual_failures(inputs: Inputs) -> Floats:
    """Failure rate × operating hours × installed units at each position, NaN where no rate is known."""
    failures = (
        inputs.installations.drop_nulls("failures_per_hour")
        .join(inputs.equipment, on="equipment_id", maintain_order="left_right")
        .select(
            position=pl.col("item") * inputs.sites.height + pl.col("site"),
            annual=pl.col("failures_per_hour")
            * pl.col("operating_hours_per_year")
            * pl.col("quantity")
            * pl.col("fleet_size"),
        )
    )
    position, count = failures["position"].to_numpy(), inputs.items.height * inputs.sites.height
    annual = np.bincount(position, failures["annual"].to_numpy(), count)
    return np.where(np.bincount(position, minlength=count) > 0, annual, np.nan).reshape(inputs.shape)
