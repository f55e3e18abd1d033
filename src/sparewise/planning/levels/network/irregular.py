"""The items whose lines two moments cannot describe. Their levels are judged by following whole lines."""

from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from sparewise.models.network.least_levels import sets_to_try
from sparewise.models.network.metric import NO_DEPOT, Network
from sparewise.models.network.whole_lines import MOST_LINES, MOST_STEPS, are_irregular, busiest, depths, follow_lines
from sparewise.models.numerics.arrays import Bools, Floats, Ints
from sparewise.models.pools.lending import Pools
from sparewise.models.pools.merging import pooled_units
from sparewise.planning.levels.network.part_waits import without_parts

if TYPE_CHECKING:
    from sparewise.planning.levels.network.flows import Flows

# When an item's lines are followed. Whole sets are regular, until a depot ships part of one.
NEVER, IF_SPLIT, ALWAYS = range(3)


def when_followed(flows: "Flows") -> Ints | None:
    """None if never for any item. Repair shops ask for a part one unit at a time, so no part's are followed."""
    network, when = flows.network, np.zeros(len(flows.demand), np.int64)
    is_open, is_alone = network.is_vari.copy(), np.bincount(flows.family)[flows.family] == 1
    if flows.deep is not None:
        is_open[flows.deep.part_items] = False
    if (items := np.flatnonzero(is_open & (network.ratio > 1.1))).size:
        when[items] = ALWAYS * are_irregular(flows.demand.take(items), network.set_size[items])
    if (items := np.flatnonzero(is_open & ((when == ALWAYS) | (is_alone & (network.set_size > 1))))).size:
        some = _as_tree(flows.take(items))
        units, varying = busiest(some)
        is_short = units + 2 * np.sqrt(units * some.ratio + varying**2) < MOST_STEPS - 1
        when[items] = np.maximum(when[items], IF_SPLIT * is_short) * _have_few_lines(some)
    return when if when.any() else None


def _have_few_lines(network: Network) -> Bools:
    units, varying = busiest(network)
    return units + 2 * varying <= MOST_LINES * network.mean_size


def _each_alone(flows: "Flows", is_meant: Bools, max_level: Ints, order_qty: Ints) -> tuple[Ints, "Flows"]:
    """These items' positions, and their flows with any waits for parts under these levels as part of their repairs."""
    positions, items, kin = flows.network.positions, np.flatnonzero(is_meant), np.flatnonzero(flows.kin(is_meant))
    if len(kin) == len(items):
        return positions.rows_of(items), flows.take(items)
    families, rows = flows.take(kin), positions.rows_of(kin)
    families = without_parts(families, replace(families, followed=None).perform(max_level[rows], order_qty[rows]))
    chosen = np.flatnonzero(is_meant[kin] & _have_few_lines(_as_tree(families)))
    return positions.rows_of(kin[chosen]), families.take(chosen)


def exactly(flows: "Flows", max_level: Ints, order_qty: Ints) -> tuple[Ints, Floats]:
    """The positions of the items that are followed under these levels, and their columns of `Performance`."""
    positions, depot = flows.network.positions, flows.network.depot
    assert flows.followed is not None
    is_split = (max_level % positions.spread(flows.network.set_size) > 0) & (depot != NO_DEPOT)
    rows, some = _each_alone(flows, flows.followed + positions.any(is_split) >= ALWAYS, max_level, order_qty)
    if not rows.size:
        return rows, np.zeros((5, 0))
    if some.pools is None:
        measures = follow_lines(_as_tree(some), some.demand, max_level[rows], order_qty[rows])
    else:
        measures = _with_lending(some, some.pools, max_level[rows], order_qty[rows])
    used = some.annual_lines * some.network.positions.spread(some.network.mean_size)
    return rows, np.vstack([measures, measures[1] * np.minimum(used / np.maximum(some.served, 1e-300), 1)])


