"""Which decisions stand."""

from datetime import date

import polars as pl

KEY = ["item_id", "site_id", "subject"]


def last_rows(decisions: pl.DataFrame, pairs: pl.DataFrame) -> pl.DataFrame:
    """The last decision for each item, site and subject, even if it is an undo or has expired.

    `decisions` is in the file's order. A row with no site is one for each site of its item in `pairs`, which has
    `item_id` and `site_id`.
    """
    sites = pairs.select("item_id", each_site="site_id").join(decisions, "item_id", "semi")
    numbered = decisions.with_row_index("place")
    everywhere = (
        numbered.filter(pl.col("site_id").is_null())
        .join(sites, "item_id", "left", maintain_order="left_right")
        .with_columns(site_id="each_site")
        .drop("each_site")
    )
    rows = pl.concat([numbered.drop_nulls("site_id"), everywhere]).sort("place", maintain_order=True)
    return rows.unique(KEY, keep="last", maintain_order=True).drop("place")


def is_in_force(as_of: date) -> pl.Expr:
    """The day of the decision does not count: an export's history usually ends before it."""
    return (pl.col("decision") != "undo") & (pl.col("expires_on") >= as_of).fill_null(True)


def standing(decisions: pl.DataFrame, pairs: pl.DataFrame, as_of: date) -> pl.DataFrame:
    """The `last_rows` that are in force. An undo or an expiry does not bring an earlier row back."""
    return last_rows(decisions, pairs).filter(is_in_force(as_of))
