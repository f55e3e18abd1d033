"""The cost curve: investment against backorders and line fill."""

import numpy as np
import polars as pl

from sparewise.models.allocation import Frontier, Options
from sparewise.models.arrays import Floats, Ints
from sparewise.network.choices import Choices, Plan, Problem
from sparewise.network.targets import Solution

# Each point costs an evaluation of every sampled position.
POSITIONS_TO_EVALUATE = 300_000


def chosen_point(problem: Problem, plan: Plan) -> pl.DataFrame:
    lines = problem.supply.annual_lines
    missed = ((1 - plan.performance.line_fill) * lines).sum() / (lines.sum() or 1)
    return _points([plan.investment], [plan.performance.felt.sum()], [1 - missed], is_chosen=True)


def cost_curve(solution: Solution) -> pl.DataFrame:
    """Points of the frontier, and the chosen plan.

    Investment is exact. For a large catalogue the service at each point is measured on a sample of the items, and
    scaled so that the curve passes through the chosen plan.
    """
    choices, plan = solution.choices, solution.plan
    problem, frontier = choices.problem, choices.frontier
    chosen = chosen_point(problem, plan)
    items, counts = problem.sample()
    points = _outline(choices, plan, int(np.clip(POSITIONS_TO_EVALUATE / problem.terms.worth[items].size, 12, 200)))
    is_whole = len(items) == len(problem.terms.price)
    anchor = int(np.searchsorted(frontier.cost, plan.investment, side="right")) - 1
    points = np.union1d(points, [max(anchor, 0)])
    options = (
        np.array([frontier.chosen_at(point) for point in points]) if is_whole else _sampled(choices, items, points)
    )

    distinct, places = np.unique(options, return_inverse=True)
    performance = choices.judge(distinct).performance
    lines = problem.supply.annual_lines[choices.splits.item[distinct]]

    def total(values: Floats) -> Floats:
        return np.asarray(values[places.reshape(options.shape)] @ counts)

    backorders = total(performance.felt.sum(axis=1))
    missed = total(((1 - performance.line_fill) * lines).sum(axis=1)) / np.maximum(total(lines.sum(axis=1)), 1e-300)
    if not is_whole:
        backorders *= frontier.shortfall[points] / np.maximum(total(choices.splits.options.shortfall[distinct]), 1e-300)
        # The correction fades towards no stock, where there is nothing to be wrong about.
        at = int(np.searchsorted(points, anchor))
        fade = np.minimum((frontier.cost[points] - frontier.cost[0]) / max(plan.investment - frontier.cost[0], 1e-9), 1)
        backorders *= (chosen["expected_backorders"][0] / (backorders[at] or 1)) ** fade
        missed *= ((1 - chosen["expected_line_fill"][0]) / (missed[at] or 1)) ** fade
    others = _points(frontier.cost[points], backorders, 1 - np.minimum(missed, 1), is_chosen=False)
    is_apart = (pl.col("investment") - plan.investment).abs() > 1e-9 * plan.investment
    return pl.concat([others.filter(is_apart), chosen]).sort("investment")


def _outline(choices: Choices, plan: Plan, most: int) -> Ints:
    """Points from no stock to well past the plan, spaced both in cost and in the logarithm of backorders."""
    frontier = choices.frontier
    above = frontier.shortfall - frontier.shortfall[-1]
    at_plan = min(int(np.searchsorted(frontier.cost, plan.investment)), len(above) - 1)
    far = int(np.searchsorted(-above, -min(above[0] * 1e-3, above[at_plan] * 0.1)))
    last = min(far, int(np.searchsorted(frontier.multipliers, choices.reach, side="right")))
    if last < most:
        return np.arange(last + 1)
    by_cost = np.searchsorted(frontier.cost, np.linspace(frontier.cost[0], frontier.cost[last], most // 2))
    by_shortfall = np.searchsorted(-above, -np.geomspace(above[0], max(above[last], above[0] * 1e-9), most // 2))
    return np.unique(np.minimum(np.concatenate([by_cost, by_shortfall]), last))


def _sampled(choices: Choices, items: Ints, points: Ints) -> Ints:
    """The options of these items at each point, as points × items, without a pass over the whole frontier for each."""
    whole = choices.splits.options
    rows = np.flatnonzero(np.isin(choices.splits.item, items))
    frontier = Frontier(Options(whole.counts[items], whole.cost[rows], whole.shortfall[rows]))
    multipliers = np.concatenate([[0.0], choices.frontier.multipliers])[points]
    return rows[[frontier.chosen_at(steps) for steps in np.searchsorted(frontier.multipliers, multipliers, "right")]]


def _points(investment: object, backorders: object, line_fill: object, *, is_chosen: bool) -> pl.DataFrame:
    columns = {"investment": investment, "expected_backorders": backorders, "expected_line_fill": line_fill}
    return pl.DataFrame(columns).cast(pl.Float64).with_columns(is_chosen=is_chosen)
