"""Reasons and flags in a planner's words, built a column at a time."""

import numpy as np
import polars as pl
from polars.expr.whenthen import Then

from sparewise.models.arrays import DAYS_PER_YEAR, Bools, Floats, Ints
from sparewise.stocking.problem import Levels, Problem


def column(values: Floats | Ints | Bools) -> pl.Expr:
    return pl.lit(pl.Series(values))


def number(values: Floats | Ints) -> pl.Expr:
    """Whole numbers with thousands separated, and two significant digits below 10.

    >>> pl.select(number(np.array([1234567.8, 12.4, 2.0, 0.0456]))).to_series().to_list()
    ['1,234,568', '12', '2', '0.046']
    """
    value = column(np.clip(np.asarray(values, dtype=np.float64), -1e18, 1e18))
    whole = value.round().cast(pl.Int64).cast(pl.String).str.reverse().str.replace_all(r"(\d{3})\B", "$1,")
    small = value.round_sig_figs(2).round(4).cast(pl.String).str.strip_suffix(".0")
    return pl.when(value.abs() < 10).then(small).otherwise(whole.str.reverse())


def percent(shares: Floats) -> pl.Expr:
    """To a tenth of a percent, but a risk is never rounded away.

    >>> pl.select(percent(np.array([0.96189, 0.99999, 0.95]))).to_series().to_list()
    ['96.2%', '99.9%', '95%']
    """
    shown = column(100 * np.where(shares < 1 - 1e-12, np.minimum(shares, 0.999), 1)).round(1)
    return pl.format("{}%", shown.cast(pl.String).str.strip_suffix(".0"))


def where(is_true: Bools, text: pl.Expr | str) -> Then:
    """The text on these rows, and null on the others."""
    return pl.when(column(is_true)).then(pl.lit(text) if isinstance(text, str) else text)


def joined(*parts: pl.Expr, separator: str = " ") -> pl.Series:
    return pl.select(pl.concat_str(parts, separator=separator, ignore_nulls=True)).to_series()


def policy(levels: Levels) -> pl.Expr:
    """The levels as an instruction: "Hold 3, reorder at 2."."""
    reorder_point, max_level = levels
    at = where(reorder_point < 0, "when one is owed").otherwise(pl.format("at {}", number(reorder_point)))
    return where(max_level == 0, "Do not stock.").otherwise(pl.format("Hold {}, reorder {}.", number(max_level), at))


def reason(problem: Problem, levels: Levels, *why: pl.Expr) -> pl.Series:
    """What to hold, the demand and lead time behind it, and then the method's own sentences."""
    return joined(policy(levels), _evidence(problem), *why)


def _evidence(problem: Problem) -> pl.Expr:
    history, seen = problem.inputs.history, problem.lines_seen
    years = (history.end - history.start).days / DAYS_PER_YEAR
    span = f"{round(years, 1):g} years" if years >= 1.05 else f"{(history.end - history.start).days} days"
    unit = "time" if history.period == "day" else history.period
    used = "Used {} " if history.period == "day" else "Used in {} "
    past = (
        where(seen > 2, pl.format(f"{used}{unit}s in {span}", number(seen)))
        .when(column(seen > 0))
        .then(pl.format(f"Used {{}} in {span}", where(seen == 1, "once").otherwise(pl.lit("twice"))))
        .otherwise(pl.lit(f"Not used in {span}" if years > 0 else "No history"))
    )
    size = problem.demand.mean_size
    expected = where(problem.annual_demand == 0, "none expected").otherwise(
        pl.concat_str(
            pl.format("expect {} a year", number(problem.annual_demand)),
            where(size >= 1.5, pl.format(", about {} at a time", number(np.round(size)))),
            ignore_nulls=True,
        )
    )
    return pl.format("{}; {}; {} days' lead time.", past, expected, number(problem.lead_time_days))
