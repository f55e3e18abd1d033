"""The shared limits and lots as bounds that a search over an item's sites can meet, for buying or for moving."""

import numpy as np

from sparewise.models.numerics.arrays import Ints
from sparewise.models.numerics.rounding import UNLIMITED, round_up
from sparewise.planning.levels.limits import Limits
from sparewise.planning.levels.lots import economic_lot, possible_lots
from sparewise.planning.levels.network.splits import SplitMenu
from sparewise.planning.levels.problem import Problem


def for_buying(problem: Problem, limits: Limits, today: Ints, held: Ints, cover_cap: Ints) -> SplitMenu:
    """The menu where at least `held` units of each item stay in the system.

    Where limits collide, a site's fixed level comes first, then the minimums, the maximums, `held` and the cover cap.
    """
    flows, spread, lowest, highest = problem.flows, problem.positions.spread, limits.lowest, limits.highest
    is_squeezed = spread(limits.least_total > _total(problem, highest)) & (lowest < highest)
    lowest, highest = np.where(is_squeezed, highest, lowest), np.where(is_squeezed, UNLIMITED, highest)
    # Levels rise from the lowest by whole sets, so part of a set there would stay part of one.
    in_sets = round_up(lowest, spread(flows.network.set_size))
    in_sets = np.where(in_sets <= highest, in_sets, lowest)
    lowest = np.where(spread(_total(problem, in_sets) <= limits.most_total), in_sets, lowest)
    least = np.maximum(limits.least_total, np.minimum(held, limits.most_total))
    least = np.clip(least, _total(problem, lowest), _total(problem, highest))
    most = np.maximum(np.minimum(limits.most_total, cover_cap), least)

    # A batch that took all the room would leave nothing for the bases.
    lots, room = possible_lots(problem), np.minimum(highest, lowest + spread(most - _total(problem, lowest)) // 2)
    fitting = np.where(room >= lots.pack, room // lots.pack * lots.pack, room)
    is_batched = problem.resupply.is_depot & (flows.served > 0)
    batch = np.where(is_batched, np.clip(fitting, 1, economic_lot(problem, lots, flows.served)), 1)
    return _menu(problem, limits, lowest, highest, batch, today, least, most)


def for_moving(problem: Problem, limits: Limits, today: Ints, held: Ints) -> SplitMenu:
    """The menu for exactly `held` units. Site limits that no split of them can meet give way, but no override does."""
    spread, lowest, highest = problem.positions.spread, limits.lowest, limits.highest
    is_short, is_long = spread(_total(problem, lowest) > held), spread(_total(problem, highest) < held)
    low = np.where(is_short & ~limits.is_fixed, 0, np.where(is_long, highest, lowest))
    high = np.where(is_short, lowest, np.where(is_long & ~limits.is_fixed, UNLIMITED, highest))
    held = np.clip(held, _total(problem, low), _total(problem, high))
    return _menu(problem, limits, low, high, np.ones_like(low), today, held, held)


def _menu(
    problem: Problem, limits: Limits, lowest: Ints, highest: Ints, batch: Ints, today: Ints, least: Ints, most: Ints
) -> SplitMenu:
    fixed_qty = limits.fixed.order_qty
    # A search needs each batch to fit within its level.
    batch = np.where(limits.is_fixed, np.clip(lowest, 1, fixed_qty), batch)
    prices = problem.unit_price, problem.numbers("essentiality")
    return SplitMenu(problem.flows, *prices, lowest, highest, batch, fixed_qty, today, least, most)


def _total(problem: Problem, levels: Ints) -> Ints:
    return np.asarray(np.minimum(problem.positions.sum(levels.astype(float)), UNLIMITED).astype(np.int64))
