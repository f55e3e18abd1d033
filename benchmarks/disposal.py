"""Disposal on the refinery data: ours must regret at most half the share that the three-year rule does."""

import os
import sys
from datetime import date
from pathlib import Path

from sparewise import core, pipeline
from sparewise.backtesting.disposal import CAVEAT, score_disposal
from sparewise.estimating.step import estimate_demand
from sparewise.run import Run
from sparewise.settings.load import load_settings
from sparewise.stocking.step import set_levels

CUT = date(2000, 2, 1)
FOLDER = Path(__file__).parent.parent / os.environ.get("SPAREWISE_REAL_DATA", "../shared/data") / "refinery"


def main() -> None:
    if not FOLDER.is_dir():
        print("Skipped: the refinery data is absent. Point SPAREWISE_REAL_DATA at the folder that holds it.")
        return
    settings = load_settings(FOLDER)
    run = Run(FOLDER, settings)
    pipeline.ingest(run)
    pipeline.validate(run)
    before = core.build(run.db, settings.model_copy(update={"as_of": CUT}))
    forecast, _ = estimate_demand(before, settings)
    levels = set_levels(before, forecast, settings)["stock_levels"]
    scores = score_disposal(before, run.inputs, forecast, settings, levels)["backtest_disposal"]

    for policy, items, released, regretted, share in scores.rows():
        print(f"{policy:17} {items:6,} items, released {released:10,.0f}, regretted {regretted:8,.0f} ({share:.1%})")
    print(CAVEAT)
    ours, rule = (scores.filter(policy=name).row(0, named=True) for name in ("sparewise", "idle_three_years"))
    if not ours["released_value"] or ours["regret_share"] > rule["regret_share"] / 2:
        sys.exit("Missed: ours must release something, and regret at most half the rule's share.")


if __name__ == "__main__":
    main()
