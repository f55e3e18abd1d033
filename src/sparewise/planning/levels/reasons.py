"""How every method's reason begins: the levels, and the demand and lead time behind them."""

import numpy as np
import polars as pl

from sparewise.domain.wording import column, duration, joined, number, where
from sparewise.planning.levels.offers import Explanation
from sparewise.planning.levels.problem import Levels, Problem


def policy(levels: Levels) -> pl.Expr:
    """The levels as an instruction: "Hold 3, reorder at 2."."""
    reorder_point, max_level = levels
    at = where(reorder_point < 0, "when one is owed").otherwise(pl.format("at {}", number(reorder_point)))
    return where(max_level == 0, "Do not stock.").otherwise(pl.format("Hold {}, reorder {}.", number(max_level), at))


def reasons(problem: Problem, levels: Levels, told: Explanation) -> pl.Series:
    """What to hold, the demand and lead time behind it, and then the method's own sentences."""
    return joined(policy(levels), _evidence(problem), *told.why) if told.reason is None else told.reason


def _evidence(problem: Problem) -> pl.Expr:
    history, seen = problem.inputs.history, problem.lines_seen
    span = duration(history.end - history.start)
    often = f"Used {{}} times in {span}" if history.period == "day" else f"Used in {{}} {history.period}s out of {span}"
    past = (
        where(seen > 2, pl.format(often, number(seen)))
        .when(column(seen > 0))
        .then(pl.format(f"Used {{}} in {span}", where(seen == 1, "once").otherwise(pl.lit("twice"))))
        .otherwise(pl.lit(f"Not used in {span}" if history.start < history.end else "No history"))
    )
    size = problem.positions.spread(problem.forecast.demand.mean_size[problem.items])
    expected = where(problem.annual_demand == 0, "none expected").otherwise(
        pl.concat_str(
            pl.format("expect {} a year", number(problem.annual_demand)),
            where(size >= 1.5, pl.format(", about {} at a time", number(np.round(size)))),
            ignore_nulls=True,
        )
    )
    return pl.format("{}; {}; {} days' lead time.", past, expected, number(problem.lead_time_days))
