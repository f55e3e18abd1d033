"""How each item is repaired and resupplied, as the arrays that the model reads."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import product
from typing import Any

import numpy as np

from sparewise.domain.settings.metric import MetricSettings
from sparewise.models.demand.process import Demand
from sparewise.models.families import performance as families
from sparewise.models.network.felt import felt_backorders
from sparewise.models.network.least_levels import least_levels
from sparewise.models.network.metric import NO_DEPOT, Network
from sparewise.models.network.performance import Performance, perform
from sparewise.models.numerics.arrays import DAYS_PER_YEAR, Bools, Floats, Ints
from sparewise.models.numerics.ragged import Ragged, Values
from sparewise.models.pools import performance as lending
from sparewise.models.pools.lending import Pools
from sparewise.planning.levels.network import irregular
from sparewise.planning.levels.network.deep import Deep
from sparewise.planning.levels.network.pools import least_with_lending
from sparewise.planning.resupply import Resupply

# Where in the purchase cycle to look, and with what weight: three-point Gauss-Legendre.
CYCLE_POINTS = ((0.5 - 0.15**0.5, 5 / 18), (0.5, 8 / 18), (0.5 + 0.15**0.5, 5 / 18))
MEASURES = len(Performance._fields)


@dataclass(frozen=True)
class Flows:
    """`annual_lines` are users'. `served` is the units a year that each position issues, to users, bases and shops.

    `network` has every item, and is the whole truth of the *plain* ones. `deep` is None if all are plain.
    """

    network: Network
    demand: Demand
    annual_lines: Floats
    served: Floats
    deep: Deep | None = None
    followed: Ints | None = None
    """When each item's lines are followed exactly, as in `irregular`."""
    pools: Pools | None = None
    """None where nobody lends. An item with a pool is deep."""

    @cached_property
    def family(self) -> Ints:
        """Each item's family. Its items are planned together, and none is taken without the others."""
        return np.arange(len(self.demand)) if self.deep is None else self.deep.family

    @cached_property
    def plain_items(self) -> Ints:
        return self.family if self.deep is None else np.flatnonzero(~self.deep.is_deep)

    @property
    def is_member(self) -> Bools:
        """The positions that are in a pool."""
        place = self.network.positions.place
        return np.asarray((place if self.pools is None else self.pools.neighbour) != place)

    def by_family(self, by_item: Floats | Ints | Bools) -> Floats:
        return np.bincount(self.family, by_item).astype(np.float64)

    def kin(self, is_meant: Bools) -> Bools:
        """These items, and all in their families."""
        return is_meant if self.deep is None else self.by_family(is_meant)[self.family] > 0

    def members(self, families: Ints) -> Ints:
        """The items of these families, one family after the other."""
        return families if self.deep is None else self.deep.members[Ragged(np.bincount(self.family)).rows_of(families)]

    def take(self, items: Ints) -> "Flows":
        rows, deep = self.network.positions.rows_of(items), None if self.deep is None else self.deep.take(items)
        followed = self.followed[items] if self.followed is not None and self.followed[items].any() else None
        by_position = self.annual_lines[rows], self.served[rows]
        pools = None if self.pools is None or deep is None else Pools._make(each[rows] for each in self.pools)
        return Flows(self.network.take(items), self.demand.take(items), *by_position, deep, followed, pools)

    def pooled(self, years: Floats) -> "Flows":
        """Each item at one site that has all its users' demand, and waits these years for resupply."""
        ones, total = np.ones(len(years), np.int64), self.network.positions.sum(self.annual_lines)
        one_case, rates = np.ones((len(years), 1)), self.network.rates
        if self.deep is not None:
            rates = rates * (total / np.maximum(self.demand.annual_lines, 1e-300))[:, np.newaxis]
        network = self.network._replace(counts=ones, rates=rates, chances=one_case, years=years[:, np.newaxis])
        network = network._replace(claims=0 * one_case, depot=NO_DEPOT * ones, spread=0 * years)
        return Flows(network, self.demand, total, total * self.demand.mean_size, None, self.followed)

    def perform(self, max_level: Ints, order_qty: Ints) -> Performance:
        if self.followed is not None:
            fitted = np.array(replace(self, followed=None).perform(max_level, order_qty))
            rows, fitted[:, rows] = irregular.exactly(self, max_level, order_qty)
            return Performance(*fitted)
        if self.deep is None:
            return perform(self.network, self.demand, max_level, order_qty)
        deep = self._perform_deep(max_level, order_qty, with_fills=True)[:, :MEASURES]
        return Performance(*self._joined(deep.T, Flows.perform, max_level, order_qty))

    def felt(self, max_level: Ints, order_qty: Ints) -> Floats:
        """Just the `felt` of `perform`."""
        if self.followed is not None:
            felt = replace(self, followed=None).felt(max_level, order_qty)
            rows, measures = irregular.exactly(self, max_level, order_qty)
            felt[rows] = measures[-1]
            return felt
        if self.deep is None:
            return felt_backorders(self.network, self.demand, max_level, order_qty)
        deep = self._perform_deep(max_level, order_qty, with_fills=False)
        return self._joined(deep[:, MEASURES - 1], Flows.felt, max_level, order_qty)

    def loans(self, max_level: Ints, order_qty: Ints) -> lending.Loans:
        loans = np.zeros((len(lending.Loans._fields), len(self.served)))
        if self.pools is not None and self.deep is not None:
            loans[:, self.deep.families.rows] = self._perform_deep(max_level, order_qty, False)[:, MEASURES:].T
        return lending.Loans(*loans)

    def _perform_deep(self, max_level: Ints, order_qty: Ints, with_fills: bool) -> Floats:
        assert self.deep is not None
        if self.pools is None:
            return families.perform(self.deep.families, self.demand, max_level, order_qty, with_fills)
        return lending.perform(self.deep.families, self.pools, self.demand, max_level, order_qty, with_fills)

    def least_levels(self, max_level: Ints, lot: Ints, line_fill: Floats, highest: Ints) -> Ints:
        """The fewest whole sets more, within `highest`, that give each position this fill."""
        if self.pools is not None:
            positions = self.network.positions
            is_pooled = positions.spread(self.kin(positions.any(self.is_member)))
            levels = replace(self, pools=None).least_levels(max_level, lot, line_fill * ~is_pooled, highest)
            return least_with_lending(self, levels, lot, line_fill * is_pooled, highest)
        if self.followed is not None:
            levels = replace(self, followed=None).least_levels(max_level, lot, line_fill, highest).copy()
            rows, levels[rows] = irregular.least_exactly(self, max_level, lot, line_fill, highest, levels)
            return levels
        if self.deep is None:
            return least_levels(self.network, self.demand, max_level, lot, line_fill, highest)
        if not (line_fill > 0).any():
            return max_level
        deep = families.least_levels(self.deep.families, self.demand, max_level, lot, line_fill, highest)
        return self._joined(deep, Flows.least_levels, max_level, lot, line_fill, highest)

    def _joined(self, of_deep: Values, for_plain: Callable[..., Any], *by_position: Floats | Ints) -> Values:
        """Results for the deep families' rows, with those of a method for the plain items. Positions are last."""
        assert self.deep is not None
        joined = np.empty((*of_deep.shape[:-1], len(self.served)), of_deep.dtype)
        joined[..., self.deep.families.rows] = of_deep
        if (rows := self.network.positions.rows_of(self.plain_items)).size:
            joined[..., rows] = for_plain(self.take(self.plain_items), *(values[rows] for values in by_position))
        return joined

    def delay_days(self, backorders: Floats) -> Floats:
        """How long a request waits at each position, by Little's law."""
        return np.asarray(DAYS_PER_YEAR * backorders / np.maximum(self.served, 1e-300) * (self.served > 0))

    def resupply_days(self, delay_days: Floats) -> Floats:
        """The mean time until a unit that a site has issued is replaced on its shelf, apart from any wait for parts."""
        network, positions = self.network, self.network.positions
        chances, above = positions.spread(network.chances), positions.row_at(network.depot)
        pipeline = positions.spread(self.demand.annual_demand) * np.einsum("pc,pc->p", chances, network.years)
        is_base = (network.depot != positions.place) & (network.depot != NO_DEPOT)
        sent_up = np.einsum("pc,pc->p", chances, network.claims) * self.served[above] * is_base
        if self.deep is not None:
            is_deep, items = positions.spread(self.deep.is_deep), self.deep.items
            pipeline, sent_up = np.where(is_deep, (items.pipeline, items.sent_up), (pipeline, sent_up))
            above = positions.row_at(items.parent)
        return np.asarray((DAYS_PER_YEAR * pipeline + sent_up * delay_days[above]) / np.maximum(self.served, 1e-300))


