"""The history as it would have passed through the network: repairs, shipments, purchases, parts and loans."""

from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np

from sparewise.domain.forecast import Forecast
from sparewise.domain.inputs import Inputs
from sparewise.models.numerics.arrays import DAYS_PER_YEAR, Bools, Floats, Ints
from sparewise.models.numerics.kernels import over_items
from sparewise.models.numerics.ragged import Ragged
from sparewise.models.replay.routing import NOWHERE, Failures, Parts, Workshops, route
from sparewise.models.replay.stocks import Stocks, play
from sparewise.models.single_site.replay import ROUNDING
from sparewise.planning.levels.network.pools import pools_of
from sparewise.planning.levels.problem import Levels
from sparewise.planning.resupply import Resupply, parts_asked

SEED = 0


class Lines(NamedTuple):
    position: Ints
    period: Ints
    quantity: Floats

    def among(self, is_kept: Bools) -> "Lines":
        return Lines(self.position[is_kept], self.period[is_kept], self.quantity[is_kept])


class Played(NamedTuple):
    """By position, from the cut on. `filled`, `issued` and `waited` are of its users' lines, and `owed` to anybody."""

    filled: Floats
    issued: Floats
    on_hand: Floats
    orders: Floats
    waited: Floats
    bought: Floats
    owed: Floats


@dataclass(frozen=True)
class NetworkReplay:
    """Time is in the history's periods outside, and in days within. `order` has the positions, family by family."""

    order: Ints
    counts: Ints
    edges: Ints
    stocks: Stocks
    failures: Failures
    scored: Ints
    """The failures that are users' lines from the cut on."""
    position: Ints
    """The position of each of those."""
    period_days: float
    cut: int
    end: int

    @classmethod
    def of(cls, inputs: Inputs, resupply: Resupply, lines: Lines, period_days: float, cut: int, end: int) -> Self:
        """Each line comes at a random moment of its period, since no history has the hour."""
        position, period, quantity = lines
        random = np.random.default_rng(SEED)
        positions, rows = inputs.positions, np.arange(len(inputs.positions))
        parent = np.where(resupply.is_base, positions.row_at(resupply.parent), NOWHERE)
        time = (period + random.random(len(period))) * period_days
        workshops = Workshops(parent, resupply.local, resupply.condemned, resupply.base_days, resupply.depot_days)
        failures = route(time, position, quantity, workshops, _parts(inputs, resupply), random)

        family = positions.spread(inputs.family)
        order, kin = np.argsort(family, kind="stable"), Ragged(np.unique(family, return_counts=True)[1])
        place = np.full(len(rows) + 1, NOWHERE)  # the last is that of NOWHERE itself
        place[order] = kin.place
        turns = np.lexsort((failures.time, family[failures.stock]))
        failures = Failures._make(each[turns] for each in failures)
        edges = np.append(np.searchsorted(family[failures.stock], family[order[kin.edges[:-1]]]), len(failures.time))
        scored = np.flatnonzero((failures.destination == NOWHERE) & (failures.time >= cut * period_days))
        days = np.where(resupply.is_base, resupply.ship_days, resupply.buying_days)
        first_purchase = resupply.interval_days * random.random(len(rows))
        pool, neighbour, lateral_days = _pools(inputs, resupply)
        stocks = (
            place[parent],
            days,
            resupply.interval_days,
            first_purchase,
            place[pool],
            place[neighbour],
            lateral_days,
        )
        in_places = {name: place[getattr(failures, name)] for name in ("stock", "destination", "repairer")}
        return cls(
            order=order,
            counts=kin.counts,
            edges=edges,
            stocks=Stocks._make(each[order] for each in stocks),
            failures=failures._replace(**in_places),
            scored=scored,
            position=failures.stock[scored],
            period_days=period_days,
            cut=cut,
            end=end,
        )

    def summed(self, by_line: Floats | None = None) -> Floats:
        """A value of each scored line, by default 1, added up by position."""
        return np.bincount(self.position, by_line, len(self.order)).astype(np.float64)

    @property
    def quantity(self) -> Floats:
        return self.failures.quantity[self.scored]

    def play(self, levels: Levels, opening: Levels | None = None) -> Played:
        """The time before the cut runs under the `opening` levels or, with none, under the others."""
        table = np.column_stack([*(opening or levels), *levels]).astype(np.float64)[self.order]
        per_family = [self.counts, self.edges[:-1], self.edges[1:], self.stocks, table]
        cut, end = self.cut * self.period_days, self.end * self.period_days
        totals, at_once, wait = over_items(play, per_family, self.failures, cut, end, counts=self.counts)
        on_hand, owed, orders, bought = totals[np.argsort(self.order, kind="stable")].T
        at_once = at_once[self.scored]
        return Played(
            filled=self.summed((at_once >= self.quantity - ROUNDING).astype(np.float64)),
            issued=self.summed(at_once),
            on_hand=np.maximum(on_hand, 0) / (end - cut),
            orders=orders,
            waited=self.summed(wait[self.scored]) / self.period_days,
            bought=bought,
            owed=owed / (end - cut),
        )


def is_from_users(forecast: Forecast, position: Ints) -> Bools:
    """Which lines are drawn to be users'. The others were a shop's, and replayed repairs ask for those anew."""
    if forecast.from_users is None:
        return np.ones(len(position), np.bool_)
    return np.asarray(np.random.default_rng(SEED + 1).random(len(position)) < forecast.from_users[position])


def _pools(inputs: Inputs, resupply: Resupply) -> tuple[Ints, Ints, Floats]:
    """The first position of each one's pool, the next round its ring, and the days that a loan takes to reach it."""
    positions, rows = inputs.positions, np.arange(len(inputs.positions))
    if (pools := pools_of(inputs, np.arange(inputs.items.height), resupply)) is None:
        return rows, rows, np.zeros(len(rows))
    return positions.row_at(pools.head), positions.row_at(pools.neighbour), pools.lateral_years * DAYS_PER_YEAR


def _parts(inputs: Inputs, resupply: Resupply) -> Parts:
    """The links at every position that repairs anything."""
    links, repaired = inputs.assemblies, resupply.traffic(inputs.positions, np.ones(len(inputs.positions))).repaired
    asked = parts_asked(inputs, links, repaired)
    order = np.argsort(asked.assembly, kind="stable")
    return Parts(asked.assembly[order], asked.part[order], links["replacement_share"].to_numpy()[asked.link[order]])
