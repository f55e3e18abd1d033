"""What the planner is told where the forecast does not take the history at face value."""

import calendar
from datetime import timedelta
from typing import NamedTuple

import numpy as np
import polars as pl

from sparewise.domain.flags import Flag
from sparewise.domain.forecast import Forecast, Season
from sparewise.domain.inputs import Inputs
from sparewise.domain.notes import Note, Tally, some
from sparewise.domain.wording import joined, number
from sparewise.models.numerics.arrays import DAYS_PER_YEAR, Bools, Floats, Ints
from sparewise.planning.demand.record import Record
from sparewise.planning.demand.seasons import Profiles

# Time left out is worth a sentence where it hid this share of a part's lines, or a line that may be wanted now.
NOTABLE_SHARE = 0.05


class Finding(NamedTuple):
    """A sentence for each of some positions, and a note on them all, with `{}` for the items."""

    position: Ints
    sentences: pl.Series
    flag: int = 0
    note: str = ""


def told(inputs: Inputs, findings: list[Finding]) -> tuple[pl.DataFrame | None, list[str]]:
    """`Forecast.remarks`, and the notes."""
    findings = [finding for finding in findings if len(finding.position)]
    if not findings:
        return None, []
    is_told, flags = np.zeros(len(inputs.positions), np.bool_), np.zeros(len(inputs.positions), np.int64)
    for each in findings:
        is_told[each.position] = True
        flags[each.position] |= each.flag
    rows = np.flatnonzero(is_told)
    columns = (
        pl.lit(each.sentences.clear(len(rows)).scatter(np.searchsorted(rows, each.position), each.sentences))
        for each in findings
    )
    remarks = pl.DataFrame({"position": rows, "flags": flags[rows], "remark": joined(*columns)})
    return remarks, [Note(each.note, _items(inputs, each.position)) for each in findings if each.note]


def _items(inputs: Inputs, rows: Ints) -> Tally:
    return some(inputs.items["item_id"].gather(np.unique(inputs.positions.item[rows])))


def of_openings(inputs: Inputs, record: Record, opened: pl.DataFrame, is_active: Bools) -> tuple[Finding, list[str]]:
    rows = record.unopened.position[is_active[record.unopened.position]]
    start = pl.when("is_given").then(pl.lit("opening")).otherwise(pl.lit("first issue"))
    sentence = pl.format("The site's time counts from its {}, {}.", start, "opened_on")
    sentences = opened.select(sentence).to_series().gather(np.searchsorted(opened["site"], inputs.positions.site[rows]))
    guessed = opened.filter(~pl.col("is_given")).select(pl.format("{} from {}", "site_id", "opened_on")).to_series()
    note = (
        f"Sites that count from their first issue, since the silence before it is too long for chance: {some(guessed)}"
        ". Give opened_on in sites to confirm or correct that."
    )
    return Finding(rows, sentences), [note] * bool(len(guessed))


def of_empty_shelves(found: pl.DataFrame) -> Finding:
    hidden, is_now, owed = pl.col("hidden_lines"), pl.col("is_now"), pl.col("owed")
    is_notable = (hidden >= 1) & (is_now | (pl.col("is_recent") & (hidden >= NOTABLE_SHARE * pl.col("lines"))))
    days = number((pl.col("empty_years") * DAYS_PER_YEAR).round())
    sentence = pl.concat_str(
        pl.when(is_notable).then(pl.format("{} days with an empty shelf are no sign that it was not wanted.", days)),
        pl.when(owed > 0).then(pl.format("The {} on backorder count as demand.", number(owed))),
        separator=" ",
        ignore_nulls=True,
    )
    found = found.filter(is_notable | (owed > 0))
    note = (
        "Items whose forecast allows for an empty shelf or for backorders: {}. They are flagged stockout. Give one "
        "that was run down on purpose an override, so that it is not bought again."
    )
    return Finding(found["position"].to_numpy(), found.select(sentence).to_series(), Flag.STOCKOUT, note)


