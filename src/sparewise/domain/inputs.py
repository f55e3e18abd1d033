"""What the planning steps are given: the validated, resolved `core` tables."""

from dataclasses import dataclass
from datetime import date
from functools import cached_property
from typing import Literal

import numpy as np
import polars as pl

from sparewise.domain.positions import Positions
from sparewise.models.families.kinship import families, indentures
from sparewise.models.numerics.arrays import Bools, Floats, Ints
from sparewise.models.numerics.pooling import AFRESH, Pooled

Period = Literal["day", "week", "month"]
# As Polars writes them.
INTERVALS: dict[Period, str] = {"day": "1d", "week": "1w", "month": "1mo"}
CRITICALITIES = ("vital", "essential", "auxiliary")
STATUSES = ("active", "discontinued", "blocked")
SUBJECTS = ("level", "purchase", "transfer", "repair", "disposal")
DECISIONS = ("accept", "reject", "change", "undo")
# Sites from the top down, items from an assembly down to its innermost part, and items that assemblies link.
MOST_ECHELONS, MOST_INDENTURES, MOST_ITEMS_IN_FAMILY = 8, 10, 20_000
MOST_IN_POOL = 200
# The share of lines that are no larger than an ordinary one.
ORDINARY = 0.9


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
    `stock` has a row per position.
    """

    as_of: date
    history: History
    items: pl.DataFrame
    sites: pl.DataFrame
    positions: Positions
    item_sites: pl.DataFrame
    lines: pl.DataFrame
    foreign_lines: pl.DataFrame
    stock: pl.DataFrame | None
    lots: pl.DataFrame
    stockouts: pl.DataFrame
    equipment: pl.DataFrame
    installations: pl.DataFrame
    assemblies: pl.DataFrame
    overrides: pl.DataFrame
    decisions: pl.DataFrame
    orders: pl.DataFrame
    planned_work: pl.DataFrame
    suppliers: pl.DataFrame
    price_breaks: pl.DataFrame
    past_disposals: pl.DataFrame
    foreign_sales: pl.DataFrame
    ordered_this_month: float = 0.0
    """The value of the orders that were placed in the month of `as_of`, whether or not they have come."""
    review_days: float = 0.0
    """What a line that is short waits beyond the lead time. Only a replay, which moves in whole periods, has any."""
    share: float = 1.0
    """For a partition, the share of the catalogue's items that it has."""
    pooled: Pooled = AFRESH
    """What is known of the whole catalogue. Whatever depends on other items than an item's family goes through it."""

    @property
    def is_partition(self) -> bool:
        return self.pooled.known is not None

    @property
    def has_lines(self) -> bool:
        return self.pooled("has_lines", lambda: not self.lines.is_empty())

    @property
    def has_current_levels(self) -> bool:
        return self.pooled("has_current_levels", lambda: self.current_levels["max_level"].count() > 0)

    @property
    def item_groups(self) -> pl.Series:
        """In order, each once."""
        return self.pooled("item_groups", lambda: self.items["item_group"].unique().sort())

    @property
    def is_network(self) -> bool:
        return self.sites.height > 1

    @property
    def labels(self) -> pl.DataFrame:
        """`item_id` and `site_id` of each position."""
        return pl.DataFrame([self.column("item_id"), self.column("site_id")])

    def labels_at(self, rows: Ints) -> pl.DataFrame:
        """The same for these positions alone, each with its `position`."""
        item_id, site_id = self.items["item_id"], self.sites["site_id"]
        return pl.DataFrame({"position": rows}).with_columns(
            item_id.gather(self.positions.item[rows]), site_id.gather(self.positions.site[rows])
        )

    @cached_property
    def family(self) -> Ints:
        """Each item's family: those that `assemblies` link it to. Most items are alone in theirs."""
        return families(
            self.assemblies["parent_item"].to_numpy(), self.assemblies["item"].to_numpy(), self.items.height
        )

    @cached_property
    def indenture(self) -> Ints:
        """How many assemblies each item lies within, by the longest way."""
        assembly, part = (self.assemblies[end].to_numpy() for end in ("parent_item", "item"))
        return indentures(assembly, part, self.items.height, MOST_INDENTURES)

    def over_family(self, by_item: Floats | Bools) -> Floats:
        """For each item, the sum over its family."""
        return np.bincount(self.family, by_item).astype(np.float64)[self.family]

    @cached_property
    def is_linked(self) -> Bools:
        """Whether each item is an assembly, or a part of one."""
        return np.asarray(np.bincount(self.family)[self.family] > 1)

    @cached_property
    def line_counts(self) -> Ints:
        """The lines in the history at each position."""
        return np.bincount(self.positions.find(self.lines), minlength=len(self.positions))

    @cached_property
    def largest_and_total_use(self) -> pl.DataFrame:
        """Each item's largest line and the sum of its lines in the history, 0 where it has none."""
        use = self.lines.group_by("item").agg(largest=pl.max("quantity"), total=pl.sum("quantity"))
        return self.items.select("item").join(use, "item", "left", maintain_order="left").drop("item").fill_null(0)

    @cached_property
    def current_levels(self) -> pl.DataFrame:
        """The user's own `reorder_point` and `max_level` at each position, whole and in order, or null for neither."""
        point, highest = pl.col("current_reorder_point").floor(), pl.col("current_max_level").ceil()
        highest = highest.fill_null(point + 1)
        given = pl.DataFrame([self.site_level("current_reorder_point"), self.site_level("current_max_level")])
        return given.select(reorder_point=pl.min_horizontal(point, highest - 1), max_level=highest).cast(pl.Int64)

    def days_to(self, column: str) -> pl.Expr:
        """The days from `as_of` to the date in a column."""
        return (pl.col(column) - self.as_of).dt.total_days().cast(pl.Float64)

    def column(self, name: str) -> pl.Series:
        """A column of `items` or `sites` at each position, or its value in `item_sites` where that has one."""
        item, site = self.positions.indexes
        if name == "essentiality":  # a part's weight and a site's multiply (Sherbrooke 1966, section II)
            values = self.items[name].gather(item) * self.sites[name].gather(site)
        else:
            values = self.items[name].gather(item) if name in self.items else self.sites[name].gather(site)
        return self._with_differences(values)

    def numbers(self, name: str) -> Floats:
        """A numeric column at each position, NaN where it is blank."""
        if name in self.items and name != "essentiality" and not self._differs(name):
            return self.positions.spread(self.items[name].cast(pl.Float64).to_numpy())
        return self.column(name).cast(pl.Float64).to_numpy()

    def given_by_site(self, name: str) -> pl.Series:
        """A column of `item_sites` at each position, null where it says nothing."""
        return self._with_differences(self.item_sites[name].clear(len(self.positions)))

    def site_level(self, name: str) -> pl.Series:
        """A level or limit of each position itself. In a network, those in `items` are for all sites together."""
        return self.given_by_site(name) if self.is_network else self.column(name)

    def _differs(self, name: str) -> bool:
        return name in self.item_sites and self.item_sites[name].null_count() < self.item_sites.height

    def _with_differences(self, values: pl.Series) -> pl.Series:
        if not self._differs(values.name):
            return values
        differing = self.item_sites.select("item", "site", values.name).drop_nulls()
        return values.scatter(self.positions.find(differing), differing[values.name])
