"""Bringing every amount to the plan's currency."""

import polars as pl

from sparewise.domain.settings import Settings
from sparewise.intake.tables.export import Export
from sparewise.intake.values.numbers import SIGNS

AMOUNTS = ("unit_price", "proceeds", "min_order_value", "order_cost", "depot_repair_cost", "base_repair_cost")
SPELLINGS = SIGNS | {"euro": "eur", "euros": "eur", "r$": "brl", "rmb": "cny", "zł": "pln", "₹": "inr"}


def to_one_currency(exports: dict[str, Export], settings: Settings) -> None:
    """Convert the rows in place. An amount with no rate is marked as unreadable."""
    codes = {table: _codes(export.rows) for table, export in exports.items() if "currency" in export.rows}
    rates = {_code(name): rate for name, rate in settings.exchange_rates.items()} | {_code(settings.currency): 1.0}
    named = {code for column in codes.values() for code in column.drop_nulls().unique()}
    items = exports["items"]
    is_of_items = "unit_price" not in items.rows or ("items" in codes and codes["items"].count())
    if len(named) == 1 and is_of_items and not settings.exchange_rates and not named <= set(rates):
        only = named.pop().upper()
        items.warnings.append(
            f"Every price is in {only}, so none is converted, though amounts are labelled {settings.currency}. Set "
            f'currency = "{only}", or give its rate under [exchange_rates].'
        )
        return
    for table, code in codes.items():
        export = exports[table]
        amounts = [name for name in AMOUNTS if name in export.rows]
        rate = code.replace_strict(rates, default=None, return_dtype=pl.Float64)
        problem = pl.format(
            "The amount is in {}, which has no rate. Under [exchange_rates], give what one is worth in {}; if all "
            "your prices are in it, set currency to it.",
            pl.lit(code).str.to_uppercase(),
            pl.lit(settings.currency),
        )
        if amounts:
            export.mark_unreadable(amounts[0], export.rows.select(pl.when(rate.is_null()).then(problem)).to_series())
            # With no rate the amount is unknown, and must not pass for the cheapest offer.
            factor = pl.when(code.is_null()).then(1.0).otherwise(rate)
            export.rows = export.rows.with_columns(pl.col(amounts) * factor)


def needs_rates(exports: dict[str, Export], settings: Settings) -> bool:
    """Whether any amount is in a currency other than the plan's."""
    codes = (_codes(export.rows) for export in exports.values() if "currency" in export.rows)
    return any((column != _code(settings.currency)).any() for column in codes)


def _code(name: str) -> str:
    return SPELLINGS.get(name.strip().lower(), name.strip().lower())


def _codes(rows: pl.DataFrame) -> pl.Series:
    """The currency of each row that has an amount."""
    has_amount = pl.any_horizontal(pl.lit(False), *(pl.col(name) != 0 for name in AMOUNTS if name in rows))
    return rows.select(pl.when(has_amount).then(pl.col("currency").replace(SPELLINGS))).to_series()
