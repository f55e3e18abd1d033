"""Which items a quarterly review leaves as they are. A family's stocks support each other, so all stay or all move."""

from collections.abc import Iterator, Mapping

import numpy as np
import polars as pl

from sparewise.domain.flags import Flag
from sparewise.domain.settings import Settings
from sparewise.models.numerics.arrays import Bools, Floats
from sparewise.planning.levels.catalogue import Catalogue
from sparewise.planning.levels.floors import Floors
from sparewise.planning.levels.limits import Limits
from sparewise.planning.levels.overrides import accepted_at, overrides_at, unmet
from sparewise.planning.levels.problem import Levels
from sparewise.planning.revision.gains import outcome, terms_of_change, yearly_gain


def stakes(catalogue: Catalogue, levels: pl.DataFrame, before: pl.DataFrame) -> pl.DataFrame:
    """For each item, whether it `may_stay` as it is, and what changing it is worth.

    `levels` and `before` have a row per position; `before` is null where nothing was published.
    """
    inputs, settings, methods = catalogue.inputs, catalogue.settings, catalogue.methods.cast(pl.String)
    new = Levels(*(levels[name].to_numpy() for name in Levels._fields))
    old = Levels(*(before[name].fill_null(levels[name]).to_numpy() for name in Levels._fields))
    kept = outcome(catalogue, old)
    everywhere, total = inputs.positions.all, inputs.positions.sum

    is_same = (old.reorder_point == new.reorder_point) & (old.max_level == new.max_level)
    was_overridden = Flag.OVERRIDE.among(before["flags"].to_numpy())
    is_allowed = _may_keep(catalogue, old, kept.performance) & ~was_overridden
    is_comparable = before["method"].eq_missing(levels["method"].cast(pl.String)).to_numpy()
    is_held = everywhere(is_comparable & (is_same | is_allowed))
    if settings.stocking.metric.mode != "optimise":  # those levels follow today's stock
        is_held &= (methods != "metric").to_numpy()

    old_total, new_total = (total(each.max_level) for each in (old, new))
    is_held &= ~(old_total < inputs.items["minimum_level"].cast(pl.Float64).to_numpy())
    is_held &= ~(old_total > np.maximum(inputs.items["maximum_level"].cast(pl.Float64).to_numpy(), new_total))

    old_value, new_value = (total(each.max_level * inputs.numbers("unit_price")) for each in (old, new))
    return terms_of_change(catalogue, new, kept).with_columns(
        *inputs.items.select("criticality", "item_group"),
        method=methods,
        family=inputs.family,
        may_stay=is_held,
        is_changed=~everywhere(is_same),
        new_value=new_value,
        extra=inputs.over_family(old_value - new_value),
    )


def items_to_hold(partitions: list[pl.DataFrame], settings: Settings) -> tuple[Bools, Floats]:
    """From the `stakes`: which items keep levels that the model would change, and the yearly gain of changing each."""
    firsts = np.cumsum([0, *(each.height for each in partitions)])
    items = pl.concat(
        each.with_columns(pl.col("family") + first) for each, first in zip(partitions, firsts, strict=False)
    )
    family, is_changed, extra, value = (
        items[name].to_numpy() for name in ("family", "is_changed", "extra", "new_value")
    )
    gain, is_head = yearly_gain(items), items["family"].is_first_distinct().to_numpy()

    def in_family(is_meant: Bools) -> Floats:
        return np.asarray(np.bincount(family, is_meant), np.float64).take(family)

    is_held = items["may_stay"].to_numpy() & (np.maximum(gain, np.finfo(float).tiny) <= settings.quarterly.min_gain)
    is_held = (in_family(~is_held) == 0) & (in_family(is_changed) > 0)
    for members, budget in _budgets(items, settings):
        room = budget - value[members].sum()
        is_held &= in_family(released(np.where(is_held & members & is_head, extra, 0), gain, room)) == 0
    return is_held & is_changed, gain / np.maximum(in_family(is_changed), 1)


def _may_keep(catalogue: Catalogue, levels: Levels, prediction: pl.DataFrame) -> Bools:
    """Where an earlier level, delivering as predicted, meets no override or decision and breaks no limit or floor."""
    is_allowed, fill = np.ones(len(levels.max_level), np.bool_), prediction["expected_line_fill"].to_numpy()
    for method, problem in catalogue.problems.items():
        limits, rows = Limits.of(problem), problem.rows
        if method in ("service", "metric"):
            floors = Floors.of(problem)
            is_pooled = (problem.resupply.is_base | problem.resupply.is_depot) & (method == "metric")
            is_stocked = problem.positions.spread(problem.positions.any(levels.max_level[rows] > 0))
            limits = limits.with_floor((floors.must_hold & ~(is_pooled & is_stocked)).astype(np.int64))
            is_allowed[rows] = fill[rows] >= floors.line_fill
        is_allowed[rows] &= limits.allow(levels.take(rows))
        is_allowed[rows[overrides_at(problem)["row"].to_numpy()]] = False
        is_allowed[rows[unmet(accepted_at(problem), levels.take(rows))["row"].to_numpy()]] = False
    return is_allowed


def released(extra: Floats, gain: Floats, room: float) -> Bools:
    """The holds to give up so that their extra investment fits the room: first those whose change gains most for it.

    >>> released(np.array([100.0, 100.0, -50.0]), np.array([1.0, 9.0, 9.0]), room=60)
    array([False,  True, False])
    """
    dearer = np.flatnonzero(extra > 0)
    order = dearer[np.argsort(-gain[dearer] / extra[dearer], kind="stable")]
    is_released = np.zeros(len(extra), np.bool_)
    is_released[order] = extra.sum() - (extra[order].cumsum() - extra[order]) > room
    return is_released


def _budgets(items: pl.DataFrame, settings: Settings) -> Iterator[tuple[Bools, float]]:
    """Each budget in force, with the items that it covers. A method's budget is in the section of its name."""
    for method in (methods := items["method"]).unique():
        budget = getattr(getattr(settings.stocking, method, None), "budget", None)
        if isinstance(budget, Mapping):
            for group, amount in budget.items():
                yield ((methods == method) & (items["item_group"] == group)).to_numpy(), amount
        elif budget is not None:
            yield (methods == method).to_numpy(), budget
