"""The step that turns levels and today's stock into actions."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np
import polars as pl

from sparewise.domain.notes import item_notes, note_rows
from sparewise.domain.schema import Tables
from sparewise.models.numerics.arrays import Bools, Floats
from sparewise.models.numerics.rounding import DUST
from sparewise.planning.actions import funding, replenishment, safeguards
from sparewise.planning.actions.disposals import disposals
from sparewise.planning.actions.duplicates import possible_duplicates
from sparewise.planning.actions.foreign_demand import foreign_demand
from sparewise.planning.actions.holdings import Holdings, read_holdings
from sparewise.planning.actions.honouring import honour
from sparewise.planning.actions.outlook import Outlook
from sparewise.planning.actions.planned_work import coming_jobs
from sparewise.planning.actions.purchases import purchase_notes, purchases
from sparewise.planning.actions.retention_rates import proceeds_by_years, rates_in_force, sensitivity
from sparewise.planning.actions.settlement import Settlement, settle
from sparewise.planning.actions.shortages import shortage_notes, shortages
from sparewise.planning.actions.stratification import stratify
from sparewise.planning.actions.suppliers import Suppliers
from sparewise.planning.levels.assignment import ECHELON_METHOD
from sparewise.planning.levels.catalogue import Catalogue

NO_STOCK = (
    "There is no stock table, or it has no rows, so nothing is moved, repaired, bought or disposed of. Add one with "
    "item_id and on_hand."
)
AWAITING = (
    "Short at one site while enough is on order or in repair at another: {}. See `awaited` in reorder_list, and "
    "stratify again when the units arrive."
)
NOWHERE = 'Named at no site, so not planned: {}. Name a site in item_sites, or set positions = "all".'


class Placed(NamedTuple):
    """The `purchases` in `tables` are undated, before any price break or top-up, and with the accepted ones.

    They are ranked once `funded` has been called.
    """

    tables: Tables
    settled: Settlement
    suppliers: Suppliers
    outlook: Outlook

    def funded(self, catalogue: Catalogue, ranks: pl.DataFrame, is_budget_short: bool) -> "Placed":
        orders, outlook = funding.in_order(self.tables["purchases"], ranks), self.outlook
        # What a monthly budget leaves out today is only delayed, at the cost that the cash plan shows.
        if is_budget_short and catalogue.settings.purchases.budget_per_month is None:
            outlook = outlook.with_funded(
                catalogue, self.settled.pool, self.settled.actions, orders.filter("is_funded")
            )
        return self._replace(tables=self.tables | {"purchases": orders}, outlook=outlook)


OnTerms = Callable[[Catalogue, Settlement, Suppliers, pl.DataFrame], pl.DataFrame]
"""Takes the purchases that are needed, and gives them at price breaks and topped up."""


def place_stock(catalogue: Catalogue, levels: pl.DataFrame, on_terms: OnTerms | None = None) -> Placed:
    """`levels` has a row per position, in order, with `reorder_point` and `max_level`, null where none is published.

    `on_terms` gives the purchases as a planner sees them, which is what a decision on one is judged against.
    """
    inputs, forecast, settings = catalogue.inputs, catalogue.forecast, catalogue.settings
    jobs, positions, has_stock = coming_jobs(catalogue), inputs.positions, inputs.stock is not None
    holdings = read_holdings(catalogue, levels, jobs)
    general_rates, rates, rate_notes = rates_in_force(settings, inputs.items, inputs.past_disposals)
    foreign = foreign_demand(inputs, positions.sum(holdings.annual_demand), settings.retention.foreign)
    twins = inputs.pooled("twins", lambda: possible_duplicates(inputs.items))
    flags = safeguards.item_flags(catalogue, levels, holdings, foreign, twins)
    keeps_total = catalogue.is_planned_by(ECHELON_METHOD) & settings.stocking.metric.keeps_total
    within = partial(settle, catalogue, holdings, jobs, rates, np.nan_to_num(foreign), flags, twins, keeps_total)
    suppliers = Suppliers.of(catalogue, holdings.unit_price)
    is_shaped = suppliers.have_terms or settings.purchases.budget_per_month is not None
    ordered = partial(_ordered, catalogue, holdings, suppliers, on_terms) if on_terms and is_shaped else None
    settled, outcomes = honour(inputs, within, suppliers, ordered if has_stock else None)
    pool, actions, words = settled.pool, settled.actions, safeguards.as_words(settled.flags)

    expired = settled.expired
    outlook = Outlook.of(catalogue, holdings, pool, actions)
    orders = purchases(catalogue, settled, suppliers, outlook.relief, words)
    short = shortages(catalogue, holdings, pool, settled.is_used).filter(has_stock)
    notes = [*_notes(catalogue, settled, keeps_total), *shortage_notes(short), *purchase_notes(orders)]
    notes += settled.last_buys.notes
    tables = {
        "transfers": replenishment.transfers(inputs, settled.moves),
        "repairs": replenishment.repairs(inputs, holdings, settled.repaired),
        "purchases": orders,
        "reorder_list": replenishment.reorder_list(inputs, pool, actions, words).filter(has_stock),
        "substitutions": settled.substitutions,
        "shortages": short,
        "last_time_buys": settled.last_buys.table,
        "possible_duplicates": twins,
        "retention": settled.retention.table.with_columns(words),
        "retention_sensitivity": sensitivity(general_rates),
        "retention_proceeds": proceeds_by_years(general_rates),
        "stratification": stratify(catalogue, settled.own, settled.retention),
        "disposals": disposals(inputs, forecast, rates, settled.own, settled.retention, settled.disposed, expired),
        "decision_outcomes": outcomes,
        "notes": pl.concat([note_rows("actions", notes), note_rows("past_disposals", rate_notes)]),
    }
    return Placed(tables, settled, suppliers, outlook)


def _ordered(
    catalogue: Catalogue, holdings: Holdings, suppliers: Suppliers, on_terms: OnTerms, settled: Settlement
) -> Floats:
    """Their ranks take long to work out, and count only under a budget."""
    relief = np.zeros(len(catalogue.inputs.positions))
    if (budget := funding.budget_today(catalogue.settings, catalogue.inputs.ordered_this_month)) < np.inf:
        relief = Outlook.of(catalogue, holdings, settled.pool, settled.actions).relief
    needed = purchases(catalogue, settled, suppliers, relief, safeguards.as_words(settled.flags))
    ranks = funding.ranks(funding.claims(needed), budget)
    orders = on_terms(catalogue, settled, suppliers, funding.in_order(needed, ranks))
    return np.bincount(orders["position"], orders["exact_quantity"], len(relief)).astype(np.float64)


def _notes(catalogue: Catalogue, settled: Settlement, keeps_total: Bools) -> list[str]:
    inputs, positions, has_stock = catalogue.inputs, catalogue.inputs.positions, catalogue.inputs.stock is not None
    item_ids, held, actions = inputs.items["item_id"], settled.own, settled.actions
    has_surplus = held.assets(positions).total > positions.sum(held.max_level)
    matters = {
        "no_demand_data": has_surplus,
        "no_sale_forecast": has_surplus,
        "unpriced": settled.retention.excess_qty > 0,
        "not_in_stock_table": positions.sum(actions.bought) > 0,
        "rejected_row": np.full(inputs.items.height, has_stock),
        "discontinued": positions.any(held.is_discontinued & (held.max_level > 0)),
    }
    notes = [NO_STOCK] * (not has_stock) + safeguards.explain_flags(item_ids, settled.flags, matters)
    notes += item_notes({AWAITING: item_ids.filter(positions.sum(actions.awaited) > DUST)})
    if keeps_total.any() and has_stock:
        scope = (
            ""
            if inputs.pooled("methods", lambda: list(catalogue.problems)) == [ECHELON_METHOD]
            else " for the items that metric plans"
        )
        notes.append(
            f'Nothing is bought{scope}, since stocking.metric.mode is "{catalogue.settings.stocking.metric.mode}".'
        )
    return notes + item_notes({NOWHERE: item_ids.filter(positions.counts == 0)})
