"""The hierarchical model on synthetic catalogues whose laws differ from its own."""

import numpy as np
import polars as pl
import pytest

from sparewise.domain.settings import Settings
from sparewise.planning.backtest.replaying import Replay, in_whole_periods
from sparewise.planning.demand.step import estimate_demand
from sparewise.planning.levels.catalogue import Catalogue
from sparewise.planning.levels.ladders import levels_at_fills
from tests.planning.demand.simulated import simulate

pytestmark = pytest.mark.slow

SETTINGS = Settings(costs={"order_cost": 0})
CATALOGUES = {
    "24 months": {"count": 1000, "period": "month", "years_seen": 2},
    "weekly": {"count": 500, "period": "week", "years_seen": 2, "lines": 5},
    "daily, many dying": {"count": 800, "period": "day", "years_seen": 5, "lines": 2, "deaths": 0.3},
    "smooth and drifting": {"count": 400, "period": "month", "years_seen": 2, "lines": 60, "size": 1.5, "drift": 0.3},
}


def fill_achieved(catalogue, before, forecast):
    replay = Replay.of(Catalogue.of(before, forecast, SETTINGS), catalogue.inputs(catalogue.end))
    rounded, settings = in_whole_periods(before, SETTINGS, replay.lead_periods)
    [levels] = levels_at_fills(Catalogue.of(rounded, forecast, settings).problems["service"], [0.95])
    return replay.score(levels)["line_fill"]


@pytest.mark.parametrize("name", CATALOGUES)
def test_the_total_the_interval_and_the_promised_fill_hold(name):
    catalogue = simulate(**CATALOGUES[name])
    before, truth = catalogue.inputs(catalogue.cut), catalogue.annual_demand
    forecast, tables = estimate_demand(before, SETTINGS)
    low, mean, high = tables["demand_estimates"]["annual_demand_low", "annual_demand", "annual_demand_high"]
    assert mean.sum() == pytest.approx(truth.sum(), rel=0.1)
    assert np.mean((low.to_numpy() <= truth + 0.01) & (truth <= high.to_numpy())) > 0.83

    assert fill_achieved(catalogue, before, forecast) == pytest.approx(0.95, abs=0.02)


def test_tiny_catalogues_keep_the_promise_on_average():
    fills = []
    for seed in range(32):  # one catalogue's fill has a standard deviation of 0.04
        catalogue = simulate(8, "day", 3, lines=10, seed=seed)
        before = catalogue.inputs(catalogue.cut)
        fills.append(fill_achieved(catalogue, before, estimate_demand(before, SETTINGS)[0]))
    assert np.mean(fills) == pytest.approx(0.95, abs=0.02)


def test_slow_movers_follow_the_growth_of_the_whole_catalogue():
    catalogue = simulate(2000, "month", 5, lines=0.8, growth=0.15)
    forecast, _ = estimate_demand(catalogue.inputs(catalogue.cut), SETTINGS)
    # The average of the five years would be 0.72 of the truth.
    assert forecast.annual_demand.sum() == pytest.approx(catalogue.annual_demand.sum(), rel=0.15)


def test_the_chance_of_no_further_demand_is_calibrated():
    catalogue = simulate(2000, "month", 5, deaths=0.4)
    demand = estimate_demand(catalogue.inputs(catalogue.cut), SETTINGS)[0].demand
    silence = ((1 - demand.rates / 12) ** 12 * demand.weights).sum(axis=1)
    used = catalogue.transactions.filter(pl.col("date").dt.year() == catalogue.cut.year)["item_id"]
    was_silent = ~catalogue.items["item_id"].is_in(used.implode()).to_numpy()
    for band in (silence > 0.85, (silence > 0.5) & (silence <= 0.85), silence <= 0.5):
        assert was_silent[band].mean() == pytest.approx(silence[band].mean(), abs=0.05)


def test_an_item_with_no_history_borrows_from_its_group():
    catalogue = simulate(600, "day", 3, lines=2)
    is_fast = catalogue.annual_demand > np.median(catalogue.annual_demand)
    catalogue.items = catalogue.items.with_columns(unit_price=50.0, item_group=np.where(is_fast, "fast", "slow"))
    new = {"item_id": ["new fast", "new slow"], "item_group": ["fast", "slow"], "in_service_date": catalogue.cut}
    new = pl.DataFrame(new).with_columns(unit_price=50.0, lead_time_days=60.0)
    catalogue.items = pl.concat([catalogue.items, new], how="diagonal")
    forecast, _ = estimate_demand(catalogue.inputs(catalogue.cut), SETTINGS)
    fast, slow = forecast.demand.annual_demand[-2:]
    assert fast == pytest.approx(catalogue.annual_demand[is_fast].mean(), rel=0.4)
    assert slow == pytest.approx(catalogue.annual_demand[~is_fast].mean(), rel=0.5)
