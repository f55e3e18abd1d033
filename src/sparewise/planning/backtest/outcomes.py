"""The `outcomes` table: an earlier review's levels, replayed on the demand that has come since."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date
from typing import Any

import numpy as np
import polars as pl

from sparewise.domain import schema
from sparewise.domain.inputs import CRITICALITIES
from sparewise.models.numerics.arrays import Bools, Floats, Ints
from sparewise.models.numerics.kernels import over_items
from sparewise.models.single_site.replay import replay
from sparewise.planning.backtest.network import Lines, NetworkReplay, is_from_users
from sparewise.planning.backtest.promises import chance_margin, luck, verdict
from sparewise.planning.backtest.replaying import as_one_problem
from sparewise.planning.demand.timeline import PERIOD_YEARS, Timeline, day_numbers
from sparewise.planning.levels.catalogue import Catalogue
from sparewise.planning.levels.network.pools import pool_numbers
from sparewise.planning.levels.problem import Levels


@dataclass(frozen=True)
class Since:
    """The lines from a year before the period `cut`, by `position` and then by `period`."""

    timeline: Timeline
    cut: int
    position: Ints
    period: Ints
    quantity: Floats

    @classmethod
    def of(cls, catalogue: Catalogue, day: date) -> "Since":
        inputs, timeline = catalogue.inputs, Timeline.of(catalogue.inputs.history)
        cut = int(np.searchsorted(timeline.period_starts, day_numbers(pl.Series([day]))[0]))
        first = max(cut - round(1 / PERIOD_YEARS[inputs.history.period]), 0)
        lines = inputs.lines.filter(pl.col("date") >= timeline.dates(np.array([first])).item())
        lines = lines.filter(is_from_users(catalogue.forecast, inputs.positions.find(lines)))
        period = timeline.period_of(day_numbers(lines["date"]))
        return cls(timeline, cut, inputs.positions.find(lines), period, lines["quantity"].to_numpy())

    def line_counts(self, positions: int) -> Floats:
        return np.bincount(self.position[self.period >= self.cut], minlength=positions).astype(np.float64)

    def served(self, levels: Levels, lead_days: Floats) -> Floats:
        """At each position, the share of its lines that is filled from the cut on.

        A promise is made for the true lead time, so the replays for the whole periods on either side are weighed. On
        the day of a delivery, a dated line is as likely to come after it as before.
        """
        counts = self.line_counts(len(lead_days))
        used, early = np.flatnonzero(counts), 0.5 * (self.timeline.history.period == "day")
        shorter, upper_share = np.divmod(np.maximum(lead_days[used] / self.timeline.period_days - early, 0.0), 1.0)
        edges = [np.searchsorted(self.position, used, side) for side in ("left", "right")]
        fill = np.ones(len(counts))
        for extra, share in enumerate((1 - upper_share, upper_share)):
            per_position = [*edges, shorter.astype(np.int64) + extra, *levels.take(used), *levels.take(used)]
            filled, *_ = over_items(replay, per_position, self.period, self.quantity, self.cut, len(self.timeline))
            fill[used] -= share * (counts[used] - filled) / counts[used]
        return np.clip(fill, 0.0, 1.0)


def replayed(catalogue: Catalogue, run_id: str, history_end: date, promises: pl.DataFrame) -> Iterator[dict[str, Any]]:
    """What these items add to one review's `outcomes`. `promises` has its levels and forecast by `item` and `site`."""
    inputs, since = catalogue.inputs, Since.of(catalogue, history_end)
    then = _at_positions(catalogue, promises)
    then = then.with_columns(pl.col("annual_lines") * catalogue.forecast.of_users(np.ones(then.height)))
    is_planned, lines = then["max_level"].is_not_null().to_numpy(), since.line_counts(then.height)
    levels = Levels(then["reorder_point"].fill_null(-1).to_numpy(), then["max_level"].fill_null(0).to_numpy())
    levels = as_one_problem(catalogue).packs.as_bought(levels)
    fill = _fills(catalogue, since, levels, then["is_joint"].fill_null(False).to_numpy())

    years = float(since.timeline.period_years[since.cut :].sum())
    lead_share = catalogue.resupply.mean_days / (since.timeline.period_days * (len(since.timeline) - since.cut))
    criticality = inputs.column("criticality")
    # A review kept each part's class, and not a site's departure from it.
    is_general = criticality == inputs.items["criticality"].gather(inputs.positions.item)
    criticality = then["criticality"].zip_with(is_general, criticality).fill_null(criticality)
    for name in CRITICALITIES:
        is_of_class = (criticality == name).to_numpy()
        forecast = then.filter(is_of_class).select("annual_lines", "lines_ahead", "filled_ahead").sum()
        annual, ahead, filled_ahead = forecast.row(0)
        used = np.flatnonzero(is_of_class & is_planned & (lines > 0))
        yield {
            "promised_in": run_id,
            "criticality": name,
            "since": since.timeline.dates(np.array([since.cut])).item(),
            "promised_lines": annual * years,
            "is_expected": annual > 0,
            "ahead": ahead,
            "filled_ahead": filled_ahead,
            "lines": int(lines[used].sum()),
            "unplanned_lines": int(lines[is_of_class & ~is_planned].sum()),
        } | luck(lines[used], (fill * lines)[used], lead_share[used])


def outcomes(sums: list[dict[str, Any]]) -> pl.DataFrame:
    """The table, from all that was `replayed`. A review none of whose parts has been used since has no row."""
    table, rows = schema.tables("published")["outcomes"], []
    totals = (
        pl.DataFrame(sums).group_by("promised_in", "criticality", "since", maintain_order=True).sum()
        if sums
        else table.empty()
    )
    for row in totals.filter(pl.sum("lines").over("promised_in") > 0).iter_rows(named=True):
        promised, count = row["filled_ahead"] / row["ahead"] if row["ahead"] else None, row["lines"]
        row |= {"promised_line_fill": promised, "line_fill": row["filled"] / count if count else None}
        if count and promised is not None:
            margin = chance_margin(promised, row)
            row |= {"chance_margin": margin, "verdict": verdict(promised, row["line_fill"], margin, count)}
        if row["is_expected"] or count or row["unplanned_lines"]:
            rows.append(row)
    return pl.DataFrame(rows, table.types)


def _at_positions(catalogue: Catalogue, promises: pl.DataFrame) -> pl.DataFrame:
    """A row per position, with nulls at one that the review did not plan."""
    positions = catalogue.inputs.positions
    pairs = pl.DataFrame({"item": positions.item, "site": positions.site})
    return pairs.join(promises, ["item", "site"], "left", maintain_order="left")


def _fills(catalogue: Catalogue, since: Since, levels: Levels, is_joint: Bools) -> Floats:
    """Stocks that were planned for each other's sake are replayed together, and the others each alone."""
    inputs, resupply = catalogue.inputs, catalogue.resupply
    fill = since.served(levels, resupply.mean_days)
    leans = resupply.is_base | (pool_numbers(inputs)[inputs.positions.site] > 0)
    is_joint = inputs.positions.spread(inputs.positions.any(is_joint & leans) | inputs.is_linked)
    if not is_joint.any():
        return fill
    lines = Lines(since.position, since.period, since.quantity).among(is_joint[since.position])
    network = NetworkReplay.of(inputs, resupply, lines, since.timeline.period_days, since.cut, len(since.timeline))
    return np.where(is_joint, network.play(levels).filled / np.maximum(network.summed(), 1), fill)
