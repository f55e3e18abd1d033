"""One part as the desk shows it: its facts at a site, and what any level there would cost and deliver."""

import math
import re
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import polars as pl
from duckdb import DuckDBPyConnection

from sparewise.desk.queue.lines import PLANNERS_OWN
from sparewise.planning.levels.catalogue import Catalogue
from sparewise.planning.levels.problem import Levels
from sparewise.reports.charts import Axis, Chart, Series, amount_axis, share_axis
from sparewise.reports.explain.case import Case, read_case
from sparewise.reports.explain.neighbours import alternatives, published_levels
from sparewise.reports.figures import IS_ABOUT_REPAIR
from sparewise.reports.part_network import PartNetwork, read_network

TABLES = ("stock_levels", "demand_estimates", "reorder_list", "purchases", "disposals", "repair_choices")
POINTS_ON_A_CURVE = 24
LABELS = {"current": "Today", "recommended": "Proposed", "picked": "Yours"}
Pair = tuple[int, int]


class Weighed(NamedTuple):
    priced: dict[str, dict[str, Any]]
    charts: list[Chart]


@dataclass(frozen=True)
class Part:
    """A `place` is that of a site among the part's positions."""

    case: Case
    has_stock_table: bool
    network: PartNetwork | None

    @cached_property
    def catalogue(self) -> Catalogue:
        return Catalogue.of(self.case.inputs, self.case.forecast, self.case.settings)

    @cached_property
    def sites(self) -> list[dict[str, Any]]:
        """A row for each position: its published levels, its demand, its stock and its terms."""
        inputs, forecast, resupply = self.case.inputs, self.case.forecast, self.catalogue.resupply
        terms = ("unit_price", "supplier_id", "min_order_qty", "order_multiple")
        rows = self.case.levels.with_columns(
            *map(inputs.column, terms),
            annual_demand=forecast.annual_demand,
            shop_demand=forecast.annual_demand - forecast.of_users(forecast.annual_demand),
            with_bases=resupply.with_bases(inputs.positions, forecast.annual_demand),
            **resupply._asdict(),
        )
        if inputs.stock is not None:
            rows = rows.with_columns(*inputs.stock.select(pl.col(pl.Float64)))
        elif self.has_stock_table:
            rows = rows.with_columns(on_hand=0.0, on_order=0.0)
        return rows.to_dicts()

    @property
    def repair_choice(self) -> dict[str, Any] | None:
        return next(self.case.tables["repair_choices"].filter(pl.sql_expr(IS_ABOUT_REPAIR)).iter_rows(named=True), None)

    def place_of(self, site_id: str) -> int:
        """That of the site, or else of the one that holds most."""
        named = [place for place, site in enumerate(self.sites) if site["site_id"] == site_id]
        return named[0] if named else int(np.argmax([site["max_level"] or 0 for site in self.sites]))

    def row(self, table: str, place: int) -> list[dict[str, Any]]:
        return self.case.tables[table].filter(site_id=self.sites[place]["site_id"]).to_dicts()

    def marks(self, place: int, typed: Pair | None) -> dict[str, Pair]:
        """Today's levels, the proposed ones and the planner's, as far as there are any."""
        site = self.sites[place]
        kind = "model_" if re.search(PLANNERS_OWN, site["flags"] or "") and site["model_max_level"] is not None else ""
        pairs = {
            "current": (site["current_reorder_point"], site["current_max_level"]),
            "recommended": (site[f"{kind}reorder_point"], site[f"{kind}max_level"]),
            "picked": typed or (None, None),
        }
        return {
            name: (point, level) for name, (point, level) in pairs.items() if level is not None and point is not None
        }

    def weigh(self, place: int, typed: Pair | None) -> Weighed:
        """The marked levels, on curves of fill and wait along which the order quantity stays as proposed."""
        marks = self.marks(place, typed)
        lot = next((level - point for point, level in reversed(self.marks(place, None).values()) if level), 1)
        highest = max([2, *(level for _, level in marks.values())])
        x = units_axis("Maximum level", max(1.25 * highest, min(highest + 3, 10)))
        steps = np.linspace(0, max(x.ticks), POINTS_ON_A_CURVE).round().astype(int).tolist()
        levels = sorted({*steps, *(level for _, level in marks.values())})
        rows = self._priced(place, [*marks.values(), *((max(m - lot, 0) if m else -1, m) for m in levels)]).to_dicts()
        priced, curve = dict(zip(marks, rows, strict=False)), rows[len(marks) :]
        dotted = [name for name in marks if name == "recommended" or marks[name] != marks.get("recommended")]

        def chart(measure: str, y: Axis) -> Chart:
            dots = (Series(name, LABELS[name], [(priced[name]["max_level"], priced[name][measure])]) for name in dotted)
            return Chart(
                x, y, [Series("today", "Other levels", [(at["max_level"], at[measure]) for at in curve]), *dots]
            )

        wait = amount_axis("Mean wait, days", max(row["wait_days"] for row in rows))
        return Weighed(priced, [chart("line_fill", share_axis("Line fill", 0)), chart("wait_days", wait)])

    def _priced(self, place: int, pairs: list[Pair]) -> pl.DataFrame:
        """A depot is there for its bases, so it is judged by what all the part's users get."""
        site, sites = self.sites[place], np.full(len(pairs), place)
        others = Levels(*np.array(pairs, np.int64).T)
        rows = alternatives(self.catalogue, published_levels(self.case), sites, others, self.case.relatives)
        whose = "expected" if site["is_depot"] else "site"
        return rows.with_columns(
            investment=pl.col("max_level") * site["unit_price"],
            holding_cost=pl.col("site_on_hand") * site["unit_price"] * self.case.settings.costs.holding_per_price,
            line_fill=f"{whose}_line_fill",
            wait_days=f"{whose}_wait_days",
        )


def units_axis(title: str, high: float) -> Axis:
    """
    >>> [list(units_axis("", high).ticks) for high in (0.2, 2, 12)]
    [[0.0, 1.0], [0.0, 1.0, 2.0], [0.0, 5.0, 10.0, 15.0]]
    """
    ticks = amount_axis(title, 15 if 10 < high < 15 else math.ceil(high) or 1).ticks
    return Axis(title, {tick: label for tick, label in ticks.items() if tick % 1 == 0})


def read_part(db: DuckDBPyConnection, item_id: str) -> Part:
    case, has_stock_table = read_case(db, item_id, TABLES), bool(db.sql("select 1 from core.stock limit 1").fetchall())
    return Part(case, has_stock_table, read_network(db, case.inputs, case.settings))
