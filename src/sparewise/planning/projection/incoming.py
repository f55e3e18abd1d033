"""What is on its way to each position before anything more is bought, and when it is expected."""

import numpy as np
import polars as pl

from sparewise.models.numerics.arrays import Floats
from sparewise.models.numerics.rounding import DUST
from sparewise.planning.actions.settlement import Settlement
from sparewise.planning.levels.catalogue import Catalogue
from sparewise.planning.projection.horizon import Horizon

SOONEST_DAYS = 7


def open_lines(catalogue: Catalogue, settled: Settlement, horizon: Horizon) -> pl.DataFrame:
    """A row per open order line, soonest first at each `own` position, with the `day` on which it is expected.

    Of its `quantity`, the plan cancels `cancelled` and counts `units` at the `position` whose stock it joins. Units on
    order that no line explains are one line with no number.
    """
    inputs, own, pool = catalogue.inputs, settled.own, settled.pool
    listed = inputs.orders.drop_nulls("site")
    rows = inputs.positions.find(listed)
    rest = own.on_order - own.in_transit - np.bincount(rows, listed["quantity"].to_numpy(), len(own.on_order))
    unlisted = np.flatnonzero(rest > DUST)
    lines = pl.concat(
        [listed.with_columns(own=rows), pl.DataFrame({"own": unlisted, "quantity": rest[unlisted]})], how="diagonal"
    )
    rows = lines["own"].to_numpy()
    lines = lines.with_columns(
        lead_days=catalogue.resupply.buying_days[rows],
        to_cancel=settled.disposed["on_order"][rows],
        position=settled.links.stocked_at(len(own.on_order))[rows],
    )
    lead, is_undated = pl.col("lead_days"), pl.col("due_on").is_null()
    due = pl.coalesce(inputs.days_to("due_on"), inputs.days_to("ordered_on") + lead, lead)
    # An order that is late is expected to be as late again.
    day = pl.when(due < 0).then(pl.min_horizontal((-due).clip(SOONEST_DAYS), lead)).otherwise(due)
    lines = lines.with_columns(
        due_day=due, day=day, overdue=due < 0, no_due_date=is_undated, beyond_horizon=due >= horizon.days
    ).sort("own", "day", maintain_order=True)

    later = pl.col("quantity").cum_sum(reverse=True).over("own") - pl.col("quantity")
    lines = lines.with_columns(cancelled=(pl.col("to_cancel") - later).clip(0, "quantity"))
    lines = lines.sort("position", "day", maintain_order=True).with_columns(
        left=pl.col("quantity") - pl.col("cancelled")
    )
    counted = (pool.on_order - pool.in_transit - settled.actions.cancelled)[lines["position"].to_numpy()]
    sooner = pl.col("left").cum_sum().over("position") - pl.col("left")
    return lines.with_columns(units=(pl.Series(counted) - sooner).clip(0, "left"))


def other_receipts(catalogue: Catalogue, settled: Settlement) -> pl.DataFrame:
    """The `position`, `day` and `units` of what is in transit, in repair, or sent to repair today."""
    pool, resupply = settled.pool, catalogue.resupply

    def receipts(units: Floats, share_of_repair: float | None = None) -> pl.DataFrame:
        rows = np.flatnonzero(units > 0)
        if share_of_repair is None:
            days = np.where(resupply.ship_days[rows] > 0, resupply.ship_days[rows], SOONEST_DAYS)
        else:
            is_local = resupply.is_base[rows] & (resupply.local[rows] > 0)
            days = share_of_repair * np.where(is_local, resupply.base_days[rows], resupply.depot_days[rows])
        return pl.DataFrame({"position": rows, "day": days.astype(float), "units": units[rows]})

    # What is in repair is taken to be half done.
    repairs = receipts(pool.in_repair, 0.5), receipts(settled.actions.repaired * pool.survival, 1.0)
    return pl.concat([receipts(pool.in_transit), *repairs])
