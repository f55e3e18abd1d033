"""Which levels moved, and the main cause of each move."""

from typing import NamedTuple

import numpy as np
import polars as pl

from sparewise.domain.flags import Flag
from sparewise.domain.inputs import Inputs
from sparewise.domain.wording import plain
from sparewise.models.numerics.arrays import Floats, Ints


class Driver(NamedTuple):
    """A column of `level_basis`. A level goes roughly with its power `elasticity`, which is enough to rank causes."""

    cause: str
    column: str
    elasticity: float
    sentence: str


DRIVERS = (
    Driver("demand", "annual_demand", 0.75, "Expected demand went from {} to {} a year."),
    Driver("demand", "season_factor", 0.75, "The season ahead went from {} to {} times the year's mean."),
    Driver("lead time", "resupply_days", 0.75, "The time to resupply went from {} to {} days."),
    Driver("price", "unit_price", -0.5, "The price went from {} to {}."),
)
# Estimates drift a little with every month of data, so an item's own figures must do more than that to be the cause,
# and much more where the settings changed too.
LEAST_EFFECT = 0.02
LEAST_EFFECT_BESIDE_SETTINGS = 0.25
HELD_BY_PLANNER = Flag.PLANNER_REJECTED | Flag.PLANNER_CHANGED


class Drift(NamedTuple):
    """How far the items' own figures have moved, by driver, and what else is new."""

    sums: Floats
    largest: float
    has_new_override: bool
    has_new_terms: bool


def shared_cause(partitions: list[Drift]) -> str:
    """What moved the items whose own figures do not explain it: whatever moved the others most."""
    sums, largest, has_new_override, has_new_terms = zip(*partitions, strict=True)
    if max(largest) > LEAST_EFFECT or (max(largest) > 0 and not any(has_new_override)):
        return DRIVERS[int(np.sum(sums, axis=0).argmax())].cause
    return "override" if any(has_new_override) else "settings" if any(has_new_terms) else "demand"


def changes(
    inputs: Inputs, levels: pl.DataFrame, before: pl.DataFrame, basis: pl.DataFrame, basis_before: pl.DataFrame
) -> tuple[pl.DataFrame, Drift]:
    """The `changes` table, with a null for the `shared_cause`.

    `levels` and `before` have a row per position, and the two bases a row per item.
    """
    moved = (
        inputs.labels.hstack(levels.select("reorder_point", "max_level", "flags"))
        .hstack(before.select("reorder_point", "max_level", "flags").rename(lambda name: f"previous_{name}"))
        .with_columns(item=inputs.positions.item)
        .filter(
            (pl.col("max_level") != pl.col("previous_max_level").fill_null(0))
            | (pl.col("reorder_point") != pl.col("previous_reorder_point").fill_null(-1))
        )
    )
    is_overridden, was_overridden = (pl.col(name) & int(Flag.OVERRIDE) > 0 for name in ("flags", "previous_flags"))
    is_decided, was_decided = (pl.col(name) & int(HELD_BY_PLANNER) > 0 for name in ("flags", "previous_flags"))
    is_at_limit = pl.col("flags") & int(Flag.MINIMUM_LEVEL | Flag.MAXIMUM_LEVEL) > 0
    shift = levels["max_level"].to_numpy() - before["max_level"].fill_null(0).to_numpy()
    of_items, drift = _causes_of_items(
        basis.hstack(basis_before.rename(lambda name: f"previous_{name}")),
        direction=np.sign(inputs.positions.sum(shift)),
        has_new_override=moved.select((is_overridden | was_overridden | is_at_limit).any()).item(),
    )
    verdict = (
        pl.when(pl.col("previous_max_level").is_null())
        .then(_verdict("new", "It had no level here before."))
        .when(is_decided)
        .then(_verdict("override", "A planner's decision sets it."))
        .when(is_overridden)
        .then(_verdict("override", "An override sets it."))
        .when(was_decided)
        .then(_verdict("override", "The decision on it has expired or been replaced."))
        .when(was_overridden)
        .then(_verdict("override", "Its override has expired or been removed."))
        .when(is_at_limit)
        .then(_verdict("override", "Its minimum_level or maximum_level sets it."))
        .otherwise(pl.lit(of_items.gather(moved["item"])))
    )
    return moved.with_columns(verdict=verdict).unnest("verdict"), drift


def _causes_of_items(bases: pl.DataFrame, direction: Ints, has_new_override: bool) -> tuple[pl.Series, Drift]:
    """Of an item's own figures, the one that pushed hardest the way that its levels went. Else what the others did."""
    effects = np.column_stack([bases.select(_effect(driver)).to_series().to_numpy() for driver in DRIVERS])
    pushes = np.where(direction[:, np.newaxis] == 0, np.abs(effects), direction[:, np.newaxis] * effects)
    has_new_settings, has_new_terms = (
        pl.col(name) != pl.col(f"previous_{name}") for name in ("settings_hash", "terms")
    )
    least = pl.when(has_new_settings | has_new_terms).then(LEAST_EFFECT_BESIDE_SETTINGS).otherwise(LEAST_EFFECT)

    sizes = np.abs(effects)
    drift = Drift(sizes.sum(axis=0), sizes.max(), has_new_override, bases.select(has_new_terms.any()).item())
    candidates = [
        pl.when(pl.col("strongest") == place, pl.col("push") > least).then(
            _verdict(
                driver.cause, pl.format(driver.sentence, _figure(f"previous_{driver.column}"), _figure(driver.column))
            )
        )
        for place, driver in enumerate(DRIVERS)
    ]
    return (
        bases.with_columns(strongest=pushes.argmax(axis=1), push=pushes.max(axis=1))
        .select(
            pl.coalesce(
                *candidates,
                pl.when(has_new_terms).then(_verdict("settings", "Its method, criticality or other terms changed.")),
                pl.when(has_new_settings).then(_verdict("settings", "The settings changed.")),
                _verdict(None, "Its own figures do not explain it: the target or budget is shared out anew."),
            )
        )
        .to_series()
    ), drift


def _effect(driver: Driver) -> pl.Expr:
    """The change over the mean of old and new: near the log of their ratio, and finite when either is zero."""
    now, then = pl.col(driver.column), pl.col(f"previous_{driver.column}")
    return (driver.elasticity * 2 * (now - then) / (now + then)).fill_nan(0).fill_null(0)


def _figure(column: str) -> pl.Expr:
    return plain(pl.col(column).round_sig_figs(3))


def _verdict(cause: str | None, detail: str | pl.Expr) -> pl.Expr:
    return pl.struct(cause=pl.lit(cause, pl.String), detail=pl.lit(detail) if isinstance(detail, str) else detail)
