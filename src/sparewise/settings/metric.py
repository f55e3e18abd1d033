"""`[stocking.metric]`: stock across depots and their bases."""

from typing import Literal

from sparewise.settings.section import Amount, Positive, Section, Share


class MetricSettings(Section):
    targets = ("backorders_per_item", "budget", "multiplier", "availability", "backorders_by_site")

    mode: Literal["optimise", "procure", "evaluate", "redistribute"] = "optimise"
    """Plan from nothing, add to today's stock, judge today's stock, or move it at no purchase."""
    pipeline: Literal["vari_metric", "metric"] = "vari_metric"
    """Whether the variance of depot backorders is carried into the base pipelines."""
    backorders_per_item: Positive | None = 0.1
    """Target: expected backorders that users feel, per item."""
    budget: Amount | None = None
    """Target: the most that price × max_level may add up to."""
    multiplier: Amount | None = None
    """Target: the investment that one backorder fewer is worth."""
    availability: Share | None = None
    """Target: the share of the fleet that waits for no part."""
    backorders_by_site: dict[str, Positive] | None = None
    """Target: expected backorders at each named site."""
