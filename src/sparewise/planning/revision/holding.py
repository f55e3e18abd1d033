"""Which items a quarterly review leaves as they are. An item's sites support each other, so all stay or all move."""

from collections.abc import Iterator, Mapping

import numpy as np
import polars as pl

from sparewise.domain.forecast import Forecast
from sparewise.domain.inputs import Inputs
from sparewise.domain.settings import Settings
from sparewise.models.numerics.arrays import Bools, Floats
from sparewise.planning.levels.problem import Levels
from sparewise.planning.levels.step import may_keep
from sparewise.planning.revision.gains import outcome, yearly_gain


def items_to_hold(
    inputs: Inputs, forecast: Forecast, settings: Settings, levels: pl.DataFrame, before: pl.DataFrame
) -> tuple[Bools, Floats]:
    """Which items keep levels that the model would change, and the yearly gain of changing each item.

    `levels` and `before` have a row per position; `before` is null where nothing was published.
    """
    methods = levels["method"].gather_every(inputs.sites.height).cast(pl.String)
    new = Levels(*(levels[name].to_numpy() for name in Levels._fields))
    old = Levels(*(before[name].fill_null(levels[name]).to_numpy() for name in Levels._fields))
    kept = outcome(inputs, forecast, settings, methods, old)
    gain = yearly_gain(inputs, forecast, settings, methods, new, kept)

    def everywhere(holds: Bools) -> Bools:
        return np.asarray(holds.reshape(inputs.shape).all(axis=1))

    is_same = (old.reorder_point == new.reorder_point) & (old.max_level == new.max_level)
    was_overridden = before["flags"].str.contains(r"\boverride\b").fill_null(False).to_numpy()
    is_allowed = may_keep(inputs, forecast, settings, old, kept.performance) & ~was_overridden
    is_comparable = before["method"].eq_missing(levels["method"].cast(pl.String)).to_numpy()
    is_held = everywhere(is_comparable & (is_same | is_allowed)) & ~everywhere(is_same)
    is_held &= np.maximum(gain, np.finfo(float).tiny) <= settings.quarterly.min_gain
    if settings.stocking.metric.mode != "optimise":  # those levels follow today's stock
        is_held &= (methods != "metric").to_numpy()

    old_total, new_total = (each.max_level.reshape(inputs.shape).sum(axis=1) for each in (old, new))
    is_held &= ~(old_total < inputs.items["minimum_level"].cast(pl.Float64).to_numpy())
    is_held &= ~(old_total > np.maximum(inputs.items["maximum_level"].cast(pl.Float64).to_numpy(), new_total))

    price = inputs.items["unit_price"].to_numpy()
    for members, budget in _budgets(inputs, settings, methods):
        room = budget - (price * new_total)[members].sum()
        is_held &= ~released(np.where(is_held & members, price * (old_total - new_total), 0), gain, room)
    return is_held, gain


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


def _budgets(inputs: Inputs, settings: Settings, methods: pl.Series) -> Iterator[tuple[Bools, float]]:
    """Each budget in force, with the items that it covers. A method's budget is in the section of its name."""
    for method in methods.unique():
        budget = getattr(getattr(settings.stocking, method, None), "budget", None)
        if isinstance(budget, Mapping):
            for group, amount in budget.items():
                yield ((methods == method) & (inputs.items["item_group"] == group)).to_numpy(), amount
        elif budget is not None:
            yield (methods == method).to_numpy(), budget
