"""Last-time buys: one order for all of an item's sites, which must last until its use ends."""

from dataclasses import dataclass, replace
from datetime import date

import numpy as np
import polars as pl

from sparewise.domain.notes import Note, Tally, item_notes, some
from sparewise.domain.wording import joined, number, where
from sparewise.models.numerics.arrays import DAYS_PER_YEAR, Bools, Floats, Ints
from sparewise.models.numerics.rounding import units_up
from sparewise.models.retention.excess import repair_yield
from sparewise.models.retention.last_time_buy import Supply, Terms, last_buy, present_years
from sparewise.models.retention.own_use import decay_rate
from sparewise.planning.actions.ceilings import issues
from sparewise.planning.actions.holdings import Holdings, label_positions
from sparewise.planning.actions.last_orders import days_to_end_of_use, days_to_last_order, days_to_order_in_time
from sparewise.planning.actions.ledger import Actions
from sparewise.planning.levels.catalogue import Catalogue

UNSIZED = "No last-time buy is sized, and nothing is disposed of or cancelled, for {}: "
OBSTACLES = {
    "no_end": UNSIZED + "there is a last_order_date but no end_of_use_date. Give the day until which it is needed.",
    "too_late": UNSIZED
    + "an order on the last_order_date would arrive after the end_of_use_date. Ordinary orders stop "
    "in time for that. Check that the two dates are not swapped.",
    "barred": UNSIZED
    + "the last_order_date has not passed, but the status bars any purchase. Make it active until then.",
    "no_cost": UNSIZED + "there is no backorder_cost. Give what each unit that cannot be supplied would cost you.",
}
NO_LAST_ORDER = (
    "With an end_of_use_date but no last_order_date, so no last-time buy: {}. Ordinary orders stop in time for the end "
    "of use. Give last_order_date if the supplier stops sooner."
)
DOUBTED = (
    "last_order_date is ignored for {}. No such date lies ahead and no item has an end_of_use_date, so it looks like "
    "the day of the latest purchase. If they are no longer sold, give end_of_use_date or the status discontinued."
)
DUE = "Today is the last day to order {}. The last-time buy is in purchases; see last_time_buys."
COMING = "A last-time buy is coming for {}, the first on {}. See last_time_buys, and run again on the day."


