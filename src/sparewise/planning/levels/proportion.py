"""The most of a part that a planner would hold, however little it costs."""

import numpy as np
import polars as pl

from sparewise.domain import wording
from sparewise.domain.inputs import ORDINARY
from sparewise.models.demand.process import Demand
from sparewise.models.numerics.arrays import DAYS_PER_YEAR, Bools, Floats, Ints
from sparewise.models.numerics.rounding import UNLIMITED, round_up
from sparewise.planning.levels.problem import Problem

COVER_YEARS = 10
# The share of lines that are no larger than a large one.
LARGE = 0.99


def in_proportion(problem: Problem, issues: Floats, least_lot: Ints) -> Ints:
    """Ten years of `issues` beyond a lead time's, or else the lines that a lead time could bring, one of them large.

    A planner would not sign for what only other parts have shown. So a part that has been used takes no line larger
    than its own, and no more than twice its own rate. The count of lines is three deviations above its mean, and one
    and a half more. There is always room for the supplier's least lot.
    """
    demand, spread = problem.forecast.demand.take(problem.items), problem.positions.spread
    history = problem.inputs.history
    largest, used = (column.to_numpy()[problem.items] for column in problem.inputs.largest_and_total_use)
    large = spread(np.minimum(np.where(used > 0, np.ceil(largest), np.inf), _size_at(demand, LARGE)))
    expected = demand.annual_demand * (history.end - history.start).days / DAYS_PER_YEAR
    used = np.where(problem.inputs.indenture[problem.items] > 0, 0, used)  # shops' use need not show
    shown = spread(np.divide(2 * used, expected, np.ones(len(used)), where=(2 * used > 0) & (2 * used < expected)))
    size = np.minimum(spread(demand.mean_size), large)
    count = issues / spread(demand.mean_size) * problem.lead_time_years
    lumps = large + np.ceil(count + 3 * np.sqrt(count) + 0.5) * size
    most = np.maximum(np.maximum(COVER_YEARS * issues * shown + count * size, lumps), least_lot + large)
    return round_up(np.minimum(most, UNLIMITED), problem.whole("set_size"))


def while_unused(problem: Problem, today: Floats) -> Ints:
    """For a part never used, today's level, or with none a line that is ordinary for it and for the catalogue."""
    if not problem.is_never_used.any():
        return np.full(len(problem), UNLIMITED)
    ordinary = problem.positions.spread(_size_at(problem.forecast.demand.take(problem.items), ORDINARY))
    of_all = problem.inputs.pooled("ordinary_line", lambda: problem.inputs.lines["quantity"].quantile(ORDINARY))
    ordinary = np.minimum(ordinary, of_all or np.inf)
    most = np.where(np.isnan(today), round_up(ordinary, problem.whole("set_size")), today)
    return np.where(problem.is_never_used, most, UNLIMITED).astype(np.int64)


def told(is_unused: Bools, is_at_most: Bools) -> pl.Expr:
    return pl.coalesce(
        wording.where(is_unused, "It has never been used, so it gets no more than today's level, or else one line."),
        wording.where(is_at_most, "More would be out of proportion to its use."),
    )


def _size_at(demand: Demand, share: float) -> Ints:
    """The least size that covers this share of each item's lines."""
    place = (demand.size_weights.cumsum(axis=1) < share - 1e-9).sum(axis=1, keepdims=True)
    return np.take_along_axis(demand.sizes, place, axis=1)[:, 0]
