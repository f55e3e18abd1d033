"""The last order of a part, which must last until its use ends (after Teunter and Fortuin, 1999).

The n-th unit is issued at τ, when demand D adds up to n. If that is within the T years to cover, it saves the shortage
cost p. Otherwise it is sold for v. Until then it costs h a year to store. With money discounted at the rate δ,

    worth(n) = p·φ + v·u − h·H,   u = exp(−δT)·P(D(T) < n),   H = ∫₀ᵀ exp(−δt)·P(D(t) < n) dt,   φ = 1 − u − δ·H.

The generating functions of u and H have closed forms in each state of the demand rate, and one Fourier transform
inverts their mixture for every n.
"""

from typing import NamedTuple

import numpy as np

from sparewise.models.demand.process import Demand
from sparewise.models.numerics.arrays import Floats, Ints
from sparewise.models.numerics.rounding import DUST, supplier_qty, units_down

# Lines that come at most once in five minutes are as good as Poisson.
INSTANT = 1e-5
# The most states times points that are transformed together. An item that needs more is counted in cells of several.
MOST_TERMS = 1 << 18
LEAST_POINTS = 32
# Of the demand beyond the points, the transform folds this share back.
FOLDED = 1e-6
WIDENINGS = 5
# A unit is not kept for a gain below this share of its price.
LEAST_GAIN = 1e-3


class Terms(NamedTuple):
    """For each item. `fresh_years` is the part of the `years` in which a unit can be issued."""

    years: Floats
    fresh_years: Floats
    discount: Floats
    price: Floats
    shortage_cost: Floats
    storage_cost: Floats
    salvage: Floats


class Supply(NamedTuple):
    """The units `held` on the day, the `least` to hold whatever it costs, and the supplier's terms."""

    held: Floats
    least: Floats
    minimum: Floats
    multiple: Floats


class LastBuy(NamedTuple):
    """`level` is the units worth their price, and `kept` those worth more than their salvage."""

    level: Floats
    kept: Floats
    quantity: Floats
    expected_cost: Floats


