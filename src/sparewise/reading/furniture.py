"""Telling data from the rest of a report: blank rows, rules, repeated headers, totals and notes."""

import polars as pl

from sparewise.errors import InputError
from sparewise.reading.columns import Layout
from sparewise.reading.numbers import number_readings

TOTAL = r"totals?|totaal|totale|totaux|sum|summe|gesamt|result|ergebnis"
# No part is called this, whereas one might be called TOTAL, or "Total seal kit".
SURE_TOTAL = (
    rf"(?i)^(?:\*+|(?:\*+ ?|grand |sub[- ]?|overall |gesamt|zwischen|sous-)(?:{TOTAL})\b.*|(?:{TOTAL}) ?:.*"
    rf"|.+ (?:total|ergebnis):?|total (?:general|général|for .*))$"
)
MAYBE_TOTAL = rf"(?i)^(?:{TOTAL})(?: .*)?$"
NOTE = (
    r"(?i)^\W*(?:(?:page|seite) \d|(?:generated|printed|exported|created|extracted|run) (?:on|by|at|from|date|\d)"
    r"|end of |(?:source|notes?|report|date|user|filters?):|\d[\d,.]* (?:rows?|records?|lines?|items?)\b)|^# "
)
RULE = r"^[-=_+|*: ]*[-=_]{3}[-=_+|*: ]*$"
LABEL_COLUMNS = 3
"""A total's label may stand in any of the first few columns, whether or not they are wanted."""


def find_furniture(body: pl.DataFrame, layout: Layout, needed: list[str], numbers: list[str]) -> pl.DataFrame:
    """The rows that are not data: `row_number`, `reason` and their first `text`.

    `needed` are the columns that every row must fill, with the identifier first; `numbers` those that hold numbers.
    """
    cells = [name for name in body.columns if name.isdigit()]
    identifier, first = pl.col(needed[0]), pl.coalesce(cells)
    above = {cell for row in layout.sheet.top[: layout.header.end] for cell in row if cell}
    is_incomplete = pl.any_horizontal(pl.col(needed).is_null())
    is_odd = identifier.str.contains(f"{SURE_TOTAL}|{MAYBE_TOTAL}|{NOTE}|{RULE}") | identifier.is_in(list(above))
    names = [cell.lower() for row in layout.header.rows for cell in row if cell]
    suspect = is_incomplete | is_odd | pl.col("surplus").is_not_null() | identifier.str.to_lowercase().is_in(names)
    flags = body.select(suspect.fill_null(True)).to_series()
    rows = body.filter(flags)
    last_plain = body["row_number"].filter(~flags).last() if rows.height else None
    is_trailing = pl.col("row_number") > (last_plain or 0)

    filled = pl.sum_horizontal(pl.col(cells).is_not_null())
    words = [str(index) for index in layout.columns.values() if str(index) not in (*numbers, needed[0])]
    says_more = pl.any_horizontal(False, *(~pl.col(name).str.contains(f"{SURE_TOTAL}|{MAYBE_TOTAL}") for name in words))
    label = pl.coalesce(identifier, first)
    is_total = pl.any_horizontal(
        label.str.contains(SURE_TOTAL) & (is_incomplete | ~says_more.fill_null(False)),
        label.str.contains(MAYBE_TOTAL) & identifier.is_null(),
        label.str.contains(MAYBE_TOTAL)
        & ~says_more.fill_null(False)
        & (is_incomplete | (is_trailing & ~label.str.contains(" [^0-9(]"))),
        pl.col("row_number") == _bare_total(body, needed[0], words, numbers),
    )
    is_header = pl.any_horizontal(
        pl.all_horizontal(
            pl.col(name).str.to_lowercase().fill_null("") == (row[int(name)].lower() if int(name) < len(row) else "")
            for name in cells
        )
        for row in layout.sheet.top[: layout.header.end][-20:]
    )
    has_no_number = ~pl.any_horizontal(False, *(pl.col(name).str.contains(r"^\W*\d[\d\W]*$") for name in numbers))
    follows_blank = pl.col("row_number") > pl.col("row_number").filter(is_trailing & (filled == 0)).min()
    is_note = (first.str.contains(NOTE) & (is_incomplete | has_no_number.fill_null(True))) | (
        (filled == 1) & first.str.contains(r"\S \S+ \S") & follows_blank & has_no_number.fill_null(True)
    )
    reason = (
        pl.when(filled == 0)
        .then(pl.lit("blank row"))
        .when(pl.concat_str(cells, ignore_nulls=True).str.contains(RULE))
        .then(pl.lit("ruled line"))
        .when(is_header)
        .then(pl.lit("repeated header"))
        .when(is_total)
        .then(pl.lit("totals row"))
        .when(is_note)
        .then(pl.lit("note"))
    )
    rows = rows.with_columns(reason=reason, text=first)
    _refuse_second_table(rows.filter(pl.col("reason").is_null()), layout, names)
    return rows.drop_nulls("reason").select("row_number", "reason", "text")


def _bare_total(body: pl.DataFrame, identifier: str, words: list[str], numbers: list[str]) -> int:
    """The number of a last row that has no label, but holds the sum of a column; else 0."""
    tail = body.tail(20).filter(pl.any_horizontal(False, *(pl.col(name).is_not_null() for name in numbers))).tail(1)
    if tail.is_empty() or any(tail[name].item() for name in (identifier, *words)):
        return 0
    row_number: int = tail["row_number"].item()
    for name in [name for name in numbers if tail[name].item()][:5]:
        for values in number_readings(body.filter(pl.col("row_number") <= row_number)[name].drop_nulls()):
            if len(values) > 2 and values[-1] and abs(values[:-1].sum() - values[-1]) < 0.01:
                return row_number
    return 0


def _refuse_second_table(rows: pl.DataFrame, layout: Layout, names: list[str]) -> None:
    """Under a header with the same names in another order, every value would land in the wrong column."""
    cells = [str(index) for index in layout.columns.values()]
    is_named = pl.sum_horizontal(pl.col(cells).str.to_lowercase().is_in(names))
    for row_number in rows.filter(is_named >= (1 if layout.periods else 2))["row_number"].head(1):
        raise InputError(
            f"{layout.sheet.label}, row {row_number}: a second header, whose columns differ from those in row "
            f"{layout.header.end}. Put each table in a file of its own; a glob can name them all."
        )
