"""Warnings for data that is valid but suspicious. None of them changes a result."""

from collections.abc import Iterator
from datetime import date, timedelta
from time import time

import duckdb
import polars as pl

from sparewise.domain.database import scan
from sparewise.domain.inputs import History
from sparewise.domain.notes import note_rows
from sparewise.domain.packed import Table
from sparewise.domain.settings import Settings
from sparewise.intake.core.history import ASSUMED_HISTORY, TOO_FEW_DATES
from sparewise.intake.core.loading import OWN_LINES, dates
from sparewise.intake.tables.export import Export

GAP_MONTHS = 2
GAP_LINES = 12  # lines that the empty months would usually hold; by chance that happens once in 160,000 times
OUTSIZE_FACTOR = 100
TOKEN_PRICE = 0.01
STALE_STOCK = timedelta(days=90)
SHORTER_HISTORY_SHARE = 0.6
EXAMPLES_SHOWN = 3
OUTSIZE = f"""
    with spread as (
        select item from {OWN_LINES} group by item
        having max(quantity) >= {OUTSIZE_FACTOR} * min(quantity) and count(*) >= 3
    ),
    own as not materialized (from {OWN_LINES} and item in (from spread)),
    sizes as (select item, quantity, count(*) as lines from own group by all),
    medians as (
        select item, min(quantity) as usual
        from (
            from sizes
            qualify 2 * sum(lines) over (partition by item order by quantity) >= sum(lines) over (partition by item)
        )
        group by item
    )
    select item_id, quantity, date, usual from own inner join medians using (item) inner join core.items using (item)
    where quantity >= {OUTSIZE_FACTOR} * usual
    order by quantity * unit_price desc, item, date"""


def suspicions(
    db: duckdb.DuckDBPyConnection,
    exports: dict[str, Export],
    settings: Settings,
    earlier_runs: pl.DataFrame | None,
) -> pl.DataFrame:
    """Rows for `notes`."""
    as_of, span = dates(db)
    by_day = db.sql(f"select date, count(*) as len from {OWN_LINES} group by date").pl()
    history = [
        *_gaps(by_day, span),
        *_outsize_lines(db),
        *_shorter_history(span, earlier_runs),
        *_few_dates(by_day, span, settings),
    ]
    return pl.concat(
        [
            note_rows(
                "items", _guessed_items(db.sql("select is_unpriced, unit_price, has_rejected_row from core.items").pl())
            ),
            note_rows("transactions", [*history, *_depot_issues(db)]),
            note_rows("stock", _stale_stock(db, exports.get("stock"), as_of)),
            note_rows("sites", _pooled_sites(db)),
        ]
    )


def _guessed_items(items: pl.DataFrame) -> Iterator[str]:
    if unpriced := items["is_unpriced"].sum():
        price = "their group's median price" if unpriced < items.height else "a price of 1"
        yield f"Items with no price: {unpriced:,}. They are planned at {price}, flagged, and never disposed of."
    prices = pl.col("unit_price")
    if token := items.filter(prices == TOKEN_PRICE, prices.median() >= 1000 * TOKEN_PRICE).height:
        yield (
            f"Items priced at {TOKEN_PRICE}: {token:,}. They are stocked as if they were nearly free. If that price is "
            "a placeholder, clear it or give the true one."
        )
    if tainted := items["has_rejected_row"].sum():
        yield (
            f"Items with a rejected row: {tainted:,}. They get a flagged level, but no purchase or disposal. "
            "A rejected price or lead time is replaced by the group's median."
        )


def _gaps(by_day: pl.DataFrame, history: History) -> Iterator[str]:
    if by_day.is_empty():
        return
    counts = by_day.group_by(month=pl.col("date").dt.month_start()).agg(pl.sum("len"))
    months = pl.date_range(history.start.replace(day=1), history.end - timedelta(days=1), "1mo", eager=True).to_frame(
        "month"
    )
    months = months.filter(~pl.col("month").is_in(list(history.ignored_months)))
    runs = months.join(counts, on="month", how="left", maintain_order="left").with_columns(
        run=pl.col("len").is_null().rle_id()
    )
    empty = (
        runs.filter(pl.col("len").is_null())
        .group_by("run")
        .agg(first=pl.min("month"), last=pl.max("month"), months=pl.len())
    )
    usual = int(by_day["len"].sum()) / counts.height
    is_unlikely = (pl.col("months") * (usual - 1) >= GAP_LINES) & (
        (pl.col("months") >= GAP_MONTHS) | (usual >= 10 * GAP_LINES)
    )
    for _, first, last, _ in empty.filter(is_unlikely).sort("first").head(EXAMPLES_SHOWN).iter_rows():
        yield (
            f"The history has a gap: no demand from {first:%Y-%m} to {last:%Y-%m}, where {usual:,.0f} lines a month "
            "are usual. If an export is missing, add it or list those months in demand.ignore_months."
        )