@dataclass(frozen=True)
class LastBuys:
    """`items` have a last order to come, in `days` from `as_of`, and the arrays beside it have an entry for each.

    The position `buyer` orders `quantity`, to bring the units that are `held` then over all sites up to `level`. `kept`
    and `is_unsized` are for every item: the units not to dispose of, and whether those cannot be told.
    """

    items: Ints
    days: Floats
    buyer: Ints
    level: Floats
    held: Floats
    quantity: Floats
    kept: Floats
    is_unsized: Bools
    table: pl.DataFrame
    notes: list[str]

    @classmethod
    def of(
        cls, catalogue: Catalogue, rates: pl.DataFrame, pool: Holdings, jobs: pl.DataFrame, may_buy: Bools
    ) -> "LastBuys":
        """After its last order date an item is still sized, for what it keeps."""
        inputs, total = catalogue.inputs, catalogue.inputs.positions.sum
        days, ends = days_to_last_order(inputs), days_to_end_of_use(inputs)
        is_dated = np.isfinite(days) & ~inputs.items["is_superseded"].to_numpy() & (inputs.positions.counts > 0)
        dated = np.flatnonzero(is_dated)
        buyer, shortage_cost = _buyers(catalogue, pool, dated), _shortage_costs(catalogue, dated)
        is_ahead = days[dated] >= 0
        obstacles = {
            "no_end": np.isinf(ends[dated]),
            "too_late": np.where(is_ahead, days_to_order_in_time(catalogue)[buyer], ends[dated]) < days[dated],
            "barred": is_ahead & ~pool.may_buy[buyer],
            "no_cost": np.isnan(shortage_cost) & (ends[dated] > 0),
        }
        cause = np.select(list(obstacles.values()), list(obstacles), "")
        is_sized = (cause == "") & (ends[dated] > 0)
        items, buyer = dated[is_sized], buyer[is_sized]
        wait = np.maximum(days[items], 0.0)
        terms = _terms(catalogue, rates[items], buyer, (ends[items] - wait) / DAYS_PER_YEAR, shortage_cost[is_sized])

        used_up = total(pool.annual_demand * catalogue.resupply.condemned)[items]
        demand = catalogue.forecast.demand.take(items)
        demand = demand.scaled(used_up / np.maximum(demand.annual_demand, 1e-300))
        before_then, rotating = used_up * wait / DAYS_PER_YEAR, _rotating(catalogue, pool)[items]
        jobs_before, jobs_after = (units[items] for units in _for_later_jobs(jobs, days, ends))
        before_then += jobs_before
        held = total(_usable(pool))[items] - before_then
        # Ordinary orders keep a position between its levels until the day.
        held = np.where(
            wait > 0, np.maximum(held, total(pool.reorder_point + 1 + pool.max_level)[items] / 2).round(), held
        )
        red_line = np.fmax(total(pool.red_line)[items], inputs.items["minimum_level"].to_numpy()[items])
        least = np.maximum(red_line - rotating, 0.0)
        free = held - rotating - jobs_after
        buy = last_buy(demand, terms, Supply(free, least, pool.min_order_qty[buyer], pool.order_multiple[buyer]))
        upkeep = terms.storage_cost * present_years(terms.discount, terms.years)
        upkeep -= terms.salvage * np.exp(-terms.discount * terms.years)
        level, kept = buy.level + rotating + jobs_after, np.zeros(inputs.items.height)
        kept[items] = units_up(buy.kept + rotating + jobs_after + before_then)

        facts = label_positions(inputs, buyer).with_columns(
            *inputs.items.select("last_order_date", "end_of_use_date")[items],
            quantity=units_up(buy.quantity),
            value=buy.quantity * terms.price,
            expected_cost=buy.expected_cost + rotating * upkeep,
            units_to_hold=level,
            units_held=held,
            expected_use=used_up * terms.years,
            reason=_reasons(terms, used_up, level, rotating, held, buy.quantity, wait),
        )
        coming = np.flatnonzero((days[items] >= 0) & may_buy[items])
        table = facts[coming].sort("last_order_date", -pl.col("value"), maintain_order=True)
        ids = inputs.items["item_id"]
        notes = item_notes({text: ids.gather(dated[cause == name]) for name, text in OBSTACLES.items()})
        return cls(
            items[coming],
            wait[coming],
            buyer[coming],
            level[coming],
            held[coming],
            buy.quantity[coming],
            kept,
            np.isin(np.arange(len(kept)), dated[cause != ""]),
            table,
            [*_notes(catalogue, table, days, ends), *notes],
        )

    @property
    def is_due(self) -> Bools:
        """For every item, whether today is the day of its last buy."""
        return np.isin(np.arange(len(self.kept)), self.items[self.days == 0])

    def placed(self, catalogue: Catalogue, actions: Actions) -> Actions:
        """The actions, with today's last buys in place of their items' ordinary orders. Other sites await them."""
        if not (today := np.flatnonzero(self.days == 0)).size:
            return actions
        positions, buyer, quantity = catalogue.inputs.positions, self.buyer[today], self.quantity[today]
        is_replaced = positions.spread(self.is_due)
        bought, bought_for = actions.bought * ~is_replaced, actions.bought_for * ~is_replaced
        bought[buyer], bought_for[buyer] = quantity, (self.level - self.held)[today] * (quantity > 0)
        is_waiting = is_replaced & (bought == 0) & positions.spread(positions.any(bought > 0))
        return replace(
            actions, bought=bought, bought_for=bought_for, awaited=actions.awaited + actions.bought_for * is_waiting
        )


def _for_later_jobs(jobs: pl.DataFrame, days: Floats, ends: Floats) -> tuple[Floats, Floats]:
    """Each item's units for jobs that are yet to be ordered for: before its last order date, and from then on."""
    jobs = jobs.filter(pl.col("order_day") > 0)
    item, order_day = jobs["item"].to_numpy(), jobs["order_day"].to_numpy()
    units, is_before = jobs["provided"].to_numpy() * (jobs["day"].to_numpy() <= ends[item]), order_day < days[item]
    before, after = (np.bincount(item, units * side, len(days)).astype(float) for side in (is_before, ~is_before))
    return before, after


