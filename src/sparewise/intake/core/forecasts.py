"""What a run keeps in `core` of its forecast and its projection, to explain a part without the exports."""

import duckdb
import numpy as np
import polars as pl
import pyarrow as pa

from sparewise.domain.forecast import Forecast, Season
from sparewise.intake.core.loading import rows_in_core
from sparewise.models.demand.process import Demand
from sparewise.models.numerics.arrays import Floats, Ints
from sparewise.models.numerics.ragged import Ragged

OUTSET = ("outset_sites", "outset_events")


def forecast_rows(forecast: Forecast) -> pl.DataFrame:
    """The rows of `core.demand`. Each partition has its own widths, so arrays are lists."""
    demand, season, count = forecast.demand, forecast.season, len(forecast.demand)

    def lists(values: Floats | Ints | None) -> pl.Series:
        if values is None:
            return pl.Series(dtype=pl.List(pl.Float64)).clear(count)
        edges = forecast.positions.edges if values.ndim == 1 else np.arange(count + 1) * values.shape[1]
        return pl.Series(pa.LargeListArray.from_arrays(edges, values.ravel()))

    return pl.DataFrame({"item": np.arange(count)}).with_columns(
        **{name: lists(getattr(demand, name)) for name in ("rates", "weights", "sizes", "size_weights")},
        shares=lists(forecast.shares),
        by_month=lists(season and season.by_month),
        lines_ahead=lists(season and season.lines_ahead),
        size_ahead=pl.lit(None, pl.Float64) if season is None else season.size_ahead,
        from_users=lists(forecast.from_users),
        period_years=pl.lit(demand.period_years, pl.Float64),
    )


def load_forecast(db: duckdb.DuckDBPyConnection, item: int | list[int] | None = None) -> Forecast:
    frame = rows_in_core(db, "demand", item).pl()
    positions = Ragged(_lists(frame["shares"])[0].counts)

    def is_given(name: str) -> bool:
        return name in frame and frame[name].count() > 0

    def or_ones(name: str, counts: Ints) -> Floats:
        values = np.ones(counts.sum())
        values[np.repeat(frame[name].is_not_null().to_numpy(), counts)] = _lists(frame[name].drop_nulls())[1]
        return values

    season = None
    if is_given("by_month"):
        by_month = or_ones("by_month", np.full(frame.height, 12)).reshape(-1, 12)
        season = Season(by_month, or_ones("lines_ahead", positions.counts), frame["size_ahead"].fill_null(1).to_numpy())
    rates, weights = _padded(frame["rates"], frame["weights"])
    sizes, size_weights = _padded(frame["sizes"], frame["size_weights"])
    return Forecast(
        Demand(rates, weights, sizes.astype(np.int64), size_weights, frame["period_years"][0]),
        positions,
        _lists(frame["shares"])[1],
        season,
        from_users=or_ones("from_users", positions.counts) if is_given("from_users") else None,
    )


def _lists(column: pl.Series) -> tuple[Ragged, Floats]:
    lists = column.cast(pl.List(pl.Float64))
    return Ragged(lists.list.len().cast(pl.Int64).to_numpy()), lists.explode(empty_as_null=False).to_numpy()


def _padded(values: pl.Series, weights: pl.Series) -> tuple[Floats, Floats]:
    """A short row repeats its last value, with no weight."""
    rows, flat = _lists(values)
    place, last = np.arange(rows.counts.max()), rows.counts[:, np.newaxis] - 1
    at = rows.edges[:-1, np.newaxis] + np.minimum(place, last)
    return flat[at], _lists(weights)[1][at] * (place <= last)


def load_outset(db: duckdb.DuckDBPyConnection, item: int) -> tuple[pl.DataFrame, pl.DataFrame] | None:
    """Where the projection began. None where the run kept none."""
    try:
        sites, events = (rows_in_core(db, name, item).pl() for name in OUTSET)
    except duckdb.CatalogException:
        return None
    return sites, events
