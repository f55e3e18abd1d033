"""`[sources.TABLE]`: where a table is and how to read it."""

from typing import Literal

from sparewise.settings.section import Section


class Source(Section):
    file: str | None = None
    """The file, or a glob, relative to the folder. By default, the file named after the table."""
    sheet: str | None = None
    """The sheet of a workbook."""
    columns: dict[str, str] = {}
    """Sparewise's column names, each with the header that it has in the file."""
    layout: Literal["long", "wide"] | None = None
    """For transactions: `long` has a row per line, `wide` a column per month or week."""
    lead_time_unit: Literal["days", "weeks", "months", "years"] | None = None
    """The unit of the column mapped as `lead_time`."""
    date_format: str | None = None
    """How dates are written, such as `%d/%m/%Y`."""
    kinds: dict[str, str] | None = None
    """Your movement codes, each with its kind."""
