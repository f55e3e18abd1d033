"""A check: one expectation, with the words that tell a planner what failing it means."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import great_expectations.expectations as gx
import polars as pl
from great_expectations.expectations.expectation import ColumnMapExpectation


@dataclass(frozen=True)
class Check:
    """`column` is the one to blame. A rule over several columns or tables is first worked out as a `fact` per row.

    The `gist` is a few values, of which one fails the expectation if any row does.
    """

    column: str
    rule: str
    problem: str
    kind: type[ColumnMapExpectation]
    arguments: dict[str, Any]
    gist: pl.Expr
    fact: pl.Expr | None = None

    @property
    def values(self) -> pl.Expr:
        """What the expectation looks at in each row."""
        return pl.col(self.column) if self.fact is None else self.fact

    @property
    def subject(self) -> str:
        """The name of those values."""
        return self.column if self.fact is None else f"{self.column} {self.rule}"


def filled(column: str, remedy: str = "Fill it in.") -> Check:
    gist = pl.when(pl.col(column).drop_nans().count() == pl.len()).then(True)
    return Check(column, "is filled in", f"is blank. {remedy}", gx.ExpectColumnValuesToNotBeNull, {}, gist)


def between(column: str, least: float, most: float) -> Check:
    rule = f"between {least:,g} and {most:,.0f}"
    arguments, extremes = {"min_value": least, "max_value": most}, pl.min(column).append(pl.max(column))
    problem = f"is out of range. Enter a number {rule}."
    return Check(column, f"is {rule}", problem, gx.ExpectColumnValuesToBeBetween, arguments, extremes)


def one_of(column: str, words: Sequence[str]) -> Check:
    listed, arguments = ", ".join(words), {"value_set": list(words)}
    problem = f"is not a known {column}. Enter one of: {listed}; or translate your codes with values in the source."
    distinct = pl.col(column).unique().sort()
    return Check(column, f"is one of: {listed}", problem, gx.ExpectColumnValuesToBeInSet, arguments, distinct)


def holds(column: str, rule: str, fact: pl.Expr, problem: str) -> Check:
    """A rule that passes where the fact is true, or unknown."""
    fact = fact.fill_null(True)
    return Check(column, rule, problem, gx.ExpectColumnValuesToBeInSet, {"value_set": [True]}, fact.all(), fact)
