"""`[sources.TABLE]`: where a table is and how to read it."""

import re
from datetime import date, datetime
from typing import Annotated, Literal

from pydantic import Field, field_validator

from sparewise.domain.settings.section import Section

Kind = Literal["issue", "return", "planned", "foreign", "receipt", "transfer", "adjustment"]
TimeUnit = Literal["days", "weeks", "months", "years"]


class Source(Section):
    file: Annotated[str, Field(min_length=1)] | None = None
    """The file, or a glob, relative to the folder. By default, the file named after the table."""
    sheet: str | None = None
    """The sheet of a workbook. By default, the one that has the table's columns."""
    columns: dict[str, str] = {}
    """Sparewise's column names, each with the header that it has in the file, or `""` to leave a column unread."""
    layout: Literal["long", "wide"] | None = None
    """For transactions: `long` has a row per line, `wide` a column per month or week. By default, detected."""
    lead_time_unit: TimeUnit | None = None
    """The unit of the column mapped as `lead_time`. By default, the one that its header names."""
    date_format: str | None = None
    """How dates are written, such as `%d/%m/%Y`. By default, decided from all the dates in a column."""
    decimal: Literal[".", ","] | None = None
    """The decimal mark. By default, decided from all the numbers in a column."""
    encoding: str | None = None
    """The encoding of a text file, such as `cp1250`. By default, detected."""
    separator: Annotated[str, Field(pattern=r"^[\t !#-/:-@\[-`{-~]$")] | None = None
    """The character between the cells of a text file. By default, a comma, semicolon, tab or bar is detected."""
    header_row: Annotated[int, Field(ge=1, le=200)] | None = None
    """The row that holds the headers, counted from 1. By default, the one that names the most columns."""
    kinds: dict[str, Kind] | None = None
    """For transactions: your movement codes, each with its kind. They add to `kind_preset`, and win over it."""
    kind_preset: Literal["sap", "maximo"] | None = None
    """For transactions: ready `kinds` for SAP movement types or Maximo transaction types."""
    issue_sign: Literal["positive", "negative"] | None = None
    """For transactions: the sign that issues have in the file. By default positive; with a `kind_preset`, the sign
    that most issues have."""

    @field_validator("encoding")
    @classmethod
    def _is_an_encoding(cls, name: str | None) -> str | None:
        try:
            "a".encode(name or "utf-8")
        except (LookupError, ValueError):
            raise ValueError(f'"{name}" is not an encoding. Use a name such as "utf-8" or "cp1252"') from None
        return name

    @field_validator("date_format")
    @classmethod
    def _is_a_date_format(cls, pattern: str | None) -> str | None:
        if pattern is None:
            return None
        day = date(2024, 11, 1)
        try:
            if datetime.strptime(day.strftime(pattern), pattern).date() == day:
                return pattern
        except (ValueError, re.error):
            if "%z" in pattern.lower():  # a plain date prints no zone to read back
                return pattern
        raise ValueError(f'"{pattern}" is not a date format. Write it with %d, %m and %Y, such as "%d/%m/%Y"')
