"""A purchase that the planner has declined stays out of the projection until a review would propose it again."""

from dataclasses import replace

import numpy as np
import polars as pl

from sparewise.models.numerics.rounding import DUST, units_down, units_up
from sparewise.models.projection.events import EARMARK
from sparewise.planning.decisions.actions import GROWTH
from sparewise.planning.projection.need_dates import day_used_up
from sparewise.planning.projection.outset import Outset, of_kind


def holding_off(outset: Outset, decided: pl.DataFrame) -> Outset:
    """`outset` is with today's purchases, and `decided` is the settlement's.

    That is until the decision expires, the need has grown by half, or users would wait. Till then the position counts
    units that it does not have, as many as keep it above its reorder point.
    """
    if (declined := decided.filter(pl.col("declined") > DUST)).is_empty():
        return outset
    inputs, sites, rows = outset.catalogue.inputs, outset.sites, declined["position"].to_numpy()
    depths, for_bases = outset.catalogue.resupply.depth, np.zeros(len(sites.position))
    for depth in range(depths.max(), 0, -1):
        left = sites.position - for_bases
        is_drawing = (depths == depth) & (left <= sites.reorder_point + DUST)
        for_bases += inputs.positions.add_at(sites.parent, units_up(sites.max_level - left) * is_drawing)
    position = sites.position[rows] - for_bases[rows]
    cover = np.minimum(units_up((GROWTH - 1) * declined["declined"].to_numpy()) - 1, units_down(position))
    held = declined.with_columns(
        units=sites.reorder_point[rows] + 1 + cover - position,
        day=pl.min_horizontal(pl.Series(day_used_up(outset, rows, cover)).floor(), inputs.days_to("expires_on") + 1),
    ).filter(position <= sites.reorder_point[rows] + DUST)
    events = (
        of_kind(EARMARK, held, day=0.0, units=-pl.col("units")),
        of_kind(EARMARK, held.filter(pl.col("day").is_finite()), day=pl.col("day").clip(1)),
    )
    return replace(outset, known=pl.concat([outset.known, *events]))
