"""Each item's stock, levels and supply terms at each site, as items × sites grids."""

from dataclasses import dataclass, fields

import numpy as np
import polars as pl

from sparewise.domain.forecast import Forecast
from sparewise.domain.inputs import Inputs
from sparewise.domain.settings import Settings
from sparewise.models.numerics.arrays import Bools, Floats, Ints
from sparewise.models.retention.excess import Assets
from sparewise.planning.resupply import depots, sources


@dataclass(frozen=True)
class Holdings:
    on_hand: Floats
    in_repair: Floats
    unserviceable: Floats
    on_order: Floats
    backordered: Floats
    reorder_point: Floats
    max_level: Floats
    floor: Floats
    """What a site never gives up: its `max_level`, or its red line or an override if higher."""
    survival: Floats
    """The share of unserviceable units that repair restores, as one column; 0 for a part that is not repaired."""
    annual_demand: Floats
    weight: Floats
    is_vital: Bools
    is_depot: Bools
    family: Ints
    """The site's depot for the item, or the site itself where it has none."""
    min_order_qty: Floats
    order_multiple: Floats

    @property
    def position(self) -> Floats:
        return self.on_hand + self.on_order + self.in_repair - self.backordered

    @property
    def assets(self) -> Assets:
        """Each item's units over all sites."""
        return Assets(*(getattr(self, condition).sum(axis=1) for condition in Assets._fields))

    @property
    def buyer(self) -> Ints:
        """The site that orders for each site. A depot buys for its bases where the supplier sells only in lots."""
        in_lots = np.take_along_axis(np.maximum(self.min_order_qty, self.order_multiple), self.family, axis=1) > 1
        return np.where(in_lots, self.family, np.arange(self.family.shape[1]))

    def take(self, items: Ints) -> "Holdings":
        return Holdings(**{field.name: getattr(self, field.name)[items] for field in fields(self)})


def label_cells(inputs: Inputs, items: Ints, sites: Ints) -> pl.DataFrame:
    """The identifiers of some positions, with what a planner needs to recognise the part."""
    described = inputs.items.select("item_id", "description", "unit_price")[items]
    return described.with_columns(inputs.sites["site_id"].gather(sites))


def read_holdings(inputs: Inputs, forecast: Forecast, settings: Settings, levels: pl.DataFrame) -> Holdings:
    """A position with no levels counts as not stocked, and one with no stock table as empty."""

    def grid(column: pl.Series) -> Floats:
        return column.cast(pl.Float64).to_numpy().reshape(inputs.shape)

    stock = {
        name: np.zeros(inputs.shape) if inputs.stock is None else grid(inputs.stock[name])
        for name in (*Assets._fields, "backordered")
    }
    max_level = grid(levels["max_level"].fill_null(0))
    criticality = inputs.positions("criticality")["criticality"]
    weights = criticality.replace_strict(settings.purchases.criticality_weights, return_dtype=pl.Float64)
    may_repair = pl.col("is_repairable") | pl.col("is_repairable_default")
    return Holdings(
        **stock,
        reorder_point=grid(levels["reorder_point"].fill_null(-1)),
        max_level=max_level,
        floor=np.fmax(np.fmax(max_level, inputs.grid("site_minimum_level")), _retained_at_sites(inputs)),
        survival=inputs.items.select(pl.col("repair_survival_rate") * may_repair).to_numpy(),
        annual_demand=forecast.annual_demand,
        weight=grid(weights) * inputs.grid("essentiality"),
        is_vital=(criticality == "vital").to_numpy().reshape(inputs.shape),
        is_depot=np.broadcast_to(inputs.sites["is_depot"].to_numpy(), inputs.shape),
        family=sources(depots(inputs)),
        min_order_qty=inputs.grid("min_order_qty"),
        order_multiple=inputs.grid("order_multiple"),
    )


def item_overrides(inputs: Inputs) -> pl.DataFrame:
    """The overrides that speak for a whole item, as all do at a single site."""
    return inputs.overrides.filter(pl.col("site").is_null() | (not inputs.is_network))


def _retained_at_sites(inputs: Inputs) -> Floats:
    """A site's own `retain_qty`, and an overridden `max_level`, which may be newer than the published levels."""
    units = pl.max_horizontal("max_level", pl.when(inputs.is_network).then("retain_qty"))
    item, site, kept = inputs.overrides.select("item", "site", units=units).drop_nulls()
    retained = np.zeros(inputs.shape)
    np.maximum.at(retained, (item.to_numpy(), site.to_numpy()), kept.to_numpy())
    return retained
