"""The step that compares a review's levels with the published ones."""

import numpy as np
import polars as pl

from sparewise.domain import flags, schema
from sparewise.domain.notes import note_rows
from sparewise.domain.schema import Tables
from sparewise.domain.settings import Settings
from sparewise.models.numerics.arrays import Bools
from sparewise.planning.decisions.levels import with_remarks
from sparewise.planning.levels.catalogue import Catalogue
from sparewise.planning.levels.problem import Levels
from sparewise.planning.levels.step import LevelPlan
from sparewise.planning.revision.basis import level_basis
from sparewise.planning.revision.changes import Drift, changes
from sparewise.planning.revision.holding import items_to_hold, stakes

KEY = ["item_id", "site_id"]


def weigh(catalogue: Catalogue, plan: LevelPlan, previous: Tables) -> pl.DataFrame | None:
    """What a quarterly review needs to know of these items; None with nothing published."""
    return stakes(catalogue, plan.levels, _before(catalogue, previous)) if "stock_levels" in previous else None


def hold(partitions: list[pl.DataFrame | None], settings: Settings) -> tuple[list[Bools | None], pl.DataFrame]:
    """The items of each partition that keep their levels, and the notes."""
    if not (weighed := [each for each in partitions if each is not None]):
        remark = "There were no published levels to keep, so this review set them all."
        return [None] * len(partitions), note_rows("quarterly", [remark])
    is_held, gain = items_to_hold(weighed, settings)
    remark = (
        f"Items that keep their levels, as a change would not gain more than quarterly.min_gain: {is_held.sum():,}. "
        f"Together they forgo about {np.maximum(gain[is_held], 0).sum():,.0f} {settings.currency} a year, and a fill "
        "or backorder target may be missed. They are flagged held."
    )
    ends = np.cumsum([each.height for each in weighed])
    return list(np.split(is_held, ends[:-1])), note_rows("quarterly", [remark] * bool(is_held.any()))


def revise(
    catalogue: Catalogue, plan: LevelPlan, previous: Tables, is_held: Bools | None
) -> tuple[LevelPlan, Drift | None]:
    """The plan with `changes` and `level_basis`, and with the published levels of the items that are held."""
    inputs, basis, levels = catalogue.inputs, level_basis(catalogue), plan.levels
    moved, drift, kept_basis = schema.tables("published")["changes"].empty(), None, basis
    if "stock_levels" not in previous:
        levels = with_remarks(inputs, levels)
    else:
        before = _before(catalogue, previous)
        basis_before = basis.select("item_id").join(previous["level_basis"], "item_id", "left", maintain_order="left")
        basis_before = basis_before.with_columns(pl.col("season_factor").fill_null(1))
        if is_held is not None and is_held.any():
            levels = _held(levels, before, inputs.positions.spread(is_held))
            levels = levels.with_columns(
                *catalogue.predict(Levels(*(levels[name].to_numpy() for name in Levels._fields)))
            )
            kept_basis = basis.select(
                pl.when(pl.Series(is_held)).then(column).otherwise(column.name).alias(column.name)
                for column in basis_before.select(basis.columns)
            )
        levels = with_remarks(inputs, levels)
        moved, drift = changes(inputs, levels, before, basis, basis_before)
    return plan._replace(levels=levels, tables=plan.tables | {"changes": moved, "level_basis": kept_basis}), drift


def _before(catalogue: Catalogue, previous: Tables) -> pl.DataFrame:
    before = catalogue.inputs.labels.join(previous["stock_levels"], KEY, "left", maintain_order="left")
    return before.with_columns(flags=flags.read(before["flags"]))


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
