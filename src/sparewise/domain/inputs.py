"""What the planning steps are given: the validated, resolved `core` tables."""

from dataclasses import dataclass
from datetime import date
from typing import Literal

import numpy as np
import polars as pl

from sparewise.models.numerics.arrays import Floats, Ints

Period = Literal["day", "week", "month"]
# As Polars writes them.
INTERVALS: dict[Period, str] = {"day": "1d", "week": "1w", "month": "1mo"}
CRITICALITIES = ("vital", "essential", "auxiliary")

# In a network, `items` gives these for all sites together or not at all, so a site's own come from `item_sites` alone.
SITE_LEVELS = {
    "site_minimum_level": "minimum_level",
    "site_maximum_level": "maximum_level",
    "site_reorder_point": "current_reorder_point",
    "site_max_level": "current_max_level",
}


@dataclass(frozen=True)
class History:
    """The span over which demand was observed: from `start` up to, but not including, `end`.

    `period` is `day` for dated transactions. A sheet's lines are dated on the first day of their week or month, and
    its span is whole periods. With no history, `start` equals `end`. `ignored_months` are first days of months that
    count neither as demand nor as time.
    """

    start: date
    end: date
    period: Period
    ignored_months: tuple[date, ...]


@dataclass(frozen=True)
class Inputs:
    """The user's tables with defaults applied. `sql/core` defines each of them.

    `item` and `site` are row numbers in `items` and `sites`, and stand for the identifiers in every other table.
    A *position* is one item at one site. Arrays and frames over positions hold every pair, ordered by item and then
    site, so that they reshape to `shape`.
    """

    as_of: date
    history: History
    items: pl.DataFrame
    sites: pl.DataFrame
    item_sites: pl.DataFrame
    lines: pl.DataFrame
    foreign_lines: pl.DataFrame
    stock: pl.DataFrame | None
    equipment: pl.DataFrame
    installations: pl.DataFrame
    overrides: pl.DataFrame
    past_disposals: pl.DataFrame
    foreign_sales: pl.DataFrame

    @property
    def shape(self) -> tuple[int, int]:
        return self.items.height, self.sites.height

    @property
    def is_network(self) -> bool:
        return self.sites.height > 1

    def positions(self, *columns: str) -> pl.DataFrame:
        """A row per position: `item`, `site`, and these columns of `items`, `sites` or `SITE_LEVELS` there."""
        item_count, site_count = self.shape
        item, site = np.divmod(np.arange(item_count * site_count), site_count)
        frame = pl.DataFrame({"item": item, "site": site})
        return frame.with_columns(self._at_positions(name, frame).alias(name) for name in columns)

    def position_of(self, rows: pl.DataFrame) -> Ints:
        """The position of each row of a table with `item` and `site`."""
        return (rows["item"] * self.sites.height + rows["site"]).to_numpy()

    @property
    def line_counts(self) -> Ints:
        """The lines in the history at each position."""
        return np.bincount(self.position_of(self.lines), minlength=self.items.height * self.sites.height)

    @property
    def current_levels(self) -> pl.DataFrame:
        """The user's own `reorder_point` and `max_level` at each position, whole and in order, or null for neither."""
        point, highest = pl.col("site_reorder_point").floor(), pl.col("site_max_level").ceil()
        highest = highest.fill_null(point + 1)
        given = self.positions("site_reorder_point", "site_max_level")
        return given.select(reorder_point=pl.min_horizontal(point, highest - 1), max_level=highest).cast(pl.Int64)

    def grid(self, column: str) -> Floats:
        """One numeric column as an items × sites array, NaN where it is blank."""
        return self.positions(column)[column].cast(pl.Float64).to_numpy().reshape(self.shape)

    def _at_positions(self, name: str, positions: pl.DataFrame) -> pl.Series:
        is_site_only = name in SITE_LEVELS and self.is_network
        name = SITE_LEVELS.get(name, name)
        table, key = (self.items, "item") if name in self.items.columns else (self.sites, "site")
        values = table[name].clear(positions.height) if is_site_only else table[name].gather(positions[key])
        if name not in self.item_sites.columns:
            return values
        differing = self.item_sites.select("item", "site", name).drop_nulls()
        return values.scatter(self.position_of(differing), differing[name]) if differing.height else values
