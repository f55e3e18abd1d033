"""What levels deliver."""

import numpy as np
import polars as pl

from sparewise.models.numerics.arrays import DAYS_PER_YEAR, Bools, Floats, Ints
from sparewise.models.single_site.min_max import performance
from sparewise.planning.levels.assignment import ECHELON_METHOD
from sparewise.planning.levels.problem import Levels, Problem

# `felt_backorders` are those that users feel, which leaves out what a depot owes its bases.
COLUMNS = (
    "expected_on_hand",
    "expected_backorders",
    "expected_line_fill",
    "expected_unit_fill",
    "expected_wait_days",
    "felt_backorders",
)


def predict(method: str, problem: Problem, levels: Levels, in_packs: Bools | bool = True) -> pl.DataFrame:
    """`COLUMNS` for each position. A depot's stock helps its bases only where the method planned it for them."""
    issues, (levels, to_expire) = _issues(method, problem), as_bought(method, problem, levels, in_packs)
    if method == ECHELON_METHOD:
        joint = problem.flows.perform(levels.max_level, levels.order_qty)
        line_fill, unit_fill = (np.where(issues > 0, fill, 1.0) for fill in (joint.line_fill, joint.unit_fill))
        on_hand, backorders, felt = joint.on_hand, joint.backorders, joint.felt
        wait = joint.backorders * joint.line_to_unit_wait / np.maximum(problem.flows.served, 1e-300)
    else:
        line_fill, unit_fill, backorders, on_hand, _, waiting = performance(
            problem.demand, problem.lead_time_years, *levels
        )
        felt, wait = backorders, waiting / np.maximum(problem.annual_lines, 1e-300)
    measures = on_hand + to_expire, backorders, line_fill, unit_fill, DAYS_PER_YEAR * wait * (issues > 0), felt
    return pl.DataFrame(dict(zip(COLUMNS, measures, strict=True)))


def as_bought(method: str, problem: Problem, levels: Levels, in_packs: Bools | bool = True) -> tuple[Levels, Ints]:
    """The levels as they behave with orders that suppliers take, and the units on the shelf that will expire."""
    packs, is_packed = problem.packs.against(problem, _issues(method, problem)), in_packs & (levels.max_level > 0)
    return packs.as_bought(levels).where(is_packed, levels), packs.wasted * is_packed


def _issues(method: str, problem: Problem) -> Floats:
    return problem.over_whole_year(problem.flows.served) if method == ECHELON_METHOD else problem.whole_year_demand


def overall_fill(fills: Floats, demand: Floats) -> float:
    """The fill of all the demand together; 1 where there is none."""
    return max(1 - float(((1 - fills) * demand).sum() / (demand.sum() or 1)), 0.0)
