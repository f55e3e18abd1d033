"""Each item's stock, levels and supply terms at each site, flat over positions."""

from dataclasses import dataclass, fields

import numpy as np
import polars as pl

from sparewise.domain.inputs import Inputs
from sparewise.models.numerics.arrays import Bools, Floats, Ints
from sparewise.models.numerics.ragged import Ragged
from sparewise.models.numerics.rounding import DUST
from sparewise.models.retention.excess import Assets
from sparewise.planning.actions.ceilings import ceilings
from sparewise.planning.actions.expiry import expected_waste
from sparewise.planning.actions.last_orders import days_to_order_in_time, used_by_the_end
from sparewise.planning.actions.planned_work import earmarked
from sparewise.planning.levels.catalogue import Catalogue


@dataclass(frozen=True)
class Holdings:
    on_hand: Floats
    in_repair: Floats
    unserviceable: Floats
    on_order: Floats
    """With the units `in_transit`, which cannot be cancelled."""
    in_transit: Floats
    backordered: Floats
    """With the units that are reserved or `planned`: all are owed to users."""
    planned: Floats
    """Those of `backordered` that are for jobs whose day to order has come."""
    planned_late: Floats
    """Those of `planned` that an order cannot reach in time."""
    waiting: Floats
    """Those of `backordered` that users wait for."""
    blocked: Floats
    expired: Floats
    expiring: Floats
    """Units that will expire unused before a replacement could come. Like the two above, they are not `on_hand`."""
    wasted: Floats
    """Units that will expire unused, however late."""
    reorder_point: Floats
    max_level: Floats
    red_line: Floats
    """A position below this is short, though a fraction may keep it above its reorder point. 0 without one."""
    has_stated_level: Bools
    """Whether an override or a red line speaks for the item's levels."""
    ceiling: Floats
    """What rounding up to whole units or packs should not take the position past."""
    floor: Floats
    """What a site never gives up: its `max_level`, or its red line or an override if higher."""
    survival: Floats
    """The share of unserviceable units that repair restores; 0 for a part that is not repaired."""
    annual_demand: Floats
    weight: Floats
    unit_price: Floats
    is_vital: Bools
    is_discontinued: Bools
    is_blocked: Bools
    may_buy: Bools
    is_depot: Bools
    family: Ints
    """The place among its item's positions of the site's depot, or its own where it has none."""
    parent: Ints
    """The same for the site that resupplies it, which may be a hub."""
    buyer: Ints
    """The place of the site that orders for it. A depot buys for its bases where the supplier sells only in lots."""
    min_order_qty: Floats
    order_multiple: Floats

    @property
    def position(self) -> Floats:
        return self.on_hand + self.on_order + self.in_repair - self.backordered

    @property
    def owed(self) -> Floats:
        """What users wait for or have reserved."""
        return self.backordered - self.planned

    def is_low(self, position: Floats) -> Bools:
        """Whether that inventory position calls for an order."""
        return np.asarray((position <= self.reorder_point + DUST) | (position < self.red_line - DUST))

    def assets(self, positions: Ragged) -> Assets:
        """Each item's units over all sites."""
        return Assets(*(positions.sum(getattr(self, condition)) for condition in Assets._fields))

    def take(self, rows: Ints) -> "Holdings":
        """The holdings at these positions, in their shape."""
        return Holdings(**{field.name: getattr(self, field.name)[rows] for field in fields(self)})


def label_positions(inputs: Inputs, rows: Ints) -> pl.DataFrame:
    """The identifiers of some positions, with what a planner needs to recognise the part."""
    return inputs.items.select("item_id", "description")[inputs.positions.item[rows]].with_columns(
        inputs.column("unit_price").gather(rows), inputs.sites["site_id"].gather(inputs.positions.site[rows])
    )


def survival_rates(inputs: Inputs) -> Floats:
    """For each item, the share of unserviceable units that repair restores."""
    may_repair = pl.col("is_repairable") | pl.col("is_repairable_default")
    return inputs.items.select(pl.col("repair_survival_rate") * may_repair).to_series().to_numpy()


