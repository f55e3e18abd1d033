"""The table `cash_plan`: each month's orders, stock and service, over many paths of demand drawn from the forecast."""

from typing import NamedTuple

import numpy as np
import polars as pl

from sparewise.models.numerics.arrays import DAYS_PER_YEAR, Floats
from sparewise.models.projection.demand_paths import MOST_LINES
from sparewise.models.projection.stock_moves import BOUGHT, DUE, FILLED, LINES, ON_HAND, SURPLUS, USED
from sparewise.planning.projection.budget import follow_within_budget
from sparewise.planning.projection.outset import Outset

# Paths are drawn until they hold about so many events. A large catalogue needs few, since its parts average out.
EVENTS = 3_000_000
MOST_PATHS, LEAST_PATHS = 1000, 2
# A budget ties the parts together, so the band then comes from whole paths. Of 19, the extremes enclose 90%.
LEAST_PATHS_WITH_BUDGET = 19
EVENTS_AT_ONCE = 1_000_000
GROUPS_AT_ONCE = 256
BAND = (0.05, 0.95)


class Spending(NamedTuple):
    """Groups of parts × paths × months × totals: within the budget, with none, and under the user's own levels."""

    months: pl.Series
    totals: Floats
    unlimited: Floats
    current: Floats | None
    listed: pl.DataFrame

    @classmethod
    def of(cls, outset: Outset, current: Outset | None, weight: Floats, listed: pl.DataFrame) -> "Spending":
        """`current` is the same catalogue under the user's own levels. `listed` has the orders that have a date."""
        batches, own = _batches(outset), None
        followed = [follow_within_budget(outset, paths, weight)[:2] for paths in batches]
        totals, unlimited = (np.concatenate(each, axis=1) for each in zip(*followed, strict=True))
        if current is not None:
            own = np.concatenate([current.follow(paths)[0].sum(axis=0, keepdims=True) for paths in batches], axis=1)
        by_month = listed.group_by(month=pl.col("order_on").dt.month_start()).agg(listed_value=pl.sum("value"))
        return cls(outset.horizon.months, totals, unlimited.sum(axis=0, keepdims=True), own, by_month)


def cash_plan(partitions: list[Spending]) -> pl.DataFrame:
    totals = np.concatenate([each.totals for each in partitions])
    unlimited = np.concatenate([each.unlimited for each in partitions])
    mean, wanted = _mean(totals), _mean(unlimited)
    low, high = band(totals[..., BOUGHT])
    table = pl.DataFrame(partitions[0].months).with_columns(
        purchases_value=mean[:, BOUGHT],
        purchases_value_low=np.minimum(low, mean[:, BOUGHT]),
        purchases_value_high=np.maximum(high, mean[:, BOUGHT]),
        used_value=mean[:, USED],
        on_hand_value=mean[:, ON_HAND].clip(0),
        due_value=mean[:, DUE],
        surplus_value=mean[:, SURPLUS].clip(0),
        expected_lines=mean[:, LINES],
        expected_line_fill=_fill(mean),
        held_over_value=(wanted - mean)[:, BOUGHT].cumsum().clip(0),
        line_fill_without_budget=_fill(wanted),
    )
    current = [each.current for each in partitions if each.current is not None]
    own = _mean(np.concatenate(current)) if current else np.full_like(mean, np.nan)
    table = table.with_columns(
        current_purchases_value=own[:, BOUGHT],
        current_on_hand_value=own[:, ON_HAND].clip(0),
        current_line_fill=_fill(own),
    ).fill_nan(None)
    table = table.with_columns(
        saved_value=(pl.coalesce("current_purchases_value", "used_value") - pl.col("purchases_value")).cum_sum()
    )
    by_month = pl.concat(each.listed for each in partitions).group_by("month").sum()
    return table.join(by_month, "month", "left", maintain_order="left").with_columns(
        pl.col("listed_value").fill_null(0)
    )


def band(spend: Floats) -> Floats:
    """The band of each month's total, from groups of parts × paths × months.

    Groups are independent, so any path of one goes with any path of another, and a few paths give many totals. They are
    spread about their own mean, which understates the variance by one part in as many as there are paths.
    """
    groups, count, _ = spend.shape
    random, mean = np.random.default_rng(0), spend.mean(axis=1, keepdims=True)
    shuffled = random.permuted(np.tile(np.arange(count), (groups, -(-MOST_PATHS // count))), axis=1)
    blocks = (slice(start, start + GROUPS_AT_ONCE) for start in range(0, groups, GROUPS_AT_ONCE))
    deviations = sum(
        np.take_along_axis((spend - mean)[at], shuffled[at, :, np.newaxis], 1).sum(axis=0) for at in blocks
    )
    ends = mean.sum(axis=0) + np.quantile(deviations, BAND, axis=0) * np.sqrt(count / (count - 1))
    return np.asarray(np.clip(ends, spend.min(axis=1).sum(axis=0), spend.max(axis=1).sum(axis=0)))


def _batches(outset: Outset) -> list[range]:
    lines = outset.catalogue.forecast.annual_lines * (outset.sites.share > 0) * outset.horizon.days / DAYS_PER_YEAR
    events = np.minimum(lines, MOST_LINES).sum() + len(lines) + outset.known.height + outset.jobs.height
    whole: tuple[float, ...] = outset.catalogue.inputs.pooled("positions and lines a day", tuple)
    if whole:
        events = whole[0] + whole[1] * outset.horizon.days  # all partitions must follow as many paths
    has_budget = outset.catalogue.settings.purchases.budget_per_month is not None
    count = int(np.clip(EVENTS / events, LEAST_PATHS_WITH_BUDGET if has_budget else LEAST_PATHS, MOST_PATHS))
    size = max(int(EVENTS_AT_ONCE / events), 1) if has_budget else count
    return [range(first, min(first + size, count)) for first in range(0, count, size)]


def _mean(totals: Floats) -> Floats:
    return np.asarray(totals.sum(axis=0).mean(axis=0))


def _fill(mean: Floats) -> Floats:
    """NaN in a month with no demand."""
    return np.asarray(mean[:, FILLED] / np.where(mean[:, LINES] > 0, mean[:, LINES], np.nan))
