"""The projection as it starts: the stock after today's actions, the levels, and all that is known to be coming."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import polars as pl

from sparewise.models.numerics.arrays import DAYS_PER_YEAR, Floats, Ints
from sparewise.models.numerics.rounding import DUST
from sparewise.models.projection import events
from sparewise.models.projection.events import Parts, Records, Sites
from sparewise.models.projection.stock_paths import Dated, follow
from sparewise.planning.actions.funding import budget_today, left_this_month
from sparewise.planning.actions.last_orders import days_to_end_of_use, last_order_days
from sparewise.planning.actions.settlement import Settlement
from sparewise.planning.actions.suppliers import Suppliers
from sparewise.planning.levels.assignment import ECHELON_METHOD
from sparewise.planning.levels.catalogue import Catalogue
from sparewise.planning.levels.network.pools import pools_of
from sparewise.planning.projection.horizon import Horizon

# Work is done at noon, after the day's deliveries.
NOON = 0.5
# In place of the day of the work that an order is for.
LAST_BUY, HELD_OVER = -1.0, -2.0


@dataclass(frozen=True)
class Outset:
    """`known` has a row per event, by `position`. `jobs` are those of `coming_jobs`."""

    catalogue: Catalogue
    horizon: Horizon
    parts: Parts
    sites: Sites
    known: pl.DataFrame
    jobs: pl.DataFrame
    breaks: Records

    @classmethod
    def of(
        cls,
        catalogue: Catalogue,
        settled: Settlement,
        suppliers: Suppliers,
        horizon: Horizon,
        receipts: pl.DataFrame,
        jobs: pl.DataFrame,
    ) -> "Outset":
        """Without today's purchases. An item on which no action may be taken has no demand."""
        inputs, resupply, pool, actions = catalogue.inputs, catalogue.resupply, settled.pool, settled.actions
        positions, count = inputs.positions, len(inputs.positions)
        is_active = positions.spread(settled.may_act)
        on_hand = pool.on_hand + actions.moved - settled.scrapped[0]
        supplied = on_hand + np.bincount(receipts["position"], receipts["units"], count)
        break_count = np.bincount(suppliers.breaks["position"], minlength=count)
        may_buy = pool.may_buy & is_active & ~positions.spread(settled.keeps_total)
        sites = Sites(
            share=catalogue.forecast.shares * is_active,
            on_hand=on_hand,
            position=supplied - pool.backordered,
            supplied=supplied,
            unrepaired=(pool.unserviceable - actions.repaired - settled.scrapped[1]) * pool.survival,
            reorder_point=pool.reorder_point,
            max_level=pool.max_level,
            floor=pool.floor,
            unit_price=pool.unit_price,
            least_order=pool.min_order_qty,
            order_multiple=pool.order_multiple,
            first_break=break_count.cumsum() - break_count,
            break_count=break_count,
            last_order_day=np.where(may_buy, last_order_days(catalogue), -1.0),
            shelf_life_days=np.nan_to_num(inputs.numbers("shelf_life_years") * DAYS_PER_YEAR, nan=np.inf),
            neighbour=_neighbours(catalogue),
            **{name: getattr(resupply, name) for name in Sites._fields if name in resupply._fields},
        )
        last = settled.last_buys
        later = pl.DataFrame({"position": last.buyer, "day": last.days, "units": last.quantity})
        later = later.filter(pl.col("day") > 0, pl.col("units") > 0)
        known = [
            of_kind(events.ARRIVE, receipts),
            of_kind(events.OWE, _at_outset(pool.owed)),
            of_kind(events.REVIEW, _at_outset(actions.awaited)),
            of_kind(events.EXPIRE, _expiring_lots(catalogue, on_hand)),
            of_kind(events.EARMARK, later, units=-pl.col("units")),
            of_kind(events.WANT, later, detail=LAST_BUY),
        ]
        breaks = suppliers.breaks.select("min_qty", "unit_price").to_numpy(structured=True)
        jobs = jobs.filter(is_active[jobs["position"].to_numpy()])
        return cls(catalogue, horizon, parts_of(catalogue), sites, pl.concat(known), jobs, breaks)

    def ordering(self, orders: pl.DataFrame) -> "Outset":
        """With today's purchases. The unfunded are wanted from tomorrow under a monthly budget, else next month."""
        sites, units, settings = self.sites, pl.col("exact_quantity"), self.catalogue.settings
        spent = self.catalogue.inputs.ordered_this_month
        is_monthly = budget_today(settings, spent) == left_this_month(settings, spent) < np.inf
        day = 1.0 if is_monthly else self.horizon.calendar.edges[1]
        placed = of_kind(events.PLACE, orders.filter("is_funded"), day=0.0, units=units, detail=pl.col("unit_price"))
        rest = pl.col("held_over_qty") + units * ~pl.col("is_funded")
        held_over = of_kind(events.WANT, orders.filter(rest > 0), day=day, units=rest, detail=HELD_OVER)
        if settings.purchases.budget_per_month is None:
            held_over = held_over.filter(sites.last_order_day[held_over["position"].to_numpy()] >= day)
        funded, waiting = (
            np.bincount(each["position"], each["units"], len(sites.share)) for each in (placed, held_over)
        )
        sites = sites._replace(position=sites.position + funded + waiting, supplied=sites.supplied + funded)
        return replace(self, sites=sites, known=pl.concat([self.known, placed, held_over]))

    def at_levels(self, reorder_point: Floats, max_level: Floats) -> "Outset":
        """Under other levels, which fill every low position on the first day."""
        sites = self.sites._replace(reorder_point=reorder_point, max_level=max_level, floor=max_level)
        low = of_kind(events.REVIEW, _at_outset(np.where(sites.position <= reorder_point + DUST, 1.0, 0.0)))
        return replace(self, sites=sites, known=pl.concat([self.known, low]))

    @cached_property
    def daily_use(self) -> Floats:
        """The units a day that a base asks its parent for, and that any other site and its bases use up."""
        resupply, daily = self.catalogue.resupply, self.catalogue.forecast.annual_demand / DAYS_PER_YEAR
        daily *= self.sites.share > 0
        used_up = self.catalogue.inputs.positions.add_at(resupply.source, daily * resupply.condemned)
        return np.where(resupply.is_base, resupply.traffic(self.catalogue.inputs.positions, daily).sent_up, used_up)

    @cached_property
    def part(self) -> Ints:
        """Each item's row in `parts`."""
        return np.cumsum(self.catalogue.inputs.positions.counts > 0) - 1

    def follow(self, paths: range, funded: Dated | None = None, is_listed: bool = False) -> tuple[Floats, pl.DataFrame]:
        """The totals, and the listed rows, each with its `position`."""
        budget, counts = self.catalogue.settings.purchases.budget_per_month, self.parts.site_count
        known = self.dated(pl.concat([self.known, of_jobs(self.jobs, is_even=paths.start < 0)]))
        given = (self.parts, self.sites, known, self.breaks, self.horizon.calendar)
        totals, listed = follow(*given, paths, np.inf if budget is None else budget, funded=funded, is_listed=is_listed)
        rows = (counts.cumsum() - counts)[listed["item"]] + listed["place"]
        return totals, pl.from_numpy(listed).drop("item", "place").with_columns(position=rows)

    def dated(self, known: pl.DataFrame) -> Dated:
        positions = self.catalogue.inputs.positions
        rows = known["position"].to_numpy()
        item = positions.item[rows]
        order = np.argsort(item, kind="stable")
        known = known.with_columns(place=rows - positions.edges[item]).select(events.EVENT.names)
        return Dated(self.part[item[order]], known[order].to_numpy(structured=True))


