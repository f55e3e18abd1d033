"""The backtest on the two real data sets, against the figures that Sparewise claims.

Run `python -m benchmarks.backtest`. The data is found through SPAREWISE_REAL_DATA, by default ../shared/data.
"""

import os
import sys
from datetime import date
from pathlib import Path

import numpy as np
import polars as pl

from sparewise.planning.backtest.verdict import cash_at_wait, value_at, value_at_wait
from sparewise.runs.steps import run_until

DATA = Path(__file__).parent.parent / os.environ.get("SPAREWISE_REAL_DATA", "../shared/data")
CUTS = {"raf": date(2001, 1, 1), "refinery": date(2000, 2, 1)}
FOR_FILL = {"stocking.service.objective": "fill", "stocking.service.regular_floor": {}}
BARE = FOR_FILL | {"costs.order_cost": 0, "stocking.service.stock_every_vital": False}
SETTINGS = {"default": {}, "for fill": FOR_FILL, "bare": BARE}


def replay(name, label):
    results = run_until("backtest", DATA / name, SETTINGS[label], flow="backtest", cut=CUTS[name]).tables["backtest"]
    print(f"\n{name}, {label}")
    is_point = pl.col("policy").is_in(["configured", "current", "matched"])
    is_asked = (pl.col("policy") == "sparewise") & pl.col("target").is_in([0.9, 0.95])
    nearest = results.sort((pl.col("line_fill") - 0.95).abs()).unique("policy", keep="first", maintain_order=True)
    print(pl.concat([results.filter(is_point | is_asked), nearest.filter(~is_point)]).drop("cut"))
    value, fill, wait = rival(results)
    print(f"The rival holds {value:,.0f} for {fill:.1%} and {wait:.3f} days. Stock against it, at equal wait and fill:")
    for policy in ("sparewise", "optimiser_only", "price_aware", "bootstrap"):
        print(f"  {policy}: {at_equal_wait(results, policy):.3f}, {at_equal_fill(results, policy):.3f}")
    return results


def cash_from_current():
    """The cash of the refinery's own levels, and ours for their mean wait when we take over from them."""
    run = run_until("backtest", DATA / "refinery", flow="backtest", cut=CUTS["refinery"], start="current")
    results = run.tables["backtest"]
    cash, wait = results.filter(policy="current").select("purchases_value", "mean_wait_days").row(0)
    print("\nrefinery, default, from its own levels")
    print(results.filter(pl.col("policy").is_in(["configured", "current"])).drop("cut"))
    ours = cash_at_wait(results, "sparewise", wait) or np.inf
    print(f"For {wait:.3f} days it orders {cash:,.0f}, and we {ours:,.0f}. Stock: {at_equal_wait(results):.3f}")
    return cash, ours


def rival(results):
    """The stock, fill and wait of the user's own levels or, with none, of the textbook rule at 95%."""
    if "current" in results["policy"]:
        return results.filter(policy="current").select("on_hand_value", "line_fill", "mean_wait_days").row(0)
    curve = results.filter(policy="textbook").sort("line_fill")
    return value_at(results, "textbook", 0.95), 0.95, np.interp(0.95, curve["line_fill"], curve["mean_wait_days"])


def at_equal_fill(results, policy="sparewise"):
    value, fill, _ = rival(results)
    return (value_at(results, policy, fill) or np.inf) / value


def at_equal_wait(results, policy="sparewise"):
    value, _, wait = rival(results)
    return (value_at_wait(results, policy, wait) or np.inf) / value


def surprise(results, target):
    point = results.filter(policy="sparewise", target=target).row(0, named=True)
    return point["line_fill"] - point["promised_line_fill"]


def main():
    if not all((DATA / name).is_dir() for name in CUTS):
        sys.exit("The real data is absent. Point SPAREWISE_REAL_DATA at the folder that holds raf/ and refinery/.")
    pl.Config(tbl_cols=-1, tbl_rows=-1, tbl_width_chars=240, float_precision=3, tbl_formatting="NOTHING")
    raf, refinery = ({label: replay(name, label) for label in SETTINGS} for name in CUTS)
    price_aware = value_at(raf["bare"], "price_aware", 0.95)
    its_cash, our_cash = cash_from_current()
    # The first five expected values come from an independent implementation of the same protocol.
    checks = [
        ("RAF textbook at 95%, over 8,409,000", rival(raf["bare"])[0] / 8_409_000, 0.98, 1.02),
        ("RAF price_aware at 95%, over 4,925,000", price_aware / 4_925_000, 0.98, 1.02),
        ("refinery current, over 5,437,000", rival(refinery["bare"])[0] / 5_437_000, 0.98, 1.02),
        ("refinery current's wait, over 4.285 days", rival(refinery["bare"])[2] / 4.285, 0.97, 1.03),
        ("refinery current's cash, over 3,281,000", its_cash / 3_281_000, 0.97, 1.03),
        ("refinery's cash at equal wait", our_cash / its_cash, 0, 0.70),
        ("RAF at equal wait", at_equal_wait(raf["default"]), 0, 0.44),
        ("refinery at equal wait", at_equal_wait(refinery["default"]), 0, 0.82),
        ("RAF at equal fill, for fill", at_equal_fill(raf["for fill"]), 0, 0.358),
        ("refinery at equal fill, for fill", at_equal_fill(refinery["for fill"]), 0, 0.64),
        *(
            (f"{name}, bare, fill achieved less that promised at {target}", surprise(runs["bare"], target), -0.02, 0.02)
            for name, runs in (("RAF", raf), ("refinery", refinery))
            for target in (0.9, 0.95)
        ),
    ]
    print()
    for label, figure, least, most in checks:
        print(f"{label}: {figure:.3f} (from {least} to {most}) {'ok' if least <= figure <= most else 'MISSED'}")
    sys.exit(0 if all(least <= figure <= most for _, figure, least, most in checks) else 1)


if __name__ == "__main__":
    main()
