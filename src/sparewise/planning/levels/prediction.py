"""What levels deliver."""

import numpy as np
import polars as pl

from sparewise.models.numerics.arrays import Floats
from sparewise.models.single_site.min_max import performance
from sparewise.planning.levels.assignment import ECHELON_METHOD
from sparewise.planning.levels.problem import Levels, Problem

# `felt_backorders` are those that users feel, which leaves out what a depot owes its bases.
COLUMNS = ("expected_on_hand", "expected_backorders", "expected_line_fill", "expected_unit_fill", "felt_backorders")


def predict(method: str, problem: Problem, levels: Levels) -> pl.DataFrame:
    """`COLUMNS` for each position. A depot's stock helps its bases only where the method planned it for them."""
    if method == ECHELON_METHOD:
        flows = problem.flows
        joint = flows.perform(levels.max_level, levels.order_qty)
        line_fill, unit_fill = (np.where(flows.served > 0, fill, 1.0) for fill in (joint.line_fill, joint.unit_fill))
        measures = joint.on_hand, joint.backorders, line_fill, unit_fill, joint.felt
    else:
        own = performance(problem.demand, problem.lead_time_years, *levels)
        measures = own.on_hand, own.backorders, own.line_fill, own.unit_fill, own.backorders
    return pl.DataFrame(dict(zip(COLUMNS, measures, strict=True)))


def overall_fill(fills: Floats, demand: Floats) -> float:
    """The fill of all the demand together; 1 where there is none."""
    return max(1 - float(((1 - fills) * demand).sum() / (demand.sum() or 1)), 0.0)
