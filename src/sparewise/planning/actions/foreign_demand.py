"""The forecast of foreign demand: that of today's users plus that of expected sales (Harding 1978, section II)."""

import numpy as np
import polars as pl

from sparewise.domain.inputs import Inputs
from sparewise.domain.settings.actions import ForeignSettings
from sparewise.models.numerics.arrays import DAYS_PER_YEAR, Floats

HOURS_PER_YEAR = 24 * DAYS_PER_YEAR


def foreign_demand(inputs: Inputs, own_annual_demand: Floats, settings: ForeignSettings) -> Floats:
    """Units a year for each item, or NaN where a sale is expected and nothing tells what it will need."""
    given = inputs.items["foreign_annual_demand"].to_numpy()
    current = np.where(np.isnan(given), _from_history(inputs, settings), given)
    expected = _from_expected_sales(inputs, own_annual_demand)
    is_provided_for = inputs.items["foreign_provisioning_qty"].is_not_null().to_numpy()
    return current + np.where(is_provided_for, np.nan_to_num(expected), expected)


def _from_history(inputs: Inputs, settings: ForeignSettings) -> Floats:
    """A weighted mean over the days of the history: evenly over the latest years, or fading by the quarter."""
    history, lines = inputs.history, inputs.foreign_lines
    days = np.arange(np.datetime64(history.start), np.datetime64(history.end))
    age_days = np.arange(len(days), 0, -1)
    if settings.forecast == "average":
        # Rounded up past a leap day, or a monthly sheet would lose its first month and keep that month's days.
        weights = (age_days <= np.ceil(settings.history_years * 365.25)).astype(float)
    else:
        weights = (1 - settings.smoothing_constant) ** (4 * age_days / DAYS_PER_YEAR)
    weights[np.isin(days.astype("datetime64[M]"), np.array(history.ignored_months, "datetime64[M]"))] = 0.0
    if lines.is_empty() or not weights.any():
        return np.zeros(inputs.items.height)
    weighted = lines["quantity"].to_numpy() * weights[np.searchsorted(days, lines["date"].to_numpy())]
    units = np.bincount(lines["item"].to_numpy(), weighted, inputs.items.height)
    return np.asarray(units * DAYS_PER_YEAR / weights.sum())


def _from_expected_sales(inputs: Inputs, own_annual_demand: Floats) -> Floats:
    """Sold machines fail at the part's stated rate, or else use it as fast as ours do per hour installed."""
    hours, fleet = pl.col("operating_hours_per_year"), pl.col("fleet_size")
    ours = inputs.equipment.group_by("equipment_id").agg(own_hours=(fleet * hours).sum(), own_fleet=fleet.sum())
    own_hours_each = (pl.col("own_hours") / pl.col("own_fleet")).fill_nan(None)
    sold = (
        inputs.foreign_sales.join(ours, "equipment_id", "left", maintain_order="left")
        .group_by("equipment_id")
        .agg(sold_hours=(fleet * pl.coalesce(hours, own_hours_each, HOURS_PER_YEAR)).sum())
    )
    own_rate = pl.col("own_demand") / (pl.col("quantity") * pl.col("own_hours")).sum().over("item")
    rate = pl.coalesce("failures_per_hour", pl.when(own_rate.is_finite()).then(own_rate), np.nan)
    sold_hours = pl.col("sold_hours") * pl.col("quantity")
    fitted = (
        inputs.installations.with_columns(own_demand=own_annual_demand[inputs.installations["item"].to_numpy()])
        .join(ours, "equipment_id", "left", maintain_order="left")
        .join(sold, "equipment_id", "left", maintain_order="left")
        .select("item", demand=pl.when(sold_hours > 0).then(sold_hours * rate).otherwise(0.0))
    )
    return np.bincount(fitted["item"].to_numpy(), fitted["demand"].to_numpy(), inputs.items.height).astype(float)
