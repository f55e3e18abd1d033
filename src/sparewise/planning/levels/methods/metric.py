"""`metric`: depots and bases planned together, by `network`."""

import numpy as np
import polars as pl

from sparewise.planning.levels.limits import site_limits
from sparewise.planning.levels.lots import economic_lot, possible_lots
from sparewise.planning.levels.network import step as network
from sparewise.planning.levels.network.bounds import SiteTerms
from sparewise.planning.levels.network.flows import read_supply
from sparewise.planning.levels.problem import Choice, Levels, Problem


def choose(problem: Problem) -> Choice:
    supply = read_supply(problem.inputs, problem.forecast, problem.settings, problem.items)
    limits, lots, fixed_qty = site_limits(problem), possible_lots(problem), np.zeros(len(problem), np.int64)
    if problem.fixed is not None:
        fixed_qty = problem.fixed.max_level - problem.fixed.reorder_point
    lot = economic_lot(problem, lots, supply.served.ravel())
    grids = (flat.reshape(supply.served.shape) for flat in (limits.lowest, limits.highest, lot, lots.pack, fixed_qty))
    tables = network.choose(problem.inputs, problem.settings, problem.items, supply, SiteTerms(*grids))
    rows, curve = tables.pop("levels"), tables.pop("cost_curve")
    levels = Levels(*(rows[name].cast(pl.Int64).to_numpy() for name in Levels._fields))
    return Choice(levels, rows["reason"], rows["flags"], curve, tables=tables)
