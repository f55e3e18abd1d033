"""How figures are written and named, so that the page, the workbook and the terminal agree."""

import math
from collections.abc import Callable
from typing import Any, Literal

import polars as pl

Kind = Literal["text", "whole", "number", "money", "share"]

SHARES = ("fill", "availability", "chance", "share", "fill_without_budget")
AMOUNTS = ("value", "investment", "price", "proceeds", "saved", "cost", "write_off", "value_low", "value_high")
# The rows of `repair_choices` that are not those of plain consumables.
IS_ABOUT_REPAIR = "current_choice != 'discard' or coalesce(depot_annual_cost, base_annual_cost) is not null"
CELL_FORMATS: dict[Kind, str] = {
    "text": "@",
    "whole": "#,##0",
    "number": "#,##0.00",
    "money": "#,##0.00",
    "share": "0.0%",
}
LAYERS = {
    "backorders": "Owed to users",
    "safety_stock": "Safety stock",
    "lead_time_demand": "Use during the lead time",
    "order_quantity": "Order quantity",
    "own_retention": "Worth keeping for later use",
    "foreign_retention": "Worth keeping for foreign users",
    "excess": "Excess",
    "blocked": "Blocked",
    "expiring": "About to expire",
    "expired": "Expired",
}


def whole(value: float) -> str:
    """
    >>> whole(1200), whole(1234567.8)
    ('1,200', '1,234,568')
    """
    return f"{value:,}" if isinstance(value, int) else f"{value:,.0f}"


def hundredths(value: float) -> str:
    """
    >>> hundredths(1234.5)
    '1,234.50'
    """
    return f"{value:,.2f}"


def money(amount: float) -> str:
    """
    >>> money(1234567.8), money(12.5), money(0)
    ('1,234,568', '12.50', '0')
    """
    return hundredths(amount) if 0 < abs(amount) < 100 else whole(amount)


def number(value: float) -> str:
    """
    >>> number(1234.5), number(12.34), number(2.0), number(0.04567), number(3e-7)
    ('1,234', '12.3', '2', '0.046', '0')
    """
    decimals = 0 if abs(value) >= 100 else 1 if abs(value) >= 10 else 2 if abs(value) >= 0.1 else 3
    text = f"{value:z,.{decimals}f}"
    return text.rstrip("0").rstrip(".") if decimals else text


def percent(share: float) -> str:
    """A risk is never rounded away.

    >>> percent(0.9612), percent(0.99996), percent(1)
    ('96.1%', '99.9%', '100.0%')
    """
    return f"{min(share, 0.999) if share < 1 else share:z.1%}"


def disposal_terms(value: float, proceeds: float, storage_saved: float) -> str:
    """
    >>> disposal_terms(20000, 2000, 200)
    'Fetches about 2,000, so 18,000 is written off. Saves 200 a year in storage.'
    """
    return (
        f"Fetches about {money(proceeds)}, so {money(value - proceeds)} is written off. "
        f"Saves {money(storage_saved)} a year in storage."
    )


def brief(amount: float) -> str:
    """
    >>> brief(1_250_000), brief(80_000), brief(0.5), brief(2e13)
    ('1.25M', '80k', '0.5', '20,000B')
    """
    power = min(int(math.log10(max(abs(amount), 1))) // 3, 3)
    return number(amount / 1000**power) + ("", "k", "M", "B")[power]


def kind_of(column: str, dtype: pl.DataType) -> Kind:
    """Told by the last word of the column's name."""
    if not dtype.is_numeric():
        return "text"
    if dtype.is_integer():
        return "whole"
    return "share" if column.endswith(SHARES) else "money" if column.endswith((*AMOUNTS, "saving")) else "number"


def _text(value: object) -> str:
    return ("yes" if value else "no") if isinstance(value, bool) else str(value)


WRITERS: dict[Kind, Callable[[Any], str]] = {
    "text": _text,
    "whole": whole,
    "number": number,
    "money": money,
    "share": percent,
}


def written(column: pl.Series) -> list[str]:
    write = WRITERS[kind_of(column.name, column.dtype)]
    return ["" if value is None else write(value) for value in column.to_list()]