def _outsize_lines(db: duckdb.DuckDBPyConnection) -> Iterator[str]:
    outsize = db.sql(OUTSIZE).pl()
    if outsize.height:
        shown = outsize.head(EXAMPLES_SHOWN).select("item_id", "quantity", "date", "usual").iter_rows()
        examples = "; ".join(f"{item}, {quantity:,g} on {day} against {size:,g}" for item, quantity, day, size in shown)
        yield (
            f"Lines at least {OUTSIZE_FACTOR} times their item's usual size: {outsize.height:,}. They count as "
            f'demand, so correct any that are mistyped and give projects the kind "planned". The dearest: {examples}.'
        )


def _shorter_history(history: History, earlier_runs: pl.DataFrame | None) -> Iterator[str]:
    if earlier_runs is None or (runs := earlier_runs.filter(pl.col("flow") != "backtest")).is_empty():
        return
    last = runs.sort("finished_at").row(-1, named=True)
    before, now = last["history_end"] - last["history_start"], history.end - history.start
    if now < SHORTER_HISTORY_SHARE * before:
        yield (
            f"The history covers {now.days:,} days, far shorter than the last run's {before.days:,}. "
            "Check that no export is missing or cut short."
        )


def _few_dates(by_day: pl.DataFrame, history: History, settings: Settings) -> Iterator[str]:
    is_assumed = (
        history.period == "day" and history.end - history.start == ASSUMED_HISTORY and not settings.demand.history_start
    )
    if is_assumed and by_day.height < TOO_FEW_DATES:
        yield (
            "The transactions fall on too few dates to show when the records begin, so the history is taken as the "
            f"year from {history.start}. Set demand.history_start to the true start."
        )


def _depot_issues(db: duckdb.DuckDBPyConnection) -> Iterator[str]:
    for (count,) in db.sql("select row_count from core.row_outcomes where outcome = 'shipped by a depot'").fetchall():
        yield (
            f"Issues at a depot: {count:,}. They are taken as shipments to its bases, not as demand. If the depot "
            "has users of its own, give it an activity_level in sites."
        )


def _stale_stock(db: duckdb.DuckDBPyConnection, stock: Export | None, as_of: date) -> Iterator[str]:
    if stock is None:
        return
    counted = db.sql("select median(counted_on)::date from raw.stock").fetchall()[0][0]
    counted = counted or date.fromtimestamp(max((path.stat().st_mtime for path in stock.paths), default=time()))
    if as_of - counted > STALE_STOCK:
        yield (
            f"The stock count looks stale: it dates from {counted}, {(as_of - counted).days:,} days before "
            "as_of. Export it again before you buy or dispose of anything."
        )


def dropped_levels(db: duckdb.DuckDBPyConnection, published: Table | None) -> pl.DataFrame:
    """A note on the published levels whose part or site is no longer planned."""
    if published is None:
        return note_rows("sites", [])
    lost = """
        select count(*) over (), item_id, site_id from published
        left join core.items using (item_id) left join core.sites using (site_id)
        anti join core.positions using (item, site)
        where max_level > 0 order by item_id, site_id limit 1"""
    found = db.register("published", scan(published)).sql(lost).fetchall()
    db.unregister("published")
    return note_rows(
        "sites",
        (
            f'Published levels that no input names any more, and so get no action: {count:,}, such as "{item}" at '
            f'"{site}". Check that no export is missing rows.'
            for count, item, site in found
        ),
    )


def _pooled_sites(db: duckdb.DuckDBPyConnection) -> Iterator[str]:
    if db.sql("from raw.sites limit 1").fetchall():
        return
    for table in ("transactions", "stock"):
        if (count := db.sql(f"select count(distinct site_id) from raw.{table}").fetchall()[0][0]) > 1:
            yield f"The {table} name {count:,} sites, which are planned as one. List them in sites to plan each."
