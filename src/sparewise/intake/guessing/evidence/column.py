"""A column's cells, as codes, numbers or dates."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

import polars as pl

from sparewise.intake.sources.phrases import REWORDED, decode, fit, words
from sparewise.intake.sources.sheet import STORED
from sparewise.intake.sources.vocabulary import GENERIC, meanings
from sparewise.intake.values import dates
from sparewise.intake.values.conventions import weigh
from sparewise.intake.values.numbers import number_readings

CURRENCY_NAME = r"[$€£]|(?<![A-Za-z])(?i:USD|EUR|GBP|CHF|CAD|AUD|BRL|MXN|INR)(?![A-Za-z])"
MOST = 0.7
SAMPLE = 200
FEW = 30
"""A column with no more values than this can be one of codes."""
NUMBERS = re.compile(
    "price|qty|quantity|value|^current_|_usage$|^(lead_time|order_multiple|base_units|balance|on_hand|on_order|backordered|"
    "reserved|in_transit|blocked|unserviceable|order_cost)$"
)

NOT_QUANTITIES = {"id", "time", "price", "cost", "value", "date", "hours", "type"}
"""The words of a header whose numbers count no parts."""


@dataclass(eq=False)
class Column:
    name: str
    cells: pl.Series
    system: str = GENERIC
    prefix: str = ""
    """What every header of its table begins with, such as `PAR_`."""

    def fit(self, meaning: str) -> float:
        """How well its header fits a meaning."""
        return max(fit(header, meaning, self.system) for header in {self.name, self.name.removeprefix(self.prefix)})

    @cached_property
    def is_named(self) -> bool:
        """Whether its header is known to mean something."""
        return any(self.fit(meaning) >= REWORDED for meaning in meanings())

    @property
    def words(self) -> frozenset[str]:
        return words(self.name.removeprefix(self.prefix))

    @property
    def sql(self) -> str:
        return sql_name(self.name)

    def decoded(self, group: str) -> dict[str, str | None]:
        """What each of its codes stands for, by one of the vocabulary's groups."""
        return {code: decode(group, code, self.system) for code in self.codes}

    def holds(self, codes: Iterable[str]) -> str:
        """SQL for the rows that have one of these codes."""
        return f"{self.sql}::varchar in ({', '.join(map(sql_text, codes)) or 'null'})"

    @cached_property
    def distinct(self) -> pl.Series:
        return self.cells.drop_nulls().unique(maintain_order=True)

    @cached_property
    def codes(self) -> list[str]:
        """Its values, the commonest first, or none if they are too many to be codes."""
        if len(self.distinct) > FEW:
            return []
        counts = self.cells.drop_nulls().alias("code").value_counts()
        return counts.sort("count", "code", descending=[True, False])["code"].to_list()

    @cached_property
    def number_readings(self) -> pl.DataFrame | None:
        sample = number_readings(self.distinct.head(SAMPLE), "[a-z]+")
        return number_readings(self.distinct, "[a-z]+") if self._is_read(sample) else None

    @cached_property
    def date_readings(self) -> pl.DataFrame | None:
        sample = dates.without_time(self.distinct.head(SAMPLE))
        return dates.date_readings(self._days, None) if self._is_read(dates.date_readings(sample, None)) else None

    @cached_property
    def numbers(self) -> pl.Series:
        """Each cell as a number; 0 where it is none."""
        if (readings := self.number_readings) is None:
            return pl.zeros(len(self.cells), eager=True)
        values = readings[weigh(readings).possible[0]]
        return self.cells.replace_strict(self.distinct, values, return_dtype=pl.Float64).fill_null(0)

    @cached_property
    def is_nonzero(self) -> pl.Series:
        return self.numbers != 0

    def dates(self, order: str | None = None) -> pl.Series:
        if (readings := self.date_readings) is None:
            return pl.repeat(None, len(self.cells), dtype=pl.Date, eager=True)
        values = readings[order or weigh(readings).possible[0]]
        return dates.without_time(self.cells).replace_strict(self._days, values, default=None, return_dtype=pl.Date)

    @property
    def is_plainly_dates(self) -> bool:
        """Dates by their looks alone, which five digits are not."""
        return self.date_readings is not None and not self.distinct.str.contains(rf"^{STORED}?\d{{5}}(\.|,|$)").any()

    @property
    def is_unambiguous(self) -> bool:
        """Whether these are dates that a query can compare, with no format to be settled first."""
        return self.date_readings is not None and weigh(self.date_readings).doubtful is None

    def could_be(self, meaning: str) -> bool:
        if NUMBERS.search(meaning):
            is_money = "price" in meaning or "value" in meaning  # "Stock (EUR)" is a value, not a count
            return self.number_readings is not None and (is_money or not re.search(CURRENCY_NAME, self.name))
        if meaning in ("date", "valid_from") or meaning.endswith("_on"):
            return self.date_readings is not None
        return not self.distinct.is_empty() and not (meaning == "unit" and self.number_readings is not None)

    @cached_property
    def _days(self) -> pl.Series:
        return dates.without_time(self.distinct).unique(maintain_order=True)

    def _is_read(self, readings: pl.DataFrame) -> bool:
        is_blank = self.distinct.head(SAMPLE).str.contains(r"(?i)^(null|none|nan|n/?a|-+|false|0+[-./]0+[-./]0+)$")
        count = max(column.count() for column in readings)
        return count > 0 and count >= MOST * int((~is_blank).sum())


def sql_name(name: str) -> str:
    return '"' + name.replace('"', '""') + '"'


def sql_text(text: str) -> str:
    return "'" + text.replace("'", "''") + "'"
