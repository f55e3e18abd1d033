"""The sums over all of a method's items that its targets are stated in. Those of partitions add up."""

from typing import NamedTuple

import numpy as np

from sparewise.domain.inputs import CRITICALITIES
from sparewise.models.numerics.arrays import Floats, Ints
from sparewise.planning.levels.availability import fittings
from sparewise.planning.levels.problem import Problem

BY_EQUIPMENT = ("availability", "fleet_availability", "backorders_by_equipment")


class Totals(NamedTuple):
    items: int
    items_of_users: int
    """All but those that only repair shops ask for."""
    positions_by_class: Ints
    lines_by_class: Floats
    units_by_class: Floats
    user_lines_by_class: Floats
    user_lines_by_site: Floats
    parts_by_equipment: Ints
    """By row of `equipment`, and only where a target is about that."""

    @classmethod
    def of(cls, problem: Problem) -> "Totals":
        inputs, positions, classes = problem.inputs, problem.positions, problem.criticality
        is_for_shops = positions.any(problem.annual_lines > 0) & ~positions.any(problem.user_lines > 0)
        owners = np.zeros(0, np.int64)
        if problem.settings.stocking.metric.target in BY_EQUIPMENT:
            fitted = fittings(inputs)
            owners = fitted.owner[np.isin(fitted.position, problem.rows)]

        def by_class(values: Floats) -> Floats:
            return np.array([values[classes == place].sum() for place in range(len(CRITICALITIES))])

        return cls(
            len(problem.items),
            int(np.count_nonzero(~is_for_shops)),
            np.bincount(classes, minlength=len(CRITICALITIES)),
            by_class(problem.annual_lines),
            by_class(problem.annual_demand),
            by_class(problem.user_lines),
            np.bincount(inputs.positions.site[problem.rows], problem.user_lines, inputs.sites.height).astype(
                np.float64
            ),
            np.bincount(owners, minlength=inputs.equipment.height),
        )


def totals(method: str, problem: Problem) -> Totals:
    return problem.inputs.pooled(f"totals of {method}", lambda: Totals.of(problem))


def items_of_others(method: str, problem: Problem) -> int:
    """How many items other methods plan."""
    inputs = problem.inputs
    planned = inputs.pooled("items planned", lambda: int(np.count_nonzero(inputs.positions.counts)))
    return planned - totals(method, problem).items
