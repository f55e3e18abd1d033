"""`insurance`: one or none of each dear slow mover, for the least cost or the best supply, within any budget."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np
import polars as pl

from sparewise.domain import wording
from sparewise.domain.errors import InputError, suggestion
from sparewise.domain.flags import Flag
from sparewise.models.numerics.arrays import DAYS_PER_YEAR, Bools, Floats, Ints
from sparewise.models.single_site.min_max import performance
from sparewise.planning.levels.limits import Limits
from sparewise.planning.levels.menu import Policies
from sparewise.planning.levels.offers import Explanation, Offer, Outcome
from sparewise.planning.levels.problem import Levels, Problem
from sparewise.planning.levels.targets import Budget, Solution, Target

SETTING = "stocking.insurance.budget"


@dataclass(frozen=True)
class Alternatives:
    """Positions × 2 arrays: without the spare, and with it. Limits may make the two the same."""

    max_level: Ints
    investment: Floats
    backorders: Floats
    lines_missed: Floats
    units_missed: Floats
    shortfall: Floats


def offer(problem: Problem, limits: Limits) -> Offer:
    both, budgets = _alternatives(problem, limits), list(_budgets(problem))
    is_exact, max_level = problem.settings.stocking.insurance.selection == "exact", both.max_level.ravel()
    menu = Policies(
        np.arange(len(problem)).repeat(2),
        Levels(max_level - 1, max_level),
        cost=both.investment.ravel(),
        shortfall=both.shortfall.ravel(),
        backorders=both.backorders.ravel(),
        lines_missed=both.lines_missed.ravel(),
        annual_lines=problem.annual_lines,
        price=problem.unit_price,
        worth=np.ones(len(problem)),
    )

    def explain(outcome: Outcome) -> Explanation:
        is_stocked, curves, notes = outcome.levels.max_level > both.max_level[:, 0], [], []
        for (group, budget, members), solution in zip(budgets, outcome.solutions, strict=True):
            curve = _results(problem, both, members, solution, is_stocked)
            curves.append(curve.with_columns(item_group=pl.lit(group, pl.String)))
            if group is not None and budget == np.inf:
                notes.append(f'{SETTING} leaves out the item_group "{group}", so it is stocked without a limit.')
            if solution.gap and is_exact:
                share = 100 * solution.gap / solution.choice.shortfall.sum()
                notes.append(
                    f"The choice within {_named(group)} is not proved the best. It is within {share:.2g}% of it."
                )
        tables = {"insurance_curve": pl.concat(curves), "insurance_ranks": _ranks(problem, both, is_stocked)}
        return Explanation(*_explain(problem, both, is_stocked), notes, tables)

    targets = [Target(Budget(_named(group), budget, is_exact), members) for group, budget, members in budgets]
    return Offer(menu, explain, targets)


def _named(group: str | None) -> str:
    return SETTING if group is None else f'{SETTING} for "{group}"'


def _alternatives(problem: Problem, limits: Limits) -> Alternatives:
    demand, objective = problem.demand, problem.settings.stocking.insurance.objective
    max_level = np.column_stack([limits.lowest, np.clip(limits.set_size, limits.lowest, limits.cap)])
    without, with_spare = (
        performance(demand, problem.lead_time_years, *limits.with_fixed(Levels(level - 1, level)))
        for level in max_level.T
    )
    line_fill, unit_fill, backorders, on_hand, *_ = map(np.column_stack, zip(without, with_spare, strict=True))
    units_missed = problem.annual_demand[:, np.newaxis] * (1 - unit_fill)

    def cost_of(column: str) -> Floats:
        values = problem.numbers(column)
        problem.refuse(
            np.isnan(values) & (problem.annual_demand > 0) & (max_level[:, 0] < max_level[:, 1]),
            f'items, column "{column}": the insurance objective "{objective}" needs it, and it is blank for {{items}}.'
            '\nFill it in, or set stocking.insurance.objective to "fill" or "response_time", which need no costs.',
        )
        return np.nan_to_num(values)[:, np.newaxis]

    if objective in ("fill", "response_time"):
        shortfall = units_missed if objective == "fill" else backorders
    else:
        shortfall = problem.holding_cost[:, np.newaxis] * on_hand
        shortfall += units_missed * cost_of("backorder_cost") if objective != "waiting" else 0
        shortfall += backorders * cost_of("backorder_cost_per_year") if objective != "backorders" else 0
    investment = max_level * problem.unit_price[:, np.newaxis]
    lines_missed = problem.annual_lines[:, np.newaxis] * (1 - line_fill)
    return Alternatives(max_level, investment, backorders, lines_missed, units_missed, shortfall)


def _budgets(problem: Problem) -> Iterator[tuple[str | None, float, Bools]]:
    """Each budget's item group, if it has one, its amount and its positions."""
    budget = problem.settings.stocking.insurance.budget
    if not isinstance(budget, Mapping):
        yield None, np.inf if budget is None else budget, np.ones(len(problem), np.bool_)
        return
    known, groups = problem.inputs.item_groups.to_list(), problem.column("item_group")
    for group in budget:
        if group not in known:
            raise InputError(f'{SETTING} names the item_group "{group}", which no item has. {suggestion(group, known)}')
    for group in groups.unique().sort():
        yield group, budget.get(group, np.inf), (groups == group).to_numpy()


