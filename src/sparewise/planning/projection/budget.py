"""Following the stock when each month can pay for only some of the orders that are wanted."""

from typing import NamedTuple

import numpy as np
import polars as pl

from sparewise.models.numerics.arrays import Floats
from sparewise.models.numerics.rounding import DUST
from sparewise.models.projection.events import PLACE, WANT
from sparewise.models.projection.funding import Requests, fund
from sparewise.planning.projection.outset import Outset, of_kind


class Followed(NamedTuple):
    """`totals` are within the budget, and `unlimited` as if there were none. A budget leaves one group."""

    totals: Floats
    unlimited: Floats
    orders: pl.DataFrame
    """Each order or part of one, with the day on which it is `placed`, if ever."""
    listed: pl.DataFrame


def follow_within_budget(outset: Outset, paths: range, weight: Floats, is_listed: bool = False) -> Followed:
    """An order that waits for money counts in its position, so the same orders are wanted whatever the budget.

    They are found first, then funded, and the same demand is followed again with them. `weight` is by position.
    """
    settings = outset.catalogue.settings
    budget = settings.purchases.budget_per_month
    unlimited, listed = outset.follow(paths, is_listed=is_listed or budget is not None)
    wanted = listed.filter(kind=WANT)
    if budget is None:
        return Followed(unlimited, unlimited, wanted.with_columns(placed="day"), listed)

    wanted = wanted.sort("path", "day", "position", maintain_order=True)
    rows, sites, today = wanted["position"].to_numpy(), outset.sites, outset.known.filter(kind=PLACE)
    requests = Requests(
        **{name: wanted[name].to_numpy(writable=True) for name in ("path", "day", "units", "unit_price", "cover")},
        daily_demand=outset.daily_use[rows],
        line_size=outset.catalogue.forecast.demand.mean_size[outset.catalogue.inputs.positions.item[rows]],
        lead_days=sites.buying_days[rows],
        weight=weight[rows],
        least_order=sites.least_order[rows],
        order_multiple=sites.order_multiple[rows],
        last_day=sites.last_order_day[rows],
    )
    spent = float((today["units"] * today["detail"]).sum()) + outset.catalogue.inputs.ordered_this_month
    which, days, units = fund(
        requests, outset.horizon.calendar.edges, float(budget), spent, float(settings.costs.order_cost)
    )
    placed = wanted[which].with_columns(units=units, placed=days)
    left = wanted.with_columns(units=pl.col("units") - pl.Series(np.bincount(which, units, wanted.height)))
    funded = outset.dated(of_kind(PLACE, placed, day="placed", detail=pl.col("unit_price"), path=pl.col("path")))
    totals, listed = outset.follow(paths, funded, is_listed)
    totals, unlimited = (each.sum(axis=0, keepdims=True) for each in (totals, unlimited))
    return Followed(totals, unlimited, pl.concat([placed, left.filter(pl.col("units") > DUST)], how="diagonal"), listed)
