"""Deciding the actions, in their order: cancel orders, move, repair, buy, and only then scrap."""

from dataclasses import fields

import numpy as np

from sparewise.domain.settings.root import CostSettings
from sparewise.models.allocation.sharing import share_out, take_from_largest
from sparewise.models.numerics.arrays import Bools, Floats
from sparewise.models.numerics.ragged import Ragged
from sparewise.models.numerics.rounding import units_down
from sparewise.models.retention.excess import Assets
from sparewise.planning.actions.bounds import Bounds
from sparewise.planning.actions.holdings import Holdings
from sparewise.planning.actions.ledger import Actions, Ledger

# Items are settled in blocks that fit the processor's cache.
POSITIONS_PER_BLOCK = 20_000


def decide(
    positions: Ragged,
    holdings: Holdings,
    excess: Assets,
    lot_remainder: Floats,
    may_act: Bools,
    keeps_total: Bools,
    costs: CostSettings,
    bounds: Bounds,
) -> tuple[Actions, Floats, Floats]:
    """The actions, and the serviceable and unserviceable units to scrap.

    `keeps_total` is for items whose levels only place today's stock: nothing is bought, and moves fill every gap.
    """
    actions = Actions(*np.zeros((len(fields(Actions)), *holdings.on_hand.shape)))
    serviceable, unserviceable = np.zeros((2, *holdings.on_hand.shape))
    for keeps in (False, True):
        for items, rows in positions.grids(np.flatnonzero(may_act & (keeps_total == keeps)), POSITIONS_PER_BLOCK):
            ledger = Ledger(holdings.take(rows), keeps, costs, bounds.take(rows))
            _settle_within_bounds(ledger, ledger.cancellable(excess.on_order[items], lot_remainder[items]))
            serviceable[rows], unserviceable[rows] = ledger.scrap(Assets(*(units[items] for units in excess)))
            for field in fields(Actions):
                getattr(actions, field.name)[rows] = getattr(ledger.actions, field.name)
    return actions, serviceable, unserviceable


def _settle_within_bounds(ledger: Ledger, to_cancel: Floats) -> None:
    """A planner's own quantity of a move or repair comes first, since it spares a purchase.

    What was only accepted comes about by itself, and is made good last, so that accepting a line changes no other.
    """
    bounds, actions = ledger.bounds, ledger.actions
    if not (bounds.least_moved + bounds.least_repaired + bounds.least_bought).any():
        _settle(ledger, to_cancel)
        return
    _book(
        ledger,
        bounds.least_moved * (bounds.most_moved < np.inf),
        bounds.least_repaired * (bounds.most_repaired < np.inf),
    )
    _settle(ledger, to_cancel)
    actions.bought = np.maximum(actions.bought, bounds.least_bought)
    _book(ledger, bounds.least_moved, bounds.least_repaired)
    _settle(ledger, to_cancel)


def _book(ledger: Ledger, moved: Floats, repaired: Floats) -> None:
    """Bring moves and repairs up to so many units, as far as there are any. Spare units move before any others."""
    held, actions = ledger.held, ledger.actions
    actions.repaired += np.clip(repaired - actions.repaired, 0.0, ledger.repairable)
    may_give = (ledger.bounds.least_moved == 0) & (actions.moved <= 0) & ~held.is_blocked
    for kept in ledger.kept, 0.0:
        spare, wanted = units_down(ledger.shelf - kept) * may_give, units_down(moved - actions.moved) * (moved > 0)
        received = share_out(spare.sum(axis=1), wanted, ledger.shelf, held.weight, held.annual_demand)
        given = take_from_largest(spare, received.sum(axis=1))
        actions.moved += received - given
        ledger.is_short |= (given > 0) & held.is_low(ledger.position)


def _settle(ledger: Ledger, to_cancel: Floats) -> None:
    """One action can open the way to another, as when a depot that has ordered can ship. Repeat until none does."""
    actions, done = ledger.actions, -1.0
    while (total := ledger.progress) > done:
        done = total
        ledger.cancel(to_cancel - actions.cancelled.sum(axis=1))
        ledger.open_depots()
        ledger.move()
        ledger.repair()
        ledger.buy()
