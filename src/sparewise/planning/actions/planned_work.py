"""Planned work: the units that each job is provided with, and the day on which they must be ordered.

It is ordered for a lead time ahead and not kept in stock (Trimp et al. 2004, section 2.4.4), so it raises no level.
"""

import numpy as np
import polars as pl

from sparewise.models.numerics.arrays import Floats
from sparewise.models.numerics.rounding import DUST
from sparewise.planning.levels.catalogue import Catalogue

# A lead time is shorter than its mean plus so many deviations 19 times in 20.
DEVIATIONS = 1.645


def coming_jobs(catalogue: Catalogue) -> pl.DataFrame:
    """Each job's `position`, `day` from `as_of`, the units `provided`, and the `order_day`, which may be past.

    A position's jobs are provided with their expected units so far, to the nearest whole one, or the next for a vital
    part. `lead_days` is the least time in which an order reaches the job.
    """
    inputs, resupply = catalogue.inputs, catalogue.resupply
    rows = inputs.positions.find(inputs.planned_work)
    lead_days = np.ceil(resupply.buying_days[rows] + resupply.ship_days[rows])
    margin = catalogue.settings.purchases.planned_work_margin_days + DEVIATIONS * resupply.buying_sd_days[rows]
    jobs = inputs.planned_work.with_columns(
        position=rows,
        day=inputs.days_to("date"),
        lead_days=lead_days,
        margin=np.ceil(margin),
        is_vital=inputs.column("criticality").gather(rows) == "vital" if len(rows) else False,
    ).sort("position", "day", "chance", "quantity")
    expected = (pl.col("quantity") * pl.col("chance")).cum_sum().over("position")
    is_rounded_up = pl.col("is_vital") | (pl.col("chance").cum_min().over("position") == 1)
    whole = pl.when(is_rounded_up).then((expected - DUST).ceil()).otherwise((expected + 0.5).floor())
    return jobs.with_columns(whole=whole).with_columns(
        provided=pl.col("whole").cum_max().diff().fill_null(pl.col("whole")).over("position"),
        order_day=pl.col("day") - pl.col("lead_days") - pl.col("margin"),
    )


def earmarked(jobs: pl.DataFrame, count: int) -> tuple[Floats, Floats]:
    """At each position, the units for jobs whose day to order has come, and those that no order can reach in time."""
    due = jobs.filter(pl.col("order_day") <= 0)
    rows, units = due["position"].to_numpy(), due["provided"].to_numpy()
    is_late = (due["day"] < due["lead_days"]).to_numpy()
    return np.bincount(rows, units, count).astype(float), np.bincount(rows, units * is_late, count).astype(float)
