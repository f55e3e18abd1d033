"""How much of the time equipment can run, given the parts that are fitted to it at each site."""

from dataclasses import dataclass

import numpy as np
import polars as pl

from sparewise.domain.forecast import Forecast
from sparewise.domain.inputs import Inputs
from sparewise.models.numerics.arrays import DAYS_PER_YEAR, Floats, Ints
from sparewise.models.single_site.availability import all_machines_up, in_series, part_availability


@dataclass(frozen=True)
class Fittings:
    """An entry for each part in each row of `inputs.equipment`, which is its `owner`.

    `share` is the entry's share of the demand and backorders at its `position`. `repairing` is the share of a unit's
    time that goes on replacing it. `required` is NaN where it is not given.
    """

    owner: Ints
    position: Ints
    share: Floats
    quantity: Floats
    required: Floats
    machines: Floats
    repairing: Floats

    def availability(self, felt_backorders: Floats) -> Floats:
        """Each entry's availability, from the backorders that users feel at every position."""
        backorders = felt_backorders[self.position] * self.share
        return part_availability(backorders, self.repairing, self.quantity, self.machines)


def fittings(inputs: Inputs) -> Fittings:
    """Equipment with a part in common shares its backorders by failures, or by hours run if a rate is unknown."""
    units, rate = pl.col("quantity") * pl.col("fleet_size"), pl.col("failures_per_hour")
    rows = (
        inputs.equipment.lazy()
        .with_row_index("owner")
        .join(inputs.installations.lazy(), on="equipment_id", maintain_order="left_right")
        .filter(units > 0)
        .select(
            pl.col("owner").cast(pl.Int64),
            "item",
            "site",
            hours=units * pl.col("operating_hours_per_year"),
            rate=rate.fill_null(0),
            quantity="quantity",
            required="required_quantity",
            machines="fleet_size",
            repairing=rate.fill_null(0) * pl.col("repair_hours"),
        )
        .collect()
    )
    position, columns = inputs.positions.find(rows), {c.name: c.to_numpy() for c in rows.drop("item", "site")}
    hours, failures = columns.pop("hours"), columns.pop("rate")
    weight = hours * np.where(np.bincount(position, failures <= 0)[position] > 0, 1, failures)
    total = np.bincount(position, weight)[position]
    return Fittings(
        position=position, share=np.divide(weight, total, np.zeros(len(weight)), where=total > 0), **columns
    )


def availability(
    inputs: Inputs, forecast: Forecast, fitted: Fittings, backorders: Floats, backorder_chance: Floats
) -> pl.DataFrame:
    """These parts' share of the `availability` table, from each position's felt backorders and the chance of any.

    Both papers take each backorder to stop a machine of its own. Where the order is of several, shortages come in
    runs, and the fleet is whole whenever nothing is owed (Jeong and Kwon, eqs. 6 to 8). The chance is NaN elsewhere.
    """
    count, each = inputs.equipment.height, fitted.availability(backorders)
    all_up, spare_at_hand = all_machines_up(each, fitted.machines), fitted.availability(np.zeros_like(backorders))
    none_owed = 1 - np.minimum(backorder_chance[fitted.position], backorders[fitted.position] * fitted.share)
    all_up = np.where(np.isnan(none_owed), all_up, none_owed * all_machines_up(spare_at_hand, fitted.machines))
    each = np.where(fitted.machines <= 1, all_up, np.fmax(each, none_owed * spare_at_hand))
    waiting, demand = (
        np.bincount(fitted.owner, values[fitted.position] * fitted.share, count)
        for values in (backorders, forecast.annual_demand)
    )
    return inputs.equipment.with_columns(
        operational_availability=in_series(each, fitted.owner, count),
        fleet_availability=in_series(all_up, fitted.owner, count),
        waiting=waiting,
        demand=demand,
    )


def over_partitions(tables: list[pl.DataFrame]) -> pl.DataFrame:
    """Each partition has every row, and its parts stand in series with the others'."""
    shares = "operational_availability", "fleet_availability"
    waiting, demand = (np.sum([each[name].to_numpy() for each in tables], axis=0) for name in ("waiting", "demand"))
    return tables[0].with_columns(
        **{name: np.prod([each[name].to_numpy() for each in tables], axis=0) for name in shares},
        logistics_delay_days=DAYS_PER_YEAR * waiting / np.where(demand > 0, demand, 1),
    )
