"""The rates that decide how long surplus is worth keeping, and how the years respond to each."""

from dataclasses import asdict, dataclass, replace

import numpy as np
import polars as pl

from sparewise.models.arrays import Floats
from sparewise.models.foreign_retention import foreign_years
from sparewise.models.own_retention import decay_rate, own_years
from sparewise.settings import Settings

SENSITIVITY_FACTORS = (0.5, 0.75, 1.0, 1.25, 1.5)
SHARES = ("disposal_return_rate", "fire_sale_share")
# The columns of `items` that replace a rate for one item.
ITEM_RATES = (
    "obsolescence_rate",
    "foreign_obsolescence_rate",
    "foreign_sale_price",
    "foreign_sale_price_unserviceable",
)


@dataclass(frozen=True)
class Rates:
    """The `[retention]` rates in force. Prices are fractions of unit price."""

    discount_rate: float
    storage_rate: float
    disposal_return_rate: float
    obsolescence_rate: float
    price_surcharge: float
    foreign_obsolescence_rate: float
    foreign_sale_price: float
    foreign_sale_price_unserviceable: float
    fire_sale_price: float
    fire_sale_price_unserviceable: float
    fire_sale_share: float

    def proceeds_now(self, fire_sale_price: float) -> float:
        """What a unit brings in when foreign users are offered it before it is disposed of."""
        return (1 - self.fire_sale_share) * self.disposal_return_rate + self.fire_sale_share * fire_sale_price

    def of_items(self, name: str, items: pl.DataFrame) -> Floats:
        return items[name].fill_null(getattr(self, name)).to_numpy()

    def decay(self, items: pl.DataFrame) -> Floats:
        return decay_rate(self.discount_rate, self.of_items("obsolescence_rate", items))

    def years(self, items: pl.DataFrame) -> pl.DataFrame:
        """`own_years`, `foreign_years` and `foreign_years_unserviceable`, a row per item."""
        distinct = items.select(ITEM_RATES).unique(maintain_order=True)

        def foreign(price: str, fire_sale_price: float) -> Floats:
            now = np.full(distinct.height, self.proceeds_now(fire_sale_price))
            obsolescence = self.of_items("foreign_obsolescence_rate", distinct)
            return foreign_years(
                self.of_items(price, distinct), now, obsolescence, self.discount_rate, self.storage_rate
            )

        own = own_years(self.decay(distinct), self.storage_rate, self.disposal_return_rate, 1 + self.price_surcharge)
        solved = distinct.with_columns(
            own_years=own,
            foreign_years=foreign("foreign_sale_price", self.fire_sale_price),
            foreign_years_unserviceable=foreign("foreign_sale_price_unserviceable", self.fire_sale_price_unserviceable),
        )
        joined = items.select(ITEM_RATES).join(solved, ITEM_RATES, "left", nulls_equal=True, maintain_order="left")
        return joined.drop(ITEM_RATES)


def rates_in_force(settings: Settings, past_disposals: pl.DataFrame) -> tuple[Rates, list[str]]:
    """The settings' rates, with estimates from past disposals for those not set, and a note on each estimate."""
    retention, foreign = settings.retention, settings.retention.foreign
    rates = Rates(
        discount_rate=retention.discount_rate,
        storage_rate=retention.storage_rate,
        disposal_return_rate=retention.disposal_return_rate,
        obsolescence_rate=retention.own.obsolescence_rate,
        price_surcharge=settings.costs.price_surcharge,
        foreign_obsolescence_rate=foreign.obsolescence_rate,
        foreign_sale_price=foreign.sale_price,
        foreign_sale_price_unserviceable=foreign.sale_price_unserviceable,
        fire_sale_price=foreign.fire_sale_price,
        fire_sale_price_unserviceable=foreign.fire_sale_price_unserviceable,
        fire_sale_share=foreign.fire_sale_share,
    )
    notes = []
    for name, estimate in _estimates(past_disposals).items():
        is_set = name in retention.model_fields_set | foreign.model_fields_set
        outcome = f"Your setting of {getattr(rates, name):.1%} is used instead." if is_set else "Retention uses it."
        notes.append(f"Past disposals put {name} at {estimate:.1%}. {outcome}")
        if not is_set:
            rates = replace(rates, **{name: estimate})
    return rates, notes


def _estimates(past: pl.DataFrame) -> dict[str, float]:
    """Harding (1978), section III.E: the share of units sold in a fire sale, and the return on the others."""
    scrapped = ~pl.col("is_fire_sale") & (pl.col("unit_price") > 0)
    book_value = (pl.col("quantity") * pl.col("unit_price")).filter(scrapped).sum()
    ratios = past.select(
        fire_sale_share=pl.col("quantity").filter("is_fire_sale").sum() / pl.col("quantity").sum(),
        disposal_return_rate=pl.col("proceeds").filter(scrapped).sum() / book_value,
    )
    return {name: min(max(ratio, 0.0), 1.0) for name, ratio in ratios.row(0, named=True).items() if np.isfinite(ratio)}


def sensitivity(rates: Rates) -> pl.DataFrame:
    """The years retained as each rate in turn is moved, for an item with no rates of its own."""
    plain_item = pl.DataFrame(schema=dict.fromkeys(ITEM_RATES, pl.Float64)).clear(1)
    rows = []
    for name, current in asdict(rates).items():
        ceiling = 1.0 if name in SHARES else np.inf
        for value in sorted({min(current * factor, ceiling) for factor in SENSITIVITY_FACTORS}):
            years = replace(rates, **{name: value}).years(plain_item).row(0, named=True)
            rows.append({"parameter": name, "value": float(value), "is_current": value == current} | years)
    return pl.DataFrame(rows)