def flows_of(demand: Demand, positions: Ragged, shares: Floats, resupply: Resupply, metric: MetricSettings) -> Flows:
    """`demand` has a row per item, of which each position takes its share."""
    fraction, source, is_base = resupply.local, resupply.source, resupply.is_base
    doubt = np.minimum(np.minimum(fraction, 1 - resupply.condemned - fraction), metric.repair_fraction_spread)
    repair_cases = _cases(positions.any(doubt > 0), ((-1.0, 0.5), (1.0, 0.5)))
    cases = list(product(repair_cases, _cases(positions.any(resupply.interval_days > 0), CYCLE_POINTS)))

    chances, served = np.empty((len(demand), len(cases))), np.zeros(len(shares))
    years, claims = (np.empty((len(shares), len(cases))) for _ in range(2))
    for case, ((shift, shift_chance), (elapsed, elapsed_chance)) in enumerate(cases):
        local = fraction + shift * doubt
        upstream_days = positions.add_at(source, shares * resupply.upstream_days(local, elapsed))
        years[:, case] = (shares * resupply.own_days(local) + upstream_days) / DAYS_PER_YEAR
        asked = np.where(is_base, shares * (1 - local), shares)
        through = positions.add_at(source, asked)
        claims[:, case] = asked / np.maximum(through[positions.row_at(source)], 1e-300)
        chances[:, case] = shift_chance * elapsed_chance
        served += positions.spread(chances[:, case]) * np.where(is_base, shares, through)

    spread = positions.add_at(source, shares * resupply.condemned * resupply.buying_sd_days) / DAYS_PER_YEAR
    network = Network(
        counts=positions.counts,
        rates=demand.rates * demand.mean_size[:, np.newaxis],
        weights=demand.weights,
        ratio=np.maximum(demand.variance_to_mean, 1.0),
        mean_size=demand.mean_size,
        set_size=np.maximum(np.gcd.reduce(demand.sizes * (demand.size_weights > 0), axis=1), 1),
        is_vari=np.full(len(demand), metric.pipeline == "vari_metric"),
        chances=chances,
        years=years,
        claims=claims,
        # Only a depot's time can vary, so a site that buys for itself is then a depot with no bases.
        depot=np.where(spread > 0, source, resupply.depot),
        spread=spread,
    )
    lines, units = positions.spread(demand.annual_lines), positions.spread(demand.annual_demand)
    return Flows(network, demand, lines * shares, units * served)


def _cases(is_moved: Bools, points: tuple[tuple[float, float], ...]) -> list[tuple[float, Floats]]:
    """Each point with each item's chance of it. An item that the points do not move has the first for certain."""
    cases = [(point, np.where(is_moved, chance, float(index == 0))) for index, (point, chance) in enumerate(points)]
    return cases if is_moved.any() else cases[:1]