def of_one_offs(record: Record, lines: Ints, is_discounted: bool) -> Finding:
    period = record.timeline.history.period
    when = {"day": "on %Y-%m-%d", "week": "in the week of %Y-%m-%d", "month": "in %B %Y"}[period]
    found = pl.DataFrame(
        {
            "position": np.searchsorted(record.lines.edges, lines, side="right") - 1,
            "quantity": record.quantity[lines],
            "when": record.timeline.dates(record.booked[lines]).dt.strftime(when),
        }
    )
    listed = pl.format("{} {}", number(pl.col("quantity")), "when").alias("listed")
    found = found.with_columns(listed).group_by("position", maintain_order=True).agg(pl.col("listed").str.join(" and "))
    counts = "counts as a rarity" if is_discounted else "this estimator counts in full"
    sentence = pl.format(f"The demand for {{}} is a one-off, far above any other, which {counts}.", "listed")
    note = (
        "Items with a one-off line, far larger than their others: {}. They are flagged one_off, and the reason names "
        'the line. Give planned work the kind "planned", and correct a mistake.'
    )
    return Finding(found["position"].to_numpy(), found.select(sentence).to_series(), Flag.ONE_OFF, note)


def of_fading(inputs: Inputs, forecast: Forecast, record_share: Floats) -> Finding:
    """`record_share` is by item: the forecast over the rate of its busy year, and 0 where that does not set it."""
    rows = _in_use(inputs, forecast, np.flatnonzero(record_share))
    before = _served(forecast, rows) / record_share[forecast.positions.item[rows]]
    sentence = pl.format(
        "Its use has fallen far below its record of {} a year, so it comes down by steps: by half each quarter.",
        number(before),
    )
    note = (
        "Busy items whose use has all but stopped: {}. They are flagged stepping_down, and their forecast halves each "
        "quarter. Find out why, and give one that is out of use an override."
    )
    return Finding(rows, pl.select(sentence).to_series(), Flag.STEPPING_DOWN, note)


def of_seasons(
    inputs: Inputs, forecast: Forecast, season: Season, profiles: Profiles, days_to_next_review: float
) -> Finding:
    rows = _in_use(inputs, forecast, profiles.items)
    item, until = inputs.positions.item[rows], inputs.as_of + timedelta(round(days_to_next_review))
    peak = pl.Series(list(calendar.month_name)[1:]).gather(_peak_months(season.by_month[profiles.items]))
    kind = pl.Series(["Seasonal like similar parts", "Seasonal"]).gather(profiles.is_own.astype(np.int64))
    opening = (kind + ", busiest around " + peak).gather(np.searchsorted(profiles.items, item))
    sentence = pl.format(
        f"{{}}: the levels are for a rate of {{}} a year, until a review by {until}.",
        pl.lit(opening),
        number(_served(forecast.ahead, rows)),
    )
    note = (
        f"Items with a season: {{}}. They are flagged seasonal, and their levels follow it, so review again by "
        f"{until}. If levels must stand for longer, set demand.days_to_next_review."
    )
    return Finding(rows, pl.select(sentence).to_series(), Flag.SEASONAL, note)


def _in_use(inputs: Inputs, forecast: Forecast, items: Ints) -> Ints:
    """The positions of these items that have users, and their depots."""
    rows, is_used = (
        inputs.positions.rows_of(items),
        forecast.positions.spread(forecast.positions.any(forecast.shares > 0)),
    )
    return np.asarray(rows[(forecast.shares[rows] > 0) | (inputs.column("is_depot").to_numpy() & is_used)[rows]])


def _served(forecast: Forecast, rows: Ints) -> Floats:
    """Units a year at these positions, and over all sites for a depot with no users."""
    shares = forecast.shares[rows]
    return np.asarray(forecast.demand.annual_demand[forecast.positions.item[rows]] * np.where(shares > 0, shares, 1))


def _peak_months(by_month: Floats) -> Ints:
    """The middle of the three busiest months in a row, and of equal ones the busiest."""
    return np.asarray((np.roll(by_month, 1, axis=1) + 1.5 * by_month + np.roll(by_month, -1, axis=1)).argmax(axis=1))
