"""Scoring disposal: the value that a rule releases at the cut, and how much of it later demand calls for again."""

from dataclasses import replace

import numpy as np
import polars as pl

from sparewise.domain import schema
from sparewise.domain.forecast import Forecast
from sparewise.domain.inputs import Inputs
from sparewise.domain.notes import note_rows
from sparewise.domain.schema import Tables
from sparewise.domain.settings import Settings
from sparewise.planning.actions.step import place_stock
from sparewise.planning.levels.catalogue import Catalogue

IDLE_YEARS = 3
CAVEAT = (
    "Disposal is scored with today's stock on hand standing in for the stock at the cut. That count dates from the end "
    "of the history, so it already reflects what was used and bought after the cut."
)


def score_disposal(
    before: Inputs, whole: Inputs, forecast: Forecast, settings: Settings, levels: pl.DataFrame
) -> Tables:
    """Our retention against the rule that scraps whatever has not moved in three years. Unpriced items are left out."""
    if before.stock is None:
        return {"backtest_disposal": schema.tables("published")["backtest_disposal"].empty()}
    # Today's orders, repairs and backorders say nothing about those at the cut.
    stock = before.stock.with_columns(unserviceable=0.0, on_order=0.0, in_repair=0.0, backordered=0.0)
    ours = place_stock(Catalogue.of(replace(before, stock=stock), forecast, settings), levels).tables["disposals"]
    date, cut = pl.col("date"), pl.lit(before.as_of)
    # An issue that came back after the cut is in today's count again, so the rule does not take it for use.
    recently_used = whole.lines.filter(date >= cut.dt.offset_by(f"-{IDLE_YEARS}y"), date < cut)["item"].unique()
    later = whole.lines.filter(date >= cut)
    on_hand = stock["on_hand"].to_numpy()
    value = before.positions.sum(on_hand * before.numbers("unit_price"))
    items = (
        before.items.select("item", "item_id", "is_unpriced")
        .with_columns(
            on_hand=before.positions.sum(on_hand),
            unit_price=value / np.maximum(before.positions.sum(on_hand), 1e-300),  # the mean, where sites differ
            later=np.bincount(later["item"].to_numpy(), later["quantity"].to_numpy(), before.items.height),
        )
        .join(ours.group_by("item_id").agg(pl.col("quantity").sum()), "item_id", "left", maintain_order="left")
        .filter(~pl.col("is_unpriced"))
    )
    policies = {
        "sparewise": pl.col("quantity").fill_null(0),
        "idle_three_years": pl.col("on_hand") * ~pl.col("item").is_in(recently_used.implode()),
    }
    scores = pl.concat(_score(items, policy, disposed) for policy, disposed in policies.items())
    return {"backtest_disposal": scores, "notes": note_rows("backtest", [CAVEAT])}


def _score(items: pl.DataFrame, policy: str, disposed: pl.Expr) -> pl.DataFrame:
    """A unit is regretted when later demand runs through all that was kept and reaches it."""
    regretted = (pl.col("later") - (pl.col("on_hand") - disposed)).clip(0, disposed)
    released, bought_again = ((units * pl.col("unit_price")).sum() for units in (disposed, regretted))
    return items.select(
        policy=pl.lit(policy),
        item_count=(disposed > 0).sum(),
        released_value=released,
        regretted_value=bought_again,
        regret_share=(bought_again / released).fill_nan(0.0),
    )