def _buyers(catalogue: Catalogue, pool: Holdings, items: Ints) -> Ints:
    """Of each item's sites that may buy and have no depot, the one that issues most."""
    positions = catalogue.inputs.positions
    rows, counts = positions.rows_of(items), positions.counts[items]
    keys = (-issues(catalogue), catalogue.resupply.is_base, ~pool.may_buy, positions.item)
    return np.asarray(rows[np.lexsort([key[rows] for key in keys])][counts.cumsum() - counts])


def _shortage_costs(catalogue: Catalogue, items: Ints) -> Floats:
    """The mean over each item's demand; NaN where a site that uses it gives none."""
    positions, cost = catalogue.inputs.positions, catalogue.inputs.numbers("backorder_cost")
    weight = catalogue.forecast.annual_demand + 1e-12 * ~np.isnan(cost)
    weighted, in_all = (positions.sum(each)[items] for each in (np.where(weight > 0, cost * weight, 0.0), weight))
    return np.asarray(weighted / np.where(in_all > 0, in_all, np.nan))


def _terms(catalogue: Catalogue, rates: pl.DataFrame, buyer: Ints, years: Floats, shortage_cost: Floats) -> Terms:
    price, shelf_life = (catalogue.inputs.numbers(name)[buyer] for name in ("unit_price", "shelf_life_years"))
    return Terms(
        years=years,
        fresh_years=np.fmin(years, shelf_life + catalogue.resupply.buying_days[buyer] / DAYS_PER_YEAR),
        discount=decay_rate(rates["own_discount_rate"].to_numpy(), np.zeros(len(buyer))),
        price=price,
        shortage_cost=shortage_cost,
        storage_cost=price * rates["own_storage_rate"].to_numpy(),
        salvage=price * rates["own_disposal_return_rate"].to_numpy(),
    )


def _usable(pool: Holdings) -> Floats:
    repaired = pool.in_repair * repair_yield(pool.survival) + pool.unserviceable * pool.survival
    return np.asarray(pool.position - pool.in_repair + repaired - (pool.wasted - pool.expiring))


def _rotating(catalogue: Catalogue, pool: Holdings) -> Floats:
    """The units that keep each item's repairs going: its levels, for the share of resupply that is not buying."""
    resupply, total = catalogue.resupply, catalogue.inputs.positions.sum
    buying = resupply.condemned * (resupply.buying_days + resupply.interval_days / 2 + resupply.ship_days)
    share = np.where(resupply.condemned < 1, 1 - buying / np.maximum(resupply.mean_days, 1e-9), 0.0)
    return units_up(total(pool.max_level * share))


def _reasons(
    terms: Terms, used_up: Floats, level: Floats, rotating: Floats, held: Floats, quantity: Floats, wait: Floats
) -> pl.Series:
    use, years, fresh = (number(each) for each in (used_up * terms.years, terms.years, terms.fresh_years))
    return joined(
        pl.format("About {} will be used up in the {} years to cover.", use, years),
        pl.format("At {} for each unit short, {} are worth holding.", number(terms.shortage_cost), number(level)),
        where(rotating > 0, pl.format("Of those, {} keep repairs going.", number(rotating))),
        where(terms.fresh_years < terms.years, pl.format("They expire after {} years; later use is not met.", fresh)),
        where(wait > 0, pl.format("About {} will be held on the day.", number(np.maximum(held, 0.0))))
        .when(pl.Series(held < 0))
        .then(pl.format("Users are owed {} more.", number(np.abs(held))))
        .otherwise(pl.format("Stock and open orders give {}.", number(np.abs(held)))),
        where(
            np.abs(quantity - units_up(level - held)) > 1, "The order is the one of least cost that the supplier takes."
        ),
    )


def _notes(catalogue: Catalogue, table: pl.DataFrame, days: Floats, ends: Floats) -> list[str]:
    items, as_of = catalogue.inputs.items, catalogue.inputs.as_of
    buys = table.filter(pl.col("quantity") > 0)
    later = buys.filter(pl.col("last_order_date") > as_of)
    named = {
        DUE: buys.filter(last_order_date=as_of)["item_id"],
        COMING: later["item_id"],
        DOUBTED: items["item_id"].filter(items["is_last_order_doubted"]),
        NO_LAST_ORDER: items["item_id"].filter(np.isinf(days) & np.isfinite(ends)),
    }
    first = Tally(later["last_order_date"].min() or date.max, min, str)
    return [Note(text, some(ids, "item"), first) for text, ids in named.items() if len(ids)]