def last_buy(demand: Demand, terms: Terms, supply: Supply) -> LastBuy:
    """The order of least expected cost that the supplier takes.

    Three a year for ten years, at a price of 2,000 and 15,000 for each unit short, with four in stock:

    >>> thrice = Demand(np.array([[3.0]]), np.ones((1, 1)), np.ones((1, 1), np.int64), np.ones((1, 1)))
    >>> terms = Terms(*np.array([[10, 10, np.log(1.1), 2000, 15000, 40, 200]]).T)
    >>> buy = last_buy(thrice, terms, Supply(*np.array([[4.0, 0, 1, 1]]).T))
    >>> buy.quantity, buy.expected_cost.round()
    (array([28.]), array([69269.]))
    """
    results, reach, pending = np.zeros((4, len(demand))), _reach(demand, terms.fresh_years), np.arange(len(demand))
    most_points = max(1 << (MOST_TERMS // demand.rates.shape[1]).bit_length() - 1, LEAST_POINTS)
    for _ in range(WIDENINGS):
        points = np.clip(2 ** np.ceil(np.log2(2 * reach)), LEAST_POINTS, most_points).astype(np.int64)
        cell = np.ceil(2 * reach / points)
        for count in np.unique(points[pending]):
            alike = pending[points[pending] == count]
            for items in np.array_split(alike, -(-len(alike) * count // most_points)):
                some, its_terms = demand.take(items), Terms(*(values[items] for values in terms))
                worth = _worth(some, its_terms, cell[items], count)
                results[:, items] = _choose(
                    some, its_terms, Supply(*(each[items] for each in supply)), worth, cell[items]
                )
        pending = np.flatnonzero(results[1] >= cell * (points // 2))
        reach[pending] *= 4
    return LastBuy(*results)


def present_years(discount: Floats, years: Floats) -> Floats:
    """What 1 a year for so long is worth at its start."""
    return np.asarray(-np.expm1(-discount * years) / discount)


def _reach(demand: Demand, years: Floats) -> Floats:
    """Units that demand is most unlikely to pass."""
    mean = demand.annual_demand * years
    rate_variance = (demand.weights * (demand.rates - demand.annual_lines[:, np.newaxis]) ** 2).sum(axis=1)
    variance = mean * demand.variance_to_mean + rate_variance * (demand.mean_size * years) ** 2
    return np.asarray(mean + 8 * np.sqrt(variance) + 4 * demand.variance_to_mean)


def _worth(demand: Demand, terms: Terms, cell: Floats, points: int) -> Floats:
    """Items × cells: the worth of a unit in each cell, for the first half of the points."""
    damping = FOLDED ** (np.arange(points) / points)
    size = np.fft.rfft(_sizes_in_cells(demand.sizes, demand.size_weights, cell, points) * damping)

    # Time passes in steps, each with at most one line, which comes at any moment within it.
    years, discount = (values[:, np.newaxis] for values in (np.maximum(terms.fresh_years, INSTANT), terms.discount))
    steps = np.ceil(years * np.maximum(1 / max(demand.period_years, INSTANT), demand.rates) - DUST)
    step = years / steps
    decay, chance, first_step = discount * step, demand.rates * step, present_years(discount, step)
    decay, chance, first_step, step, steps = (
        each[..., np.newaxis] for each in (decay, chance, first_step, step, steps)
    )
    change = chance * (size[:, np.newaxis] - 1)
    loss = -np.expm1(-decay) - np.exp(-decay) * change
    at_end = (1 - loss) ** steps
    on_shelf = (first_step + change * step * (1 / 2 - decay / 3 + decay**2 / 8)) * (1 - at_end) / loss

    unused, years_held = (
        (np.fft.irfft(np.einsum("is,isk->ik", demand.weights, each), points) / damping)[:, : points // 2].cumsum(axis=1)
        for each in (at_end, on_shelf)
    )
    shortage, storage, salvage = (
        each[:, np.newaxis] for each in (terms.shortage_cost, terms.storage_cost, _end_value(terms))
    )
    return np.asarray(shortage * (1 - unused - discount * years_held) + salvage * unused - storage * years_held)


def _end_value(terms: Terms) -> Floats:
    """An expired unit brings nothing."""
    return np.asarray(terms.salvage * (terms.fresh_years >= terms.years))


def _sizes_in_cells(sizes: Ints, weights: Floats, cell: Floats, points: int) -> Floats:
    """Each size is split between the cells on either side, which keeps its mean. One beyond the points is left out."""
    below, upper_share = np.divmod(sizes / cell[:, np.newaxis], 1.0)
    chances, items = np.zeros((len(sizes), points + 1)), np.arange(len(sizes))[:, np.newaxis]
    for cells, share in (below, 1 - upper_share), (below + 1, upper_share):
        np.add.at(chances, (items, np.minimum(cells, points).astype(np.int64)), weights * share)
    return chances[:, :points]


def _choose(demand: Demand, terms: Terms, supply: Supply, worth: Floats, cell: Floats) -> LastBuy:
    items, cells = np.arange(len(cell)), worth.shape[1]
    level, kept = (
        cell * np.logical_and.accumulate(worth > least[:, np.newaxis], axis=1).sum(axis=1)
        for least in (terms.price, terms.salvage + LEAST_GAIN * terms.price)
    )
    never_used = _end_value(terms) * np.exp(-terms.discount * terms.fresh_years)
    never_used -= terms.storage_cost * present_years(terms.discount, terms.fresh_years)
    # A unit that is owed is short already.
    each = np.column_stack([terms.shortage_cost, worth, never_used])
    before = np.column_stack([np.zeros((len(cell), 2)), worth.cumsum(axis=1)])
    all_short = terms.shortage_cost * demand.annual_demand * present_years(terms.discount, terms.years)

    def cost(quantity: Floats) -> Floats:
        filled = (supply.held + quantity) / cell
        column = np.clip(np.floor(filled) + 1, 0, cells + 1).astype(np.int64)
        total = before[items, column] + (filled - np.maximum(column - 1, 0)) * each[items, column]
        return np.asarray(all_short - cell * total + terms.price * quantity)

    level = np.maximum(level, supply.least)
    smallest, above = (
        supplier_qty(goal - supply.held, supply.minimum, supply.multiple) for goal in (supply.least, level)
    )
    below = units_down((level - supply.held) / supply.multiple) * supply.multiple
    orders = np.array([smallest, np.maximum(below * (below >= supply.minimum - DUST), smallest), above])
    costs = np.array([cost(order) for order in orders])
    return LastBuy(level, np.maximum(kept, level), orders[costs.argmin(axis=0), items], costs.min(axis=0))
