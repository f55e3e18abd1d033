"""`[demand]`: how demand is estimated."""

from datetime import date
from typing import Annotated, Literal

from pydantic import Field

from sparewise.domain.settings.section import Amount, Positive, Section

Month = Annotated[str, Field(pattern=r"^\d{4}-(0[1-9]|1[0-2])$")]


class DemandSettings(Section):
    method: Literal["hierarchical", "bayes", "weighted", "smoothing", "given"] = "hierarchical"
    """The estimator."""
    history_start: date | None = None
    """The first day of history to use. By default, the start of the data."""
    ignore_months: list[Month] = []
    """Months, as `"1997-11"`, that count neither as demand nor as time."""
    seasonality: Literal["auto", "off"] = "auto"
    """Whether `hierarchical` looks for seasons. Levels follow one only where the history shows it clearly."""
    days_to_next_review: Positive = 91
    """How long levels stand until the next review. A seasonal part's levels serve the season of that time: give 365
    for levels that must stand all year."""
    distribution: Literal["negative_binomial", "poisson", "stuttering_poisson", "empirical"] = "negative_binomial"
    """The distribution of demand at a known rate. `empirical` takes line sizes in the proportions of each part's
    transactions. Not used by `hierarchical`."""
    variance_to_mean: Annotated[float, Field(ge=1)] | None = None
    """The variance-to-mean ratio of demand. By default the maximum-likelihood one, or 1 with no history or under
    `given`. `hierarchical` uses it only for items that have yet to be asked for."""
    variance_to_mean_slope: Amount = 0.0
    """Added to that ratio for each unit of annual demand at an activity level of 1. Not used by `hierarchical`."""
    uncertainty_ratio: Amount | None = None
    """The variance-to-mean ratio of the prior on an initial estimate, over `uncertainty_period_days`. By default 3,
    which `hierarchical` lowers for a slow mover, so that the standard deviation is at most the estimate itself."""
    uncertainty_period_days: Positive = 182.5
    """The period that `uncertainty_ratio` refers to."""
    debias: Literal["group", "none"] | Positive = "group"
    """What `bayes` and `hierarchical` multiply initial estimates by: a factor, `"none"`, or `"group"` for the use of
    all estimated items over their expected use. `"group"` needs ten such items with time in service."""
    year_weights: Annotated[list[Positive], Field(min_length=1)] = [7, 5, 3]
    """For `weighted`: the weight of each year of history, newest first."""
    smoothing_constant: Annotated[float, Field(gt=0, le=1)] = 0.1
    """For `smoothing`: the weight of the newest month."""
