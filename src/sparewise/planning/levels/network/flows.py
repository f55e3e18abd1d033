"""How each item is repaired and resupplied, as the arrays that the model reads."""

from dataclasses import dataclass
from itertools import product

import numpy as np

from sparewise.domain.forecast import Forecast
from sparewise.domain.inputs import Inputs
from sparewise.domain.settings import Settings
from sparewise.models.allocation.sharing import add_at
from sparewise.models.demand.process import Demand
from sparewise.models.network.metric import Network
from sparewise.models.network.performance import Performance, perform
from sparewise.models.numerics.arrays import DAYS_PER_YEAR, Floats, Ints
from sparewise.planning.resupply import Resupply, is_base

# Where in the purchase cycle to look, and with what weight: three-point Gauss-Legendre.
CYCLE_POINTS = ((0.5 - 0.15**0.5, 5 / 18), (0.5, 8 / 18), (0.5 + 0.15**0.5, 5 / 18))


@dataclass(frozen=True)
class Supply:
    """The items that this method plans. `served` is the units a year that each site issues, to users and to bases."""

    network: Network
    demand: Demand
    annual_lines: Floats
    served: Floats

    def take(self, items: Ints) -> "Supply":
        return Supply(self.network.take(items), self.demand.take(items), self.annual_lines[items], self.served[items])

    def perform(self, max_level: Ints, order_qty: Ints) -> Performance:
        return perform(self.network, self.demand, max_level, order_qty)


def read_supply(inputs: Inputs, forecast: Forecast, settings: Settings, items: Ints) -> Supply:
    metric, shares, demand = settings.stocking.metric, forecast.shares[items], forecast.demand.take(items)
    resupply = Resupply.of(inputs, settings).take(items)
    fraction, source, at_base = resupply.local, resupply.source, is_base(resupply.source)
    spread = np.minimum(np.minimum(fraction, 1 - resupply.condemned - fraction), metric.repair_fraction_spread)

    cases = list(product(_cases(spread, ((-1.0, 0.5), (1.0, 0.5))), _cases(resupply.interval_days, CYCLE_POINTS)))
    chances = np.empty((len(items), len(cases)))
    years, claims = (np.empty((len(items), len(cases), inputs.sites.height)) for _ in range(2))
    served = np.zeros(shares.shape)
    for case, ((shift, shift_chance), (elapsed, elapsed_chance)) in enumerate(cases):
        local = fraction + shift * spread
        days = shares * resupply.own_days(local) + add_at(source, shares * resupply.upstream_days(local, elapsed))
        years[:, case] = days / DAYS_PER_YEAR
        asked = np.where(at_base, shares * (1 - local), shares)
        through = add_at(source, asked)
        claims[:, case] = asked / np.maximum(np.take_along_axis(through, source, axis=1), 1e-300)
        chances[:, case] = shift_chance * elapsed_chance
        served += chances[:, case, np.newaxis] * np.where(at_base, shares, through)

    mean_size, is_vari = demand.mean_size, np.full(len(items), metric.pipeline == "vari_metric")
    rates, ratio = demand.rates * mean_size[:, np.newaxis], np.maximum(demand.variance_to_mean, 1.0)
    set_size = np.maximum(np.gcd.reduce(demand.sizes * (demand.size_weights > 0), axis=1), 1)
    network = Network(
        rates, demand.weights, ratio, mean_size, chances, years, claims, resupply.depot, is_vari, set_size
    )
    lines, units = demand.annual_lines[:, np.newaxis], demand.annual_demand[:, np.newaxis]
    return Supply(network, demand, lines * shares, units * served)


def _cases(size: Floats, points: tuple[tuple[float, float], ...]) -> list[tuple[float, Floats]]:
    """Each point with each item's chance of it. An item that the points do not move has the first for certain."""
    is_moved = (size > 0).any(axis=1)
    cases = [(point, np.where(is_moved, chance, float(index == 0))) for index, (point, chance) in enumerate(points)]
    return cases if is_moved.any() else cases[:1]
