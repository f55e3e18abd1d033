"""Comparing policies at equal achieved fill, and saying what came of it."""

import numpy as np
import polars as pl


def value_at(results: pl.DataFrame, policy: str, line_fill: float) -> float | None:
    """The stock on hand with which a policy achieves this fill, by interpolating log value along its curve.

    None where the curve ends below the fill. Where it starts above, its cheapest point.

    >>> curve = pl.DataFrame({"policy": "a", "line_fill": [0.8, 0.9], "on_hand_value": [100.0, 400.0]})
    >>> round(value_at(curve, "a", 0.85)), value_at(curve, "a", 0.95)
    (200, None)
    """
    fill = pl.col("line_fill")
    points = results.filter(policy=policy).sort("on_hand_value", "line_fill")
    points = points.filter(fill > fill.cum_max().shift(fill_value=-1))
    fills, values = points["line_fill"].to_numpy(), points["on_hand_value"].to_numpy()
    if points.is_empty() or fills[-1] < line_fill:
        return None
    return float(np.exp(np.interp(line_fill, fills, np.log(np.maximum(values, 1e-9)))))


def closing_sentence(results: pl.DataFrame, currency: str) -> str:
    """The fill promised against the fill achieved, and the stock that others need for the same."""
    ours = results.filter(policy="configured").row(0, named=True)
    textbook = value_at(results, "textbook", ours["line_fill"])
    best = results.filter(policy="textbook")["line_fill"].to_numpy().max()
    sentence = (
        f"Sparewise promised {ours['promised_line_fill']:.1%} line fill and achieved {ours['line_fill']:.1%} with "
        f"{ours['on_hand_value']:,.0f} {currency} of stock on hand, "
    )
    if textbook is None:
        sentence += f"a fill that the textbook rule never reaches (it stops at {best:.1%})"
    else:
        sentence += f"where the textbook rule needs {textbook:,.0f} for the same fill"
    for current in results.filter(policy="current").iter_rows(named=True):
        sentence += f"; your own levels achieved {current['line_fill']:.1%} with {current['on_hand_value']:,.0f}"
        for matched in results.filter(policy="matched")["on_hand_value"]:
            sentence += f", which Sparewise matches in every criticality with {matched:,.0f}"
    return sentence + "."


def comparison(results: pl.DataFrame) -> pl.DataFrame:
    """Each curve's stock on hand at a few achieved fills, as text."""

    def cell(policy: str, fill: float) -> str:
        value = value_at(results, policy, fill)
        return "not reached" if value is None else f"{value:,.0f}"

    fills = (0.8, 0.9, 0.95, 0.98)
    curves = ("sparewise", "optimiser_only", "price_aware", "textbook")
    columns = {policy: [cell(policy, fill) for fill in fills] for policy in curves}
    return pl.DataFrame({"line fill": [f"{fill:.0%}" for fill in fills], **columns})
