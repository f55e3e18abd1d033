"""Which positions lend to each other, and the least levels that give them a fill."""

from typing import TYPE_CHECKING

import numpy as np
import polars as pl

from sparewise.domain.inputs import Inputs
from sparewise.models.numerics.arrays import DAYS_PER_YEAR, Bools, Floats, Ints
from sparewise.models.numerics.ragged import Ragged
from sparewise.models.pools.lending import Pools
from sparewise.planning.resupply import Resupply

if TYPE_CHECKING:
    from sparewise.planning.levels.network.flows import Flows

# A level that is short of its floor is raised by a set, or by one part in this many of what it has been raised so far.
FINENESS = 16


def pools_of(inputs: Inputs, items: Ints, resupply: Resupply) -> Pools | None:
    """For the positions of these items, whose `resupply` this is. None if none of them has a neighbour.

    For each item, a pool is those of its sites that keep the item, have the same parent for it, and supply no other.
    """
    if not inputs.sites["lateral_days"].count():
        return None
    positions, site = Ragged(inputs.positions.counts[items]), inputs.positions.site[inputs.positions.rows_of(items)]
    pool = np.where(resupply.is_depot, 0, pool_numbers(inputs)[site])
    rows, head = np.flatnonzero(pool), positions.place
    keys = np.array([positions.item, pool, np.where(resupply.is_base, resupply.parent, -1)])[:, rows]
    order = np.lexsort(keys[::-1])
    starts = np.flatnonzero(np.diff(keys[:, order], prepend=-2).any(axis=0))
    if len(starts) == len(rows):
        return None
    rows, rings, neighbour = rows[order], Ragged(np.diff(starts, append=len(rows))), head.copy()
    neighbour[rows] = head[rows[rings.row_at((rings.place + 1) % rings.spread(rings.counts))]]
    head[rows] = rings.spread(head[rows[starts]])
    lateral_days = inputs.sites["lateral_days"].fill_null(0).to_numpy()[site]
    reorder_days = np.where(
        resupply.is_base, (1 - resupply.local) * resupply.ship_days, resupply.condemned * resupply.buying_days
    )
    return Pools(head, neighbour, lateral_days / DAYS_PER_YEAR, reorder_days / DAYS_PER_YEAR)


def pool_numbers(inputs: Inputs) -> Ints:
    """Each site's pool from 1, or 0."""
    number = pl.when(pl.col("lateral_days").is_not_null()).then(pl.col("pool").rank("dense"))
    return inputs.sites.select(number.fill_null(0).cast(pl.Int64)).to_series().to_numpy()


def least_with_lending(flows: "Flows", max_level: Ints, lot: Ints, line_fill: Floats, highest: Ints) -> Ints:
    """Levels raised until each has this fill. A unit at one member helps the others, so all rise together."""
    positions, levels = flows.network.positions, max_level.copy()
    step = positions.spread(flows.network.set_size)
    is_short: Bools = line_fill > 0
    while (items := np.flatnonzero(flows.kin(positions.any(is_short & (levels + step <= highest))))).size:
        rows = positions.rows_of(items)
        fills = flows.take(items).perform(levels[rows], np.clip(levels, 1, lot)[rows]).line_fill
        is_short = np.zeros_like(is_short)
        is_short[rows] = fills < line_fill[rows]
        sets = np.minimum(np.maximum((levels - max_level) // (FINENESS * step), 1), (highest - levels) // step)
        is_short &= sets > 0
        levels += sets * step * is_short
        is_short = positions.spread(positions.any(is_short)) & (line_fill > 0)
    return levels
