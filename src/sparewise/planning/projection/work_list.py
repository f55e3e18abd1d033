"""The table `planned_work`: each coming job, and whether its parts will be there."""

import polars as pl

from sparewise.domain.notes import item_notes
from sparewise.models.numerics.rounding import DUST
from sparewise.models.projection.events import USE
from sparewise.planning.actions.holdings import label_positions
from sparewise.planning.projection.outset import NOON, Outset

LATE = (
    "Planned work whose parts will not all be there in time: {}. See the first rows of planned_work. Expedite, borrow, "
    "or move the job."
)
RESERVED = (
    "With both reserved stock and planned work: {}. Each is provided for. If the reservation is for that work, leave "
    "one of them out."
)


def work_list(outset: Outset, listed: pl.DataFrame) -> pl.DataFrame:
    """Jobs that will be short come first. `listed` is from the even path, which ends with the horizon."""
    on = outset.horizon.on
    lacking = listed.filter(kind=USE).group_by("position", day=pl.col("day") - NOON).agg(lacking=pl.sum("units"))
    later = pl.col("provided").cum_sum(reverse=True).over("position", "day") - pl.col("provided")
    return (
        outset.jobs.with_columns(label_positions(outset.catalogue.inputs, outset.jobs["position"].to_numpy()))
        .join(lacking, ["position", "day"], "left", maintain_order="left")
        .with_columns(
            provided_qty="provided",
            short_qty=(pl.col("lacking") - later).clip(0, "provided").round(9),
            order_by=on(pl.col("day") - pl.col("lead_days")),
        )
        .sort(~(pl.col("short_qty") > DUST).fill_null(False), "date", maintain_order=True)
    )


def work_notes(outset: Outset, table: pl.DataFrame) -> list[str]:
    stock = outset.catalogue.inputs.stock
    assert stock is not None
    named = {
        LATE: table.filter(pl.col("short_qty") > DUST)["item_id"],
        RESERVED: table.filter(stock["reserved"].gather(table["position"]) > 0)["item_id"],
    }
    return item_notes(named)