def _neighbours(catalogue: Catalogue) -> Ints:
    """Sites lend only the items whose levels count on it."""
    neighbour, problem = catalogue.inputs.positions.place, catalogue.problems.get(ECHELON_METHOD)
    if problem is not None and (pools := pools_of(catalogue.inputs, problem.items, problem.resupply)) is not None:
        neighbour = neighbour.copy()
        neighbour[problem.rows] = pools.neighbour
    return neighbour


def parts_of(catalogue: Catalogue) -> Parts:
    """The items that some site keeps. An item's seed depends on its identifier alone."""
    inputs, demand, season = catalogue.inputs, catalogue.forecast.demand, catalogue.forecast.season
    parts = Parts(
        demand.rates,
        demand.weights,
        demand.sizes,
        demand.size_weights,
        season=np.ones((len(demand), 12)) if season is None else season.by_month,
        last_use_day=days_to_end_of_use(inputs),
        seed=(inputs.items["item_id"].hash(0) % 2**32).cast(pl.Int64).to_numpy(),
        site_count=inputs.positions.counts,
    )
    is_kept = parts.site_count > 0
    return parts if is_kept.all() else Parts._make(values[is_kept] for values in parts)


def of_kind(kind: int, rows: pl.DataFrame, **columns: Any) -> pl.DataFrame:
    """Rows with a `position`, `day` and `units`, or with those given, as events."""
    filled = rows.with_columns(**{"kind": kind, "detail": 0.0, "chance": 1.0, "path": 0} | columns)
    return filled.select(
        pl.col("position", "kind", "path").cast(pl.Int64), pl.col("day", "units", "detail", "chance").cast(pl.Float64)
    )


def _at_outset(units: Floats) -> pl.DataFrame:
    rows = np.flatnonzero(units > DUST)
    return pl.DataFrame({"position": rows, "day": np.zeros(len(rows)), "units": units[rows]})


def of_jobs(jobs: pl.DataFrame, is_even: bool) -> pl.DataFrame:
    """Units are earmarked on the day to order, and freed for the job. On the even path it takes just those."""
    noon, provided = pl.col("day") + NOON, pl.col("provided")
    used = {"units": provided} if is_even else {"units": pl.col("quantity"), "chance": pl.col("chance")}
    return pl.concat(
        [
            of_kind(events.EARMARK, jobs.filter(pl.col("order_day") > 0), day="order_day", units=provided, detail=noon),
            of_kind(events.EARMARK, jobs, day=noon, units=-provided),
            of_kind(events.USE, jobs, day=noon, **used),
        ]
    )


def _expiring_lots(catalogue: Catalogue, on_hand: Floats) -> pl.DataFrame:
    """For each lot, the units that expire by its day. Those that have left the shelf today were the oldest."""
    inputs = catalogue.inputs
    assert inputs.stock is not None
    lots = inputs.lots.sort("item", "site", "expires_on")
    rows = inputs.positions.find(lots)
    gone = np.maximum(inputs.stock["on_hand"].to_numpy()[rows] - on_hand[rows], 0.0)
    units = pl.col("quantity").cum_sum().over("item", "site") - pl.Series(gone)
    return lots.with_columns(position=rows, day=inputs.days_to("expires_on") + 1, units=units).filter(
        pl.col("units") > 0
    )