def _results(
    problem: Problem, both: Alternatives, members: Bools, solution: Solution, is_stocked: Bools
) -> pl.DataFrame:
    """The result at each budget along the frontier, and at the one chosen."""
    objective, demand = problem.settings.stocking.insurance.objective, problem.annual_demand[members].sum() or 1.0
    frontier, chosen = solution.menu.frontier, 2 * np.arange(members.sum()) + is_stocked[members]
    points = frontier.outline()
    points = points[~np.isclose(frontier.cost[points], frontier.options.cost[chosen].sum(), rtol=1e-12)]

    def total(values: Floats) -> Floats:
        flat = values[members].ravel()
        return np.append(frontier.along(flat)[points], flat[chosen].sum())

    scale = {"fill": 1 / demand, "response_time": DAYS_PER_YEAR / demand}
    is_chosen = np.arange(len(points) + 1) == len(points)
    return (
        pl.DataFrame({"investment": total(both.investment)})
        .with_columns(
            objective=pl.lit(objective),
            annual_cost=pl.lit(None, pl.Float64) if objective in scale else total(both.shortfall),
            unit_fill=np.clip(1 - total(both.units_missed) / demand, 0, 1),
            response_time_days=np.maximum(total(both.backorders), 0) * scale["response_time"],
            is_chosen=is_chosen,
            gap=is_chosen * solution.gap * scale.get(objective, 1.0),
        )
        .sort("investment")
    )


def _ranks(problem: Problem, both: Alternatives, is_stocked: Bools) -> pl.DataFrame:
    """The thesis's marginal cost and performance ratios (eqs. 5.17 and 5.22), ranked within each budget."""
    is_by_group, ratio = isinstance(problem.settings.stocking.insurance.budget, Mapping), pl.col("ratio")
    return (
        problem.inputs.labels[problem.rows]
        .with_columns(
            item_group=problem.column("item_group") if is_by_group else pl.lit(None, pl.String),
            gain=both.shortfall[:, 0] - both.shortfall[:, 1],
            investment=both.investment[:, 1] - both.investment[:, 0],
            is_stocked=is_stocked,
        )
        .filter(pl.col("investment") > 0)
        .with_columns(ratio=pl.col("gain") / pl.col("investment"))
        .with_columns(rank=pl.when(ratio > 0).then(ratio.rank("ordinal", descending=True).over("item_group")))
    )


def _explain(problem: Problem, both: Alternatives, is_stocked: Bools) -> tuple[list[pl.Expr], Ints]:
    objective = problem.settings.stocking.insurance.objective
    without, with_spare = both.shortfall.T
    has_choice = (both.max_level[:, 0] < both.max_level[:, 1]) & (problem.annual_demand > 0)
    if objective == "fill":
        gain = pl.format("A spare would meet {} demands a year from the shelf.", wording.number(without - with_spare))
    elif objective == "response_time":
        days = DAYS_PER_YEAR / np.where(has_choice, problem.annual_demand, 1)
        waits = map(wording.number, (without * days, with_spare * days))
        gain = pl.format("The mean wait is {} days without a spare and {} with one.", *waits)
    else:
        costs = map(wording.number, (without, with_spare))
        gain = pl.format("Shortages and holding cost {} a year without a spare and {} with one.", *costs)
    is_unfunded = has_choice & (with_spare < without) & ~is_stocked
    unfunded = wording.where(is_unfunded, "The budget does not stretch to it.")
    return [wording.where(has_choice, gain), unfunded], Flag.OVER_BUDGET.where(is_unfunded)
