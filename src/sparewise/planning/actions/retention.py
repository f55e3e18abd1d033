"""What each item keeps above its levels, for own use and for foreign users, and what is left in excess."""

from dataclasses import dataclass, replace

import numpy as np
import polars as pl

from sparewise.domain.forecast import Forecast
from sparewise.domain.inputs import Inputs
from sparewise.domain.settings.actions import ForeignSettings, YearLimits
from sparewise.models.numerics.arrays import Bools, Floats
from sparewise.models.numerics.rounding import supplier_qty, units_up
from sparewise.models.retention.excess import Assets, excess, serviceable_after
from sparewise.models.retention.foreign_use import ForeignLimits
from sparewise.models.retention.own_use import decay_rate, own_qty
from sparewise.planning.actions.holdings import Holdings, item_overrides, survival_rates
from sparewise.planning.actions.recent_use import recent_rate
from sparewise.planning.actions.retention_rates import years_worth_holding
from sparewise.planning.levels.catalogue import Catalogue


@dataclass(frozen=True)
class Retention:
    """A row per item."""

    table: pl.DataFrame
    excess_qty: Floats
    foreign_kept: Floats


@dataclass(frozen=True)
class Needs:
    """What each item is worth keeping, whatever it has. `table` has the columns of `retention` that say so."""

    table: pl.DataFrame
    own_need: Floats
    """Serviceable units for backorders, the levels and later use."""
    least_kept: Floats
    foreign: ForeignLimits
    survival: Floats
    lot_remainder: Floats
    is_modelled: Bools
    """Whether no `retain_qty` replaces the models."""
    is_used: Bools
    """Whether it is stocked, owed, or was issued lately."""

    @classmethod
    def of(cls, catalogue: Catalogue, rates: pl.DataFrame, holdings: Holdings, foreign_demand: Floats) -> "Needs":
        inputs, settings = catalogue.inputs, catalogue.settings.retention
        items, positions, years = inputs.items, inputs.positions, years_worth_holding(rates)
        level, backordered = positions.sum(holdings.max_level), positions.sum(holdings.owed)
        retain_qty, own_years = _overrides(inputs), years["own_years"].to_numpy()
        is_modelled, rate = np.isnan(retain_qty), recent_rate(inputs, holdings.waiting)

        economic = _own_economic(inputs, catalogue.forecast, rates, settings.own, own_years, level)
        # What cannot be bought again is kept for as long as anything may be.
        kept_years = np.where(positions.any(holdings.is_discontinued), np.inf, own_years)
        kept_years = np.clip(kept_years, settings.own.min_years, settings.own.max_years)
        on_record = units_up(rate * np.fmin(kept_years, items["shelf_life_years"].to_numpy()) - level)
        is_vital, remainder = positions.any(holdings.is_vital), _lot_remainder(inputs, holdings)
        red_line = np.fmax(np.maximum(positions.sum(holdings.floor), is_vital), items["minimum_level"].to_numpy())
        later_use = np.maximum(economic, on_record) * is_modelled
        planned = units_up(items["planned_qty"].fill_null(0).to_numpy()) * is_modelled
        own = np.maximum(np.maximum(later_use + planned, remainder), units_up(red_line - level))
        bases = {
            "override": ~is_modelled,
            "forecast": own == economic,
            "recent_use": own == on_record,
            "planned_work": own == later_use + planned,
            "supplier_lot": own == remainder,
            "last_vital_unit": is_vital & (red_line == 1),
        }
        table = years.with_columns(
            items["item_id"],
            annual_demand=positions.sum(holdings.annual_demand),
            recent_annual_use=rate,
            foreign_annual_demand=foreign_demand,
            max_level=level,
            own_qty=np.fmax(own, units_up(retain_qty - level)),
            own_basis=pl.Series([*bases, "red_line"]).gather(np.select(list(bases.values()), range(6), 6)),
        )
        return cls(
            table=table,
            own_need=backordered + level + own,
            least_kept=np.fmax(backordered + retain_qty, is_vital),
            foreign=_foreign_limits(items, years, foreign_demand, settings.foreign, is_modelled),
            survival=survival_rates(inputs),
            lot_remainder=remainder,
            is_modelled=is_modelled,
            is_used=level + backordered + rate > 0,
        )

    def keeping(self, lasting: Floats, backordered: Floats) -> "Needs":
        """The needs where so many units, levels included, are kept to last until the end of use."""
        above_level = pl.Series(lasting + self.lot_remainder * (lasting > 0)) - pl.col("max_level")
        table = self.table.with_columns(
            own_qty=pl.max_horizontal("own_qty", above_level),
            own_basis=pl.when(above_level > pl.col("own_qty")).then(pl.lit("last_time_buy")).otherwise("own_basis"),
        )
        need = np.where(lasting > 0, backordered + lasting + self.lot_remainder, 0.0)
        return replace(self, table=table, own_need=np.maximum(self.own_need, need))

    def excess(self, assets: Assets, is_judged: Bools, foreign: ForeignLimits | None = None) -> Assets:
        """Items that are not judged, for lack of levels or of demand data, have none."""
        least_kept = np.where(is_judged, self.least_kept, np.inf)
        return excess(assets, self.survival, self.own_need, least_kept, foreign or self.foreign)

    def foreign_kept(self, assets: Assets, is_judged: Bools) -> Floats:
        after_own_use = self.excess(assets, is_judged, ForeignLimits(*np.zeros((5, len(is_judged)))))
        return np.maximum(after_own_use.total - self.excess(assets, is_judged).total, 0.0)

    def is_wanting(self, assets: Assets) -> Bools:
        """Whether the item is in use, and could use more than it has."""
        return self.is_used & (assets.total < self.own_need)

    def retention(self, assets: Assets, excess_qty: Floats, foreign_kept: Floats, to_use_up: Floats) -> Retention:
        """`to_use_up` are the units that a superseded part keeps for its successor's demand."""
        foreign, survival = self.foreign, self.survival
        for_sale = np.clip(serviceable_after(assets, survival, self.own_need), 0.0, foreign.serviceable)
        with_failed = units_up(for_sale) + foreign.unserviceable(for_sale, survival)
        table = self.table.with_columns(
            own_qty=pl.col("own_qty") + pl.Series(to_use_up),
            own_basis=pl.when(pl.Series(to_use_up) > 0).then(pl.lit("successor")).otherwise("own_basis"),
            foreign_qty=np.where(assets.unserviceable * survival > 0, with_failed, foreign.serviceable),
            assets=assets.total,
            excess_qty=excess_qty,
        )
        return Retention(table, excess_qty, np.clip(assets.total - excess_qty, 0.0, foreign_kept))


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
    return inputs.positions.sum(units_up(least_lot) - is_buying)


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
