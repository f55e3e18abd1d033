"""`provisioning_table`: years of cover by price and by the value of a year's use, over a red line.

It pursues no measure of service, and is here to compare the other methods with.
"""

import numpy as np
import polars as pl

from sparewise.domain import wording
from sparewise.models.numerics.rounding import round_up
from sparewise.planning.levels.limits import Limits
from sparewise.planning.levels.lots import possible_lots
from sparewise.planning.levels.offers import Offer, by_formula
from sparewise.planning.levels.problem import Problem


def offer(problem: Problem, limits: Limits) -> Offer:
    price, demand = problem.unit_price, problem.annual_demand
    years = np.where(demand > 0, np.nan, 0)
    for band in problem.settings.stocking.provisioning_table.bands:
        matches = (price < (band.price_below or np.inf)) & (price * demand < (band.annual_value_below or np.inf))
        years = np.where(np.isnan(years) & matches, band.years, years)
    problem.refuse(
        np.isnan(years),
        "stocking.provisioning_table.bands: no band matches {items}.\nEnd the table with a band that has only `years`.",
    )

    # The table is for active parts: rounding up would otherwise stock one of everything that was never used.
    lots = possible_lots(problem)
    cover = np.where(problem.is_never_used, 0, round_up(years * demand, lots.set_size))
    red_line = limits.lowest
    in_transit = np.minimum(round_up(demand * problem.lead_time_years, lots.set_size), cover - lots.set_size)
    wanted = lots.above(np.where(cover > 0, red_line + in_transit, -1), cover - in_transit)
    why = wording.where(problem.is_never_used, "The table covers only parts in use.").otherwise(
        pl.format("The table gives {} years of cover over a red line of {}.", *map(wording.number, (years, red_line)))
    )
    return by_formula(problem, limits, wanted, why)
