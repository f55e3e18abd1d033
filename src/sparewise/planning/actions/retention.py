"""What each item keeps above its levels, for own use and for foreign users, and what is left in excess."""

from dataclasses import dataclass

import numpy as np
import polars as pl

from sparewise.domain.forecast import Forecast
from sparewise.domain.inputs import Inputs
from sparewise.domain.settings import Settings
from sparewise.domain.settings.actions import ForeignSettings, YearLimits
from sparewise.models.numerics.arrays import Bools, Floats
from sparewise.models.numerics.rounding import supplier_qty, units_up
from sparewise.models.retention.excess import Assets, excess, serviceable_after
from sparewise.models.retention.foreign_use import ForeignLimits
from sparewise.models.retention.own_use import decay_rate, own_qty
from sparewise.planning.actions.holdings import Holdings, item_overrides, survival_rates
from sparewise.planning.actions.retention_rates import years_worth_holding


@dataclass(frozen=True)
class Retention:
    """A row per item."""

    table: pl.DataFrame
    excess: Assets
    foreign_kept: Floats
    lot_remainder: Floats


def retain(
    inputs: Inputs,
    forecast: Forecast,
    settings: Settings,
    rates: pl.DataFrame,
    holdings: Holdings,
    foreign_demand: Floats,
    is_judged: Bools,
) -> Retention:
    """Items that are not judged, for lack of levels or of demand data, have no excess."""
    items, assets, survival = inputs.items, holdings.assets(inputs.positions), survival_rates(inputs)
    years = years_worth_holding(rates)
    level, backordered = inputs.positions.sum(holdings.max_level), inputs.positions.sum(holdings.backordered)
    retain_qty = _overrides(inputs)
    is_modelled = np.isnan(retain_qty)

    economic = _own_economic(inputs, forecast, rates, settings.retention.own, years["own_years"].to_numpy(), level)
    is_vital, remainder = inputs.positions.any(holdings.is_vital), _lot_remainder(inputs, holdings)
    red_line = np.fmax(np.maximum(inputs.positions.sum(holdings.floor), is_vital), items["minimum_level"].to_numpy())
    planned = units_up(items["planned_qty"].fill_null(0).to_numpy()) * is_modelled
    own = np.maximum(np.maximum(economic * is_modelled + planned, remainder), units_up(red_line - level))
    own_need = backordered + level + own
    least_kept = np.where(is_judged, np.fmax(backordered + retain_qty, is_vital), np.inf)

    foreign = _foreign_limits(items, years, foreign_demand, settings.retention.foreign, is_modelled)
    surplus = excess(assets, survival, own_need, least_kept, foreign)
    after_own_use = excess(assets, survival, own_need, least_kept, ForeignLimits(*np.zeros((5, items.height))))
    for_sale = np.clip(serviceable_after(assets, survival, own_need), 0.0, foreign.serviceable)
    has_repairable_stock = assets.unserviceable * survival > 0
    table = years.with_columns(
        items["item_id"],
        annual_demand=inputs.positions.sum(holdings.annual_demand),
        foreign_annual_demand=foreign_demand,
        max_level=level,
        own_qty=np.fmax(own, units_up(retain_qty - level)),
        foreign_qty=np.where(
            has_repairable_stock, units_up(for_sale) + foreign.unserviceable(for_sale, survival), foreign.serviceable
        ),
        assets=assets.total,
        excess_qty=surplus.total,
        own_basis=np.select(
            [~is_modelled, own == economic, own == economic + planned, own == remainder, is_vital & (red_line == 1)],
            ["override", "forecast", "planned_work", "supplier_lot", "last_vital_unit"],
            "red_line",
        ),
    )
    return Retention(table, surplus, np.maximum(after_own_use.total - surplus.total, 0.0), remainder)


def _overrides(inputs: Inputs) -> Floats:
    """The `retain_qty` that speaks for a whole item, or NaN."""
    rows = item_overrides(inputs).drop_nulls("retain_qty")
    retained = np.full(inputs.items.height, np.nan)
    np.fmax.at(retained, rows["item"].to_numpy(), rows["retain_qty"].to_numpy())
    return retained


def _own_economic(
    inputs: Inputs, forecast: Forecast, rates: pl.DataFrame, limits: YearLimits, years: Floats, level: Floats
) -> Floats:
    """The units within the levels are issued first, so the surplus waits behind them, and ages meanwhile."""
    demand = forecast.in_use
    annual = demand.annual_demand
    fresh = units_up(inputs.items["shelf_life_years"].to_numpy() * annual - level)
    most = np.fmin(units_up(limits.max_years * annual), fresh)
    decay = decay_rate(rates["own_discount_rate"].to_numpy(), rates["obsolescence_rate"].to_numpy())
    economic = own_qty(demand, decay, years, level + most) - level
    return np.asarray(np.minimum(np.maximum(economic, units_up(limits.min_years * annual)), most))


def _lot_remainder(inputs: Inputs, holdings: Holdings) -> Floats:
    """The most by which suppliers' lots can overshoot an item's levels. To dispose of that would undo a purchase."""
    is_buying = inputs.positions.add_at(holdings.buyer, holdings.max_level + holdings.backordered) > 0
    least_lot = supplier_qty(is_buying.astype(float), holdings.min_order_qty, holdings.order_multiple)
    return inputs.positions.sum(least_lot - is_buying)


def _foreign_limits(
    items: pl.DataFrame, years: pl.DataFrame, demand: Floats, settings: ForeignSettings, applies: Bools
) -> ForeignLimits:
    provisioning = items["foreign_provisioning_qty"].fill_null(0).to_numpy()
    longest = np.fmin(settings.max_years, items["shelf_life_years"].to_numpy())
    return ForeignLimits(
        demand,
        years["foreign_years"].to_numpy(),
        years["foreign_years_unserviceable"].to_numpy(),
        least=np.maximum(settings.min_years * demand, provisioning),
        # A limit in years of demand means nothing where there is no forecast, and must not erase a promised sale.
        most=np.where(demand > 0, longest * demand, provisioning) * applies,
    )
