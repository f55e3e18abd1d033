"""Comparing policies at equal achieved fill or wait, and saying what came of it."""

from collections.abc import Callable

import numpy as np
import polars as pl

from sparewise.domain.wording import counted

CURVES = ("sparewise", "no_floors", "sites_alone", "optimiser_only", "price_aware", "bootstrap", "textbook")
WAITS = (20, 10, 5, 2, 1)


def value_at(results: pl.DataFrame, policy: str, line_fill: float) -> float | None:
    """The stock on hand with which a policy achieves this fill, by interpolating log value along its curve.

    None where the curve ends below the fill. Where it starts above, its cheapest point.

    >>> curve = pl.DataFrame({"policy": "a", "line_fill": [0.8, 0.9], "on_hand_value": [100.0, 400.0]})
    >>> round(value_at(curve, "a", 0.85)), value_at(curve, "a", 0.95)
    (200, None)
    """
    return _value_where(results.filter(policy=policy), pl.col("line_fill"), line_fill)


def value_at_wait(results: pl.DataFrame, policy: str, days: float) -> float | None:
    """The same for a mean wait."""
    return _value_where(results.filter(policy=policy), -pl.col("mean_wait_days"), -days)


def cash_at_wait(results: pl.DataFrame, policy: str, days: float) -> float | None:
    """The same for the value that it orders."""
    return _value_where(results.filter(policy=policy), -pl.col("mean_wait_days"), -days, "purchases_value")


def _value_where(curve: pl.DataFrame, service: pl.Expr, wanted: float, value: str = "on_hand_value") -> float | None:
    points = curve.select(value, service=service).drop_nulls().sort(value, "service")
    points = points.filter(pl.col("service") > pl.col("service").cum_max().shift(fill_value=-np.inf))
    values, services = (column.to_numpy() for column in points)
    if points.is_empty() or services[-1] < wanted:
        return None
    return float(np.exp(np.interp(wanted, services, np.log(np.maximum(values, 1e-9)))))


def closing_sentence(results: pl.DataFrame, currency: str) -> str:
    """The fill promised against the fill achieved, and the stock that others need for the same fill and wait."""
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
    days = ours["mean_wait_days"]
    return f"{sentence}. {_on_waiting(results, days)}.{_on_split(results, days)}{_on_cash(results, currency)}"


def _on_split(results: pl.DataFrame, days: float) -> str:
    """Curve against curve, since the user's settings may serve another aim than the wait."""
    if "sites_alone" not in results["policy"]:
        return ""
    values = (value_at_wait(results, policy, days) for policy in ("sparewise", "no_floors", "sites_alone"))
    ours, bare, alone = ("never reaches it" if value is None else f"needs {value:,.0f}" for value in values)
    return (
        f" Planned only for a wait of {days:.2f} days, the network {ours}. With no floors it {bare}, where "
        f"planning each site by itself {alone}."
    )


def _on_cash(results: pl.DataFrame, currency: str) -> str:
    """Cash is compared only where all policies begin with the same stock."""
    if "current" not in results["start"]:
        return ""
    today, ours = (results.filter(policy=name).row(0, named=True) for name in ("current", "configured"))
    spent, cash = today["purchases_value"], cash_at_wait(results, "sparewise", today["mean_wait_days"])
    sentence = f" From the same stock, your levels ordered {spent:,.0f} {currency}, and those of your settings "
    sentence += f"{ours['purchases_value']:,.0f}"
    if cash is not None and spent > 0:
        sentence += f"; Sparewise reaches your mean wait for {cash:,.0f}, or {cash / spent:.2f} of your cash"
    return f"{sentence}."


def _on_waiting(results: pl.DataFrame, days: float) -> str:
    textbook = value_at_wait(results, "textbook", days)
    rival = "never matches" if textbook is None else f"matches with {textbook:,.0f}"
    sentence = f"The mean wait was {days:.2f} days, which the textbook rule {rival}"
    for today in results.filter(policy="current")["mean_wait_days"]:
        ours = value_at_wait(results, "sparewise", today)
        answer = "never matches" if ours is None else f"matches with {ours:,.0f}"
        sentence += f"; with your own levels it was {today:.2f} days, which Sparewise {answer}"
    return sentence


def comparison(results: pl.DataFrame) -> pl.DataFrame:
    """Each curve's stock on hand at a few achieved fills, as text."""
    return _table(results, "line fill", {f"{fill:.0%}": fill for fill in (0.8, 0.9, 0.95, 0.98)}, value_at)


def comparison_by_wait(results: pl.DataFrame) -> pl.DataFrame:
    """The same at a few mean waits. A backtest from before waits were scored gives no rows."""
    waits = WAITS if results["mean_wait_days"].count() else ()
    return _table(results, "mean wait", {counted(days, "day"): days for days in waits}, value_at_wait)


def comparison_of_cash(results: pl.DataFrame) -> pl.DataFrame:
    """What each curve orders for the wait of the user's own levels, and for a few others. No rows from a full start."""
    waits = {}
    for days in results.filter(policy="current", start="current")["mean_wait_days"]:
        waits = {f"{days:.2f} days, as yours": days} | {counted(days, "day"): days for days in WAITS}
    return _table(results, "mean wait", waits, cash_at_wait)


def _table(
    results: pl.DataFrame, title: str, rows: dict[str, float], find: Callable[[pl.DataFrame, str, float], float | None]
) -> pl.DataFrame:
    def cell(policy: str, wanted: float) -> str:
        value = find(results, policy, wanted)
        return "not reached" if value is None else f"{value:,.0f}"

    played = [policy for policy in CURVES if policy in results["policy"]]
    return pl.DataFrame({title: list(rows)} | {policy: [cell(policy, at) for at in rows.values()] for policy in played})
