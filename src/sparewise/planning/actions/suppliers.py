"""Who sells each position's part, what an order costs, and its price at each quantity."""

from dataclasses import dataclass

import numpy as np
import polars as pl

from sparewise.domain.inputs import Inputs
from sparewise.models.numerics.arrays import Floats, Ints
from sparewise.models.numerics.rounding import DUST
from sparewise.planning.levels.catalogue import Catalogue


@dataclass(frozen=True)
class Suppliers:
    """`breaks` has the `position`, `min_qty` and `unit_price` of each break below the usual price, in that order."""

    given: pl.DataFrame
    usual_order_cost: float
    ids: pl.Series
    unit_price: Floats
    breaks: pl.DataFrame

    @classmethod
    def of(cls, catalogue: Catalogue, unit_price: Floats) -> "Suppliers":
        breaks = offered_breaks(catalogue.inputs, unit_price).select("position", "min_qty", "unit_price")
        given = catalogue.inputs.suppliers.select("supplier_id", "min_order_value", "order_cost")
        ids = catalogue.inputs.column("supplier_id")
        return cls(given, catalogue.settings.costs.order_cost, ids, unit_price, breaks.sort(pl.all()))

    @property
    def have_terms(self) -> bool:
        """Whether a price break or a minimum order value could make an order larger than is needed."""
        return bool(self.breaks.height or (self.given["min_order_value"] > 0).any())

    def terms(self, rows: Ints) -> pl.DataFrame:
        """`supplier_id`, `min_order_value` and `order_cost` at these positions."""
        return (
            self.ids.gather(rows)
            .to_frame()
            .join(self.given, "supplier_id", "left", maintain_order="left")
            .with_columns(
                pl.col("min_order_value").fill_null(0),
                pl.col("order_cost").fill_null(self.usual_order_cost),
            )
        )

    def price(self, rows: Ints, quantity: Floats) -> Floats:
        """The price of each unit in orders of these quantities."""
        orders = pl.DataFrame({"position": rows, "quantity": quantity}).with_row_index("order")
        reached = orders.join(self.breaks, "position").filter(pl.col("quantity") >= pl.col("min_qty") - DUST)
        price = self.unit_price[rows]
        np.minimum.at(price, reached["order"].to_numpy(), reached["unit_price"].to_numpy())
        return price


def offered_breaks(inputs: Inputs, unit_price: Floats) -> pl.DataFrame:
    """Each `row` of the price breaks at each `position` whose own supplier offers it below the usual price."""
    items = inputs.price_breaks["item"].to_numpy()
    rows = inputs.positions.rows_of(items)
    offered = inputs.price_breaks.with_row_index("row")[
        np.repeat(np.arange(len(items)), inputs.positions.counts[items])
    ]
    is_own = pl.col("supplier_id").is_null() | (pl.col("supplier_id") == inputs.column("supplier_id").gather(rows))
    return offered.with_columns(position=rows).filter(is_own, pl.col("unit_price") < pl.Series(unit_price[rows]))
