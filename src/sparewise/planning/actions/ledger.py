"""Each action, as an entry in a ledger of what the sites hold."""

from dataclasses import dataclass, fields

import numpy as np

from sparewise.domain.settings.root import CostSettings
from sparewise.models.allocation.sharing import add_at, share_out, take_from_largest
from sparewise.models.numerics.arrays import Bools, Floats
from sparewise.models.numerics.rounding import DUST, supplier_qty, units_down, units_up
from sparewise.models.retention.excess import Assets, repair_yield
from sparewise.planning.actions.bounds import Bounds
from sparewise.planning.actions.holdings import Holdings


@dataclass
class Actions:
    """Units at each position."""

    cancelled: Floats
    moved: Floats
    """Received less given."""
    repaired: Floats
    bought: Floats
    """At the site that places the order, rounded up to the supplier's terms."""
    bought_for: Floats
    """The shortage at this site that purchases are to fill."""
    awaited: Floats
    """The shortage that units due at other sites will fill."""


class Ledger:
    """Some items' holdings as the actions so far would leave them. Each has as many sites, so they form a grid."""

    def __init__(self, holdings: Holdings, keeps_total: bool, costs: CostSettings, bounds: Bounds) -> None:
        self.held = holdings
        self.bounds = bounds
        self.keeps_total = keeps_total
        self.costs = costs
        self.actions = Actions(*np.zeros((len(fields(Actions)), *holdings.on_hand.shape)))
        # Once a site has reached its reorder point it is filled to its goal, from whichever sources it takes.
        self.is_short = holdings.is_low(holdings.position) & ~holdings.is_blocked
        # The goal falls where the packs that would fill a site do not fit.
        self.goal = holdings.max_level
        self.kept = holdings.floor
        """What a site does not ship."""
        self.stranded = np.zeros_like(self.goal)
        """Spare units that another site wants, and that are not worth the move."""
        self.place = np.arange(holdings.on_hand.shape[1])
        self.has_users_waiting = (holdings.waiting > 0).any(axis=1, keepdims=True)

    @property
    def shelf(self) -> Floats:
        return self.held.on_hand - self.held.backordered + self.actions.moved

    @property
    def on_order(self) -> Floats:
        return self.held.on_order - self.actions.cancelled + self.actions.bought

    @property
    def position(self) -> Floats:
        return self.shelf + self.on_order + self.held.in_repair + self.actions.repaired * self.held.survival

    @property
    def sure_surplus(self) -> Floats:
        """The position above the site's floor, less the units in repair that will not survive it."""
        return self.position - self.held.in_repair * (1 - repair_yield(self.held.survival)) - self.held.floor

    @property
    def repairable(self) -> Floats:
        allowed = np.minimum(self.held.unserviceable, self.bounds.most_repaired)
        return units_down(allowed - self.actions.repaired) * (self.held.survival > 0)

    @property
    def own_cover(self) -> Floats:
        """What a site can do without. While users wait, no order is given up for a repair."""
        without_repairs = self.shelf + self.on_order - self.held.floor
        return np.where(
            self.has_users_waiting, without_repairs, self.sure_surplus + self.repairable * self.held.survival
        )

    @property
    def need(self) -> Floats:
        position = self.position
        gap = self.goal - position
        is_full = (position + 1 > self.held.ceiling + DUST) & self._is_enough(position)
        return np.where(self.is_short & (gap > DUST) & ~is_full, gap, 0.0)

    @property
    def progress(self) -> float:
        """A total that grows with every action, and with every goal that is lowered."""
        done = self.actions.cancelled + np.abs(self.actions.moved) + self.actions.repaired + self.actions.bought
        return float((done + self.held.max_level - self.goal).sum())

    def _is_enough(self, position: Floats) -> Bools:
        """Whether a site may be left short of its goal. One that gave up an order has it made good."""
        return np.asarray(~self.held.is_low(position) & (self.actions.cancelled == 0))

    def _whole_units(self, gap: Floats, each: Floats | float = 1.0) -> Floats:
        """The units, `each` adding so much, that fill a gap; or as many as fit under the ceiling, if those serve."""
        position = self.position
        units = np.minimum(filling := units_up(gap / each), units_down((self.held.ceiling - position) / each))
        return np.where(self._is_enough(position + units * each), units, filling)

    def cancel(self, total: Floats) -> None:
        """Cancel what a site can spare or replace by its own repairs, then what other sites' shelves can replace."""
        spared = take_from_largest(units_down(np.minimum(self._open_orders, self.own_cover)), total)
        self._cancel(spared)
        movable = units_down(self.shelf - self.held.floor).sum(axis=1) - units_up(self.need).sum(axis=1)
        replaceable = units_down(self._open_orders) * ~self.bounds.is_cut_off
        replaceable *= self.is_short | (self.position >= self.held.max_level)
        replaceable *= self.held.floor == self.held.max_level
        replaceable *= ~(self.has_users_waiting | self.held.is_blocked)
        replaced = take_from_largest(replaceable, np.minimum(total - spared.sum(axis=1), movable))
        self._cancel(replaced * (replaced * self.held.unit_price >= self.costs.move_cost))

    @property
    def _open_orders(self) -> Floats:
        return np.minimum(self.on_order - self.held.in_transit, self.bounds.most_cancelled - self.actions.cancelled)

    def _cancel(self, units: Floats) -> None:
        self.actions.cancelled += units
        self.is_short |= units > 0

    def open_depots(self) -> None:
        """A depot that is filled, with no room for another lot, serves its bases down to its reorder point."""
        held = self.held
        is_tight = held.is_depot & (held.ceiling < np.inf) & (held.floor <= held.max_level)
        if is_tight.any() and not self.keeps_total:
            lot = supplier_qty(np.ones_like(self.goal), held.min_order_qty, held.order_multiple)
            is_served = self._is_enough(self.position) | (self.need == 0)
            is_open = is_tight & (lot > 1) & (held.max_level + lot > held.ceiling) & is_served
            self.kept = np.where(is_open, np.minimum(self.kept, held.reorder_point + 1), self.kept)
            self.is_short &= ~is_open

    def move(self) -> None:
        """A site gives only what leaves its shelf full. A depot is there to ship, so it may count on what is due."""
        counts_on_due = self.held.is_depot | self.keeps_total
        above_kept = self.sure_surplus + self.held.floor - self.kept
        spare = np.where(counts_on_due, np.minimum(self.shelf, above_kept), self.shelf - self.kept)
        spare = units_down(spare) * (self.bounds.least_moved == 0)
        gap = (self.goal - self.position) * ~self.held.is_blocked if self.keeps_total else self.need
        wanted = np.minimum(self._whole_units(gap), self.bounds.most_moved - self.actions.moved)
        taken = wanted if self.keeps_total else self._worth_moving(spare, wanted)
        received = self._share(spare.sum(axis=1), taken)
        given = take_from_largest(spare, received.sum(axis=1))
        self.actions.moved += received - given
        self.stranded = (spare - given) * (taken < wanted).any(axis=1, keepdims=True)

    def repair(self) -> None:
        """Each site repairs for itself, and then for shortages elsewhere that nothing already due will fill."""
        survival = self.held.survival
        self.actions.repaired += np.minimum(self.repairable, self._whole_units(self.need, repair_yield(survival)))
        surplus = self.position - self.kept - self.stranded
        due = np.maximum(surplus, 0.0)
        obtainable = np.maximum(surplus + self.repairable * survival - due, 0.0) * ~self.held.is_blocked
        need = self.need * ~self.bounds.is_cut_off
        for_others = take_from_largest(obtainable, need.sum(axis=1) - due.sum(axis=1))
        units = units_up((for_others + due - surplus) / repair_yield(survival))
        self.actions.repaired += np.where(for_others > DUST, np.minimum(units, self.repairable), 0.0)

    def buy(self) -> None:
        held, need = self.held, self.need
        due = np.maximum(self.position - self.kept - self.stranded, 0.0) * ~held.is_blocked
        self.actions.awaited = self._share(due.sum(axis=1), need * ~self.bounds.is_cut_off)
        if self.keeps_total:
            return
        wanted, is_buyer = (need - self.actions.awaited) * held.may_buy, held.buyer == self.place
        wanted = np.where(is_buyer & (held.order_multiple % 1 > 0), wanted, units_up(wanted))
        order = supplier_qty(add_at(held.buyer, wanted), held.min_order_qty, held.order_multiple)
        before = self.position + self.actions.awaited - due - add_at(held.buyer, wanted * ~is_buyer)
        if (is_over := (order > 0) & (before + order > held.ceiling + DUST) & (held.floor <= held.max_level)).any():
            smaller = np.where(is_over, np.minimum(order, _fitting_order(held, before)), order)
            reached = np.where(smaller < order, before + smaller, np.inf)
            order, self.goal, self.kept = smaller, np.minimum(self.goal, reached), np.minimum(self.kept, reached)
        allowed = np.clip(self.bounds.most_bought - self.actions.bought, 0.0, order)
        share = np.where(
            allowed < order, np.minimum(allowed / np.maximum(add_at(held.buyer, wanted), DUST), 1), order > 0
        )
        self.actions.bought_for += wanted * np.take_along_axis(share, held.buyer, axis=1)
        self.actions.bought += allowed

    def _worth_moving(self, spare: Floats, wanted: Floats) -> Floats:
        """The wants for which a move saves what it costs: the units' price, and an order if the item then needs none.

        Cost does not count where a base's own hub or depot ships or orders for it, where a user waits, where a vital
        shelf is empty, where nothing can be bought, or where the plan counts on moving units that are still due.
        """
        held, shelf = self.held, self.shelf
        supply = np.maximum(self.position - self.kept, 0.0) + self.repairable * held.survival
        is_taken = (
            ((held.family != self.place) & (np.take_along_axis(spare, held.family, axis=1) > 0))
            | ((held.parent != self.place) & (np.take_along_axis(spare, held.parent, axis=1) > 0))
            | (held.buyer != self.place)
            | (shelf < -DUST)
            | (held.is_vital & (held.annual_demand > 0) & (shelf < 1))
            | ~held.may_buy
            | ((supply - spare).sum(axis=1, keepdims=True) >= 1)
            | self.actions.cancelled.any(axis=1, keepdims=True)
        )
        saves_order = (supply - self.need).sum(axis=1, keepdims=True) >= -DUST
        while True:
            units = self._share(spare.sum(axis=1), wanted)
            saving = units * held.unit_price + self.costs.order_cost * saves_order
            if not (is_declined := (units > 0) & (saving < self.costs.move_cost) & ~is_taken).any():
                return wanted
            wanted = wanted * ~is_declined

    def _share(self, supply: Floats, need: Floats) -> Floats:
        return share_out(supply, need, self.shelf, self.held.weight, self.held.annual_demand)

    def cancellable(self, excess: Floats, lot_remainder: Floats) -> Floats:
        """Fractions at several sites can add up to an excess that no site could give up without buying it back."""
        whole = np.floor(self.own_cover + DUST)
        # A surplus that is not worth a move is no reason to cancel another site's order.
        is_stranded = (whole > 0) & (self.on_order == 0) & (whole * self.held.unit_price < self.costs.move_cost)
        whole *= ~is_stranded | self.need.any(axis=1, keepdims=True)
        return np.asarray(np.clip(whole.sum(axis=1) - lot_remainder, 0.0, excess))

    def scrap(self, excess: Assets) -> tuple[Floats, Floats]:
        """The serviceable and unserviceable units to dispose of. No usable unit goes while another is on order."""
        held = self.held
        nothing_ordered = ~units_down(self.on_order).any(axis=1)
        is_usable = held.survival > 0
        below_floor = np.where(is_usable, -self.sure_surplus, (held.floor - self.shelf) * (held.floor > held.max_level))
        failed = held.unserviceable - self.actions.repaired - np.maximum(below_floor, 0.0) / repair_yield(held.survival)
        return (
            take_from_largest(units_down(self.shelf - self.held.floor), excess.on_hand * nothing_ordered),
            take_from_largest(units_down(failed), excess.unserviceable * (nothing_ordered | ~is_usable[:, 0])),
        )


def _fitting_order(held: Holdings, position: Floats) -> Floats:
    """The largest order that stays under the ceiling or, if that does not serve, the least that does."""
    pack = held.order_multiple
    fitting = units_down((held.ceiling - position) / pack) * pack
    lowest = np.where(held.is_depot, held.reorder_point + 1, held.red_line)
    lifting = np.maximum((np.floor((held.reorder_point - position) / pack + DUST) + 1) * pack, lowest - position)
    least = supplier_qty(lifting, held.min_order_qty, pack)
    return np.asarray(np.maximum(np.where(fitting >= held.min_order_qty - DUST, fitting, 0.0), least))
