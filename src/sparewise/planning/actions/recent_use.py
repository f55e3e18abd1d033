"""The plain record of use: the second witness, beside the forecast, to a disposal or a cancellation."""

from datetime import date

import numpy as np
import polars as pl

from sparewise.domain.inputs import Inputs
from sparewise.models.numerics.arrays import DAYS_PER_YEAR, Floats
from sparewise.planning.demand.activity import site_activity

RECORD_YEARS = 2
# A few weeks' issues are not multiplied up to a year's.
LEAST_DAYS = 300


def recent_rate(inputs: Inputs, waiting: Floats) -> Floats:
    """Each item's units a year over the last two years: all that was issued, and what users are `waiting` for.

    No model enters. Only the user's own word lowers it: a site's issues count less where its activity is to fall.
    """
    history, positions = inputs.history, inputs.positions
    if not inputs.has_lines:
        return np.zeros(inputs.items.height)
    first = max(history.start, pl.Series([history.end]).dt.offset_by(f"-{RECORD_YEARS}y").item())
    start = pl.max_horizontal(pl.lit(first), "in_service_date")
    days = (pl.lit(history.end) - start).dt.total_days()
    for month in (month for month in history.ignored_months if first <= month < history.end):
        days -= (start <= month) * pl.lit(month).dt.month_end().dt.day()
    years = inputs.items.select(days.clip(LEAST_DAYS)).to_series().to_numpy() / DAYS_PER_YEAR
    units = _issued(inputs, first) + positions.sum(waiting)
    return np.asarray(units / years * ~inputs.items["is_superseded"].to_numpy())


def _issued(inputs: Inputs, first: date) -> Floats:
    lines, positions = inputs.lines, inputs.positions
    units = lines.select(pl.col("quantity") * (pl.col("date") >= first)).to_series().to_numpy()
    if inputs.sites["planned_activity_level"].count() or inputs.item_sites["planned_activity_level"].count():
        activity = site_activity(inputs, inputs.line_counts.astype(np.float64), trust_estimates=False)
        units = units * np.minimum(activity.planned / np.maximum(activity.past, 1e-12), 1.0)[positions.find(lines)]
    return np.bincount(lines["item"].to_numpy(), units, inputs.items.height).astype(np.float64)
