"""The tables `transfers` and `repairs`, and the `reorder_list` that they and purchases answer."""

import numpy as np
import polars as pl

from sparewise.domain.inputs import Inputs
from sparewise.models.allocation.sharing import pair_moves
from sparewise.models.numerics.arrays import Floats
from sparewise.models.numerics.ragged import Ragged
from sparewise.models.numerics.rounding import units_up
from sparewise.planning.actions.holdings import Holdings, label_positions
from sparewise.planning.actions.ledger import Actions
from sparewise.planning.actions.rounds import POSITIONS_PER_BLOCK


def paired_moves(positions: Ragged, holdings: Holdings, actions: Actions) -> pl.DataFrame:
    """The `giver` and `receiver` of each move, as positions, and its `quantity`."""
    none = np.zeros(0, np.int64)
    moves = [(none, none, np.zeros(0))]
    for _, rows in positions.grids(np.flatnonzero(positions.any(actions.moved != 0)), 100 * POSITIONS_PER_BLOCK):
        items, giving, receiving, units = pair_moves(actions.moved[rows], holdings.family[rows], holdings.parent[rows])
        moves.append((rows[items, giving], rows[items, receiving], units))
    return pl.DataFrame(
        list(map(np.concatenate, zip(*moves, strict=True))), ["giver", "receiver", "quantity"], orient="col"
    )


def transfers(inputs: Inputs, moves: pl.DataFrame) -> pl.DataFrame:
    positions = inputs.positions
    moves = moves[np.argsort(positions.item[moves["giver"].to_numpy()], kind="stable")]
    return label_positions(inputs, moves["giver"].to_numpy()).with_columns(
        from_site_id="site_id",
        to_site_id=inputs.sites["site_id"].gather(positions.site[moves["receiver"].to_numpy()]),
        quantity=moves["quantity"],
        value=pl.col("unit_price") * moves["quantity"],
        warning=pl.lit(""),
    )


def repairs(inputs: Inputs, holdings: Holdings, repaired: Floats) -> pl.DataFrame:
    rows = np.flatnonzero(repaired)
    quantity = repaired[rows]
    return label_positions(inputs, rows).with_columns(
        quantity=quantity, expected_serviceable=quantity * holdings.survival[rows], warning=pl.lit("")
    )


def reorder_list(inputs: Inputs, holdings: Holdings, actions: Actions, flags: pl.Series) -> pl.DataFrame:
    position = holdings.position
    rows = np.flatnonzero(holdings.is_low(position))
    return label_positions(inputs, rows).with_columns(
        inventory_position=position[rows],
        reorder_point=holdings.reorder_point[rows],
        max_level=holdings.max_level[rows],
        shortfall=holdings.max_level[rows] - position[rows],
        moved_in=np.maximum(actions.moved[rows], 0.0),
        repaired=actions.repaired[rows],
        bought=units_up(actions.bought[rows]),
        awaited=actions.awaited[rows],
        flags=flags.gather(inputs.positions.item[rows]),
    )
