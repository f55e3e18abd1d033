"""The points of a cost curve, and the setting that asks a review for each."""

import math
from dataclasses import dataclass
from typing import Any

import polars as pl
from duckdb import DuckDBPyConnection

from sparewise.domain.settings import Settings
from sparewise.domain.settings.stocking import DEFAULT_FILL
from sparewise.reports.charts import Chart, Series, amount_axis, share_axis
from sparewise.reports.decision import Decision

MEASURES = ("investment", "expected_line_fill", "expected_backorders")
BY_CLASS = """
    select method, criticality, sum(lines_ahead) as lines, count(distinct item_id) as item_count
    from item_positions group by all"""
# A planner weighs points up to this many times the published investment, and no lower than this fill.
REACH, LOWEST_FILL = 2.5, 0.5


@dataclass(frozen=True)
class Curve:
    """One method's curve. `points` has the whole catalogue's `MEASURES`, and as `own_...` those of its items."""

    method: str
    points: pl.DataFrame
    lines_by_class: dict[str, float]
    item_count: int

    @property
    def published(self) -> int:
        return int(self.points["is_chosen"].arg_true()[0])

    def setting(self, settings: Settings, place: int) -> tuple[str, Any]:
        """The key and value for a point: in the terms of the present target where the curve has them, else a budget."""
        point, section = self.points.row(place, named=True), f"stocking.{self.method}"
        target = getattr(settings.stocking, self.method)
        if self.method == "service" and target.target == "line_fill":
            return f"{section}.line_fill", self._fills(target.line_fill, 1 - point["own_expected_line_fill"])
        if self.method == "metric" and target.target == "backorders_per_item" and point["own_expected_backorders"]:
            return f"{section}.backorders_per_item", float(f"{point['own_expected_backorders'] / self.item_count:.3g}")
        return f"{section}.budget", math.ceil(point["own_investment"])

    def _fills(self, present: float | dict[str, float], missed: float) -> float | dict[str, float]:
        """Targets by criticality keep their proportions: every class's misses change by the same factor."""
        if not isinstance(present, dict):
            return round(1 - missed, 4)
        factor = missed / max(1 - self.points["own_expected_line_fill"][self.published], 1e-9)
        misses = dict.fromkeys(self.lines_by_class, 1 - DEFAULT_FILL) | {name: 1 - f for name, f in present.items()}
        order = dict.fromkeys([*present, *misses])
        return {name: round(max(1 - factor * misses[name], 0), 4) for name in order}

    def chart(self, decision: Decision, place: int) -> Chart:
        rows = self.points.select("investment", "expected_line_fill").rows()
        marks = {name: (each["investment"], each["expected_line_fill"]) for name, each in decision.scenarios.items()}
        costs, fills = zip(*rows, *marks.values(), strict=True)
        series = [Series("curve-0", "Other targets", rows)]
        labels = {name: each["label"] for name, each in decision.scenarios.items()} | {"recommended": "Published"}
        series += [Series(name, labels[name], [point]) for name, point in marks.items()]
        series += [Series("picked", "Your pick", [rows[place]])] * (place != self.published)
        x = amount_axis(f"Investment, {decision.run['currency']}", max(costs))
        return Chart(x, share_axis("Expected line fill", min(fills)), series)


def read_curves(db: DuckDBPyConnection, review: dict[str, Any]) -> dict[str, Curve]:
    """Each method that has a curve. Along it, the other methods' items keep their levels."""
    classes = db.sql(BY_CLASS).pl()
    curves = {}
    for (method,), points in db.sql("from cost_curve order by method, investment").pl().group_by("method"):
        own, chosen = classes.filter(method=method), points.filter("is_chosen").row(0, named=True)
        share = float(own["lines"].sum()) / (float(classes["lines"].sum()) or 1)
        weights = dict.fromkeys(MEASURES, 1.0) | {"expected_line_fill": share}
        points = points.select(
            "is_chosen",
            pl.col(MEASURES).name.prefix("own_"),
            **{name: review[name] + weight * (pl.col(name) - chosen[name]) for name, weight in weights.items()},
        ).filter(
            pl.col("own_investment") <= REACH * chosen["investment"] if chosen["investment"] else True,
            pl.col("own_expected_line_fill") >= min(LOWEST_FILL, chosen["expected_line_fill"] / 2),
        )
        if points.height > 1:
            lines = dict(own.select("criticality", "lines").rows())
            curves[method] = Curve(method, points, lines, int(own["item_count"].sum()))
    return dict(sorted(curves.items(), key=lambda pair: -pair[1].item_count))
