"""The tables of what fills shortages: `transfers`, `repairs`, `purchases`, and the `reorder_list` that they answer."""

import numpy as np
import polars as pl

from sparewise.domain.inputs import Inputs
from sparewise.domain.settings import Settings
from sparewise.models.allocation.sharing import add_at, fund_in_order, pair_moves
from sparewise.models.numerics.arrays import Floats
from sparewise.models.numerics.rounding import DUST
from sparewise.planning.actions.holdings import Holdings, label_cells
from sparewise.planning.actions.ledger import Actions


def transfers(inputs: Inputs, holdings: Holdings, actions: Actions) -> pl.DataFrame:
    items, givers, receivers, quantity = pair_moves(actions.moved, holdings.family)
    return label_cells(inputs, items, givers).with_columns(
        from_site_id="site_id",
        to_site_id=inputs.sites["site_id"].gather(receivers),
        quantity=quantity,
        value=pl.col("unit_price") * pl.Series(quantity),
    )


def repairs(inputs: Inputs, holdings: Holdings, actions: Actions) -> pl.DataFrame:
    cells = items, sites = np.nonzero(actions.repaired)
    quantity = actions.repaired[cells]
    return label_cells(inputs, items, sites).with_columns(
        quantity=quantity, expected_serviceable=quantity * holdings.survival[items, 0]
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
    cells = items, sites = np.nonzero(actions.bought)
    buyer = holdings.buyer
    covered = holdings.position + actions.moved + actions.repaired * holdings.survival
    waiting = np.clip(-covered, 0.0, actions.bought_for)
    ranked = (
        label_cells(inputs, items, sites)
        .with_columns(
            quantity=actions.bought[cells],
            shortfall=add_at(buyer, actions.bought_for)[cells],
            backorders_filled=add_at(buyer, waiting)[cells],
            urgency=add_at(buyer, waiting * holdings.weight)[cells],
            benefit=add_at(buyer, relief * actions.bought_for * holdings.weight)[cells],
            flags=flags.gather(items),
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
    cells = items, sites = np.nonzero(position <= holdings.reorder_point + DUST)
    return label_cells(inputs, items, sites).with_columns(
        inventory_position=position[cells],
        reorder_point=holdings.reorder_point[cells],
        max_level=holdings.max_level[cells],
        shortfall=holdings.max_level[cells] - position[cells],
        moved_in=np.maximum(actions.moved[cells], 0.0),
        repaired=actions.repaired[cells],
        bought=actions.bought[cells],
        awaited=actions.awaited[cells],
        flags=flags.gather(items),
    )
