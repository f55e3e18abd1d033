"""Decisions on levels. A rejected or changed one is held as an override is, and an accepted one until it is loaded."""

import polars as pl

from sparewise.domain.flags import Flag
from sparewise.domain.inputs import Inputs
from sparewise.planning.decisions.outcomes import detail, out_of_force, verdict
from sparewise.planning.decisions.standing import last_rows

LEVELS = ("reorder_point", "max_level")
FLAGS = {"accept": Flag.PLANNER_ACCEPTED, "reject": Flag.PLANNER_REJECTED, "change": Flag.PLANNER_CHANGED}
TODAY_UNKNOWN = (
    "The input gives no levels of today, so the plan keeps its own and levels_for_erp.csv leaves it out. To plan with "
    "another, change it."
)


def level_decisions(inputs: Inputs) -> pl.DataFrame:
    """The last decision at each `position`, with the levels that it asks for, and its `verdict` if it asks no more."""
    given, positions = inputs.decisions.filter(subject="level"), inputs.positions
    rows = positions.rows_of(given["item"].unique().sort().to_numpy())
    today = inputs.current_levels if given.height else pl.DataFrame(schema=dict.fromkeys(LEVELS, pl.Int64))
    set_by_manager = inputs.overrides.filter(pl.any_horizontal(pl.col(LEVELS).is_not_null())).drop_nulls("site")
    pairs = inputs.labels_at(rows).with_columns(
        today_point=today["reorder_point"].gather(rows).fill_null(-1),
        today_max=today["max_level"].gather(rows).fill_null(0),
        is_overridden=pl.col("position").is_in(pl.Series(positions.find(set_by_manager)).implode()),
    )
    is_rejected, is_today_known = pl.col("decision") == "reject", bool(given.height) and inputs.has_current_levels
    is_loaded = _is_at("today_point", "today_max") & pl.any_horizontal(pl.col(LEVELS).is_not_null()) & is_today_known
    return (
        last_rows(given, pairs)
        .join(pairs, ["item_id", "site_id"], "left", maintain_order="left")
        .with_columns(
            is_left_out=out_of_force(inputs.as_of).is_null()
            & pl.col("position").is_not_null()
            & is_rejected
            & (not is_today_known)
        )
        .with_columns(
            reorder_point=pl.when(is_rejected).then("today_point").otherwise("reorder_point"),
            max_level=pl.when(is_rejected).then("today_max").otherwise("max_level"),
            verdict=pl.coalesce(
                out_of_force(inputs.as_of),
                pl.when(pl.col("position").is_null())
                .then(verdict("no_effect", "The part is not planned there."))
                .when("is_left_out")
                .then(verdict("no_effect", TODAY_UNKNOWN))
                .when("is_overridden")
                .then(verdict("no_effect", "An override sets the level, and comes first."))
                .when(is_loaded, decision="accept")
                .then(verdict("done", "The ERP has it now.")),
            ),
        )
    )


def asked_levels(inputs: Inputs, *decisions: str) -> pl.DataFrame:
    """The decisions of these kinds that ask for a level at a position."""
    if inputs.decisions.is_empty():
        return inputs.decisions.with_columns(position=pl.lit(None, pl.Int64))
    has_level = pl.any_horizontal(pl.col(LEVELS).is_not_null())
    return level_decisions(inputs).filter(pl.col("verdict").is_null(), pl.col("decision").is_in(decisions), has_level)


def with_held_levels(inputs: Inputs, levels: pl.DataFrame) -> pl.DataFrame:
    """The published `levels`, a row per position, with those that have since been rejected or changed put in."""
    if (held := asked_levels(inputs, "reject", "change")).is_empty():
        return levels
    point, level = (pl.lit(levels[name].gather(held["position"])) for name in LEVELS)
    lot = (level - point).fill_null(1)
    held = held.with_columns(pl.coalesce("max_level", pl.col("reorder_point") + lot))
    moved = pl.min_horizontal(pl.max_horizontal(point, pl.col("max_level") - lot), pl.col("max_level") - 1)
    held = held.with_columns(pl.coalesce("reorder_point", moved))
    return levels.with_columns(
        levels[name].clone().scatter(held["position"], held[name].cast(pl.Int64)) for name in LEVELS
    )


def level_outcomes(inputs: Inputs, levels: pl.DataFrame) -> pl.DataFrame:
    """Each decision with its `outcome` and `detail`, and with the `levels` in force, which have a row per position."""
    rows = level_decisions(inputs)
    rows = rows.with_columns(levels[name].gather(rows["position"]).alias(f"{name}_in_force") for name in LEVELS)
    kept = pl.when(pl.col("today_max") > 0).then(pl.lit("Today's level is kept."))
    superseded = pl.format(
        "That was for {}, which the facts or the limits no longer bear out.",
        pl.coalesce(pl.format("a maximum of {}", pl.col("max_level").cast(pl.Int64)), pl.lit("another reorder point")),
    )
    judged = pl.coalesce(
        "verdict",
        pl.when(decision="reject")
        .then(verdict("honoured", kept.fill_null("It is not stocked today, and stays so.")))
        .when(_is_at("reorder_point_in_force", "max_level_in_force"))
        .then(verdict("honoured"))
        .otherwise(verdict("superseded", superseded)),
    )
    in_force = (pl.col(f"{name}_in_force").alias(name) for name in LEVELS)
    return rows.with_columns(*in_force, verdict=judged).unnest("verdict").with_columns(detail=detail())


def with_remarks(inputs: Inputs, levels: pl.DataFrame) -> pl.DataFrame:
    """`levels`, a row per position, with what was decided in their `reason` and `flags`."""
    if inputs.decisions.is_empty():
        return levels
    is_news = pl.col("outcome").is_in(["honoured", "superseded", "no_effect"])
    told = level_outcomes(inputs, levels).filter(is_news).drop_nulls("position")
    if told.is_empty():
        return levels
    rows, flag = told["position"], pl.col("decision").replace_strict({name: int(flag) for name, flag in FLAGS.items()})
    is_honoured = pl.col("outcome") == "honoured"
    before = pl.lit(levels["flags"].gather(rows))
    before = pl.when(is_honoured, decision="accept").then(before & ~int(Flag.OVERRIDE)).otherwise(before)
    remarks = told.select(
        reason=pl.format("{} {}", pl.lit(levels["reason"].gather(rows)), "detail"),
        flags=before | pl.when(is_honoured).then(flag).otherwise(int(Flag.DECIDED_BEFORE)),
    )
    return levels.with_columns(levels[column.name].clone().scatter(rows, column) for column in remarks)


def not_to_load(inputs: Inputs) -> pl.DataFrame:
    """The `item_id` and `site_id` of the rejected levels that only their absence from the ERP's file can honour."""
    rows = level_decisions(inputs).filter("is_left_out") if inputs.decisions.height else inputs.decisions
    return rows.select("item_id", "site_id")


def _is_at(reorder_point: str, max_level: str) -> pl.Expr:
    """Whether each number that the row gives is that of these columns."""
    same = (pl.col(own) == pl.col(other) for own, other in zip(LEVELS, (reorder_point, max_level), strict=True))
    return pl.all_horizontal(each.fill_null(True) for each in same)
