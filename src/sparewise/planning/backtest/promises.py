"""Which earlier promises are judged, and whether one was kept."""

from collections.abc import Mapping
from datetime import date
from typing import Any

import numpy as np
import polars as pl

from sparewise.models.numerics.arrays import Floats

LATEST, MOST_JUDGED = 4, 8
# A large catalogue has fewer judged, so that their positions and lines together stay within this.
MOST_ROWS = 10_000_000
# Chance passes this many standard deviations once in a hundred times.
DEVIATIONS = 2.33
# The replay is itself a model, so this much is always allowed. A shortfall above the second is never called kept.
LEAST_MARGIN, SLIGHT = 0.01, 0.02
# One bad part is no excuse: the parts' own scatter counts for at most this many times the variance of chance.
MOST_SCATTER = 4
FEW_LINES, MANY_LINES = 30, 200


def reviews_to_judge(runs: pl.DataFrame, history_end: date, rows: int) -> pl.DataFrame:
    """The latest reviews of a shorter history, and before those the last of each quarter; the newest first.

    Of several reviews of one history, only the last stood. `rows` are today's positions and lines together.
    """
    earlier = runs.filter(pl.col("flow") == "review", pl.col("history_end") < history_end)
    stood = earlier.sort("history_end", "finished_at", descending=True).filter(
        pl.col("history_end").is_first_distinct()
    )
    is_chosen = (pl.int_range(pl.len()) < LATEST) | pl.col("history_end").dt.truncate("1q").is_first_distinct()
    return stood.filter(is_chosen).head(min(max(MOST_ROWS // max(rows, 1), 1), MOST_JUDGED))


def luck(lines: Floats, filled: Floats, lead_share: Floats) -> dict[str, float]:
    """The sums for `chance_margin` over these positions, whose lead times are such shares of the time."""
    runs = lines * np.minimum(1 + np.sqrt(lines * lead_share), lines)
    sums = {"filled": filled, "runs": runs, "filled²": filled**2, "both": filled * lines, "lines²": lines**2}
    return {name: float(values.sum()) for name, values in sums.items()}


def chance_margin(promised: float, sums: Mapping[str, float]) -> float:
    """By how much chance could lower the fill of so many `lines`, which have this `luck`.

    Misses come in runs, which grow as the root of the lines in a lead time. And a part's true rate was uncertain, which
    shows as scatter between the parts.
    """
    count, fill = sums["lines"], sums["filled"] / sums["lines"]
    by_chance = promised * (1 - promised) * sums["runs"]
    scatter = sums["filled²"] - 2 * fill * sums["both"] + fill**2 * sums["lines²"]
    deviation = np.sqrt(np.clip(scatter, by_chance, MOST_SCATTER * by_chance))
    return float(np.clip((DEVIATIONS * deviation + 1) / count, LEAST_MARGIN, 1.0))


def verdict(promised: float, filled: float, margin: float, lines: int) -> str:
    """
    >>> verdict(0.95, 0.94, 0.03, 900), verdict(0.95, 0.9, 0.03, 900), verdict(0.95, 0.9, 0.1, 60)
    ('kept', 'broken', 'unclear')
    """
    if promised - filled > margin:
        return "broken"
    return "kept" if promised - filled <= SLIGHT and lines >= FEW_LINES else "unclear"


def overall(outcomes: pl.DataFrame) -> Mapping[str, Any] | None:
    """All criticalities together, for the latest review with many lines since, or else the one with most.

    It is `broken` if the whole is, or any criticality.
    """
    lines, expected = pl.col("lines"), pl.col("promised_lines")
    reviews = outcomes.group_by("promised_in", "since").agg(
        lines.sum(),
        expected.sum(),
        promised_line_fill=((expected * pl.col("promised_line_fill")).sum() / expected.sum()).fill_nan(1.0),
        line_fill=(lines * pl.col("line_fill")).sum() / lines.sum(),
        chance_margin=((lines * pl.col("chance_margin")).pow(2).sum().sqrt() / lines.sum()).clip(LEAST_MARGIN),
        is_any_broken=(pl.col("verdict") == "broken").any(),
    )
    for row in reviews.sort(lines.clip(0, MANY_LINES), "since", "promised_in").tail(1).iter_rows(named=True):
        whole = verdict(row["promised_line_fill"], row["line_fill"], row["chance_margin"], row["lines"])
        return row | {"verdict": "broken" if row["is_any_broken"] else whole}
    return None
