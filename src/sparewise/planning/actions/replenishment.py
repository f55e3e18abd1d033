"""The tables of what fills shortages: `transfers`, `repairs`, `purchases`, and the `reorder_list` that they answer."""

import numpy as np
import polars as pl

from sparewise.domain.inputs import Inputs
from sparewise.domain.settings import Settings
from sparewise.models.allocation.sharing import fund_in_order, pair_moves
from sparewise.models.numerics.arrays import Floats
from sparewise.models.numerics.rounding import DUST
from sparewise.planning.actions.holdings import Holdings, label_positions
from sparewise.planning.actions.ledger import POSITIONS_PER_BLOCK, Actions


def transfers(inputs: Inputs, holdings: Holdings, actions: Actions) -> pl.DataFrame:
    positions, none = inputs.positions, np.zeros(0, np.int64)
    moves = [(none, none, np.zeros(0))]
    for _, rows in positions.grids(np.flatnonzero(positions.any(actions.moved != 0)), 100 * POSITIONS_PER_BLOCK):
        items, giving, receiving, units = pair_moves(actions.moved[rows], holdings.family[rows])
        moves.append((rows[items, giving], rows[items, receiving], units))
    givers, receivers, quantity = map(np.concatenate, zip(*moves, strict=True))
    order = np.argsort(positions.item[givers], kind="stable")
    givers, receivers, quantity = givers[order], receivers[order], quantity[order]
    return label_positions(inputs, givers).with_columns(
        from_site_id="site_id",
        to_site_id=inputs.sites["site_id"].gather(positions.site[receivers]),
        quantity=quantity,
        value=pl.col("unit_price") * pl.Series(quantity),
    )


def repairs(inputs: Inputs, holdings: Holdings, actions: Actions) -> pl.DataFrame:
    rows = np.flatnonzero(actions.repaired)
    quantity = actions.repaired[rows]
    return label_positions(inputs, rows).with_columns(
        quantity=quantity, expected_serviceable=quantity * holdings.survival[rows]
    )


def purchases(
    inputs: Inputs,
    holdings: Holdings,
    actions: Actions,
    relief: Floats,
    flags: pl.Series,
    settings: Settings,
) -> pl.DataFrame:
    """Those that users already wait for come first, then the most weighted waiting avoided for the money."""
    rows = np.flatnonzero(actions.bought)
    buyer = holdings.buyer
    covered = holdings.position + actions.moved + actions.repaired * holdings.survival
    waiting = np.clip(-covered, 0.0, actions.bought_for)
    ranked = (
        label_positions(inputs, rows)
        .with_columns(
            quantity=actions.bought[rows],
            shortfall=inputs.positions.add_at(buyer, actions.bought_for)[rows],
            backorders_filled=inputs.positions.add_at(buyer, waiting)[rows],
            urgency=inputs.positions.add_at(buyer, waiting * holdings.weight)[rows],
            benefit=inputs.positions.add_at(buyer, relief * actions.bought_for * holdings.weight)[rows],
            flags=flags.gather(inputs.positions.item[rows]),
        )
        .with_columns(value=pl.col("quantity") * pl.col("unit_price"))
        .sort(
            pl.col("backorders_filled") > DUST,
            # Without the cost of ordering, any part priced at a cent would head the list.
            (pl.col("benefit") + pl.col("urgency")) / (pl.col("value") + settings.costs.order_cost),
            descending=True,
            maintain_order=True,
        )
    )
    budget = settings.purchases.budget
    is_funded = True if budget is None else fund_in_order(ranked["value"].to_numpy(writable=True), float(budget))
    funded_first = ranked.with_columns(is_funded=is_funded).sort("is_funded", descending=True, maintain_order=True)
    return funded_first.with_row_index("priority", offset=1)


def reorder_list(inputs: Inputs, holdings: Holdings, actions: Actions, flags: pl.Series) -> pl.DataFrame:
    position = holdings.position
    rows = np.flatnonzero(position <= holdings.reorder_point + DUST)
    return label_positions(inputs, rows).with_columns(
        inventory_position=position[rows],
        reorder_point=holdings.reorder_point[rows],
        max_level=holdings.max_level[rows],
        shortfall=holdings.max_level[rows] - position[rows],
        moved_in=np.maximum(actions.moved[rows], 0.0),
        repaired=actions.repaired[rows],
        bought=actions.bought[rows],
        awaited=actions.awaited[rows],
        flags=flags.gather(inputs.positions.item[rows]),
    )
