"""The shared limits and lots as bounds that a search over an item's sites can meet, for buying or for moving."""

from dataclasses import replace

import numpy as np

from sparewise.models.numerics.arrays import Ints
from sparewise.models.numerics.rounding import UNLIMITED, round_up
from sparewise.planning.levels.limits import Limits
from sparewise.planning.levels.lots import economic_lot
from sparewise.planning.levels.network.splits import SplitMenu
from sparewise.planning.levels.problem import Problem
from sparewise.planning.levels.proportion import in_proportion, while_unused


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
    most = np.maximum(np.minimum(np.minimum(limits.most_total, cover_cap), _total_while_unused(problem)), least)
    lots = problem.packs.lots
    sensible = in_proportion(problem, flows.served, lots.least)
    capped = np.clip(sensible, lowest, highest)
    highest = np.where(spread(_total(problem, capped) >= least), capped, highest)

    # A batch that took all the room would leave nothing for the bases.
    room = np.minimum(highest, lowest + spread(most - _total(problem, lowest)) // 2)
    fitting = np.where(room >= lots.pack, room // lots.pack * lots.pack, room)
    is_batched = problem.resupply.is_top & (flows.served > 0)
    batch = np.where(is_batched, np.clip(fitting, 1, economic_lot(problem, lots, flows.served)), 1)
    return replace(_menu(problem, limits, lowest, highest, batch, today, least, most), in_proportion=sensible)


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
    return SplitMenu(
        problem.flows,
        *prices,
        lowest,
        highest,
        batch,
        fixed_qty,
        highest,
        today,
        least,
        most,
        share=problem.inputs.share,
    )


def _total_while_unused(problem: Problem) -> Ints:
    """Today's levels count at the sites together, whether they are given by site or for the item."""
    positions, inputs = problem.positions, problem.inputs
    by_site = inputs.current_levels["max_level"].to_numpy()[problem.rows]
    today = np.where(positions.any(by_site >= 0), positions.sum(np.nan_to_num(by_site)), np.nan)
    today = np.where(np.isnan(today), np.ceil(inputs.items["current_max_level"].to_numpy()[problem.items]), today)
    return positions.reduce(np.maximum, while_unused(problem, positions.spread(today)))


def _total(problem: Problem, levels: Ints) -> Ints:
    return np.asarray(np.minimum(problem.positions.sum(levels.astype(float)), UNLIMITED).astype(np.int64))
