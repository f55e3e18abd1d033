"""Settling the day of the plan and the span of the history."""

from datetime import date, timedelta

import duckdb
import polars as pl

from sparewise.domain.errors import InputError
from sparewise.domain.inputs import INTERVALS, History, Period
from sparewise.domain.settings import Settings

# So few dates say little about when the records began: one line alone would mean a line a day.
TOO_FEW_DATES = 5
ASSUMED_HISTORY = timedelta(days=365)


def settle_history(db: duckdb.DuckDBPyConnection, settings: Settings) -> tuple[date, History]:
    """`as_of` and the history before it."""
    ignored = tuple(sorted({date.fromisoformat(f"{month}-01") for month in settings.demand.ignore_months}))
    spans = db.sql("select first_day, end_day, period from raw.history_span").fetchall()
    if not spans:
        as_of = start = end = settings.as_of or date.today()
        return as_of, History(start, end, "day", ignored)

    first_day, end_day, period = spans[0]
    if period == "day":
        as_of, start, end = _dated_span(db, settings)
    else:
        as_of, start, end = _sheet_span(first_day, end_day, period, settings)
    if settings.demand.history_start and settings.demand.history_start >= as_of:
        raise InputError(
            f"demand.history_start ({settings.demand.history_start}) is not before as_of ({as_of}), which leaves no "
            "history. Set an earlier history_start, or remove it."
        )
    return as_of, History(start, end, period, ignored)


def _dated_span(db: duckdb.DuckDBPyConnection, settings: Settings) -> tuple[date, date, date]:
    days = db.sql("select distinct date from transaction_days").pl()["date"].sort()
    as_of = settings.as_of or (days[-1] + timedelta(days=1) if len(days) else date.today())
    days = days.filter(days < as_of)
    if settings.demand.history_start:
        return as_of, settings.demand.history_start, as_of
    if days.is_empty():
        return as_of, as_of, as_of
    return as_of, min(days[0], as_of - ASSUMED_HISTORY) if len(days) < TOO_FEW_DATES else days[0], as_of


def _sheet_span(first_day: date, end_day: date, period: Period, settings: Settings) -> tuple[date, date, date]:
    """Whole periods only, and none that has yet to begin."""
    edges = pl.date_range(first_day, end_day, INTERVALS[period], eager=True)
    begun = (edges <= max(date.today(), settings.as_of or date.min)).sum()
    edges = edges.head(int(begun) + 1)
    as_of = settings.as_of or edges[-1]
    edges = edges.filter((edges <= as_of) & (edges >= (settings.demand.history_start or first_day)))
    return (as_of, edges[0], edges[-1]) if len(edges) else (as_of, as_of, as_of)
