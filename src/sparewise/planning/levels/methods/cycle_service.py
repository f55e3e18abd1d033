"""`cycle_service`: the least minimum stock that lasts through a lead time with the chance set for its criticality.

Trimp, Sinnema, Dekker and Teunter (2004), Optimise initial spare parts inventories, section 7.2.
"""

import numpy as np
import polars as pl

from sparewise.domain import wording
from sparewise.models.numerics.rounding import UNLIMITED
from sparewise.models.single_site.ladder import Steps, ladder
from sparewise.planning.levels.limits import Limits
from sparewise.planning.levels.lots import economic_lot, possible_lots
from sparewise.planning.levels.offers import Offer, by_formula
from sparewise.planning.levels.problem import Problem


def offer(problem: Problem, limits: Limits) -> Offer:
    chance, lots = problem.by_criticality(dict(problem.settings.stocking.cycle_service)), possible_lots(problem)
    # The minimum must cover the line that sets off the order as well as those that follow it. That is the line fill
    # of ordering one set at a time, and for single units it is the paper's P(lead-time demand < minimum).
    sets, zero, no_limit = lots.set_size, np.zeros(len(problem), np.int64), np.full(len(problem), UNLIMITED)
    steps = Steps(sets, sets, sets, sets, sets, zero, zero, no_limit, no_limit, floor=chance)
    least = ladder(problem.demand, problem.lead_time_years, steps, least_miss=1, by_units=False, coarseness=0)
    why = pl.format(
        "A {} chance of lasting through a lead time takes a reorder point of {}, which gives {}.",
        wording.percent(chance),
        wording.number(least.reorder_point),
        wording.percent(1 - least.line_miss),
    )
    return by_formula(problem, limits, lots.above(least.reorder_point, economic_lot(problem, lots)), why)
