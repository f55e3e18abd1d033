"""The rates that decide how long surplus is worth keeping, and how years and proceeds respond to them."""

import numpy as np
import polars as pl

from sparewise.domain.settings import Settings
from sparewise.models.numerics.arrays import Floats
from sparewise.models.retention.foreign_use import foreign_years, sale_and_storage
from sparewise.models.retention.own_use import decay_rate, own_years
from sparewise.planning.actions.past_sales import ESTIMATORS, general_rate, item_prices

Rates = dict[str, float]
"""The rates of an item with none of its own, by their names in `retention_sensitivity`. Prices are fractions of unit
price. A rate of one use, such as `own_storage_rate`, is present only if it is set."""

USES = ("own", "foreign")
SHARED_RATES = ("discount_rate", "storage_rate", "disposal_return_rate")
SALE_PRICES = ("foreign_sale_price", "foreign_sale_price_unserviceable")
# The columns of `items` that replace a rate for one item.
ITEM_RATES = ("obsolescence_rate", "foreign_obsolescence_rate", *SALE_PRICES)
CONDITION_SUFFIXES = {"serviceable": "", "unserviceable": "_unserviceable"}
SENSITIVITY_FACTORS = (0.5, 0.75, 1.0, 1.25, 1.5)
SHARES = ("disposal_return_rate", "fire_sale_share")
YEARS_TABULATED = 30


def rates_in_force(
    settings: Settings, items: pl.DataFrame, past_disposals: pl.DataFrame
) -> tuple[Rates, pl.DataFrame, list[str]]:
    """The general rates, a row of rates per item, and a note on each estimate from past disposals."""
    given = _given_rates(settings)
    chosen = {name: rate for name, rate in given.items() if rate is not None}
    notes = []
    for name in ESTIMATORS:
        replaced_by = [f"retention.{use}.{name}" for use in USES if f"{use}_{name}" in chosen]
        chosen[name], note = general_rate(name, given[name], past_disposals, replaced_by)
        notes += note
    general = {name: chosen[name] for name in given if name in chosen}

    for name in SALE_PRICES:
        if given[name] is None:
            prices, note = item_prices(name, items, past_disposals)
            items, notes = items.with_columns(prices), notes + note
    by_item = items.select(ITEM_RATES).with_columns(
        (pl.col(name).fill_null(rate) if name in ITEM_RATES else pl.lit(rate, pl.Float64)).alias(name)
        for name, rate in _by_use(general).items()
    )
    return general, by_item, notes


def _given_rates(settings: Settings) -> dict[str, float | None]:
    retention, foreign = settings.retention, settings.retention.foreign
    return {
        **{name: getattr(retention, name) for name in SHARED_RATES},
        "obsolescence_rate": retention.own.obsolescence_rate,
        "price_surcharge": settings.costs.price_surcharge,
        "foreign_obsolescence_rate": foreign.obsolescence_rate,
        "foreign_sale_price": foreign.sale_price,
        "foreign_sale_price_unserviceable": foreign.sale_price_unserviceable,
        "fire_sale_price": foreign.fire_sale_price,
        "fire_sale_price_unserviceable": foreign.fire_sale_price_unserviceable,
        "fire_sale_share": foreign.fire_sale_share,
        **{f"{use}_{name}": getattr(getattr(retention, use), name) for use in USES for name in SHARED_RATES},
    }


def _by_use(rates: Rates) -> Rates:
    """With each shared rate replaced by an `own_` and a `foreign_` one, which fall back on it."""
    fallbacks = {f"{use}_{name}": rates[name] for use in USES for name in SHARED_RATES}
    return fallbacks | {name: rate for name, rate in rates.items() if name not in SHARED_RATES}


def proceeds_now(fire_sale_price: str) -> pl.Expr:
    """What a unit brings in when foreign users are offered it, at the price in this column, before it is scrapped."""
    share = pl.col("fire_sale_share")
    return (1 - share) * pl.col("foreign_disposal_return_rate") + share * pl.col(fire_sale_price)


def _foreign_terms(rates: pl.DataFrame, suffix: str) -> list[Floats]:
    """The arguments of `foreign_years`, for stock in one condition."""
    terms = rates.select(
        f"foreign_sale_price{suffix}",
        proceeds_now(f"fire_sale_price{suffix}").alias("proceeds_now"),
        "foreign_obsolescence_rate",
        "foreign_discount_rate",
        "foreign_storage_rate",
    )
    return [term.to_numpy() for term in terms]


def years_worth_holding(rates: pl.DataFrame) -> pl.DataFrame:
    """`own_years`, `foreign_years` and `foreign_years_unserviceable` for each row of rates."""
    distinct = rates.unique(maintain_order=True)
    rate = {column.name: column.to_numpy() for column in distinct}
    decay = decay_rate(rate["own_discount_rate"], rate["obsolescence_rate"])
    repurchase_cost = 1 + rate["price_surcharge"]
    solved = distinct.with_columns(
        own_years=own_years(decay, rate["own_storage_rate"], rate["own_disposal_return_rate"], repurchase_cost),
        foreign_years=foreign_years(*_foreign_terms(distinct, "")),
        foreign_years_unserviceable=foreign_years(*_foreign_terms(distinct, "_unserviceable")),
    )
    return rates.join(solved, rates.columns, maintain_order="left").drop(rates.columns)


def sensitivity(rates: Rates) -> pl.DataFrame:
    """The years retained as each rate in turn is moved. A shared rate moves the uses that fall back on it."""
    trials = [
        (name, float(trial), trial == rate)
        for name, rate in rates.items()
        for trial in sorted({min(rate * by, 1 if name.endswith(SHARES) else np.inf) for by in SENSITIVITY_FACTORS})
    ]
    varied = pl.DataFrame([_by_use(rates | {name: trial}) for name, trial, _ in trials])
    return pl.DataFrame(trials, ["parameter", "value", "is_current"], orient="row").hstack(years_worth_holding(varied))


def proceeds_by_years(rates: Rates) -> pl.DataFrame:
    """Figure III of Harding (1978): what a unit earns by the years that it waits for a foreign sale."""
    whole_years = np.arange(YEARS_TABULATED + 1.0)
    within_life = whole_years[whole_years * rates["foreign_obsolescence_rate"] <= 1]
    curves = []
    for condition, suffix in CONDITION_SUFFIXES.items():
        price, now, obsolescence, discount, storage_rate = _foreign_terms(pl.DataFrame([_by_use(rates)]), suffix)
        limit = foreign_years(price, now, obsolescence, discount, storage_rate)
        years = np.union1d(within_life, limit)
        sale, storage = sale_and_storage(years, price, obsolescence, discount, storage_rate)
        curve = {
            "condition": condition,
            "years": years,
            "gross_proceeds": sale,
            "forgone_proceeds": now.item(),
            "storage_cost": storage,
            "net_proceeds": sale - now - storage,
            "is_limit": years == limit,
        }
        curves.append(pl.DataFrame(curve))
    return pl.concat(curves)
