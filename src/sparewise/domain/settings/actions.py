"""`[purchases]` and `[retention]`: what to buy, and how long surplus is worth keeping."""

from typing import Annotated, Literal, Self

from pydantic import Field, field_validator, model_validator

from sparewise.domain.settings.section import Amount, Criticality, Positive, Section, Share

CRITICALITY_WEIGHTS: dict[Criticality, float] = {"vital": 25.0, "essential": 5.0, "auxiliary": 1.0}


class PurchasesSettings(Section):
    budget: Amount | None = None
    """Purchases are funded in order of benefit up to this amount. By default all are funded."""
    criticality_weights: dict[Criticality, Positive] = CRITICALITY_WEIGHTS
    """How much a wait for a part of each class counts, when purchases are ranked and scarce stock is shared out."""

    @field_validator("criticality_weights")
    @classmethod
    def _default_the_rest(cls, given: dict[Criticality, float]) -> dict[Criticality, float]:
        return CRITICALITY_WEIGHTS | given


class YearLimits(Section):
    min_years: Amount = 0
    """Surplus is kept for at least this many years of demand, whether or not that pays."""
    max_years: Amount = 30
    """Surplus is kept for at most this many years of demand."""

    @model_validator(mode="after")
    def _check_order(self) -> Self:
        if self.min_years > self.max_years:
            raise ValueError(f"min_years ({self.min_years:g}) is above max_years ({self.max_years:g}). Change either")
        return self


class OwnSettings(YearLimits):
    obsolescence_rate: Share = 0.05
    """The yearly rate at which parts fall out of own use. The chance of lasting t years is exp(−rate × t)."""


class ForeignSettings(YearLimits):
    sale_price: Amount = 1.0
    """What a foreign user pays for a serviceable unit, as a fraction of unit price."""
    sale_price_unserviceable: Amount = 0.5
    """The same for an unserviceable unit."""
    fire_sale_price: Amount = 0.5
    """What a foreign user pays for a serviceable unit offered before disposal, as a fraction of unit price."""
    fire_sale_price_unserviceable: Amount = 0.2
    """The same for an unserviceable unit."""
    fire_sale_share: Share = 0.1
    """The share of units so offered that foreign users buy. Unless set, it is estimated from `past_disposals`."""
    obsolescence_rate: Share = 0.10
    """One over the years until no foreign user wants a part. The chance of lasting t years is 1 − rate × t."""
    forecast: Literal["average", "smoothing"] = "average"
    """How `foreign` transactions are forecast, for items with no `foreign_annual_demand`."""
    history_years: Positive = 2
    """The latest years of history that `average` uses."""
    smoothing_constant: Annotated[float, Field(gt=0, lt=1)] = 0.1
    """The weight that `smoothing` gives to the latest quarter."""


class RetentionSettings(Section):
    discount_rate: Share = 0.10
    """The yearly cost of capital, as a fraction: 0.1 for 10%."""
    storage_rate: Share = 0.01
    """The yearly cost of storage, as a fraction of unit price."""
    disposal_return_rate: Share = 0.10
    """What disposal brings in, as a fraction of unit price. Unless set, it is estimated from `past_disposals`."""
    own: OwnSettings = OwnSettings()
    foreign: ForeignSettings = ForeignSettings()
