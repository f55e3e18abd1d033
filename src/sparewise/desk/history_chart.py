"""A part's use, period by period, and the forecast that follows it."""

import math
from datetime import date

import numpy as np
import polars as pl

from sparewise.desk.part import Part, units_axis
from sparewise.reports.charts import Axis, Chart, Point, Series

MONTHS_AHEAD = 12
YEARS_SHOWN = 8
BAR_WIDTH = 0.8


def history_chart(part: Part, place: int) -> Chart:
    """By month, for the site's own users; for a depot, or a site that has none, for all the part's."""
    inputs, forecast, site = part.case.inputs, part.case.forecast, part.sites[place]
    is_own = site["annual_demand"] > 0 and not site["is_depot"]
    lines = inputs.lines.filter(site=inputs.positions.site[place]) if is_own else inputs.lines
    estimates = part.case.tables["demand_estimates"]
    estimates = estimates.filter(site_id=site["site_id"]) if is_own else estimates

    now = month_number(inputs.as_of)
    first = max(min(month_number(inputs.history.start), now), now - 12 * YEARS_SHOWN)
    months = lines.group_by(month=12 * pl.col("date").dt.year().cast(pl.Int64) + pl.col("date").dt.month() - 1)
    used = months.agg(pl.sum("quantity")).filter(pl.col("month") >= first).sort("month").rows()
    bars = [point for month, units in used for point in _bar(month, units)]

    ahead = np.arange(now, now + MONTHS_AHEAD)
    season = np.ones(12) if forecast.season is None else forecast.season.by_month[0]
    mean, low, high = (
        _steps(ahead, float(estimates[f"annual_demand{end}"].sum()) / 12 * season[ahead % 12])
        for end in ("", "_low", "_high")
    )
    series = [Series("band", "Likely range of the mean", high + low[::-1])] * (low != high)
    series += [Series("curve-0", "Forecast", mean), *[Series("used", "Used", bars)] * bool(bars)]
    title = "Units a month" + (f", at {site['site_id']}" if is_own else ", at all sites") * inputs.is_network
    most = max(y for each in series for _, y in each.points)
    return Chart(_years(first, now + MONTHS_AHEAD), units_axis(title, most), series)


def month_number(day: date) -> int:
    return 12 * day.year + day.month - 1


def _years(first: int, last: int) -> Axis:
    """With ticks at the ends too, which set the scale and have no label."""
    step = 12 * math.ceil((last - first) / 12 / 7)
    januaries = range(first + -first % 12, last + 1, step)
    return Axis("", {first: "", last: ""} | {float(month): str(month // 12) for month in januaries})


def _bar(month: int, units: float) -> list[Point]:
    return [(month, 0), (month, units), (month + BAR_WIDTH, units), (month + BAR_WIDTH, 0)]


def _steps(months: np.ndarray, units: np.ndarray) -> list[Point]:
    return [(float(month + end), float(each)) for month, each in zip(months, units, strict=True) for end in (0, 1)]
