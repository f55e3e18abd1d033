"""The step that compares a review's levels with the published ones."""

import numpy as np
import polars as pl

from sparewise.domain import schema
from sparewise.domain.forecast import Forecast
from sparewise.domain.inputs import Inputs
from sparewise.domain.schema import Tables
from sparewise.domain.settings import Settings
from sparewise.models.numerics.arrays import Bools
from sparewise.planning.levels.step import describe
from sparewise.planning.revision.basis import level_basis
from sparewise.planning.revision.changes import changes
from sparewise.planning.revision.holding import items_to_hold

KEY = ["item_id", "site_id"]


def revise(
    inputs: Inputs, forecast: Forecast, settings: Settings, tables: Tables, previous: Tables, kind: str
) -> Tables:
    """`changes` and `level_basis`, and for a quarterly review those of `tables` that the kept levels alter."""
    basis = level_basis(inputs, forecast, settings, tables["stock_levels"])
    if "stock_levels" not in previous:
        remarks = ["There were no published levels to keep, so this review set them all."] * (kind == "quarterly")
        return _with_notes(tables, remarks) | {
            "changes": schema.tables("published")["changes"].empty(),
            "level_basis": basis,
        }

    before = tables["stock_levels"].select(KEY).join(previous["stock_levels"], KEY, "left", maintain_order="left")
    basis_before = basis.select("item_id").join(previous["level_basis"], "item_id", "left", maintain_order="left")
    revised: Tables = {"level_basis": basis}
    if kind == "quarterly":
        is_held, gain = items_to_hold(inputs, forecast, settings, tables["stock_levels"], before)
        if is_held.any():
            levels = _held(tables["stock_levels"], before, np.repeat(is_held, inputs.sites.height))
            remark = (
                f"Items that keep their levels, as a change would not gain more than quarterly.min_gain: "
                f"{is_held.sum():,}. Together they forgo about {np.maximum(gain[is_held], 0).sum():,.0f} "
                f"{settings.currency} a year, and a fill or backorder target may be missed. They are flagged held."
            )
            revised = describe(inputs, forecast, settings, levels, tables["cost_curve"]) | _with_notes(tables, [remark])
            revised["level_basis"] = basis.select(
                pl.when(pl.Series(is_held)).then(column).otherwise(column.name).alias(column.name)
                for column in basis_before.select(basis.columns)
            )
    levels = (tables | revised)["stock_levels"]
    return revised | {"changes": changes(inputs, levels, before, basis, basis_before)}


def _held(levels: pl.DataFrame, before: pl.DataFrame, is_held: Bools) -> pl.DataFrame:
    """The levels with the published ones put back. The model's stay beside them."""
    differs = (before["max_level"] != levels["max_level"]) | (before["reorder_point"] != levels["reorder_point"])
    rows = (differs & pl.Series(is_held)).arg_true()
    kept = levels[rows].select(
        before["reorder_point"][rows],
        before["max_level"][rows],
        reason=pl.format(
            "{}, as last published. The model now says {}, but changing gains too little for a quarterly review.",
            pl.when(before["max_level"][rows] > 0)
            .then(pl.format("Hold {}, reorder at {}", before["max_level"][rows], before["reorder_point"][rows]))
            .otherwise(pl.lit("Not stocked")),
            pl.when(pl.col("max_level") > 0)
            .then(pl.format("{}, reorder at {}", "max_level", "reorder_point"))
            .otherwise(pl.lit("none")),
        ),
        flags=(pl.col("flags") + ",held").str.strip_chars_start(","),
    )
    return levels.with_columns(levels[column.name].clone().scatter(rows, column) for column in kept)


def _with_notes(tables: Tables, remarks: list[str]) -> Tables:
    return {"notes": pl.concat([tables["notes"], schema.notes("quarterly", remarks)])}
