"""A planner's reason for each level."""

import numpy as np
import polars as pl

from sparewise.domain.wording import plain
from sparewise.models.numerics.arrays import Bools, Floats, Ints
from sparewise.planning.levels.network.splits import SplitMenu
from sparewise.planning.levels.problem import Levels


def reasons(
    menu: SplitMenu, plan: Levels, is_depot: Bools, mode: str, position: Ints, delay_days: Floats, resupply: Floats
) -> pl.Series:
    """Figures are rounded first, so that millions of rows share far fewer sentences."""
    supply, positions = menu.flows, menu.positions
    has_room = (plan.max_level < menu.highest) & positions.spread(positions.sum(plan.max_level) < menu.most_total)
    facts = pl.DataFrame(
        {
            "level": plan.max_level,
            "batch": plan.order_qty,
            "is_depot": is_depot,
            "owed": np.maximum(-position, 0) * (mode == "evaluate"),
            "is_declined": (has_room & (plan.max_level == 0)),
            "rate": _two_figures(supply.served),
            "days": _two_figures(resupply, least=1),
            "delay": _two_figures(np.where(is_depot, delay_days, 0), least=0.1),
        }
    )
    level, rate = pl.col("level"), pl.col("rate")
    policy = (
        pl.when(pl.col("owed") > 0)
        .then(pl.format("Today's position is -{}, judged as 0.", "owed"))
        .when(mode == "evaluate")
        .then(pl.format("Today's position is {}.", level))
        .when(level == 0)
        .then(pl.lit("Do not stock here."))
        .when(pl.col("batch") == 1)
        .then(pl.format("Hold {}, replaced one for one.", level))
        .otherwise(pl.format("Hold {}, reorder at {}.", level, level - pl.col("batch")))
    )
    rate_text, days, delay = (plain(pl.col(name)) for name in facts.columns[-3:])
    use = (
        pl.when(rate == 0)
        .then(pl.lit("No demand is expected."))
        .when("is_depot")
        .then(pl.format("Issues {} a year, resupplied in {} days; requests wait {} days.", rate_text, days, delay))
        .otherwise(pl.format("Uses {} a year, resupplied in {} days.", rate_text, days))
    )
    why = (
        pl.when(mode == "redistribute", (level > 0) | (rate > 0))
        .then(pl.lit("Best split of today's stock."))
        .when(mode != "evaluate", "is_declined", rate > 0)
        .then(pl.lit("Stock here would save too little waiting for its price."))
    )
    text = pl.concat_str(policy, use, why, separator=" ", ignore_nulls=True).str.replace_all(" 1 days", " 1 day")
    sentences = facts.unique().with_columns(reason=text)
    return facts.join(sentences, on=facts.columns, how="left", maintain_order="left")["reason"]


def _two_figures(values: Floats, least: float = 1e-4) -> pl.Series:
    rounded = pl.Series(values).round(-int(np.log10(least))).round_sig_figs(2)
    return rounded if least >= 0.1 else rounded.zip_with(rounded > 0, pl.Series(least * (values > 0)))
