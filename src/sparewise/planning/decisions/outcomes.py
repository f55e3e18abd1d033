"""How the outcome of any decision is put."""

from datetime import date

import polars as pl

from sparewise.domain import schema

PAST = {"accept": "Accepted", "reject": "Rejected", "change": "Changed", "undo": "Undone"}


def verdict(outcome: str, why: str | pl.Expr | None = None) -> pl.Expr:
    return pl.struct(outcome=pl.lit(outcome), why=why if isinstance(why, pl.Expr) else pl.lit(why, pl.String))


def out_of_force(as_of: date) -> pl.Expr:
    """The verdict on an undo or an expired row, and null on any other."""
    expired = verdict("expired", pl.format("That expired on {}.", "expires_on"))
    return (
        pl.when(pl.col("decision") == "undo").then(verdict("undone")).when(pl.col("expires_on") < as_of).then(expired)
    )


def decided() -> pl.Expr:
    """The decision as a sentence: "Rejected on 2026-01-05 by Ana: too dear."."""
    return pl.concat_str(
        pl.format("{} on {}", pl.col("decision").replace_strict(PAST, return_dtype=pl.String), "decided_on"),
        pl.format(" by {}", "decided_by"),
        pl.format(": {}", pl.col("reason").str.strip_chars_end(". ")),
        pl.lit("."),
        ignore_nulls=True,
    )


def detail() -> pl.Expr:
    return pl.concat_str(decided(), "why", separator=" ", ignore_nulls=True)


def as_published(rows: pl.DataFrame, *columns: str) -> pl.DataFrame:
    """Rows of `decision_outcomes`, blank but for the decision, its outcome, its detail and these columns."""
    table = schema.tables("published")["decision_outcomes"]
    blank = {"open_qty", "open_value", "reorder_point", "max_level"} - set(columns) | set(table.columns) - {
        *rows.columns
    }
    return table.conform(rows.with_columns(pl.lit(None).alias(name) for name in blank))
