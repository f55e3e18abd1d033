"""The step that compares a review's levels with the published ones."""

import numpy as np
import polars as pl

from sparewise.domain import flags, schema
from sparewise.domain.schema import Tables
from sparewise.models.numerics.arrays import Bools
from sparewise.planning.decisions.levels import with_remarks
from sparewise.planning.levels.catalogue import Catalogue
from sparewise.planning.levels.problem import Levels
from sparewise.planning.levels.step import LevelPlan
from sparewise.planning.revision.basis import level_basis
from sparewise.planning.revision.changes import changes
from sparewise.planning.revision.holding import items_to_hold

KEY = ["item_id", "site_id"]


def revise(catalogue: Catalogue, plan: LevelPlan, previous: Tables, kind: str) -> LevelPlan:
    """The plan with `changes` and `level_basis`, and for a quarterly review with the levels that are kept put back."""
    inputs, basis = catalogue.inputs, level_basis(catalogue)
    if "stock_levels" not in previous:
        remarks = ["There were no published levels to keep, so this review set them all."] * (kind == "quarterly")
        plan = plan._replace(levels=with_remarks(inputs, plan.levels))
        return _with(plan, remarks, changes=schema.tables("published")["changes"].empty(), level_basis=basis)

    before = inputs.labels.join(previous["stock_levels"], KEY, "left", maintain_order="left")
    before = before.with_columns(flags=flags.read(before["flags"]))
    basis_before = basis.select("item_id").join(previous["level_basis"], "item_id", "left", maintain_order="left")
    basis_before = basis_before.with_columns(pl.col("season_factor").fill_null(1))
    levels, kept_basis, remarks = plan.levels, basis, []
    if kind == "quarterly":
        is_held, gain = items_to_hold(catalogue, levels, before)
        if is_held.any():
            levels = _held(levels, before, inputs.positions.spread(is_held))
            levels = levels.with_columns(
                *catalogue.predict(Levels(*(levels[name].to_numpy() for name in Levels._fields)))
            )
            remarks.append(
                f"Items that keep their levels, as a change would not gain more than quarterly.min_gain: "
                f"{is_held.sum():,}. Together they forgo about {np.maximum(gain[is_held], 0).sum():,.0f} "
                f"{catalogue.settings.currency} a year, and a fill or backorder target may be missed. "
                "They are flagged held."
            )
            kept_basis = basis.select(
                pl.when(pl.Series(is_held)).then(column).otherwise(column.name).alias(column.name)
                for column in basis_before.select(basis.columns)
            )
    levels = with_remarks(inputs, levels)
    moved = changes(inputs, levels, before, basis, basis_before)
    return _with(plan._replace(levels=levels), remarks, changes=moved, level_basis=kept_basis)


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
        flags=pl.col("flags") | int(flags.Flag.HELD),
    )
    return levels.with_columns(levels[column.name].clone().scatter(rows, column) for column in kept)


def _with(plan: LevelPlan, remarks: list[str], **tables: pl.DataFrame) -> LevelPlan:
    notes = pl.concat([plan.tables["notes"], schema.notes("quarterly", remarks)])
    return plan._replace(tables=plan.tables | tables | {"notes": notes})
