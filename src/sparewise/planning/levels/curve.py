"""The cost curve: what more or less stock would deliver, over the items of each method."""

import polars as pl

from sparewise.models.numerics.arrays import Floats

MEASURES = ("investment", "expected_backorders", "expected_line_fill")


def outline(method: str, points: Floats) -> pl.DataFrame:
    """A menu's outline as rows of `cost_curve`."""
    return pl.DataFrame(points, MEASURES, orient="row").with_columns(
        pl.col("expected_backorders").clip(0),
        pl.col("expected_line_fill").clip(0, 1),
        method=pl.lit(method),
        is_chosen=False,
    )


def sums(stock_levels: pl.DataFrame, annual_lines: Floats) -> pl.DataFrame:
    """What these levels add to each method's chosen point."""
    lines = pl.col("lines")
    return (
        stock_levels.with_columns(lines=annual_lines)
        .group_by(pl.col("method").cast(pl.String))
        .agg(
            pl.sum("investment", "felt_backorders", "lines"), missed=((1 - pl.col("expected_line_fill")) * lines).sum()
        )
    )


def as_point(sums: pl.DataFrame) -> pl.DataFrame:
    return sums.group_by("method").agg(
        pl.sum("investment"),
        expected_backorders=pl.sum("felt_backorders"),
        expected_line_fill=(1 - (pl.sum("missed") / pl.sum("lines")).fill_nan(0)).clip(0, 1),
        is_chosen=pl.lit(True),
    )


def cost_curve(outlines: pl.DataFrame, chosen: pl.DataFrame) -> pl.DataFrame:
    """The outlines with each method's chosen point, which need not be one that the method chose."""
    outlines = _through(outlines, chosen)
    # The chosen levels are fitted between two points, and may pass a neighbour on one measure and not on another.
    # Such neighbours are left out of the outline, so that each line reads one way.
    more, backorders, fill = (pl.col(name) - pl.col(f"{name}_right") for name in MEASURES)
    others = (
        outlines.join(chosen, on="method")
        .filter(more.abs() > 1e-9 * pl.col("investment"), more.sign() * backorders <= 1e-9, more.sign() * fill >= -1e-9)
        .select("method", *MEASURES, is_chosen=pl.lit(False))
    )
    return pl.concat([others, chosen]).sort("method", "investment", "expected_line_fill")


def _through(outlines: pl.DataFrame, chosen: pl.DataFrame) -> pl.DataFrame:
    """A sample's outline comes with its own chosen point, and is scaled so that this falls on the catalogue's."""
    missed = (1 - pl.col("expected_line_fill")).alias("expected_line_fill")
    outlines, chosen = outlines.with_columns(missed), chosen.with_columns(missed)
    factors = (
        outlines.filter("is_chosen")
        .join(chosen, "method")
        .select(
            "method",
            *(
                pl.when(pl.col(name) > 0).then(pl.col(f"{name}_right") / pl.col(name)).alias(f"{name}_by")
                for name in MEASURES
            ),
        )
    )
    scaled = outlines.filter(is_chosen=False).join(factors, "method", "left", maintain_order="left")
    scaled = scaled.with_columns(pl.col(name) * pl.col(f"{name}_by").fill_null(1) for name in MEASURES)
    return scaled.select("method", *MEASURES).with_columns(missed.clip(0, 1))
