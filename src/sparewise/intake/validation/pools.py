"""Checking that the sites of each pool can lend to each other."""

import polars as pl

from sparewise.domain.errors import InputError
from sparewise.domain.inputs import MOST_IN_POOL
from sparewise.intake.tables.export import Export

PARENT, DAYS = "parent_site_id", "lateral_days"
ROWS_SHOWN = 10


def refuse_impossible_pools(exports: dict[str, Export]) -> None:
    """To reject such a row would drop the site. With no column of lateral days, `pool` may mean anything."""
    sites = exports.get("sites")
    if sites is None or "pool" not in sites.rows or DAYS not in sites.rows:
        return
    rows = sites.with_blanks(PARENT).drop_nulls("site_id")
    members = rows.filter(pl.col("pool").is_not_null(), pl.len().over("pool") > 1)
    faults = (
        (
            pl.col("site_id").is_in(rows[PARENT].drop_nulls().implode()),
            "pool",
            "has a member that resupplies other sites, and only those that do not can lend. Leave its pool blank",
        ),
        (
            pl.col(PARENT).n_unique().over("pool") > 1,
            "pool",
            "has members with different parents. Give them the same parent_site_id, or make a pool for each parent",
        ),
        (
            ~(pl.col(DAYS) >= 0).fill_null(False),
            DAYS,
            f"has a member whose {DAYS} is not a number from 0. Enter the days that a loan takes to reach it",
        ),
        (
            pl.len().over("pool") > MOST_IN_POOL,
            "pool",
            f"has more than {MOST_IN_POOL} members, the most that Sparewise plans. Divide it",
        ),
    )
    for is_wrong, column, fault in faults:
        if (wrong := members.filter(is_wrong)).height:
            first = wrong.row(0, named=True)
            wrong = wrong.filter(pool=first["pool"])
            named = [
                f"{row['row_number']} ({row['site_id']}" + (f", under {row[PARENT]})" if row[PARENT] else ")")
                for row in wrong.head(ROWS_SHOWN).iter_rows(named=True)
            ]
            listed = ", ".join(named) + f" and {wrong.height - ROWS_SHOWN:,} more" * (wrong.height > ROWS_SHOWN)
            raise InputError(
                f'{sites.place(first, column)}: the pool "{first["pool"]}" {fault}. '
                f"See row{'s' * (wrong.height > 1)} {listed}."
            )
