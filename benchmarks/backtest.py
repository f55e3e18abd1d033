"""The backtest on the two real data sets, against the figures that Sparewise claims.

Run `python -m benchmarks.backtest`. The data is found through SPAREWISE_REAL_DATA, by default ../shared/data.
"""

import os
import sys
from datetime import date
from pathlib import Path

import polars as pl

from sparewise.planning.backtest.verdict import comparison, value_at
from sparewise.runs.steps import run_until

DATA = Path(__file__).parent.parent / os.environ.get("SPAREWISE_REAL_DATA", "../shared/data")
CUTS = {"raf": date(2001, 1, 1), "refinery": date(2000, 2, 1)}
LIKE_THE_BASELINES = {"costs.order_cost": 0, "stocking.service.stock_every_vital": False}


def replay(name, overrides):
    run = run_until("backtest", DATA / name, overrides, flow="backtest", cut=CUTS[name])
    results = run.tables["backtest"]
    print(f"\n{name}, {overrides or 'default settings'}")
    print(comparison(results))
    is_point = pl.col("policy").is_in(["configured", "current", "matched"])
    print(
        results.filter(is_point | (pl.col("policy") == "sparewise") & pl.col("target").is_in([0.9, 0.95])).drop("cut")
    )
    nearest = results.sort((pl.col("line_fill") - 0.95).abs()).unique("policy", keep="first", maintain_order=True)
    print(nearest.filter(~is_point).drop("cut"))
    print(run.tables["notes"]["message"][-1])
    return results


def point(results, **where):
    return results.filter(**where).row(0, named=True)


def main():
    if not all((DATA / name).is_dir() for name in CUTS):
        sys.exit("The real data is absent. Point SPAREWISE_REAL_DATA at the folder that holds raf/ and refinery/.")
    pl.Config(
        tbl_cols=-1, tbl_width_chars=220, float_precision=3, tbl_hide_dataframe_shape=True, tbl_formatting="NOTHING"
    )
    raf, refinery = (replay(name, LIKE_THE_BASELINES) for name in CUTS)
    by_default = {name: replay(name, {}) for name in CUTS}

    def against_current(results):
        return point(results, policy="matched")["on_hand_value"] / point(results, policy="current")["on_hand_value"]

    def against_textbook(results):
        return value_at(results, "sparewise", 0.95) / value_at(results, "textbook", 0.95)

    # The first three expected values come from an independent implementation of the same protocol.
    checks = [
        ("RAF textbook at 95%, over 8,409,000", value_at(raf, "textbook", 0.95) / 8_409_000, 0.98, 1.02),
        ("RAF price_aware at 95%, over 4,925,000", value_at(raf, "price_aware", 0.95) / 4_925_000, 0.98, 1.02),
        (
            "refinery current, over 5,437,000",
            point(refinery, policy="current")["on_hand_value"] / 5_437_000,
            0.98,
            1.02,
        ),
        ("RAF sparewise over textbook at 95%", against_textbook(raf), 0, 0.35),
        ("refinery matched over current", against_current(refinery), 0, 0.65),
        ("RAF fill achieved when asked for 90%", point(raf, policy="sparewise", target=0.9)["line_fill"], 0.88, 0.92),
        ("RAF fill achieved when asked for 95%", point(raf, policy="sparewise", target=0.95)["line_fill"], 0.93, 0.97),
    ]
    print()
    for label, figure, least, most in checks:
        print(f"{label}: {figure:.3f} (from {least} to {most}) {'ok' if least <= figure <= most else 'MISSED'}")
    print(f"Under default settings, RAF sparewise over textbook at 95%: {against_textbook(by_default['raf']):.3f}")
    print(f"Under default settings, refinery matched over current: {against_current(by_default['refinery']):.3f}")
    sys.exit(0 if all(least <= figure <= most for _, figure, least, most in checks) else 1)


if __name__ == "__main__":
    main()
