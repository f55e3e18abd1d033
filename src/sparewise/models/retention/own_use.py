"""How much stock to keep for own use, when demand is uncertain.

The k-th unit in stock saves a purchase at T, the time when demand adds up to k units. With interest and obsolescence
together eroding that saving at the rate δ, keeping it is worth g·φ − s·(1 − φ)/δ, where φ = E[exp(−δ·T)], g is the
cost of buying again and s the storage rate. It is kept while that is at least p, what disposal brings in.

φ is also the chance that demand reaches k before a clock that rings at rate δ, which makes it the tail of a compound
geometric distribution in each state of the demand rate.
"""

import numpy as np

from sparewise.models.demand.process import Demand
from sparewise.models.numerics.arrays import Floats, Ints
from sparewise.models.numerics.kernels import kernel, over_items
from sparewise.models.retention.foreign_use import LONGEST_YEARS

# The formulas divide by δ, and reach their limit at 0 well before this.
LEAST_DECAY = 1e-7
# Past half this many units, demand is counted in steps of several, which moves a quantity by less than 1%.
CELLS = 512


def decay_rate(discount_rate: Floats | float, obsolescence_rate: Floats) -> Floats:
    """δ = ln(1 + i) + a"""
    return np.asarray(np.maximum(np.log1p(discount_rate) + obsolescence_rate, LEAST_DECAY))


def own_years(
    decay: Floats, storage_rate: Floats | float, return_rate: Floats | float, repurchase_cost: Floats | float
) -> Floats:
    """The longest certain wait for which a unit is worth keeping: t = ln((g·δ + s) / (p·δ + s)) / δ.

    >>> own_years(decay_rate(0.1, np.array([0.05])), 0.01, 0.1, 1.0).round(2)
    array([12.7])
    """
    with np.errstate(divide="ignore"):  # free storage and worthless scrap give no end
        years = np.log((repurchase_cost * decay + storage_rate) / (return_rate * decay + storage_rate)) / decay
    return np.asarray(np.clip(years, 0.0, LONGEST_YEARS))


def own_qty(demand: Demand, decay: Floats, years: Floats, most: Floats) -> Floats:
    """The units worth keeping, up to `most`: the largest k with E[exp(−δ·T)] ≥ exp(−δ·years).

    One use in twenty years would be scrapped on its mean wait, but may well come sooner:

    >>> rare = Demand(np.array([[0.05]]), np.ones((1, 1)), np.ones((1, 1), np.int64), np.ones((1, 1)))
    >>> own_qty(rare, np.array([0.145]), np.array([12.7]), np.array([10.0]))
    array([1.])
    """
    guess = np.minimum(years * demand.annual_demand, most)
    return _reach(demand, decay, np.exp(-decay * years), most, guess)[0]


def chance_of_use(demand: Demand, obsolescence_rate: Floats, units: Floats) -> Floats:
    """The chance that demand adds up to `units` before the item falls out of use.

    >>> yearly = Demand(np.ones((1, 1)), np.ones((1, 1)), np.ones((1, 1), np.int64), np.ones((1, 1)))
    >>> chance_of_use(yearly, np.array([1.0]), np.array([2.0]))
    array([0.25])
    """
    return _reach(demand, decay_rate(0.0, obsolescence_rate), np.zeros(len(demand)), units, units)[1]


def _reach(demand: Demand, decay: Floats, least_tail: Floats, most: Floats, guess: Floats) -> tuple[Floats, ...]:
    arrays = [demand.rates, demand.weights, demand.sizes, demand.size_weights, decay, least_tail, most, guess]
    return over_items(_walk_tails, arrays)


@kernel
def _walk_tails(
    rates: Floats,
    weights: Floats,
    sizes: Ints,
    size_weights: Floats,
    decay: Floats,
    least_tail: Floats,
    most: Floats,
    guess: Floats,
) -> tuple[Floats, Floats]:
    """The largest k up to `most` whose tail φ(k) is at least `least_tail`, and that tail."""
    count, states = rates.shape
    units, tail = np.zeros(count), np.ones(count)
    by_state = np.ones((CELLS + 1, states))
    jumps, chances = np.zeros(2 * sizes.shape[1], np.int64), np.zeros(2 * sizes.shape[1])
    for item in range(count):
        step = max(int(np.ceil(2 * guess[item] / CELLS)), 1)
        cell = CELLS
        while cell == CELLS:
            used = _sizes_in_steps(sizes[item], size_weights[item], step, jumps, chances)
            cell, tail[item] = 0, 1.0
            while cell < CELLS and cell * step < most[item]:
                following = _next_tail(
                    by_state, cell + 1, rates[item], weights[item], decay[item], jumps, chances, used
                )
                if following < least_tail[item]:
                    break
                cell, tail[item] = cell + 1, following
            units[item] = min(cell * step, most[item])
            step *= 4
    return units, tail


@kernel
def _sizes_in_steps(sizes: Ints, weights: Floats, step: int, jumps: Ints, chances: Floats) -> int:
    """Split each size between the steps on either side, which keeps its mean. Returns how many jumps were written."""
    used = 0
    for column in range(len(sizes)):
        upper_share = sizes[column] % step / step
        for upper in range(2):
            jump = sizes[column] // step + upper
            chance = weights[column] * (upper_share if upper else 1 - upper_share)
            if jump == 0 or chance == 0:
                continue
            if used and jumps[used - 1] == jump:
                chances[used - 1] += chance
            else:
                jumps[used], chances[used] = jump, chance
                used += 1
    return used


@kernel
def _next_tail(
    by_state: Floats, cell: int, rates: Floats, weights: Floats, decay: float, jumps: Ints, chances: Floats, used: int
) -> float:
    """φ(k) = λ·Σ f(j)·φ(k − j) / (δ + λ·Σ f(j)) in each state, with φ = 1 at and below 0. Returns their mixture."""
    row = by_state[cell]
    for state in range(len(rates)):
        row[state] = 0.0
    moving = 0.0
    for index in range(used):
        earlier, chance = by_state[max(cell - jumps[index], 0)], chances[index]
        moving += chance
        for state in range(len(rates)):
            row[state] += chance * earlier[state]
    mixed = 0.0
    for state in range(len(rates)):
        row[state] *= rates[state] / (decay + rates[state] * moving)
        mixed += weights[state] * row[state]
    return mixed
