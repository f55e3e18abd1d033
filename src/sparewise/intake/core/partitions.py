"""Some of the items in `core` as a partition: a catalogue of their own, which knows what it must of the whole."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import duckdb
import numpy as np
import polars as pl

from sparewise.domain.inputs import ORDINARY, Inputs
from sparewise.intake.core.loading import OWN_LINES, as_inputs, dates
from sparewise.models.numerics.arrays import Ints
from sparewise.models.numerics.pooling import Pooled

NUMBERED = ("item", "parent_item", "other_item", "successor")
SIZES = f"""
    select
        item, coalesce(positions, 0) as positions, coalesce(lines, 0) as lines, coalesce(pace, 0) as pace,
        coalesce(largest, 0) as largest, md5_number_lower(item_id) as draw
    from core.items
    left join (select item, count(*) as positions from core.positions group by item) using (item)
    left join (
        select item, count(*) as lines, count(*) / greatest(max(date) - min(date), 30) as pace, max(quantity) as largest
        from {OWN_LINES} group by item
    ) using (item)
    order by item"""


def item_sizes(db: duckdb.DuckDBPyConnection) -> pl.DataFrame:
    """Each item's `positions` and `lines`, their `pace` and the `largest`, and a `draw` that its identifier fixes."""
    return pl.DataFrame(db.sql(SIZES).pl())


@dataclass(frozen=True)
class Whole:
    db: duckdb.DuckDBPyConnection
    sizes: pl.DataFrame
    ordered_this_month: float

    def partition(self, items: Ints, **own: pl.DataFrame) -> Inputs:
        """The items must ascend. Of each table in `own`, their rows are known to them by its name."""
        has_stock = self._value("select exists (from core.stock)")
        inputs = as_inputs(self.db, lambda name: self.rows(f"core.{name}", items), has_stock)
        known = self._facts | {
            name: renumbered(rows.filter(np.isin(rows["item"], items)), items) for name, rows in own.items()
        }
        known["numbers"] = pl.Series(items)
        share = len(items) / self.sizes.height
        return replace(inputs, ordered_this_month=self.ordered_this_month, share=share, pooled=Pooled(known))

    def rows(self, table: str, items: Ints) -> pl.DataFrame:
        """These items' rows of a table that is in order of item, or all the rows of one that is not of items."""
        if "item" not in self.db.sql(f"from {table}").columns:
            return pl.DataFrame(self.db.sql(f"from {table}").pl())
        first, last = int(items[0]), int(items[-1])
        query = f"from {table} where item between {first} and {last}"
        if last - first >= len(items):
            self.db.register("wanted", pl.DataFrame({"item": items}))
            query += " and item in (from wanted) order by rowid"
        return renumbered(self.db.sql(query).pl(), items)

    @cached_property
    def _facts(self) -> dict[str, Any]:
        """What a sample cannot tell, by the names that the steps ask `Inputs.pooled` for."""
        db, lines, history = self.db, int(self.sizes["lines"].sum()), dates(self.db)[1]
        days_used = db.sql(f"select distinct site, date from {OWN_LINES}").pl()
        by_size = db.sql(f"select quantity, count(*) as lines from {OWN_LINES} group by all order by all").pl()
        ordinary = by_size.filter(pl.col("lines").cum_sum() > round((lines - 1) * ORDINARY))["quantity"]
        levels = "current_reorder_point is not null or current_max_level is not null"
        has_levels = f"exists (from core.item_sites where {levels})"
        if self._value("select count(*) = 1 from core.sites"):
            has_levels += f" or exists (from core.items where {levels})"
        return {
            "item_count": self.sizes.height,
            "items planned": int((self.sizes["positions"] > 0).sum()),
            "item_groups": db.sql("select distinct item_group from core.items").pl().to_series().sort(),
            "is_unpriced": self._value("select bool_and(is_unpriced) from core.items"),
            "has_current_levels": self._value(f"select {has_levels}"),
            "has_lines": lines > 0,
            "days_used": days_used,
            "first_day": days_used["date"].min(),
            "ordinary_line": ordinary.first(),
            "positions and lines a day": (
                int(self.sizes["positions"].sum()),
                lines / max((history.end - history.start).days, 1),
            ),
        }

    def _value(self, query: str) -> Any:
        return self.db.sql(query).fetchall()[0][0]


def renumbered(rows: pl.DataFrame, items: Ints) -> pl.DataFrame:
    """With each item's number replaced by its place among these."""
    first, places = items[0], np.zeros(items[-1] - items[0] + 1, np.int64)
    places[items - first] = np.arange(len(items))
    return rows.with_columns(
        pl.Series(name, places[rows[name].to_numpy() - first]) for name in NUMBERED if name in rows
    )
