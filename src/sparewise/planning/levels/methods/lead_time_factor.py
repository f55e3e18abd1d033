"""`lead_time_factor`: a minimum stock of so many lead times' demand, by criticality.

Trimp, Sinnema, Dekker and Teunter (2004), Optimise initial spare parts inventories, section 6.3.5.
"""

import numpy as np
import polars as pl

from sparewise.domain import wording
from sparewise.models.numerics.rounding import round_up
from sparewise.planning.levels.limits import Limits
from sparewise.planning.levels.lots import economic_lot, possible_lots
from sparewise.planning.levels.offers import Offer, by_formula
from sparewise.planning.levels.problem import Problem


def offer(problem: Problem, limits: Limits) -> Offer:
    factor, lots = problem.by_criticality(dict(problem.settings.stocking.lead_time_factor)), possible_lots(problem)
    cover = problem.annual_demand * problem.lead_time_years * factor
    reorder_point = np.where(
        problem.annual_demand * factor > 0, np.maximum(round_up(cover, lots.set_size) - lots.set_size, 0), -1
    )
    why = pl.format("The minimum covers {} times the lead time: {} units.", *map(wording.number, (factor, cover)))
    return by_formula(problem, limits, lots.above(reorder_point, economic_lot(problem, lots)), why)
