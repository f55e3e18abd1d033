"""The suite that results must pass before they are published."""

from collections.abc import Mapping
from math import isclose

import polars as pl

from sparewise.domain.packed import Table, in_one, pieces_of
from sparewise.expectations.checks import Check, between, holds
from sparewise.expectations.runner import run_suite, with_failing_gist

BROKEN = "breaks a rule that every result must keep."
ROUNDING = 1e-6


def _law(column: str, rule: str, fact: pl.Expr) -> Check:
    return holds(column, rule, fact.fill_null(False), BROKEN)


def _sound(*columns: str) -> list[Check]:
    return [
        _law(name, "is finite and not negative", pl.col(name).is_finite() & (pl.col(name) >= -ROUNDING))
        for name in columns
    ]


def _share(column: str) -> Check:
    return holds(column, "is a share", pl.col(column).is_between(-ROUNDING, 1 + ROUNDING), BROKEN)


SUITE: dict[str, list[Check]] = {
    "demand_estimates": _sound("annual_demand", "annual_demand_low", "annual_demand_high"),
    "stock_levels": [
        between("reorder_point", -1, 2**53),
        between("order_qty", 1, 2**53),
        _law(
            "max_level",
            "is reorder_point + order_qty",
            pl.col("max_level") == pl.col("reorder_point") + pl.col("order_qty"),
        ),
        _law("reason", "is given", pl.col("reason") != ""),
        *_sound("investment", "expected_on_hand", "expected_backorders", "expected_wait_days"),
        _share("expected_line_fill"),
        _share("expected_unit_fill"),
    ],
    "purchases": [_law("quantity", "is positive", pl.col("quantity") > 0), *_sound("value")],
    "transfers": [
        _law("quantity", "is positive", pl.col("quantity") > 0),
        _law("to_site_id", "is another site", pl.col("to_site_id") != pl.col("from_site_id")),
    ],
    "disposals": [_law("quantity", "is positive", pl.col("quantity") > 0), *_sound("value", "proceeds")],
}


def check_results(tables: Mapping[str, Table]) -> None:
    """Raise rather than publish a result that cannot be right. A failure here is our fault, never the user's."""
    for name, checks in SUITE.items():
        columns = {column for check in checks for column in check.values.meta.root_names()}
        if name in tables and tables[name].height:
            frames = (frame for frame in pieces_of(tables[name], *columns) if frame.height)
            if with_failing_gist(name, frames, checks):
                _refuse_rows(name, tables[name], checks)
    _check_units(tables)


def _refuse_rows(name: str, table: Table, checks: list[Check]) -> None:
    for frame in pieces_of(table):
        for outcome in run_suite(name, frame, checks):
            if len(outcome.failed_rows):
                raise RuntimeError(
                    f"Nothing was published: {name}.{outcome.check.column} {outcome.check.rule} fails for "
                    f"{len(outcome.failed_rows):,} rows, first {frame.row(int(outcome.failed_rows[0]), named=True)}. "
                    "This is a fault in Sparewise; please report it."
                )


def _check_units(tables: Mapping[str, Table]) -> None:
    """Every unit that was accepted is in a layer of the stratification."""
    if "stratification" not in tables or "unit_counts" not in tables:
        return
    planned = float(in_one(tables["unit_counts"]).filter(outcome="planned")["quantity"].sum())
    placed = sum(float(each["quantity"].sum()) for each in pieces_of(tables["stratification"], "quantity"))
    if not isclose(planned, placed, rel_tol=1e-9, abs_tol=ROUNDING * (1 + tables["stratification"].height)):
        raise RuntimeError(
            f"Nothing was published: {planned:,} units of stock were accepted, but the plan places {placed:,}. This "
            "is a fault in Sparewise; please report it."
        )
