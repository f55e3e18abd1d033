"""`[stocking]`: which method sets each item's levels, and to what target."""

from typing import Literal

from sparewise.settings.metric import MetricSettings
from sparewise.settings.section import Amount, Criticality, Positive, Section, Share

Method = Literal[
    "auto",
    "service",
    "metric",
    "penalty",
    "insurance",
    "cycle_service",
    "lead_time_factor",
    "days_of_supply",
    "provisioning_table",
]


class ServiceSettings(Section):
    targets = ("line_fill", "unit_fill", "budget")

    stock_every_vital: bool = True
    """Hold at least one of each vital part, whatever it costs."""
    line_fill: Share | dict[Criticality, Share] | None = 0.95
    """Target: the share of lines filled whole from the shelf, overall or by criticality (0.95 if left out)."""
    unit_fill: Share | dict[Criticality, Share] | None = None
    """Target: the share of units issued from the shelf, for the catalogue or by criticality."""
    budget: Amount | None = None
    """Target: the most that price × max_level may add up to."""
    item_floor: dict[Criticality, Share] = {}
    """By criticality, the line fill below which no item is left."""


class Rule(Section):
    """A method for the items that meet every condition given."""

    method: Method
    """The method for the items that match."""
    item_group: str | list[str] | None = None
    """Matches this group, or any of these."""
    criticality: Criticality | list[Criticality] | None = None
    """Matches this criticality, or any of these."""
    min_price: Amount | None = None
    """Matches a `unit_price` of at least this."""
    max_price: Amount | None = None
    """Matches a `unit_price` of at most this."""
    min_annual_demand: Amount | None = None
    """Matches an estimated demand of at least this many units a year, over all sites."""
    max_annual_demand: Amount | None = None
    """Matches an estimated demand of at most this many units a year, over all sites."""


class StockingSettings(Section):
    method: Method = "auto"
    """The method for items that no rule or `items.method` decides. `auto` is `metric` in a network, else `service`."""
    max_cover_years: Positive | None = None
    """Cap on `max_level`, in years of demand. It never takes a stocked item's last unit."""
    default_criticality: Criticality = "essential"
    """For items with none; they are flagged."""
    rules: list[Rule] = []
    """The first rule that matches an item gives its method, unless `items.method` does."""
    service: ServiceSettings = ServiceSettings()
    metric: MetricSettings = MetricSettings()
