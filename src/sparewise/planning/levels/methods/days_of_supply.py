"""`days_of_supply`: the reorder point and the order, each stated in days of demand.

Jeong and Kwon, Operational Availability Under a Continuous Review Inventory Model for Logistics Support, section 4.
"""

import numpy as np
import polars as pl

from sparewise.domain import wording
from sparewise.domain.settings.stocking import DaysOfSupplySettings
from sparewise.models.numerics.arrays import DAYS_PER_YEAR, Floats, Ints
from sparewise.planning.levels.limits import Limits
from sparewise.planning.levels.lots import possible_lots
from sparewise.planning.levels.offers import Offer, by_formula
from sparewise.planning.levels.problem import Problem


def offer(problem: Problem, limits: Limits) -> Offer:
    safety_days, order_days = (
        problem.by_criticality(getattr(problem.settings.stocking.days_of_supply, key), field.default)
        for key, field in DaysOfSupplySettings.model_fields.items()
    )

    def units(days: Floats) -> Ints:
        return np.floor(problem.annual_demand * days / DAYS_PER_YEAR + 0.5 + 1e-9).astype(np.int64)

    reorder_days = problem.lead_time_days + safety_days
    reorder_point = np.where(problem.annual_demand > 0, units(reorder_days), -1)
    why = pl.format(
        "The rule is to reorder at {} days of supply, {} of them for safety, and order {} days' worth.",
        *map(wording.number, (reorder_days, safety_days, order_days)),
    )
    return by_formula(
        problem, limits, possible_lots(problem).above(reorder_point, np.maximum(units(order_days), 1)), why
    )
