"""What `desk.accept_below` accepts by itself."""

import polars as pl


def level_changes(levels: pl.DataFrame) -> pl.DataFrame:
    """The rows of `stock_levels`, with `unit_price`, that differ from today's, each with its change in `value`.

    That is the larger of the moves of the maximum and of the reorder point. No level today counts as not stocked.
    """
    units = pl.max_horizontal(
        (pl.col("max_level") - pl.col("current_max_level").fill_null(0)).abs(),
        (pl.col("reorder_point") - pl.col("current_reorder_point").fill_null(-1)).abs(),
    )
    return levels.filter(units > 0).with_columns(subject=pl.lit("level"), value=units * pl.col("unit_price"))


def accepted_by_itself(lines: pl.DataFrame, accept_below: float) -> pl.DataFrame:
    """Those of the proposals, with `subject`, `value`, `flags` and perhaps `is_funded`, that need no planner."""
    is_funded = pl.col("is_funded").fill_null(True) if "is_funded" in lines else pl.lit(True)
    is_small = pl.col("value").abs() < accept_below
    return lines.filter(pl.col("subject").is_in(["level", "purchase"]), is_small, pl.col("flags") == "", is_funded)
