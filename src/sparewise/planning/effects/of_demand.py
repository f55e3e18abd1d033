"""When the settings and columns of demand have effect."""

import polars as pl

from sparewise.planning.effects.condition import Condition
from sparewise.planning.effects.facts import Facts

RATIOS = "demand.variance_to_mean items.variance_to_mean"
PRIORS = "demand.uncertainty_ratio demand.uncertainty_period_days demand.debias items.uncertainty_ratio"


def _estimator_is(facts: Facts, *methods: str) -> bool:
    return facts.settings.demand.method in methods


def _stutters(facts: Facts) -> bool:
    return facts.settings.demand.distribution == "stuttering_poisson"


def _may_be_lumpy(facts: Facts) -> bool:
    """Whether any variance-to-mean ratio can be above 1."""
    demand = facts.settings.demand
    is_fitted = demand.variance_to_mean is None and demand.method != "given" and facts.inputs.has_lines
    is_given = (demand.variance_to_mean or 1) > 1 or (facts.inputs.items["variance_to_mean"] > 1).any()
    return is_fitted or is_given or demand.variance_to_mean_slope > 0


def _months_in_history(facts: Facts) -> dict[str, bool]:
    history = facts.inputs.history
    return {f"{month:%Y-%m}": history.start.replace(day=1) <= month < history.end for month in history.ignored_months}


CONDITIONS = (
    Condition(
        "demand.history_start demand.ignore_months demand.seasonality demand.days_to_next_review items.in_service_date "
        "sites.opened_on",
        lambda facts: "transactions" in facts.columns_read,
        "there is no history",
        "Add transactions",
    ),
    Condition("demand.ignore_months", _months_in_history, "it is outside the history", "Correct it"),
    Condition(
        "sites.opened_on",
        lambda facts: not _estimator_is(facts, "given"),
        "the estimator given takes the initial estimates as they are",
        "Choose another demand.method",
    ),
    Condition(
        "demand.seasonality demand.days_to_next_review",
        lambda facts: _estimator_is(facts, "hierarchical"),
        "only the estimator hierarchical learns seasons",
        'Set demand.method = "hierarchical"',
    ),
    Condition(
        "demand.days_to_next_review",
        lambda facts: facts.settings.demand.seasonality == "auto",
        "it only says how far ahead to follow a season",
        'Set demand.seasonality = "auto"',
    ),
    Condition(
        "demand.year_weights",
        lambda facts: _estimator_is(facts, "weighted"),
        "only the estimator weighted weighs years",
        'Set demand.method = "weighted"',
    ),
    Condition(
        "demand.smoothing_constant",
        lambda facts: _estimator_is(facts, "smoothing"),
        "only the estimator smoothing smooths",
        'Set demand.method = "smoothing"',
    ),
    Condition(
        PRIORS,
        lambda facts: _estimator_is(facts, "hierarchical", "bayes"),
        "only the estimators hierarchical and bayes doubt an initial estimate",
        "Set demand.method to one of those",
    ),
    Condition(
        PRIORS,
        lambda facts: facts.has_estimate,
        "there is no initial estimate to doubt",
        "Give initial_annual_demand, or failures_per_hour in installations",
    ),
    Condition(
        "items.initial_annual_demand",
        lambda facts: ~facts.has_lines | (not _estimator_is(facts, "weighted", "smoothing")),
        "the estimators weighted and smoothing go by the history alone",
        'Set demand.method = "hierarchical" to weigh both, or "given"',
    ),
    Condition(
        "demand.distribution demand.variance_to_mean_slope",
        lambda facts: not _estimator_is(facts, "hierarchical"),
        "the estimator hierarchical learns the spread of demand from the sizes of lines",
        'Choose another demand.method, such as "bayes"',
    ),
    Condition(
        RATIOS,
        lambda facts: not _estimator_is(facts, "hierarchical") or facts.is_untried,
        "the estimator hierarchical takes a ratio only for a part with an initial estimate and no time in service",
        'Choose another demand.method, such as "bayes"',
    ),
    Condition(
        f"{RATIOS} demand.variance_to_mean_slope",
        lambda facts: _estimator_is(facts, "hierarchical") or facts.settings.demand.distribution != "poisson",
        "the variance of Poisson demand is its mean",
        'Set demand.distribution = "negative_binomial"',
    ),
    Condition(
        f"{RATIOS} demand.variance_to_mean_slope",
        lambda facts: _estimator_is(facts, "hierarchical") or facts.settings.demand.distribution != "empirical",
        "the variance of empirical demand follows from the sizes in the history",
        'Set demand.distribution = "negative_binomial"',
    ),
    Condition(
        "demand.distribution",
        lambda facts: facts.settings.demand.distribution != "empirical" or facts.inputs.has_lines,
        "with no history, empirical takes every line to be one set",
        "Add transactions",
    ),
    Condition(
        "demand.variance_to_mean demand.variance_to_mean_slope",
        lambda facts: facts.where(pl.col("variance_to_mean").is_null()),
        "every item has a variance_to_mean of its own",
        "Clear that column where the settings should hold",
    ),
    Condition(
        "demand.uncertainty_ratio",
        lambda facts: facts.has_estimate & facts.where(pl.col("uncertainty_ratio").is_null()),
        "every item with an initial estimate has an uncertainty_ratio of its own",
        "Clear that column where the setting should hold",
    ),
    Condition(
        "demand.distribution",
        lambda facts: not _stutters(facts) or _may_be_lumpy(facts),
        "at a variance-to-mean ratio of 1, stuttering_poisson is Poisson",
        "Set demand.variance_to_mean above 1",
    ),
    Condition(
        "demand.distribution",
        lambda facts: not (_stutters(facts) and facts.is_metric.any()),
        "it takes the mean, variance and mean line size of stuttering_poisson demand, and fits a negative binomial "
        "where that is near",
        "Plan those items by another method",
        on="the shape of the pipelines under metric",
    ),
)
