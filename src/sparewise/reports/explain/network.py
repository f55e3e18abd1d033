"""An item's sites as a tree, with their levels and delays, and the assemblies that it has a part in."""

from collections.abc import Iterator

import numpy as np
import polars as pl

from sparewise.planning.resupply import Resupply
from sparewise.reports.explain.case import Case

MOST_LINKS = 20


def network(case: Case) -> Iterator[str | pl.DataFrame]:
    resupply = Resupply.of(case.inputs, case.settings)
    if resupply.is_base.any() and case.tables["stock_levels"].height:
        yield "Each site is under the one that resupplies it. A wait is the mean over all its requests."
        rows = case.levels.select(
            (pl.Series(["· " * depth for depth in resupply.depth]) + pl.col("site_id")).alias("site"),
            pl.col("max_level").alias("max"),
            pl.Series("days to ship", resupply.ship_days),
            (100 * pl.col("expected_line_fill")).round(1).cast(pl.Decimal(scale=1)).alias("line fill %"),
            pl.col("expected_wait_days").round(1).cast(pl.Decimal(scale=1)).alias("days' wait"),
        )
        yield rows[[place for top in np.flatnonzero(~resupply.is_base) for place in _below(resupply, int(top))]]
    if (loans := case.tables["loans"]).height:
        yield "These sites lend to each other. A line fill counts only a site's own shelf, and a pool fill any of them."
        yield loans.select(
            pl.col("site_id").alias("site"),
            "pool",
            pl.col("lateral_days").alias("days to borrow"),
            pl.col("annual_borrowed").round(1).cast(pl.Decimal(scale=1)).alias("borrows a year"),
            pl.col("annual_lent").round(1).cast(pl.Decimal(scale=1)).alias("lends a year"),
            (100 * pl.col("pool_line_fill")).round(1).cast(pl.Decimal(scale=1)).alias("pool fill %"),
        )
    if case.relatives:
        links, item = case.relatives.catalogue.inputs.assemblies, case.relatives.item
        links = links.filter((pl.col("item") == item) | (pl.col("parent_item") == item))
        yield "It is planned with these. A part's stock counts by the waiting that it saves its assemblies' users."
        yield (
            links.top_k(MOST_LINKS, by="replacement_share")
            .sort("parent_item_id", "item_id")
            .select(
                pl.col("parent_item_id").alias("assembly"),
                pl.col("item_id").alias("part"),
                pl.col("quantity").alias("fitted"),
                (100 * pl.col("replacement_share")).alias("% of repairs"),
            )
        )
        if links.height > MOST_LINKS:
            yield f"And {links.height - MOST_LINKS:,} more, with smaller shares."


def _below(resupply: Resupply, place: int) -> Iterator[int]:
    yield place
    for base in np.flatnonzero((resupply.parent == place) & resupply.is_base):
        yield from _below(resupply, int(base))
