"""The `shortages` table: parts that cannot be bought, and when they run out."""

import numpy as np
import polars as pl

from sparewise.domain.notes import item_notes
from sparewise.models.numerics.arrays import DAYS_PER_YEAR, Bools, Floats
from sparewise.models.numerics.rounding import DUST
from sparewise.planning.actions.holdings import Holdings
from sparewise.planning.actions.last_orders import days_to_end_of_use
from sparewise.planning.levels.catalogue import Catalogue

HORIZON_YEARS = 2


def shortages(catalogue: Catalogue, own: Holdings, pool: Holdings, is_used: Bools) -> pl.DataFrame:
    """Those in use that run out before their end of use or the horizon, or that someone waits for; the soonest first.

    A superseded part has its `own` units, and its successor's demand. Any other has its predecessors' in the `pool`.
    """
    inputs, positions = catalogue.inputs, catalogue.inputs.positions
    is_barred = ~positions.any(~pool.is_blocked & ~pool.is_discontinued) & (positions.counts > 0)
    is_out = pool.is_blocked | pool.is_discontinued
    successor, is_old = inputs.items["successor"].to_numpy(), inputs.items["is_superseded"].to_numpy()

    def left(held: Holdings) -> Floats:
        usable = held.position + held.unserviceable * held.survival
        return positions.sum(np.where(held.is_blocked, -held.backordered, usable) * is_out)

    # Repairs keep a part going, unless it is blocked.
    used_up = pool.annual_demand * np.where(pool.is_blocked, 1.0, catalogue.resupply.condemned)
    demand = np.where(is_old, positions.sum(used_up)[successor] * is_barred, positions.sum(used_up * is_out))
    units = np.where(is_old, left(own), left(pool))
    years = np.maximum(units, 0.0) / np.maximum(demand, 1e-12)
    to_end = days_to_end_of_use(inputs) / DAYS_PER_YEAR
    is_coming = is_used[successor] & (demand > 0) & (years <= np.where(np.isinf(to_end), HORIZON_YEARS, to_end))
    items = np.flatnonzero(is_coming | (units < -DUST))
    return (
        inputs.items.select("item_id", "description", "criticality")[items]
        .with_columns(
            status=np.where(positions.any(pool.is_discontinued)[items], "discontinued", "blocked"),
            units_left=units[items],
            annual_demand=demand[items],
            runs_out_on=inputs.as_of + pl.duration(days=pl.lit(pl.Series(years[items] * DAYS_PER_YEAR)).cast(pl.Int64)),
            successor_id=pl.when(pl.Series(is_old[items])).then(inputs.items["item_id"].gather(successor[items])),
        )
        .sort(pl.col("successor_id").is_not_null(), "runs_out_on", -pl.col("annual_demand"), maintain_order=True)
    )


def shortage_notes(table: pl.DataFrame) -> list[str]:
    stranded = (
        f"Discontinued or blocked, so not bought, and short now or within {HORIZON_YEARS} years or before the end of "
        "use: {}. See shortages. Find a replacement, and name it in superseded_by."
    )
    replaced = table.select(pl.format("{} by {}", "item_id", "successor_id")).to_series().drop_nulls()
    return item_notes(
        {
            stranded: table.filter(pl.col("successor_id").is_null())["item_id"],
            "Discontinued or blocked, running out, and replaced: {}. See shortages.": replaced,
        }
    )
