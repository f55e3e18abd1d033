"""Reading the columns of identifiers, codes and other text."""

import polars as pl

from sparewise.intake.sources.sheet import STORED
from sparewise.intake.tables import units
from sparewise.intake.tables.file_rows import Part, sql_type
from sparewise.intake.tables.movements import kinds
from sparewise.intake.values.words import (
    FLOATED,
    FORMULA_ERROR,
    FREE_TEXT,
    NO_VALUE,
    ODD,
    ROUNDED,
    is_identifier,
    is_verbatim,
)

YES = ("true", "t", "yes", "y", "1", "x", "ja", "j", "wahr", "oui", "vrai", "si", "sí")
NO = ("false", "f", "no", "n", "0", "nein", "nee", "falsch", "non", "faux")


def read_words(part: Part, column: str) -> pl.DataFrame:
    """Each `text` that does not stand for itself, with its `value`, or with the `problem` that it has none."""
    cells, text = part.cells[column], pl.col("text")
    if is_verbatim(column):
        cells = cells.to_frame().filter(pl.first().str.contains(ODD)).to_series()  # a frame uses every core
    table = cells.unique().drop_nulls().to_frame("text")
    bare = text.str.strip_prefix(STORED)
    word = bare.str.normalize("NFKC").str.to_lowercase().str.replace(FLOATED, "${1}")
    value: pl.Expr
    problem = pl.lit(None, pl.String)
    if column in FREE_TEXT:
        value = pl.when(text != "NULL").then(bare)
    elif is_identifier(column):
        # Beside 10.1 and 10.2, the code 10.0 is meant as it stands.
        is_dotted = bare.str.contains(r"^[0-9]+[.,][0-9]*[1-9][0-9]*$").any()
        problem = pl.when(bare.str.contains(ROUNDED)).then(
            pl.lit("is an identifier that a spreadsheet has rounded. Export the column again as text.")
        )
        problem = problem.when(text.str.contains(FORMULA_ERROR)).then(pl.lit("is a formula's error. Correct it."))
        value = pl.when(problem.is_null()).then(
            pl.when(is_dotted).then(bare).otherwise(bare.str.replace(FLOATED, "${1}"))
        )
        if column in ("superseded_by", "parent_site_id"):
            value = pl.when(~text.str.contains(NO_VALUE)).then(value)
    elif column == "kind":
        value = word.replace_strict(kinds(part.source), default=None, return_dtype=pl.String)
        problem = _unless(
            value,
            "is not a known kind of movement. Under [sources.transactions], give its kind in kinds, or set "
            'kind_preset = "sap" or "maximo".',
        )
    elif column == "lead_time_unit":
        value = pl.coalesce(
            pl.when(word.str.contains(f"^(?:{words})$")).then(float(units.DAYS[unit]))
            for unit, words in units.WORDS.items()
        )
        problem = _unless(value, "is not a unit of time. Enter days, weeks, months or years.")
    elif sql_type(part.table, column) == "boolean":
        value = pl.when(word.is_in(YES)).then(True).when(word.is_in(NO)).then(False)
        problem = _unless(value, "is neither yes nor no. Enter one of them.")
    else:
        value = pl.when(~text.str.contains(NO_VALUE)).then(word.str.strip_suffix(".").str.replace_all("[ -]+", "_"))
    return table.with_columns(value=value, problem=problem)


def _unless(value: pl.Expr, problem: str) -> pl.Expr:
    return pl.when(value.is_null()).then(pl.lit(problem))
