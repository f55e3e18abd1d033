"""Which parts are fitted to which equipment at which site."""

from dataclasses import dataclass

import polars as pl

from sparewise.domain.inputs import Inputs
from sparewise.models.numerics.arrays import Floats, Ints
from sparewise.models.single_site.availability import part_availability


@dataclass(frozen=True)
class Fittings:
    """An entry for each part in each row of `inputs.equipment`, which is its `owner`.

    `share` is the entry's share of the demand and backorders at its `position`. `repairing` is the share of a unit's
    time that goes on replacing it.
    """

    owner: Ints
    position: Ints
    share: Floats
    quantity: Floats
    machines: Floats
    repairing: Floats

    def availability(self, felt_backorders: Floats) -> Floats:
        """Each entry's availability, from the backorders that users feel at every position."""
        backorders = felt_backorders[self.position] * self.share
        return part_availability(backorders, self.repairing, self.quantity, self.machines)


def fittings(inputs: Inputs) -> Fittings:
    """Equipment with a part in common shares its backorders by failures, or by hours run if a rate is unknown."""
    units, rate = pl.col("quantity") * pl.col("fleet_size"), pl.col("failures_per_hour")
    hours = units * pl.col("operating_hours_per_year")
    rows = (
        inputs.equipment.lazy()
        .with_row_index("owner")
        .join(inputs.installations.lazy(), on="equipment_id", maintain_order="left_right")
        .filter(units > 0)
        .with_columns(position=pl.col("item") * inputs.sites.height + pl.col("site"))
        .with_columns(
            weight=hours * pl.when((rate > 0).fill_null(False).all().over("position")).then(rate).otherwise(1)
        )
        .select(
            pl.col("owner").cast(pl.Int64),
            "position",
            share=(pl.col("weight") / pl.col("weight").sum().over("position")).fill_nan(0),
            quantity="quantity",
            machines="fleet_size",
            repairing=rate.fill_null(0) * pl.col("repair_hours"),
        )
        .collect()
    )
    return Fittings(*(column.to_numpy() for column in rows))
