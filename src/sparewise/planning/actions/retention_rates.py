"""The rates that decide how long surplus is worth keeping, and how the years respond to each."""

from dataclasses import asdict, dataclass, replace

import numpy as np
import polars as pl

from sparewise.domain.settings import Settings
from sparewise.models.numerics.arrays import Floats
from sparewise.models.retention.foreign_use import foreign_years
from sparewise.models.retention.own_use import decay_rate, own_years

SENSITIVITY_FACTORS = (0.5, 0.75, 1.0, 1.25, 1.5)
SHARES = ("disposal_return_rate", "fire_sale_share")
# One odd sale must not set the rate for a whole catalogue.
LEAST_PAST_DISPOSALS = 10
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

    def by_item(self, items: pl.DataFrame) -> pl.DataFrame:
        """A row per item and a column per rate, with the item's own where it has one."""
        general = {name: pl.lit(value, pl.Float64) for name, value in asdict(self).items()}
        return items.select(ITEM_RATES).with_columns(
            (pl.col(name).fill_null(value) if name in ITEM_RATES else value).alias(name)
            for name, value in general.items()
        )


def proceeds_now(fire_sale_price: str) -> pl.Expr:
    """What a unit brings in when foreign users are offered it, at the price in this column, before it is scrapped."""
    share = pl.col("fire_sale_share")
    return (1 - share) * pl.col("disposal_return_rate") + share * pl.col(fire_sale_price)


def years_worth_holding(rates: pl.DataFrame) -> pl.DataFrame:
    """`own_years`, `foreign_years` and `foreign_years_unserviceable` for each row of rates."""
    distinct = rates.unique(maintain_order=True)
    rate = {column.name: column.to_numpy() for column in distinct}
    discount, storage = rate["discount_rate"], rate["storage_rate"]

    def foreign(condition: str) -> Floats:
        now = distinct.select(proceeds_now(f"fire_sale_price{condition}")).to_series().to_numpy()
        price = rate[f"foreign_sale_price{condition}"]
        return foreign_years(price, now, rate["foreign_obsolescence_rate"], discount, storage)

    decay = decay_rate(discount, rate["obsolescence_rate"])
    solved = distinct.with_columns(
        own_years=own_years(decay, storage, rate["disposal_return_rate"], 1 + rate["price_surcharge"]),
        foreign_years=foreign(""),
        foreign_years_unserviceable=foreign("_unserviceable"),
    )
    return rates.join(solved, rates.columns, maintain_order="left").drop(rates.columns)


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
    for name, (estimate, count) in _estimates(past_disposals).items():
        if name in retention.model_fields_set | foreign.model_fields_set:
            outcome = f"Your setting of {getattr(rates, name):.1%} is used instead."
        elif count < LEAST_PAST_DISPOSALS or not 0 <= estimate < 1:
            doubt = f"It takes {LEAST_PAST_DISPOSALS}" if count < LEAST_PAST_DISPOSALS else "That is not credible"
            outcome = f"{doubt}, so the default of {getattr(rates, name):.1%} is used instead."
        else:
            rates, outcome = replace(rates, **{name: estimate}), "Retention uses it."
        notes.append(f"Past disposals put {name} at {estimate:.1%}, from {count:,} of their rows. {outcome}")
    return rates, notes


def _estimates(past: pl.DataFrame) -> dict[str, tuple[float, int]]:
    """Harding (1978), section III.E: the share of units sold in a fire sale, and the return on the others.

    Each comes with the number of rows behind it.
    """
    scrapped = ~pl.col("is_fire_sale") & (pl.col("unit_price") > 0)
    book_value = (pl.col("quantity") * pl.col("unit_price")).filter(scrapped).sum()
    ratios = past.select(
        fire_sale_share=pl.col("quantity").filter("is_fire_sale").sum() / pl.col("quantity").sum(),
        disposal_return_rate=pl.col("proceeds").filter(scrapped).sum() / book_value,
    )
    counts = past.height, past.filter(scrapped).height
    return {
        ratio.name: (ratio.item(), count)
        for ratio, count in zip(ratios, counts, strict=True)
        if ratio.is_finite().all()
    }


def sensitivity(rates: Rates) -> pl.DataFrame:
    """The years retained as each rate in turn is moved, for an item with no rates of its own."""
    current = asdict(rates)
    trials = [
        (name, float(trial), trial == value)
        for name, value in current.items()
        for trial in sorted({min(value * factor, 1 if name in SHARES else np.inf) for factor in SENSITIVITY_FACTORS})
    ]
    varied = pl.DataFrame([current | {name: trial} for name, trial, _ in trials], dict.fromkeys(current, pl.Float64))
    return pl.DataFrame(trials, ["parameter", "value", "is_current"], orient="row").hstack(years_worth_holding(varied))
