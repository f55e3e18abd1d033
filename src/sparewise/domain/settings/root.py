"""The whole of `sparewise.toml`."""

from datetime import date
from typing import Literal

from sparewise.domain.settings.actions import PurchasesSettings, RetentionSettings
from sparewise.domain.settings.demand import DemandSettings
from sparewise.domain.settings.erp import ErpSettings, LeadTimeSettings
from sparewise.domain.settings.operations import DaskSettings, DeskSettings, QuarterlySettings, ScheduleSettings
from sparewise.domain.settings.section import Amount, Positive, Section, Share
from sparewise.domain.settings.sources import Source
from sparewise.domain.settings.stocking import StockingSettings


class ValidationSettings(Section):
    max_rejected_share: Share = 0.05
    """The share of any table's rows that may be rejected, `decisions` apart. Above it the run stops."""


class CostSettings(Section):
    holding_rate: Positive = 0.25
    """The yearly cost of holding stock, as a fraction of its price."""
    order_cost: Amount = 75
    """The cost of placing one order. 0 means order one at a time."""
    move_cost: Amount = 15
    """The cost of one move between sites. A move that cannot save as much is not proposed."""
    price_surcharge: Amount = 0.0
    """Freight, duty and handling, as a fraction added to the price when costs are weighed."""
    lead_time_surcharge_days: Amount = 0
    """Internal time added to every supplier's lead time."""

    @property
    def holding_per_price(self) -> float:
        """A year's holding of a unit, as a fraction of its price before the surcharge."""
        return (1 + self.price_surcharge) * self.holding_rate


class Settings(Section):
    as_of: date | None = None
    """The day of the plan. By default the day after the history ends, or today where there is none."""
    currency: str = "USD"
    """The currency of every amount in the plan, and of every price that names no other."""
    exchange_rates: dict[str, Positive] = {}
    """Other currencies, each with the units of `currency` that one of it is worth, such as `{ EUR = 1.08 }`."""
    positions: Literal["all", "named"] | None = None
    """Where an item is planned: at `all` sites, or only where an input has `named` it and at those sites' depots. By
    default `named` where `items` has a row per plant, else `all`."""
    sources: dict[str, Source] = {}
    erp: ErpSettings = ErpSettings()
    lead_times: LeadTimeSettings = LeadTimeSettings()
    validation: ValidationSettings = ValidationSettings()
    costs: CostSettings = CostSettings()
    demand: DemandSettings = DemandSettings()
    stocking: StockingSettings = StockingSettings()
    purchases: PurchasesSettings = PurchasesSettings()
    retention: RetentionSettings = RetentionSettings()
    quarterly: QuarterlySettings = QuarterlySettings()
    desk: DeskSettings = DeskSettings()
    dask: DaskSettings = DaskSettings()
    schedule: ScheduleSettings = ScheduleSettings()
