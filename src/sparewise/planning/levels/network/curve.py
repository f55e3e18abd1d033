"""The cost curve: investment against backorders and line fill."""

import numpy as np
import polars as pl

from sparewise.models.allocation.frontier import Frontier
from sparewise.models.numerics.arrays import Floats, Ints
from sparewise.planning.levels.network.choices import NetworkPlan, NetworkProblem, sample
from sparewise.planning.levels.network.targets import Solution

COLUMNS = ["investment", "expected_backorders", "expected_line_fill"]
# Each point costs an evaluation of every sampled position.
POSITIONS_TO_EVALUATE = 400_000


def chosen_point(problem: NetworkProblem, plan: NetworkPlan) -> pl.DataFrame:
    """The line fill of a large catalogue is that of a sample."""
    items, counts = sample(problem)
    *_, missed, lines = counts @ _by_item(problem.take(items), plan.max_level[items])
    point = np.array([[plan.investment, plan.felt.sum(), 1 - missed / (lines or 1)]])
    return pl.DataFrame(point, COLUMNS, orient="row").with_columns(is_chosen=True)


def cost_curve(problem: NetworkProblem, solution: Solution) -> pl.DataFrame:
    """Points of the frontier, and the chosen plan. A sample's curve is scaled so that it passes through the plan."""
    choices, plan = solution.choices, solution.plan
    at_plan = choices.counts @ _by_item(choices.part, plan.max_level[choices.items])
    most = int(np.clip(POSITIONS_TO_EVALUATE / choices.part.terms.worth.size, 12, 200))
    options = np.array([choices.estimate.chosen_at(point) for point in _outline(choices.estimate, at_plan[0], most)])
    distinct, places = np.unique(options, return_inverse=True)
    by_option = _by_item(choices.part.take(choices.splits.item[distinct]), choices.levels(distinct))
    investment, backorders, missed, lines = (choices.counts @ by_option[places.reshape(options.shape)]).T
    if not choices.is_whole:
        least = float(problem.terms.price @ problem.terms.least)
        added, to_plan = investment - investment[0], at_plan[0] - investment[0]
        # A plan near the start of the curve says little about the scale of the rest.
        is_telling = to_plan > 0.01 * added[-1]
        investment = least + added * ((plan.investment - least) / to_plan if is_telling else 1)
        backorders *= plan.felt.sum() / at_plan[1] if at_plan[1] > 0 else 1
    points = np.column_stack([investment, backorders, 1 - missed / np.maximum(lines, 1e-300)])
    others = pl.DataFrame(points, COLUMNS, orient="row").with_columns(is_chosen=False)
    is_apart = (pl.col("investment") - plan.investment).abs() > 1e-9 * plan.investment
    return pl.concat([others.filter(is_apart), chosen_point(problem, plan)]).sort("investment")


def _by_item(problem: NetworkProblem, max_level: Ints) -> Floats:
    """Columns of investment, felt backorders, lines a year not filled, and lines a year."""
    performance = problem.supply.perform(max_level, problem.order_qty(max_level))
    lines, price = problem.supply.annual_lines, problem.terms.price[:, np.newaxis]
    grids = price * max_level, performance.felt, (1 - performance.line_fill) * lines, lines
    return np.column_stack([grid.sum(axis=1) for grid in grids])


def _outline(frontier: Frontier, investment: float, most: int) -> Ints:
    """Points from no stock to well past this investment, spaced both in cost and in the logarithm of backorders."""
    above = frontier.shortfall - frontier.shortfall[-1]
    at_plan = min(int(np.searchsorted(frontier.cost, investment)), len(above) - 1)
    last = int(np.searchsorted(-above, -min(above[0] * 1e-3, above[at_plan] * 0.1)))
    if last < most:
        return np.arange(last + 1)
    by_cost = np.searchsorted(frontier.cost, np.linspace(frontier.cost[0], frontier.cost[last], most // 2))
    by_shortfall = np.searchsorted(-above, -np.geomspace(above[0], max(above[last], above[0] * 1e-9), most // 2))
    return np.unique(np.minimum(np.concatenate([by_cost, by_shortfall]), last))