def read_holdings(catalogue: Catalogue, levels: pl.DataFrame, jobs: pl.DataFrame) -> Holdings:
    """A position with no levels counts as not stocked, and one with no stock table as empty."""
    inputs, positions, family = catalogue.inputs, catalogue.inputs.positions, catalogue.resupply.source
    stock = {
        name: np.zeros(len(positions)) if inputs.stock is None else inputs.stock[name].to_numpy()
        for name in (*Assets._fields, "backordered", "reserved", "in_transit", "blocked", "expired")
    }
    stock["expiring"], stock["wasted"] = expected_waste(catalogue)
    stock["on_hand"] = stock["on_hand"] - stock["expiring"]
    stock["on_order"] = stock["on_order"] + stock["in_transit"]
    stock["planned"], stock["planned_late"] = earmarked(jobs, len(positions))
    stock["waiting"] = stock["backordered"]
    stock["backordered"] = stock["waiting"] + stock.pop("reserved") + stock["planned"]
    status, is_superseded = inputs.column("status"), inputs.column("is_superseded").to_numpy()
    is_discontinued, is_blocked = ((status == name).to_numpy() for name in ("discontinued", "blocked"))
    # A block may be lifted, so the units are set aside. With a successor it will not be, and they are of no use.
    set_aside = stock["on_hand"] * (is_blocked & ~is_superseded)
    stock["on_hand"], stock["blocked"] = stock["on_hand"] - set_aside, stock["blocked"] + set_aside
    # A site that is newer than the levels keeps what it has, until a review decides.
    awaiting_level = levels["max_level"].is_null().to_numpy() * (
        stock["on_hand"] + stock["on_order"] + stock["in_repair"]
    )
    retained = np.maximum(_retained_at_sites(inputs), awaiting_level)
    max_level, criticality = levels["max_level"].fill_null(0).cast(pl.Float64).to_numpy(), inputs.column("criticality")
    weights = criticality.replace_strict(catalogue.settings.purchases.criticality_weights, return_dtype=pl.Float64)
    min_order_qty, order_multiple = inputs.numbers("min_order_qty"), inputs.numbers("order_multiple")
    in_lots = ((min_order_qty > 1) | (order_multiple > 1))[positions.row_at(family)]
    buyer, minimum = np.where(in_lots, family, positions.place), inputs.site_level("minimum_level").to_numpy()
    reorder_point = levels["reorder_point"].fill_null(-1).cast(pl.Float64).to_numpy()
    is_stated = positions.any((minimum > 0) | (inputs.numbers("minimum_level") > 0))
    is_stated[inputs.overrides.filter(pl.any_horizontal(pl.col("max_level", "reorder_point") >= 0))["item"]] = True
    is_sold = ~(is_discontinued | is_blocked) & (positions.spread(is_stated) | ~is_superseded)
    return Holdings(
        **stock,
        reorder_point=reorder_point,
        max_level=max_level,
        red_line=np.minimum(np.nan_to_num(minimum), reorder_point + 1),
        has_stated_level=positions.spread(is_stated),
        ceiling=np.minimum(ceilings(catalogue, max_level), used_by_the_end(catalogue, reorder_point)),
        floor=np.fmax(np.fmax(max_level, minimum), retained),
        survival=positions.spread(survival_rates(inputs)),
        annual_demand=catalogue.forecast.annual_demand,
        weight=weights.to_numpy() * inputs.numbers("essentiality"),
        unit_price=inputs.numbers("unit_price"),
        is_discontinued=is_discontinued,
        is_blocked=is_blocked,
        may_buy=is_sold & is_sold[positions.row_at(buyer)] & (days_to_order_in_time(catalogue) >= 0),
        is_vital=(criticality == "vital").to_numpy(),
        is_depot=catalogue.resupply.is_depot,
        family=family,
        parent=catalogue.resupply.parent,
        buyer=buyer,
        min_order_qty=min_order_qty,
        order_multiple=order_multiple,
    )


def item_overrides(inputs: Inputs) -> pl.DataFrame:
    """The overrides that speak for a whole item, as all do at a single site."""
    return inputs.overrides.filter(pl.col("site").is_null() | (not inputs.is_network))


def _retained_at_sites(inputs: Inputs) -> Floats:
    """A site's own `retain_qty`, and an overridden `max_level`, which may be newer than the published levels."""
    units = pl.max_horizontal("max_level", pl.when(inputs.is_network).then("retain_qty"))
    kept, retained = inputs.overrides.select("item", "site", units=units).drop_nulls(), np.zeros(len(inputs.positions))
    np.maximum.at(retained, inputs.positions.find(kept), kept["units"].to_numpy())
    return retained
