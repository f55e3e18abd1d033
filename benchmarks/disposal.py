"""Disposal on the refinery data: ours must regret at most half the share that the three-year rule does."""

import sys

from benchmarks.backtest import CUTS, DATA
from sparewise.domain.settings.load import load_settings
from sparewise.intake import core
from sparewise.planning.backtest.disposal import CAVEAT, score_disposal
from sparewise.planning.demand.step import estimate_demand
from sparewise.planning.levels.catalogue import Catalogue
from sparewise.planning.levels.step import set_levels
from sparewise.runs.steps import run_until

CUT, FOLDER = CUTS["refinery"], DATA / "refinery"
BOLDER = (
    ("retention.own.obsolescence_rate", 0.2),
    ("retention.own.obsolescence_rate", 0.5),
    ("retention.own.max_years", 1),
    ("retention.own.obsolescence_rate", 1.0),
    ("retention.own.max_years", 0),
)


def show(label: str, score: dict) -> None:
    print(
        f"{label:40} {score['item_count']:6,} items, released {score['released_value']:10,.0f}, "
        f"regretted {score['regretted_value']:8,.0f} ({score['regret_share']:.1%})"
    )


def main() -> None:
    if not FOLDER.is_dir():
        print("Skipped: the refinery data is absent. Point SPAREWISE_REAL_DATA at the folder that holds it.")
        return
    settings = load_settings(FOLDER)
    run = run_until("validate", FOLDER, flow="backtest")
    before = core.build(run.db, settings.model_copy(update={"as_of": CUT}))
    forecast, _ = estimate_demand(before, settings)
    levels = set_levels(Catalogue.of(before, forecast, settings)).levels

    def score(overrides: dict[str, float]) -> list[dict]:
        trial = load_settings(FOLDER, overrides)
        return score_disposal(before, run.inputs, forecast, trial, levels)["backtest_disposal"].to_dicts()

    ours, rule = score({})
    show("three-year rule", rule)
    show("default settings", ours)
    for name, value in BOLDER:
        show(f"{name} = {value}", score({name: value})[0])
    print(CAVEAT)
    if not ours["released_value"] or ours["regret_share"] > rule["regret_share"] / 2:
        sys.exit("Missed: ours must release something, and regret at most half the rule's share.")


if __name__ == "__main__":
    main()
