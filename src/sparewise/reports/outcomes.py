"""Whether the earlier promises were kept, in words."""

import polars as pl

from sparewise.domain.wording import counted
from sparewise.planning.backtest.promises import overall
from sparewise.reports.figures import percent, whole

OPENINGS = {"kept": "Kept", "broken": "Broken", "unclear": "Too early to tell"}


def promise_sentence(outcomes: pl.DataFrame) -> str | None:
    """None where there was nothing to judge."""
    if (review := overall(outcomes)) is None:
        return None
    promised, filled = review["promised_line_fill"], review["line_fill"]
    sentence = (
        f"{OPENINGS[review['verdict']]}: {percent(promised)} was promised from {review['since']}, and those levels "
        f"fill {percent(filled)} of the {counted(review['lines'], 'line')} since "
        f"({whole(review['promised_lines'])} forecast)."
    )
    if review["verdict"] != "broken":
        return f"{sentence} Chance can explain the gap." if promised - filled >= 0.001 else sentence
    classes = outcomes.filter(pl.col("lines") > 0, promised_in=review["promised_in"])
    for row in classes.filter(classes.height > 1, verdict="broken").iter_rows(named=True):
        sentence += (
            f" {row['criticality'].capitalize()} parts got {percent(row['line_fill'])}, "
            f"against {percent(row['promised_line_fill'])}."
        )
    return sentence
