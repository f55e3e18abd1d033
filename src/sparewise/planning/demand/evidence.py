"""What every estimator is given, and what it returns."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
import polars as pl

from sparewise.domain.inputs import Inputs
from sparewise.models.demand.one_offs import one_offs
from sparewise.models.demand.process import Demand
from sparewise.models.numerics.arrays import Floats, Ints
from sparewise.models.numerics.pooling import Pooled
from sparewise.planning.demand.record import Lost, Record
from sparewise.planning.demand.timeline import PERIOD_YEARS, Timeline


@dataclass(frozen=True)
class Evidence:
    """Each item's history over all sites. `item`, `block` and `quantity` have an entry per line, sorted by item.

    `years` is items × blocks: the time that counts, which leaves out `unstocked`. `activity` and `planned_activity` are
    totals over the sites, and `estimate` is the initial estimate for an activity of 1, NaN without one. `cell_years` is
    the length of a period that can hold only one of an item's lines, as in one site's sheet, and otherwise 0. `lumps`
    are the few lines that are far above an item's others, and `one_offs` those of which only the share `recurrence` is
    expected again.
    """

    items: pl.DataFrame
    timeline: Timeline
    item: Ints
    block: Ints
    quantity: Floats
    years: Floats
    unstocked: Lost
    activity: Floats
    planned_activity: Floats
    estimate: Floats
    cell_years: float
    lumps: Ints
    one_offs: Ints
    recurrence: float
    groups: Ints
    """Each item's group, among the catalogue's `group_count`."""
    group_count: int
    pooled: Pooled

    @property
    def has_lines(self) -> bool:
        """Whether any item of the catalogue has a line that counts."""
        return self.pooled("has evidence", lambda: len(self.item) > 0)

    @cached_property
    def lines(self) -> Floats:
        return self.by_block(None)

    @cached_property
    def units(self) -> Floats:
        return self.by_block(self.quantity)

    @cached_property
    def exposure(self) -> Floats:
        """Each item's years in service, at an activity of 1."""
        return np.asarray(self.years.sum(axis=1) * self.activity)

    @property
    def base_activity(self) -> Floats:
        """The activity of the history, or the planned one for an item that had none."""
        return np.where(self.activity > 0, self.activity, self.planned_activity)

    def by_block(self, values: Floats | None) -> Floats:
        """The sum of a value of each line, as an items × blocks array."""
        sums = np.bincount(self.item * self.years.shape[1] + self.block, values, self.years.size)
        return sums.reshape(self.years.shape).astype(np.float64, copy=False)

    def column(self, name: str, default: float | None) -> Floats:
        """A numeric column of `items`, with blanks as the default or else NaN."""
        return (
            self.items[name].cast(pl.Float64).fill_null(np.nan if default is None else default).to_numpy(writable=True)
        )


@dataclass(frozen=True)
class Estimate:
    """Demand over all sites at planned activity, the credible interval of its units a year, and notes.

    Where an item's forecast is stepping down from a busy year, `record_share` is its share of that year's, else 0.
    """

    demand: Demand
    interval: Floats
    notes: list[str] = field(default_factory=list)
    record_share: Floats | None = None


def gather(inputs: Inputs, record: Record, past: Floats, planned: Floats, estimate: Floats) -> tuple[Evidence, Ints]:
    """The evidence, and which of the record's lines are one-offs. `past` and `planned` are activities by position."""
    timeline, total = record.timeline, inputs.positions.sum
    years, unstocked = record.years(past)
    counts, period, quantity = total(record.counts), record.asked, record.quantity
    when = timeline.elapsed[record.booked]
    is_lump, is_one_off, recurrence = one_offs(quantity, when, counts, years.sum(axis=1), inputs.pooled)
    item, one_off_lines, cell_years = np.repeat(np.arange(len(counts)), counts), np.flatnonzero(is_one_off), 0.0
    if inputs.history.period != "day" and not inputs.is_network and len(item):
        # A successor's cell and its predecessor's are one line.
        firsts = np.flatnonzero(np.diff(item * len(timeline) + period, prepend=-1))
        item, period, quantity = item[firsts], period[firsts], np.add.reduceat(quantity, firsts)
        is_lump, is_one_off = (np.logical_or.reduceat(each, firsts) for each in (is_lump, is_one_off))
        cell_years = PERIOD_YEARS[inputs.history.period]
    return Evidence(
        items=_over_all_sites(inputs),
        timeline=timeline,
        item=item,
        block=timeline.block_of(period),
        quantity=quantity,
        years=years,
        unstocked=unstocked,
        activity=total(past),
        planned_activity=total(planned),
        estimate=estimate,
        cell_years=cell_years,
        lumps=np.flatnonzero(is_lump),
        one_offs=np.flatnonzero(is_one_off),
        recurrence=recurrence,
        groups=inputs.item_groups.search_sorted(inputs.items["item_group"]).cast(pl.Int64).to_numpy(),
        group_count=len(inputs.item_groups),
        pooled=inputs.pooled,
    ), one_off_lines


def _over_all_sites(inputs: Inputs) -> pl.DataFrame:
    """`items` with the mean price and lead time of the sites that buy each, so that none speaks for the others."""
    names = [name for name in ("unit_price", "lead_time_days") if inputs.item_sites[name].count()]
    if not names:
        return inputs.items
    buys, total = inputs.column("parent_site_id").is_null().to_numpy(), inputs.positions.sum
    buyers = pl.Series(total(buys.astype(np.float64)))
    return inputs.items.with_columns(
        (pl.Series(name, total(inputs.numbers(name) * buys)) / buyers).zip_with(buyers > 0, inputs.items[name])
        for name in names
    )


def sample_of(candidates: Ints, most: int) -> Ints:
    """At most so many of the candidates, the same ones on every run."""
    if len(candidates) <= most:
        return candidates
    return np.sort(np.random.default_rng(0).choice(candidates, most, replace=False))
