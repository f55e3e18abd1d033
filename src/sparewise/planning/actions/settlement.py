"""From holdings to actions: pool superseded parts, find the excess, decide, and lay each action to its own part."""

from dataclasses import dataclass, field, replace

import numpy as np
import polars as pl

from sparewise.models.numerics.arrays import Bools, Floats
from sparewise.models.numerics.ragged import Ragged
from sparewise.models.numerics.rounding import units_down
from sparewise.models.retention.excess import Assets
from sparewise.planning.actions import safeguards, supersession
from sparewise.planning.actions.bounds import Bounds
from sparewise.planning.actions.holdings import Holdings
from sparewise.planning.actions.last_buys import LastBuys
from sparewise.planning.actions.ledger import Actions
from sparewise.planning.actions.links import Links
from sparewise.planning.actions.replenishment import paired_moves
from sparewise.planning.actions.retention import Needs, Retention
from sparewise.planning.actions.rounds import decide
from sparewise.planning.levels.catalogue import Catalogue

DECIDED = pl.Schema({"position": pl.Int64, "decision": pl.String, "declined": pl.Float64, "expires_on": pl.Date})


@dataclass(frozen=True)
class Settlement:
    """`actions` are those of the `pool`, where a successor has its predecessors' units. The rest is by `own` part."""

    own: Holdings
    pool: Holdings
    actions: Actions
    moves: pl.DataFrame
    repaired: Floats
    disposed: dict[str, Floats]
    expired: Floats
    retention: Retention
    substitutions: pl.DataFrame
    flags: pl.DataFrame
    is_used: Bools
    jobs: pl.DataFrame
    last_buys: LastBuys
    links: Links
    scrapped: tuple[Floats, Floats]
    """The pool's serviceable and unserviceable units that are disposed of."""
    may_act: Bools
    keeps_total: Bools
    decided: pl.DataFrame = field(default_factory=DECIDED.to_frame)
    """The positions whose purchase, or lack of one, is a planner's. `declined` is what else would be bought there."""


def settle(
    catalogue: Catalogue,
    holdings: Holdings,
    jobs: pl.DataFrame,
    rates: pl.DataFrame,
    foreign_demand: Floats,
    flags: pl.DataFrame,
    twins: pl.DataFrame,
    keeps_total: Bools,
    bounds: Bounds,
) -> Settlement:
    inputs, positions = catalogue.inputs, catalogue.inputs.positions
    may_act = ~safeguards.has_any(flags, safeguards.NO_ACTION) & (inputs.stock is not None)
    links = Links.of(inputs, may_act)
    own, owed = supersession.hand_over(inputs, links, holdings)
    needs = Needs.of(catalogue, rates, own, foreign_demand)
    lent = Assets(*np.zeros((4, 0)))
    if len(links.old):
        lent = supersession.lend(positions, links, own, needs.excess(own.assets(positions), needs.is_modelled))
    pool, families = supersession.pooled(links, own, lent), _by_item(positions, links)
    pool = replace(pool, buyer=np.where(bounds.is_cut_off, positions.place, pool.buyer))
    last_buys = LastBuys.of(catalogue, rates, pool, jobs, may_act & ~keeps_total)
    needs = needs.keeping(last_buys.kept, positions.sum(pool.backordered))
    flags = flags.with_columns(last_time_buy=last_buys.is_due, last_buy_unsized=last_buys.is_unsized)

    assets, is_judged = pool.assets(positions), ~safeguards.has_any(flags, safeguards.NO_EXCESS)
    excess = needs.excess(assets, is_judged)
    may_dispose = ~safeguards.has_any(flags, safeguards.NO_DISPOSAL)
    may_dispose[families.new[~may_dispose[families.old] & (lent.total > 0)]] = False
    may_dispose &= ~(needs.is_modelled & safeguards.has_wanting_twin(twins, needs.is_wanting(assets)))
    is_awaited = positions.any(pool.waiting > 0) & needs.is_modelled
    is_usable = np.broadcast_arrays(True, True, needs.survival > 0, False)
    held_back = [units * (is_awaited & usable) for units, usable in zip(excess, is_usable, strict=True)]
    disposable = Assets(*((units - kept) * may_dispose for units, kept in zip(excess, held_back, strict=True)))
    actions, serviceable, unserviceable = decide(
        positions, pool, disposable, needs.lot_remainder, may_act, keeps_total, catalogue.settings.costs, bounds
    )
    actions = last_buys.placed(catalogue, actions)
    # An old part's failed units that could not be pooled may yet spare a purchase.
    is_ordered = positions.any(pool.on_order - actions.cancelled + actions.bought > 0) | is_awaited
    unserviceable[links.old] *= ~is_ordered[families.new] | (own.survival[links.old] == 0) | own.is_blocked[links.old]

    by_condition = {"on_order": actions.cancelled, "serviceable": serviceable, "unserviceable": unserviceable}
    cancellable = lent.on_order - supersession.lent_in_transit(links, own, lent)
    rooms = {"on_order": cancellable, "serviceable": lent.on_hand, "unserviceable": lent.unserviceable}
    taken = {name: links.share(units, rooms[name]) for name, units in by_condition.items()}
    old_disposed = taken["on_order"] + taken["serviceable"] + taken["unserviceable"]
    undisposed = excess.total - positions.sum(actions.cancelled + serviceable + unserviceable)
    old_excess = old_disposed + families.share(undisposed, lent.total - old_disposed)
    to_use_up = lent.total - old_excess
    substitutions = supersession.substitutions(inputs, links, to_use_up, owed)
    failed = (lent.unserviceable - taken["unserviceable"]) * ~bounds.stays_failed[links.old]
    item_id = inputs.items["item_id"]
    return Settlement(
        own=own,
        pool=pool,
        actions=actions,
        moves=supersession.givers_by_part(
            links,
            paired_moves(positions, pool, actions),
            (lent.on_hand - taken["serviceable"]) * ~bounds.stays[links.old],
        ),
        repaired=links.passed(actions.repaired, -links.share(actions.repaired, failed)),
        disposed={name: links.passed(units, -taken[name]) for name, units in by_condition.items()},
        # An expired lot is of no use, whatever is known of demand.
        expired=units_down(own.expired) * positions.spread(~safeguards.has_any(flags, ("rejected_row", "unpriced"))),
        retention=needs.retention(
            own.assets(positions),
            excess_qty=families.passed(excess.total, -old_excess),
            foreign_kept=needs.foreign_kept(assets, is_judged),
            to_use_up=np.bincount(families.old, to_use_up, inputs.items.height).astype(np.float64),
        ),
        substitutions=substitutions,
        flags=flags.with_columns(
            users_waiting=np.sum(held_back, axis=0) > 0,
            superseded=inputs.items["is_superseded"],
            use_predecessor=item_id.is_in(substitutions.filter(pl.col("to_use_up") > 0)["successor_id"].implode()),
            serves_predecessor=np.bincount(families.new, owed, inputs.items.height) > 0,
        ),
        is_used=needs.is_used,
        jobs=jobs,
        last_buys=last_buys,
        links=links,
        scrapped=(serviceable, unserviceable),
        may_act=may_act,
        keeps_total=keeps_total,
    )


def _by_item(positions: Ragged, links: Links) -> Links:
    """The same links, between items."""
    return Links(positions.item[links.old], positions.item[links.new])
