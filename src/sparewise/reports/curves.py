"""What the charts show: the cost curve, and the backtest."""

import polars as pl
from duckdb import DuckDBPyConnection

from sparewise.reports.charts import Chart, Series, amount_axis, log_axis, share_axis
from sparewise.reports.decision import Decision

POLICIES = {
    "sparewise": "Sparewise, at other targets",
    "no_floors": "Sparewise, with no floors",
    "sites_alone": "Each site planned alone",
    "optimiser_only": "Its optimiser, on a simple forecast",
    "price_aware": "A rule that weighs price",
    "bootstrap": "Willemain's bootstrap",
    "textbook": "The textbook rule",
    "current": "Your current levels",
    "matched": "Sparewise, matching their fill",
    "configured": "Sparewise, with your settings",
}
# How far the axis runs past the dearest marked point, and the fill below which a curve is of no interest.
REACH = 1.6
LOWEST_FILL = 0.6


def cost_charts(db: DuckDBPyConnection, decision: Decision, items: pl.DataFrame) -> list[Chart]:
    """The whole catalogue's line fill against investment, and its backorders too where they are what is optimised.

    There is a curve for each method that has one, along which the other methods' items keep their levels.
    """
    if decision.review is None:
        return []
    curves = db.sql("from cost_curve order by method, investment").pl().partition_by("method", as_dict=True)
    lines = dict(items.group_by("method").agg(pl.sum("lines_ahead")).rows())
    whole = decision.review

    def series(measure: str) -> list[Series]:
        drawn: list[Series] = []
        for (method,), curve in curves.items():
            chosen = curve.filter("is_chosen").row(0, named=True)
            weight = lines.get(method, 0) / (sum(lines.values()) or 1) if measure == "expected_line_fill" else 1
            points = curve.select(
                whole["investment"] + pl.col("investment") - chosen["investment"],
                (whole[measure] + weight * (pl.col(measure) - chosen[measure])).alias(measure),
            ).rows()
            label = "Other targets" if len(curves) == 1 else f"Other targets for the {method} items"
            drawn += [Series(f"curve-{len(drawn)}", label, points)] * (len(points) > 1)
        marks = decision.scenarios.items()
        return drawn + [Series(name, each["label"], [(each["investment"], each[measure])]) for name, each in marks]

    marked = pl.DataFrame(list(decision.scenarios.values())).to_dict(as_series=False)
    reach = max(REACH * whole["investment"], 1.05 * max(marked["investment"]))
    x = amount_axis(f"Investment, {whole['currency']}", reach)
    fill = share_axis("Expected line fill", min(min(marked["expected_line_fill"]) - 0.05, 0.75))
    charts = [Chart(x, fill, series("expected_line_fill"))]
    if ("metric",) in curves:
        most = max(1.1 * max(marked["expected_backorders"]), 5 * whole["expected_backorders"])
        charts.append(Chart(x, amount_axis("Expected backorders", most), series("expected_backorders")))
    return charts


def backtest_chart(results: pl.DataFrame, currency: str) -> Chart:
    """Achieved line fill against the stock that it took."""
    marks = results.filter(pl.col("policy").is_in(["configured", "current", "matched"]))
    y = share_axis("Achieved line fill", min([LOWEST_FILL, *marks["line_fill"]]))
    values = results.filter(pl.col("line_fill") >= min(y.ticks))["on_hand_value"].to_list()
    x = log_axis(f"Mean stock on hand, {currency} (log scale)", min(values), max(values))
    series = (
        Series(policy, label, results.filter(policy=policy).select("on_hand_value", "line_fill").sort("*").rows())
        for policy, label in POLICIES.items()
    )
    return Chart(x, y, [each for each in series if each.points])
