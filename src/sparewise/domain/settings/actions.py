"""`[purchases]` and `[retention]`: what to buy, and how long surplus is worth keeping."""

from typing import Annotated, Literal, Self

from pydantic import Field, field_validator, model_validator

from sparewise.domain.settings.section import Amount, Criticality, Positive, Section, Share

CRITICALITY_WEIGHTS: dict[Criticality, float] = {"vital": 25.0, "essential": 5.0, "auxiliary": 1.0}


class PurchasesSettings(Section):
    budget: Amount | None = None
    """Purchases are funded in order of benefit up to this amount. By default all are funded."""
    budget_per_month: Amount | None = None
    """The most that is ordered in a calendar month. What helps most goes first, and the rest is held over."""
    horizon_months: Annotated[int, Field(ge=1, le=120)] = 24
    """The calendar months, from that of `as_of`, for which orders and cash are planned."""
    planned_work_margin_days: Annotated[float, Field(ge=0, le=365)] = 14
    """How long before a planned job its parts are to arrive. A lead time that varies adds to it."""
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


class UseSettings(YearLimits):
    discount_rate: Share | None = None
    """Replaces `retention.discount_rate` for this use."""
    storage_rate: Share | None = None
    """Replaces `retention.storage_rate` for this use."""
    disposal_return_rate: Share | None = None
    """Replaces `retention.disposal_return_rate` for this use, whether that is set or estimated."""


class OwnSettings(UseSettings):
    obsolescence_rate: Share = 0.05
    """The yearly rate at which parts fall out of own use. The chance of lasting t years is exp(−rate × t)."""


class ForeignSettings(UseSettings):
    sale_price: Amount | None = None
    """What a foreign user pays for a serviceable unit, as a fraction of unit price. Unless set, it is estimated from
    `past_disposals`, or else is 1."""
    sale_price_unserviceable: Amount | None = None
    """The same for an unserviceable unit. Unless set, it is estimated, or else is 0.5."""
    fire_sale_price: Amount | None = None
    """What a foreign user pays for a serviceable unit offered before disposal, as a fraction of unit price. Unless
    set, it is estimated from `past_disposals`, or else is 0.5."""
    fire_sale_price_unserviceable: Amount | None = None
    """The same for an unserviceable unit. Unless set, it is estimated, or else is 0.2."""
    fire_sale_share: Share | None = None
    """The share of units so offered that foreign users buy. Unless set, it is estimated from `past_disposals`, or
    else is 0.1."""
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
    disposal_return_rate: Share | None = None
    """What disposal brings in, as a fraction of unit price. Unless set, it is estimated from `past_disposals`, or
    else is 0.1."""
    own: OwnSettings = OwnSettings()
    foreign: ForeignSettings = ForeignSettings()
