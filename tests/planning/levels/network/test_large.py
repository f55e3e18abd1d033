"""A catalogue too large to list whole, against the same one listed whole."""

from dataclasses import replace

import numpy as np
import pytest

from benchmarks.metric import make_fleet
from sparewise.planning.levels import multipliers
from sparewise.planning.levels.goals import total_goal
from sparewise.planning.levels.network import splits
from sparewise.planning.levels.targets import Budget, solve


@pytest.fixture(scope="module", params=["varied", "identical"])
def fleet(request):
    fleet = make_fleet(600)
    return fleet if request.param == "varied" else fleet.take(np.zeros(600, np.int64))


def sampled(monkeypatch):
    monkeypatch.setattr(splits, "MOST_LISTED", 100)
    monkeypatch.setattr(splits, "SAMPLE_SIZE", 100)


def test_a_sample_and_a_few_passes_find_nearly_the_best_plan(fleet, monkeypatch):
    whole = solve(fleet, total_goal(0.5, 600))
    sampled(monkeypatch)
    fleet = replace(fleet)  # without the options listed so far
    to_target, solution = (
        solve(fleet, total_goal(0.5, 600)).choice,
        solve(fleet, Budget("budget", whole.choice.investment)),
    )
    assert to_target.shortfall.sum() <= 300
    assert to_target.investment < 1.003 * whole.choice.investment
    assert 0.9999 * whole.choice.investment < solution.choice.investment <= whole.choice.investment * (1 + 1e-12)
    assert solution.choice.shortfall.sum() < 1.003 * 300

    curve, true = fleet.outline(solution.choice), whole.menu.frontier
    investment, backorders, _ = curve[curve[:, 1] > 100].T
    assert backorders == pytest.approx(np.interp(investment, true.cost, true.shortfall), rel=0.15)


def test_a_pass_that_stops_where_the_budget_is_crossed_gives_the_levels_of_a_whole_one(monkeypatch):
    sampled(monkeypatch)
    monkeypatch.setattr(splits, "SAMPLE_SIZE", 400)
    fleet, stopping, rises = make_fleet(600), multipliers._up_to_budget, set()

    def whole(menu, last, multiplier, budget):
        rises.add(bool(last.by_family.sum() <= budget))
        return menu.levels_at(multiplier)

    for budget in np.geomspace(5e6, 5e7, 12):
        found = []
        for second_pass in stopping, whole:
            monkeypatch.setattr(multipliers, "_up_to_budget", second_pass)
            found.append(multipliers.close_in(fleet, budget, fleet.investment_by_item, is_rising=True)[0])
        assert np.array_equal(*found)
    assert rises == {True, False}


@pytest.mark.parametrize("budget", [0, 1e15])
def test_budgets_beyond_either_end_of_the_curve(fleet, monkeypatch, budget):
    sampled(monkeypatch)
    fleet = replace(fleet)  # without the options listed so far
    solution = solve(fleet, Budget("budget", budget))
    assert solution.choice.investment <= budget
    assert (solution.choice.shortfall.sum() < 1e-3) == (budget > 0)
    assert np.isfinite(fleet.outline(solution.choice)).all()
