import re

import numpy as np
import pytest

import sparewise
from sparewise.domain.flags import Flag
from tests.planning.demand.histories import AS_OF, estimate, flagged, item, moves, row, weekly

pytestmark = pytest.mark.slow

B = weekly(1826, item_id="B")


@pytest.mark.parametrize("period", ["day", "week", "month"])
def test_a_busy_part_that_falls_silent_loses_at_most_half_a_quarter(period):
    forecasts = [estimate(weekly(1826, days) + B, 5, period) for days in (92, 184, 275, 365, 730)]
    annual = np.array([forecast.annual_demand[0] for forecast in forecasts])
    assert (annual[:4] > 0.9 * 52 / 2 ** np.arange(1, 5)).all()
    assert (np.diff(annual) < 0).all()
    assert annual[-1] < 2
    assert not flagged(forecasts[-1], Flag.STEPPING_DOWN).any()


def test_the_level_comes_down_by_steps_and_the_planner_is_told_why(make_folder):
    def level(days):
        stock = {"item_id": ["A", "B"], "on_hand": 20}
        folder = make_folder(items=[item(), item("B")], transactions=weekly(1826, days) + B, stock=stock)
        return row(sparewise.plan(folder, {"as_of": AS_OF}).stock_levels)

    busy, after_one, after_two = map(level, (0, 92, 184))
    assert busy["max_level"] > after_one["max_level"] > after_two["max_level"] >= busy["max_level"] / 4
    assert "stepping_down" in after_one["flags"]
    assert re.search("far below its record of 5[23] a year", after_one["reason"])


def test_the_lines_of_one_job_make_no_busy_part():
    assert estimate(moves(range(200, 230)) + B, 5).remarks is None
