"""Synthetic catalogues with known demand, and `Inputs` built from them without files."""

from dataclasses import dataclass
from datetime import date

import duckdb
import numpy as np
import polars as pl

from sparewise.domain.settings import Settings
from sparewise.intake import core
from sparewise.intake.core.plant_rows import fold_plants
from sparewise.intake.core.raw import store_exports
from sparewise.intake.tables.export import Export

START = date(2019, 1, 1)
PERIODS_PER_YEAR = {"day": 365, "week": 52, "month": 12}


def inputs_from(settings=None, period="day", span=None, **tables):
    """The tables as the planning steps get them. Every row is taken as valid."""
    exports = {
        name: Export(pl.DataFrame(table, strict=False, infer_schema_length=None), span=span, period=period)
        for name, table in tables.items()
    }
    with duckdb.connect() as db:
        store_exports(db, exports)
        fold_plants(db)
        columns = "source_table varchar, item_id varchar, item_above varchar, equipment_id varchar"
        db.execute(f"create table raw.rejected_rows ({columns})")
        return core.build(db, settings or Settings())


@dataclass
class Catalogue:
    """`annual_demand` is the true mean in the year after the first `years_seen` of the history."""

    items: pl.DataFrame
    transactions: pl.DataFrame
    period: str
    cut: date
    end: date
    annual_demand: np.ndarray

    def inputs(self, as_of):
        settings = Settings(as_of=as_of, demand={"history_start": START})
        return inputs_from(settings, self.period, (START, self.end), items=self.items, transactions=self.transactions)


def simulate(
    count, period, years_seen, lines=1.5, size=3.0, spread=0.7, drift=0.0, deaths=0.0, births=0.0, growth=0.0, seed=0
):
    """Log-normal rates around `lines` a year, and gamma sizes around `size`; dear items are slower and smaller.

    `drift` is the yearly standard deviation of each log rate. The shares `deaths` and `births` of the items stop or
    start on a random day. All rates grow by `growth` a year until the cut, and two more years follow it.
    """
    rng, per_year = np.random.default_rng(seed), PERIODS_PER_YEAR[period]
    years = years_seen + 2
    dearness = rng.normal(size=count)
    rate = lines * np.exp(rng.normal(size=count) - 0.4 * dearness)
    mean_size = 1 + (size - 1) * np.exp(0.8 * rng.normal(size=count) - 0.7 * dearness)
    path = np.exp(rng.normal(-(drift**2) / 24, drift / 12**0.5, (count, 12 * years)).cumsum(axis=1))
    month, change, fate = np.arange(12 * years), rng.uniform(0, 12 * years, (count, 1)), rng.random((count, 1))
    path *= ~((fate < deaths) & (month > change) | (fate > 1 - births) & (month < change))

    path *= (1 + growth) ** np.minimum(month / 12 - years_seen, 0)

    counts = rng.poisson(rate[:, np.newaxis] * path / 12)
    item, month = (np.repeat(axis, counts[counts > 0]) for axis in np.nonzero(counts))
    quantity = 1 + rng.poisson((mean_size[item] - 1) * rng.gamma(spread**-2, spread**2, len(item)))
    index = ((month + rng.random(len(item))) * per_year / 12).astype(int)
    days = pl.date_range(START, date(2040, 1, 1), {"day": "1d", "week": "1w", "month": "1mo"}[period], eager=True)
    ids = pl.Series([f"{number:06}" for number in range(count)])
    transactions = pl.DataFrame({"item_id": ids.gather(item), "date": days.gather(index), "quantity": 1.0 * quantity})
    if period != "day":
        transactions = transactions.group_by("item_id", "date", maintain_order=True).sum()
    items = {"item_id": ids, "unit_price": np.exp(4 + 1.5 * dearness), "lead_time_days": rng.uniform(5, 150, count)}
    truth = rate * mean_size * path[:, 12 * years_seen :][:, :12].mean(axis=1)
    return Catalogue(
        pl.DataFrame(items), transactions, period, days[years_seen * per_year], days[years * per_year], truth
    )
