"""The descriptions in a SQL file, which DuckDB's parser drops. They serve documentation only."""

import re

from sparewise.sql import script

HEADING = re.compile(r"^-- (.+)", re.MULTILINE)
# A table's line starts with the column's name, and a view's ends with it.
BESIDE_COLUMN = re.compile(r"(?:^ +(\w+) \w+(?: not null)?|(\w+)),?  -- (.+)$", re.MULTILINE)


def descriptions(name: str) -> tuple[str, dict[str, str]]:
    """The comment that opens the file of a table or a view, and the one beside each column.

    >>> descriptions("raw/transactions")[1]["date"], descriptions("views/actions")[1]["quantity"]
    ('The day of the request.', 'Units.')
    """
    text = script(name)
    heading = " ".join(HEADING.findall(text.partition("\ncreate ")[0]))
    return heading, {first or last: comment for first, last, comment in BESIDE_COLUMN.findall(text)}
