"""When each supply is needed, on the path on which demand comes at its mean."""

import numpy as np
import polars as pl

from sparewise.models.numerics.arrays import Floats, Ints
from sparewise.models.numerics.rounding import DUST
from sparewise.models.projection.demand_paths import days_until
from sparewise.models.projection.events import OWE
from sparewise.planning.projection.outset import NOON, Outset


def with_need_days(outset: Outset, supplies: pl.DataFrame) -> pl.DataFrame:
    """`supplies` has the `position`, `day` and `units` of all that is to arrive. Without one and all that follow it:

    - `claim_day` is when units that users wait for, or that a job takes, are lacking;
    - `run_out_day` is when a depot and its bases together, or a site on its own, run out at the forecast rate;
    - `reorder_day` is when its position falls to the reorder point.

    Each is infinite where that is not within the horizon.
    """
    sites, positions = outset.sites, outset.catalogue.inputs.positions
    source = positions.row_at(sites.source)
    rows = supplies["position"].to_numpy()
    sums = (
        supplies.select("position", "day", "units", source=source[rows])
        .with_row_index()
        .sort("day", maintain_order=True)
        .with_columns(
            sooner=pl.col("units").cum_sum().over("position") - pl.col("units"),
            sooner_in_all=pl.col("units").cum_sum().over("source") - pl.col("units"),
        )
        .sort("index")
    )
    on_hand = sites.on_hand[rows] + sums["sooner"].to_numpy()
    in_all = positions.add_at(sites.source, sites.on_hand)[rows] + sums["sooner_in_all"].to_numpy()
    above_point = on_hand + (sites.position - sites.supplied - sites.reorder_point - 1)[rows]

    jobs = outset.jobs.select("position", "order_day", day=pl.col("day") + NOON, units="provided")
    claims = pl.concat([outset.known.filter(kind=OWE).select("position", "day", "units"), jobs.drop("order_day")])
    earmarks = jobs.filter(pl.col("order_day") > 0).select("position", day="order_day", units="units")
    at_base, no_forecast = sites.is_base[rows], np.zeros(len(rows))
    run_out = _day_exceeded(outset, rows, in_all, _at(claims, source), outset.daily_use[rows])
    return supplies.with_columns(
        claim_day=_day_exceeded(outset, rows, on_hand, _with_depots(outset, claims, sites.supplied), no_forecast),
        run_out_day=np.where(at_base, np.inf, run_out),
        reorder_day=_day_exceeded(
            outset,
            rows,
            above_point,
            _with_depots(outset, earmarks, np.zeros(len(source))),
            outset.daily_use[rows],
        ),
    )


def day_used_up(outset: Outset, rows: Ints, units: Floats) -> Floats:
    """When more than so many units have been used at each position, or earmarked for its jobs."""
    earmarks = outset.jobs.filter(pl.col("order_day") > 0).select("position", day="order_day", units="provided")
    return _day_exceeded(outset, rows, units, earmarks, outset.daily_use[rows])


def _at(claims: pl.DataFrame, source: Ints) -> pl.DataFrame:
    return claims.with_columns(position=source[claims["position"].to_numpy()])


def _with_depots(outset: Outset, claims: pl.DataFrame, own_units: Floats) -> pl.DataFrame:
    """The claims, and again at each base's parent whatever of them its `own_units` do not meet."""
    depths, above = outset.catalogue.resupply.depth, outset.catalogue.inputs.positions.row_at(outset.sites.parent)
    for depth in range(depths.max(), 0, -1):
        of_bases = claims.filter(depths[claims["position"].to_numpy()] == depth).sort("position", "day")
        unmet = pl.col("units").cum_sum().over("position") - pl.Series(own_units[of_bases["position"].to_numpy()])
        claims = claims.vstack(_at(of_bases.with_columns(units=unmet.clip(0, "units")), above))
    return claims


def _day_exceeded(outset: Outset, rows: Ints, cover: Floats, claims: pl.DataFrame, daily: Floats) -> Floats:
    """The first day on which the claims so far, with use at a `daily` rate, are more than each position's cover."""
    asked = pl.DataFrame({"position": rows}).with_row_index()
    totals = claims.sort("position", "day").with_columns(pl.col("units").cum_sum().over("position"))
    stages = asked.with_columns(day=0.0, units=0.0).vstack(asked.join(totals, "position"))
    index, items = stages["index"].to_numpy(), outset.catalogue.inputs.positions.item[stages["position"].to_numpy()]
    left, size = cover[index] - stages["units"].to_numpy(), outset.catalogue.forecast.demand.mean_size[items]
    days = np.where(left < -DUST, 0.0, np.inf)
    used = np.flatnonzero((days > 0) & (daily[index] > 0))
    # As on the even path, line k comes when k − ½ are expected.
    times = (np.floor(left[used] / size[used] + DUST) + 0.5) * size[used] / daily[index[used]]
    parts, calendar = outset.parts, outset.horizon.calendar
    days[used] = days_until(times, outset.part[items[used]], parts.season, parts.last_use_day, *calendar[:2])
    first = np.full(len(rows), np.inf)
    np.minimum.at(first, index, np.maximum(days, stages["day"].to_numpy()))
    return first
