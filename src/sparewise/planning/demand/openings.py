"""A site's time counts from its opening."""

from dataclasses import replace

import numpy as np
import polars as pl

from sparewise.domain.inputs import Inputs
from sparewise.models.demand.silences import chance_of_silence
from sparewise.models.numerics.arrays import Bools
from sparewise.planning.demand.record import Gaps, Record
from sparewise.planning.demand.timeline import day_numbers

FALSE_ALARMS = 0.001
LEAST_STRETCHES_USED = 3
# A start that is less of the history behind the first site's changes too little to be worth a guess.
LEAST_SHARE_SILENT = 0.05
# A site that works by the season is silent like this every year.
LEAST_TIMES_LATER_SILENCES = 2


def from_openings(inputs: Inputs, record: Record) -> tuple[Record, pl.DataFrame]:
    """The record without the time before each site opened, and the `opened_on` and `is_given` of those that did.

    A line shows that its site was open, whatever `opened_on` says. A lone site's record begins with the history.
    """
    timeline, positions, stated = record.timeline, record.positions, inputs.sites["opened_on"]
    is_given, is_used = stated.is_not_null().to_numpy(), _periods_used(inputs, record)
    first_line = np.where(is_used.any(axis=1), is_used.argmax(axis=1), len(timeline))
    opening = np.minimum(timeline.period_of(day_numbers(stated)), first_line)
    if inputs.is_network:
        is_late = first_line > first_line.min() + LEAST_SHARE_SILENT * len(timeline)
        sites = np.flatnonzero(~is_given & is_late & (first_line < len(timeline)))
        found = sites[_is_too_long_silent(is_used[sites], 7 if timeline.history.period == "day" else 1)]
        opening[found] = first_line[found]

    rows = np.flatnonzero(opening[positions.site] > positions.spread(record.in_service))
    gaps = Gaps(rows, record.in_service[positions.item[rows]], opening[positions.site[rows]], np.ones(len(rows)))
    is_stated = pl.Series(is_given & (timeline.period_of(day_numbers(stated)) == opening))
    opened = inputs.sites.select(
        "site", "site_id", opened_on=stated.zip_with(is_stated, timeline.dates(opening)), is_given=is_stated
    )
    return replace(record, unopened=gaps), opened.filter(opening > 0)


def _periods_used(inputs: Inputs, record: Record) -> Bools:
    """Sites × periods: whether any item has a line."""
    is_used = np.zeros((inputs.sites.height, len(record.timeline)), np.bool_)
    if (days := inputs.pooled("days_used", lambda: pl.DataFrame())).width:
        is_used[days["site"].to_numpy(), record.timeline.period_of(day_numbers(days["date"]))] = True
    else:
        is_used[np.repeat(record.positions.site, record.counts), record.booked] = True
    return is_used


def _is_too_long_silent(by_period: Bools, stretch: int) -> Bools:
    """Whether each site's silence before its first line is no chance. Jobs bunch lines, so weeks are counted."""
    is_used = np.logical_or.reduceat(by_period, np.arange(0, by_period.shape[1], stretch), axis=1)
    count = is_used.shape[1]
    silence, used = is_used.argmax(axis=1), is_used.sum(axis=1)
    last_used = np.maximum.accumulate(np.where(is_used, np.arange(count), -1), axis=1)
    later_silence = ((np.arange(count) - last_used) * (last_used >= 0)).max(axis=1)
    is_new = chance_of_silence(used, count - silence, silence) < FALSE_ALARMS
    is_new &= (used >= LEAST_STRETCHES_USED) & (silence > LEAST_TIMES_LATER_SILENCES * np.maximum(later_silence, 1))
    return np.asarray(is_new)
