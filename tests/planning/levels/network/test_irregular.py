"""Lines that are followed whole, against exact results for single units and against a simulation."""

from dataclasses import replace

import numpy as np
import polars as pl
import pytest

import sparewise
from sparewise.planning.levels.network.irregular import ALWAYS
from sparewise.runs.steps import run_until
from tests.planning.levels.network.simulation import CONSUMABLE, five, predictions, simulate
from tests.planning.levels.network.test_reference import FOLDERS


@pytest.mark.parametrize("case", ["three_echelons", "random_lead_time"])
def test_following_lines_is_exact_through_hubs_and_with_a_varying_lead_time(case):
    run = run_until("estimate_demand", FOLDERS / case)
    flows, levels = run.catalogue.problems["metric"].flows, run.inputs.stock["on_hand"].cast(pl.Int64).to_numpy()
    followed = replace(flows, followed=np.full(len(flows.demand), ALWAYS)).perform(levels, np.ones_like(levels))
    total, *by_site = pl.read_csv(FOLDERS / case / "expected.csv").iter_rows(named=True)
    assert followed.felt.sum() == pytest.approx(total["value"], rel=1e-4)
    found = dict(zip(run.inputs.labels.rows(), followed.backorders, strict=True))
    for row in by_site:
        assert found[row["item_id"], row["site_id"]] == pytest.approx(row["value"], rel=1e-4)


def test_lines_of_thousands_counted_in_packs_are_near_those_of_tens(tmp_path):
    def predicted(scale):
        case = five(90 * scale, 25 * scale, sizes=(7 * scale + (scale > 1), 11 * scale), size_weights=(0.5, 0.5))
        return list(predictions(replace(case, depot_repair_days=40.0), tmp_path))[1]

    (small, small_fill), (large, large_fill) = predicted(1), predicted(300)
    assert large == pytest.approx(300 * small, rel=0.03)
    assert large_fill == pytest.approx(small_fill, abs=0.015)


def test_a_depots_batches_of_irregular_lines_are_near_the_simulation(tmp_path):
    case = five(260, 22, batch=120, sizes=(9, 10, 11), size_weights=(0.25, 0.5, 0.25), **CONSUMABLE)
    backorders, error, line_fill = simulate(case, years=800)
    assert list(predictions(case, tmp_path))[1] == (
        pytest.approx(backorders, abs=0.05 * backorders + 3 * error),
        pytest.approx(line_fill, abs=0.01),
    )


def test_the_default_estimators_sizes_meet_their_target_and_floor_as_they_are_judged():
    """A base's line of 9 to 11 units is filled only from a shelf that has them all."""
    settings = {"stocking.metric.mode": "optimise", "stocking.metric.backorders_per_item": 8.0}
    settings |= {"demand.method": "hierarchical", "stocking.service.item_floor": {"essential": 0.7}}
    run = run_until("set_levels", FOLDERS / "lumpy_lines", settings)
    assert run.catalogue.problems["metric"].flows.followed[0] == ALWAYS
    bases = run.levels.filter(pl.col("site_id") != "D")
    assert bases["expected_line_fill"].min() >= 0.7
    assert bases["expected_backorders"].sum() <= 16


def test_empirical_sizes_are_those_of_the_history_and_many_are_merged(make_folder):
    quantities = {"few": [2, 2, 2, 10], "many": range(1, 301)}
    history = [
        {"item_id": name, "date": "2025-03-01", "quantity": size} for name in quantities for size in quantities[name]
    ]
    items = {"item_id": ["few", "many", "none"], "unit_price": 1, "lead_time_days": 9}
    settings = 'as_of = 2026-01-01\n[demand]\nmethod = "bayes"\ndistribution = "empirical"'
    ratios = sparewise.plan(make_folder(settings, items=items, transactions=history)).demand_estimates
    assert ratios["variance_to_mean"].to_list() == pytest.approx([112 / 16, 601 / 3, 1], rel=2e-3)