def _with_lending(flows: "Flows", pools: Pools, max_level: Ints, order_qty: Ints) -> Floats:
    """Each pool is followed as one stock, and its members keep the shares of that which two moments give them."""
    network, positions = _as_tree(flows), flows.network.positions
    fitted, loans = replace(flows, followed=None).perform(max_level, order_qty), flows.loans(max_level, order_qty)
    head, batch = positions.row_at(pools.head), np.ones_like(order_qty)
    np.maximum.at(batch, head, order_qty)

    def pooled(values: Floats) -> Floats:
        return np.column_stack([positions.add_at(pools.head, column) for column in np.atleast_2d(values.T)])

    def share(part: Floats, whole: Floats) -> Floats:
        return part / np.maximum(whole, 1e-300)

    added = share(loans.added, positions.spread(flows.demand.annual_demand))[:, np.newaxis]
    years, spread = np.maximum(pooled(network.years + added), 0), np.sqrt(pooled(network.spread**2)[:, 0])
    network = network._replace(years=years, claims=pooled(network.claims), spread=spread)
    measures = follow_lines(network, flows.demand, pooled_units(positions, pools, max_level), batch)
    shares = [
        share(fitted.on_hand, pooled(fitted.on_hand)[head, 0]),
        share(flows.served, pooled(flows.served)[head, 0]),
        share(fitted.line_fill, loans.line_fill),
        share(fitted.unit_fill, loans.unit_fill),
    ]
    measures = np.where(flows.is_member, measures[:, head] * shares, measures)
    measures[1] += loans.borrowed * pools.lateral_years
    return measures


def least_exactly(
    flows: "Flows", max_level: Ints, lot: Ints, line_fill: Floats, highest: Ints, fitted: Ints
) -> tuple[Ints, Ints]:
    """The positions of the irregular items that have a floor, and their least levels for it, from the top down.

    Their parts have the `fitted` levels.
    """
    is_meant = (flows.followed == ALWAYS) & flows.network.positions.any(line_fill > 0)
    rows, some = _each_alone(flows, is_meant, fitted, np.clip(fitted, 1, lot))
    if not rows.size:
        return rows, rows
    levels, wanted = max_level[rows], line_fill[rows]
    network = _as_tree(some)
    depth, step = depths(network), network.positions.spread(network.set_size)
    for turn in np.unique(depth[wanted > 0]):
        enough = np.maximum(highest[rows] - levels, 0) // step * ((depth == turn) & (wanted > 0))
        too_few = np.full(len(rows), -1)
        while (is_open := enough - too_few > 1).any():
            sets = sets_to_try(too_few, enough)
            trial, open_items = levels + sets * step * is_open, np.flatnonzero(network.positions.any(is_open))
            at, is_short = network.positions.rows_of(open_items), np.zeros_like(is_open)
            batch = np.clip(trial, 1, lot[rows])[at]
            fills = follow_lines(network.take(open_items), some.demand.take(open_items), trial[at], batch)[2]
            is_short[at] = fills < wanted[at]
            too_few, enough = np.where(is_open & is_short, sets, too_few), np.where(is_open & ~is_short, sets, enough)
        levels = levels + enough * step
    return rows, levels


def _as_tree(flows: "Flows") -> Network:
    """The network with each site's parent for its depot, and with its hubs' pipelines."""
    network, positions = flows.network, flows.network.positions
    if flows.deep is None:
        return network._replace(depot=np.where(network.depot == NO_DEPOT, positions.place, network.depot))
    items, is_deep = flows.deep.items, positions.spread(flows.deep.is_deep)
    rate = np.maximum(positions.spread(flows.demand.annual_demand), 1e-300)
    claims = items.sent_up / np.maximum(items.issued[positions.row_at(items.parent)], 1e-300)
    return network._replace(
        years=np.where(is_deep[:, np.newaxis], (items.pipeline / rate)[:, np.newaxis], network.years),
        claims=np.where(is_deep[:, np.newaxis], claims[:, np.newaxis], network.claims),
        depot=items.parent,
    )
