"""How every method's reason begins: the levels, and the demand and lead time behind them."""

import numpy as np
import polars as pl

from sparewise.domain.inputs import History
from sparewise.domain.wording import duration, number, rounded
from sparewise.planning.levels.offers import Explanation
from sparewise.planning.levels.problem import Levels, Problem


def policy(levels: Levels) -> pl.Expr:
    """The levels as an instruction: "Hold 3, reorder at 2."."""
    return _policy(*(pl.lit(pl.Series(level)) for level in levels))


def reasons(problem: Problem, levels: Levels, told: Explanation) -> pl.Series:
    """What to hold, the demand and lead time behind it, and then the method's own sentences."""
    size = problem.positions.spread(problem.forecast.demand.mean_size[problem.items])
    size = np.where(problem.is_never_used, 1, size)  # that of other parts says little
    evidence = {"seen": problem.lines_seen, "size": np.round(size), "supplies_bases": np.zeros(len(problem), np.bool_)}
    rates = {"annual_demand": problem.whole_year_demand, "lead_time_days": problem.lead_time_days}
    facts = pl.DataFrame(levels._asdict() | evidence | rates | dict(told.facts))
    facts = facts.with_columns(rounded(pl.col(name)).alias(name) for name in facts.select(pl.col(pl.Float64)).columns)
    opening = _policy(pl.col("reorder_point"), pl.col("max_level")) if told.opening is None else told.opening
    text = pl.concat_str(opening, _evidence(problem.inputs.history), *told.why, separator=" ", ignore_nulls=True)
    if not told.facts:
        return facts.select(text).to_series()
    # Once figures are rounded, millions of rows share far fewer sentences.
    rows = facts.with_row_index("row")
    like = rows.select(pl.first("row").over(facts.columns)).to_series()
    is_first = like == rows["row"]
    return facts.filter(is_first).select(reason=text).to_series().gather(is_first.cum_sum().gather(like) - 1)


def _policy(reorder_point: pl.Expr, max_level: pl.Expr) -> pl.Expr:
    at = (
        pl.when(reorder_point < 0).then(pl.lit("when one is owed")).otherwise(pl.format("at {}", number(reorder_point)))
    )
    hold = pl.format("Hold {}, reorder {}.", number(max_level), at)
    return pl.when(max_level == 0).then(pl.lit("Do not stock.")).otherwise(hold)


def _evidence(history: History) -> pl.Expr:
    span = duration(history.end - history.start)
    seen, size, annual_demand = pl.col("seen"), pl.col("size"), pl.col("annual_demand")
    often = f"Used {{}} times in {span}" if history.period == "day" else f"Used in {{}} {history.period}s out of {span}"
    past = (
        pl.when("supplies_bases")
        .then(pl.lit("Supplies its bases"))
        .when(seen > 2)
        .then(pl.format(often, number(seen)))
        .when(seen == 2)
        .then(pl.lit(f"Used twice in {span}"))
        .when(seen == 1)
        .then(pl.lit(f"Used once in {span}"))
        .otherwise(pl.lit(f"Not used in {span}" if history.start < history.end else "No history"))
    )
    at_a_time = pl.when(size > 1).then(pl.format(", about {} at a time", number(size))).otherwise(pl.lit(""))
    expected = pl.format("expect {} a year{}", number(annual_demand), at_a_time)
    expected = pl.when(annual_demand == 0).then(pl.lit("none expected")).otherwise(expected)
    return pl.format("{}; {}; {} days' lead time.", past, expected, number(pl.col("lead_time_days")))
