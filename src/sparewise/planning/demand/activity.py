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
    """`past` and `planned` are by position. An item's demand at a site is its own rate times its activity there.

    `estimate` is the initial estimate of that rate in units a year, NaN without one. Where estimates differ between
    sites it is their average, and the differences are part of the activity.
    """

    past: Floats
    planned: Floats
    estimate: Floats


def site_activity(inputs: Inputs, lines: Floats, trust_estimates: bool) -> Activity:
    """`lines` counts the lines at each position. With `trust_estimates` they cannot add a site to the plan."""
    positions, past = inputs.positions, inputs.numbers("activity_level")
    planned = _planned_levels(inputs, past)
    level = np.where(past > 0, past, planned)

    estimates = inputs.numbers("initial_annual_demand")
    estimates = np.where(np.isnan(estimates), _annual_failures(inputs) / np.where(level > 0, level, 1), estimates)
    has_estimate = positions.any(~np.isnan(estimates)) | (positions.counts == 0)  # where no site keeps it, none
    estimates = np.nan_to_num(estimates)
    expected = positions.sum(estimates * level)
    estimate = expected / np.maximum(positions.sum(level * (estimates > 0)), 1e-300)

    usual = positions.spread(estimate)
    relative = np.divide(estimates, usual, out=np.ones_like(past), where=usual > 0)
    observed = np.where((relative == 0) & (lines > 0), UNEXPECTED_USE, relative)
    planned *= relative if trust_estimates else observed
    return Activity(past * observed, planned, np.where(has_estimate, estimate, np.nan))


def _planned_levels(inputs: Inputs, past: Floats) -> Floats:
    """A part with its own activity level, but no plan of its own, grows as its site does."""
    sites = inputs.sites.select("activity_level", pl.coalesce("planned_activity_level", "activity_level"))
    site_past, site_planned = (column.to_numpy()[inputs.positions.site] for column in sites)
    growth = site_planned / np.where(site_past > 0, site_past, 1)
    planned = np.where(site_past > 0, past * growth, np.where(past > 0, past, site_planned))
    own = inputs.given_by_site("planned_activity_level").to_numpy()
    return np.where(np.isnan(own), planned, own)


def _annual_failures(inputs: Inputs) -> Floats:
    """Failure rate × operating hours × installed units at each position, NaN where no rate is known."""
    failures = (
        inputs.installations.drop_nulls("failures_per_hour")
        .join(inputs.equipment, on="equipment_id", maintain_order="left_right")
        .select(
            "item",
            "site",
            annual=pl.col("failures_per_hour")
            * pl.col("operating_hours_per_year")
            * pl.col("quantity")
            * pl.col("fleet_size"),
        )
    )
    position, count = inputs.positions.find(failures), len(inputs.positions)
    annual = np.bincount(position, failures["annual"].to_numpy(), count)
    return np.where(np.bincount(position, minlength=count) > 0, annual, np.nan)
