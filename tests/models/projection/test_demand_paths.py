import numpy as np
import pytest

from sparewise.models.projection.events import Calendar, Parts, Sites
from sparewise.models.projection.stock_moves import LINES, USED
from sparewise.models.projection.stock_paths import EVEN, NO_EVENTS, follow

BREAKS = np.zeros(0, [("min_qty", "f8"), ("unit_price", "f8")])


def used(annual_lines, paths, period_years=0.0):
    """A year's lines and units on each path, for a part that is never bought, with lines of 1 or 3."""
    parts = Parts(
        np.array([[annual_lines]]),
        np.ones((1, 1)),
        np.array([[1, 3]]),
        np.full((1, 2), 0.5),
        season=np.ones((1, 12)),
        last_use_day=np.full(1, np.inf),
        seed=np.ones(1, np.int64),
        site_count=np.ones(1, np.int64),
    )
    ones = dict.fromkeys(("share", "unit_price", "condemned", "order_multiple"), np.ones(1))
    sites = Sites(*np.zeros((len(Sites._fields), 1)))._replace(shelf_life_days=np.full(1, np.inf), **ones)
    calendar = Calendar(np.array([0.0, 365]), np.zeros(1, np.int64), period_years)
    totals = follow(parts, sites, NO_EVENTS, BREAKS, calendar, paths, np.inf).totals.sum(axis=0)[:, 0]
    return totals[:, LINES], totals[:, USED]


@pytest.mark.parametrize(("rate", "paths"), [(3.0, 4000), (50_000.0, 600)])
def test_units_are_compound_poisson_even_where_lines_are_bundled(rate, paths):
    _, units = used(rate, range(paths))
    assert units.mean() == pytest.approx(2 * rate, abs=4 * np.sqrt(5 * rate / paths))
    assert units.var() == pytest.approx(5 * rate, rel=0.2)


def test_a_monthly_sheet_has_a_binomial_count_of_lines():
    lines, _ = used(9.0, range(40_000), period_years=1 / 12)
    assert lines.max() == 12
    assert (lines.mean(), lines.var()) == pytest.approx((9, 9 / 4), rel=0.05)


@pytest.mark.parametrize(("rate", "lines"), [(0.4, 0), (0.6, 1), (7.0, 7), (1e9, 1e9)])
def test_the_even_path_has_the_nearest_count_of_lines(rate, lines):
    assert np.concatenate(used(rate, EVEN)) == pytest.approx([lines, 2 * lines], rel=1e-3)
