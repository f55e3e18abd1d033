"""The limits on a position's levels: an override first, then `minimum_level`, `maximum_level` and the cover cap."""

from dataclasses import dataclass

import numpy as np

from sparewise.models.numerics.arrays import Bools, Floats, Ints
from sparewise.models.numerics.rounding import UNLIMITED, round_up
from sparewise.models.single_site.ladder import Steps
from sparewise.planning.levels.lots import Lots
from sparewise.planning.levels.problem import Levels, Problem


@dataclass(frozen=True)
class Limits:
    """`lowest` ≤ `cap` ≤ `highest`. Only a service floor may take a level past `cap`.

    `least_point` is the reorder point that keeps the position at the red line, and −1 without one.
    """

    least_point: Ints
    lowest: Ints
    cap: Ints
    highest: Ints


def site_limits(problem: Problem, at_least: Ints | int = 0) -> Limits:
    """Each position's limits. `at_least` is a floor: it beats the cover cap, and gives way to `maximum_level`."""
    set_size = problem.whole("set_size")
    red_line = round_up(np.nan_to_num(problem.numbers("site_minimum_level")), set_size)
    most = np.fmin(problem.numbers("site_maximum_level") // set_size * set_size, UNLIMITED).astype(np.int64)
    least_point = np.maximum(red_line - set_size, -1)
    highest = np.maximum(np.where(problem.column("is_superseded").to_numpy(), 0, most), red_line)
    lowest = np.clip(at_least, red_line, highest)
    if problem.fixed is not None:
        level = problem.fixed.max_level
        lowest, highest = np.where(level >= 0, level, lowest), np.where(level >= 0, level, highest)
        least_point = np.where(level >= 0, -1, least_point)
    return Limits(least_point, lowest, np.clip(problem.cover_cap, lowest, highest), highest)


def within_limits(problem: Problem, wanted: Levels) -> tuple[Levels, Bools]:
    """The levels as the limits allow them, and where it was the cover cap that cut them."""
    limits = site_limits(problem)
    raised = moved_to(wanted, wanted.max_level + np.maximum(limits.least_point - wanted.reorder_point, 0))
    levels = moved_to(raised, np.clip(raised.max_level, limits.lowest, limits.cap))
    return problem.with_fixed(levels), (wanted.max_level > limits.cap) & (limits.cap < limits.highest)


def moved_to(levels: Levels, max_level: Ints) -> Levels:
    """The same policy with another maximum. A rise keeps the lot, and a cut comes out of the lot first."""
    reorder_point = levels.reorder_point + np.maximum(max_level - levels.max_level, 0)
    return Levels(np.minimum(reorder_point, max_level - 1), max_level)


def ladder_steps(problem: Problem, limits: Limits, lots: Lots, lot: Ints, may_shrink: Bools, floor: Floats) -> Steps:
    """How the policies may grow within the limits. Where `may_shrink`, the first of them have less than a full lot."""
    point = np.maximum(limits.least_point, 0)
    room = limits.cap - point
    least = np.clip(room, 1, lots.least)
    lot = np.maximum(np.minimum(lot, room // lots.pack * lots.pack), least)
    first = np.where(may_shrink, np.clip(round_up(limits.lowest - point, lots.pack), least, lot), lot)
    if problem.fixed is not None:
        reorder_point, max_level = problem.fixed
        least, first, lot = (np.where(max_level >= 0, max_level - reorder_point, a) for a in (least, first, lot))
    return Steps(least, first, lot, lots.pack, lots.set_size, point, limits.lowest, limits.cap, limits.highest, floor)
