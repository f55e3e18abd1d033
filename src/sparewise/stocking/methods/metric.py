"""`metric`: depots and bases planned together, by `network`."""

import polars as pl

from sparewise.network import step as network
from sparewise.stocking.limits import site_limits
from sparewise.stocking.problem import Choice, Levels, Problem


def choose(problem: Problem) -> Choice:
    limits, shape = site_limits(problem), (len(problem.items), -1)
    bounds = limits.lowest.reshape(shape), limits.highest.reshape(shape)
    tables = dict(network.choose(problem.inputs, problem.forecast, problem.settings, problem.items, *bounds))
    rows, curve = tables.pop("levels"), tables.pop("cost_curve")
    levels = Levels(*(rows[name].cast(pl.Int64).to_numpy() for name in Levels._fields))
    return Choice(levels, rows["reason"], rows["flags"], curve, tables=tables)
