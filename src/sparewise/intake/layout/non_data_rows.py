"""Telling data from the rest of a report: blank rows, rules, repeated headers, totals and notes."""

import re
from collections.abc import Iterable, Iterator

import polars as pl

from sparewise.domain.errors import InputError
from sparewise.intake.layout.columns import Layout
from sparewise.intake.layout.totals import LABEL, Roles, is_total

NOTE = (
    r"(?i)^\W*(?:(?:page|seite) \d|(?:generated|printed|exported|created|extracted|run)(?::| (?:on|by|at|from|date|\d))"
    r"|end of |(?:source|notes?|report|date|user|filters?):|\d[\d,.]* (?:rows?|records?|lines?|items?)\b)|^# "
)
RULE = r"^[-=_+|*:` ]*[-=_`─═][-=_+|*:`─═┼ ]*$"
TITLE_ROWS = 20
NAMES_SOUGHT = 100
LONGEST_END = 1000


def find_furniture(body: pl.DataFrame, layout: Layout, roles: Roles) -> pl.DataFrame:
    """The rows that are not data: `row_number`, `reason` and their first `text`."""
    above = _above(layout)
    is_suspect = _suspects(body, roles, above)
    rows = body.filter(is_suspect)
    if rows.is_empty():
        return pl.DataFrame(schema={"row_number": pl.Int64, "reason": pl.String, "text": pl.String})

    cells = [name for name in body.columns if name.isdigit()]
    first, filled = pl.coalesce(cells), pl.sum_horizontal(pl.col(cells).is_not_null())
    is_trailing = pl.col("row_number") > pl.lit(body["row_number"].filter(~is_suspect).last() or 0)
    is_repeat = pl.any_horizontal(
        pl.all_horizontal(
            pl.col(name).str.to_lowercase().fill_null("") == "".join(row[int(name) :][:1]) for name in cells
        )
        for row in above
    )
    # A list repeats its title on every page, with another page number.
    titles = [
        re.sub(r"\d+", "0", cell)
        for row in layout.sheet.top[: layout.header.end]
        for cell in row[:1]
        if cell.count(" ") > 2
    ]
    is_wordy = ~pl.any_horizontal(
        False, *(pl.col(name).str.contains(r"^\W*\d[\d\W]*$") for name in roles.numbers)
    ).fill_null(False)
    follows_blank = pl.col("row_number") > pl.col("row_number").filter(is_trailing & (filled == 0)).min()
    is_note = (first.str.contains(NOTE) & (roles.is_incomplete | is_wordy) & (is_wordy | is_trailing)) | (
        (filled == 1) & first.str.contains(r"\S \S") & follows_blank & is_wordy
    )
    reasons = {
        "blank row": filled == 0,
        "ruled line": pl.concat_str(cells, ignore_nulls=True).str.contains(RULE),
        "repeated header": is_repeat | (roles.is_incomplete & first.str.replace_all(r"\d+", "0").is_in(titles)),
        "totals row": is_total(body, roles, first, is_trailing),
        "note": is_note,
    }
    reason = pl.coalesce(pl.when(test).then(pl.lit(name)) for name, test in reasons.items())
    rows = rows.with_columns(reason=reason, text=first)
    _refuse_second_table(rows.filter(pl.col("reason").is_null()), layout)
    return rows.drop_nulls("reason").select("row_number", "reason", "text")


def with_whole_ends(
    bodies: Iterable[pl.DataFrame], layout: Layout, roles: Roles
) -> Iterator[tuple[pl.DataFrame, bool]]:
    """Each slice, and whether it is the last. No other ends in rows that would pass for the end of a report."""
    held, ready = None, None
    for body in bodies:
        body = body if held is None else held.vstack(body)
        plain = (~_suspects(body.tail(LONGEST_END), roles, _above(layout))).arg_true()
        end = max(body.height - LONGEST_END, 0) + (int(plain[-1]) + 1 if len(plain) else 0)
        if end:
            if ready is not None:
                yield ready, False
            ready = body.head(end)
        held = body.slice(end)
    assert held is not None
    yield held if ready is None else ready.vstack(held), True


def _above(layout: Layout) -> list[list[str]]:
    return [[cell.lower() for cell in row] for row in layout.sheet.top[: layout.header.end][-TITLE_ROWS:]] or [[]]


def _suspects(body: pl.DataFrame, roles: Roles, above: list[list[str]]) -> pl.Series:
    """A quick first sieve, which nearly every row of data passes."""
    index = int(roles.needed[0])
    repeats = [*(row[index] for row in above if index < len(row)), *above[-1][:NAMES_SOUGHT]]
    names = "|".join(pl.escape_regex(text) for text in repeats if len(text) < 100)
    is_odd = roles.identifier.str.contains(f"{NOTE}|{RULE}|{LABEL}|(?i)^(?:{names})$")
    has_label = pl.any_horizontal(False, *(pl.col(name).str.contains(LABEL) for name in roles.labels))
    is_suspect = roles.is_incomplete | is_odd | has_label | pl.col("surplus").is_not_null()
    return body.select(is_suspect.fill_null(False)).to_series()


def _refuse_second_table(rows: pl.DataFrame, layout: Layout) -> None:
    """Under a header with the same names in another order, every value would land in the wrong column."""
    names = [cell.lower() for row in layout.header.rows for cell in row if cell]
    if not (names and layout.columns):
        return
    named = pl.sum_horizontal(pl.col(map(str, set(layout.columns.values()))).str.to_lowercase().is_in(names))
    for row_number in rows.filter(named >= (1 if layout.periods else 2))["row_number"].head(1):
        raise InputError(
            f"{layout.sheet.label}, row {row_number}: a second header, whose columns differ from those in row "
            f"{layout.header.end}. Put each table in a file of its own; a glob can name them all."
        )
