"""Predictions against the discrete-event simulation."""

import pytest

from tests.planning.levels.network.simulation import CASES, five, predictions, simulate

pytestmark = pytest.mark.slow


def test_the_simulation_matches_palms_theorem_with_no_stock():
    backorders, error, line_fill = simulate(five(0, 0), years=300)
    assert backorders == pytest.approx(116 * (3.65 + 0.8 * 9.23815) / 365, abs=4 * error)
    assert line_fill == 0


@pytest.mark.parametrize("name", CASES)
def test_vari_metric_is_near_the_simulation(name, tmp_path):
    backorders, error, line_fill = simulate(CASES[name], years=600)
    (metric, _), (vari_metric, fill) = predictions(CASES[name], tmp_path)
    assert vari_metric == pytest.approx(backorders, abs=0.05 * backorders + 3 * error)
    assert fill == pytest.approx(line_fill, abs=0.01)
    assert metric < vari_metric or name.startswith("1 at a time")  # two moments overstate rare large lines
