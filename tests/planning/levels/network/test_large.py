"""A catalogue too large to list whole, against the same one listed whole."""

import numpy as np
import pytest

from benchmarks.metric import make_fleet
from sparewise.planning.levels.network import choices
from sparewise.planning.levels.network.curve import cost_curve
from sparewise.planning.levels.network.goals import total_goal
from sparewise.planning.levels.network.targets import to_budget, to_total


@pytest.fixture(scope="module", params=["varied", "identical"])
def fleet(request):
    fleet = make_fleet(600)
    return fleet if request.param == "varied" else fleet.take(np.zeros(600, np.int64))


def sampled(monkeypatch):
    monkeypatch.setattr(choices, "MOST_LISTED", 100)
    monkeypatch.setattr(choices, "SAMPLE_SIZE", 100)


def test_a_sample_and_a_few_passes_find_nearly_the_best_plan(fleet, monkeypatch):
    whole = to_total(fleet, total_goal(0.5, 600))
    sampled(monkeypatch)
    to_target, solution = to_total(fleet, total_goal(0.5, 600)).plan, to_budget(fleet, whole.plan.investment)
    assert to_target.felt.sum() <= 300
    assert to_target.investment < 1.003 * whole.plan.investment
    assert 0.9999 * whole.plan.investment < solution.plan.investment <= whole.plan.investment * (1 + 1e-12)
    assert solution.plan.felt.sum() < 1.003 * 300

    curve, true = cost_curve(fleet, solution), whole.choices.frontier
    near = curve.filter(curve["expected_backorders"] > 100)
    assert near["expected_backorders"].to_numpy() == pytest.approx(
        np.interp(near["investment"], true.cost, true.shortfall), rel=0.15
    )


@pytest.mark.parametrize("budget", [0, 1e15])
def test_budgets_beyond_either_end_of_the_curve(fleet, monkeypatch, budget):
    sampled(monkeypatch)
    solution = to_budget(fleet, budget)
    assert solution.plan.investment <= budget
    assert (solution.plan.felt.sum() < 1e-3) == (budget > 0)
    assert np.isfinite(cost_curve(fleet, solution).to_numpy().astype(float)).all()
