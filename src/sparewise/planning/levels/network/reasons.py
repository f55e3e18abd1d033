"""A planner's reason for each level."""

import numpy as np
import polars as pl

from sparewise.domain.wording import plain
from sparewise.models.network.metric import NO_DEPOT
from sparewise.models.numerics.arrays import DAYS_PER_YEAR, Floats, Ints
from sparewise.planning.levels.network.choices import NetworkPlan, NetworkProblem
from sparewise.planning.levels.network.flows import Supply


def depot_delay_days(supply: Supply, plan: NetworkPlan) -> Floats:
    """How long a request waits at each site's depot, by Little's law; 0 for a site with none."""
    depot = supply.network.depot
    days = DAYS_PER_YEAR * plan.backorders / np.maximum(supply.served, 1e-300) * (supply.served > 0)
    return np.where(depot == NO_DEPOT, 0.0, np.take_along_axis(days, depot, axis=1))


def resupply_days(supply: Supply, delay_days: Floats) -> Floats:
    """The mean time until a unit that a site has issued is replaced on its shelf."""
    network, annual_demand = supply.network, supply.demand.annual_demand[:, np.newaxis]
    units = annual_demand * np.einsum("ic,ics->is", network.chances, network.years)
    is_depot = network.depot == np.arange(network.depot.shape[1])
    sent_up = np.einsum("ic,ics->is", network.chances, network.claims)
    sent_up *= np.take_along_axis(supply.served, network.depot, axis=1) * ~is_depot
    return np.asarray((DAYS_PER_YEAR * units + sent_up * delay_days) / np.maximum(supply.served, 1e-300))


def reasons(
    problem: NetworkProblem, plan: NetworkPlan, mode: str, position: Ints, delay_days: Floats, resupply: Floats
) -> pl.Series:
    """Figures are rounded first, so that millions of rows share far fewer sentences."""
    supply, terms, depot = problem.supply, problem.terms, problem.supply.network.depot
    has_room = (plan.max_level < terms.highest) & (plan.max_level.sum(axis=1) < terms.most)[:, np.newaxis]
    facts = pl.DataFrame(
        {
            "level": plan.max_level.ravel(),
            "batch": plan.order_qty.ravel(),
            "is_depot": (depot == np.arange(depot.shape[1])).ravel(),
            "owed": np.maximum(-position, 0).ravel() * (mode == "evaluate"),
            "is_declined": (has_room & (plan.max_level == 0)).ravel(),
            "rate": _two_figures(supply.served),
            "days": _two_figures(resupply, least=1),
            "delay": _two_figures(np.where(depot == np.arange(depot.shape[1]), delay_days, 0), least=0.1),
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
    rounded = pl.Series(values.ravel()).round(-int(np.log10(least))).round_sig_figs(2)
    return rounded if least >= 0.1 else rounded.zip_with(rounded > 0, pl.Series(least * (values.ravel() > 0)))
