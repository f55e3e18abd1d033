from datetime import timedelta

import numpy as np
import pytest

import sparewise
from sparewise.domain.flags import Flag
from sparewise.runs.steps import run_until
from tests.planning.demand.histories import AS_OF, NETWORK, estimate, flagged, item, moves, row, weekly

pytestmark = pytest.mark.slow

B = weekly(item_id="B")


def stock(on_hand=0.0, item_id="A", **columns):
    return [{"item_id": item_id, "on_hand": float(on_hand), **columns}]


def test_a_busy_part_that_ran_out_keeps_its_forecast_and_its_order(make_folder):
    held = stock(backordered=6, on_order=30) + stock(10, "B")
    folder = make_folder(items=[item(lead_time_days=120), item("B")], transactions=weekly(until=90) + B, stock=held)
    plan = sparewise.plan(folder, {"as_of": AS_OF})
    level = row(plan.stock_levels)
    assert row(plan.demand_estimates)["annual_demand"] == pytest.approx(52, rel=0.05)
    assert plan.disposals.is_empty()
    assert level["reorder_point"] >= 17
    assert "stockout" in level["flags"]
    assert "90 days with an empty shelf" in level["reason"]


@pytest.mark.parametrize("period", ["day", "week", "month"])
@pytest.mark.parametrize(("days", "backordered"), [(31, 0), (61, 6), (92, 0), (184, 6), (365, 0), (549, 6)])
def test_a_stock_out_of_any_length_is_no_evidence(period, days, backordered):
    history, held = weekly(1096, days) + weekly(1096, item_id="B"), stock(backordered=backordered) + stock(9, "B")
    forecast = estimate(history, 3, period, stock=held)
    assert forecast.annual_demand == pytest.approx([52, 52], rel=0.15)
    assert not flagged(forecast, Flag.STOCKOUT)[1]


@pytest.mark.parametrize("method", ["bayes", "weighted", "smoothing"])
def test_every_estimator_that_reads_the_history_leaves_the_stock_out_out(method):
    forecast = estimate(weekly(until=180), stock=stock(backordered=6), demand={"method": method})
    assert forecast.annual_demand == pytest.approx([52], rel=0.05)


def test_a_part_that_was_run_down_years_ago_stays_dead():
    forecast = estimate(weekly(1826, 1100) + weekly(1826, item_id="B"), 5, stock=stock() + stock(9, "B"))
    assert forecast.annual_demand[0] < 2


def test_a_slow_part_with_an_ordinary_silence_or_a_single_job_is_left_as_it_is():
    history = moves([700, 500, 420, 200]) + moves([400, 401, 402, 405], item_id="B")
    empty, full = (estimate(history, stock=stock(units) + stock(units, "B")) for units in (0, 5))
    assert empty.annual_demand == pytest.approx(full.annual_demand)
    assert empty.remarks is None


def test_backorders_beyond_the_usual_rate_are_demand():
    forecast = estimate(weekly(until=91), stock=stock(backordered=130), demand={"method": "bayes"})
    assert forecast.annual_demand == pytest.approx([(92 + 130) / 2], rel=0.03)


def test_a_backorder_is_the_first_line_of_a_part_with_none():
    waiting, idle = (
        estimate(B, items=[item(), item("B")], stock=stock(backordered=units), demand={"method": "weighted"})
        for units in (3, 0)
    )
    assert (waiting.annual_demand[0], idle.annual_demand[0]) == pytest.approx((3 * 7 / 12, 0), rel=0.01)


@pytest.mark.parametrize("held", [stock(backordered=2), stock(-2)])
def test_a_request_that_is_already_a_line_does_not_count_twice(held):
    history = moves([600, 300, 10], 2)
    assert estimate(history, stock=held).annual_demand == pytest.approx(estimate(history).annual_demand)


def test_a_base_that_ran_out_keeps_its_share():
    history = weekly(site_id="N") + weekly(until=270, site_id="S")
    held = stock(5, site_id="N") + stock(site_id="S", backordered=4) + stock(site_id="D", backordered=4)
    assert estimate(history, sites=NETWORK, stock=held).annual_demand == pytest.approx([0, 52, 52], rel=0.05)


def test_a_shelf_is_not_empty_while_its_depot_or_its_predecessor_has_stock():
    at_base = estimate(weekly(until=120, site_id="S"), sites=NETWORK, stock=stock(50, site_id="D"))
    renamed = estimate(weekly(until=120), items=[item(superseded_by="B"), item("B")], stock=stock(50))
    assert not flagged(at_base, Flag.STOCKOUT).any()
    assert not flagged(renamed, Flag.STOCKOUT).any()


def shop(random, rate, lot, lead_days, waits, item_id="A"):
    """Four years of a shelf that is reordered only when it is empty. Requests then wait, or else are lost."""
    asked, ledger, on_hand, owed, due = random.poisson(rate / 365, 1461), [], 0, 0, 1461
    for days_ago, units in zip(range(1461, 0, -1), asked, strict=True):
        if days_ago == due:
            ledger += moves([days_ago], lot + owed, item_id, kind="receipt")
            on_hand, due = lot + owed, None
        issued = min(on_hand, owed + units)
        ledger += moves([days_ago] * issued, 1, item_id, kind="issue")
        on_hand, owed = on_hand - issued, (owed + units - issued) * waits
        if on_hand == 0 and due is None:
            due = days_ago - lead_days
    return ledger, stock(on_hand, item_id, backordered=float(owed))


@pytest.mark.parametrize("waits", [False, True])
@pytest.mark.parametrize(("rate", "lot", "lead_days"), [(50, 10, 70), (50, 60, 200), (4, 2, 90)])
def test_the_ledger_shows_past_stock_outs_whether_requests_were_lost_or_waited(rate, lot, lead_days, waits):
    random = np.random.default_rng(1)
    ledgers, held = zip(*(shop(random, rate, lot, lead_days, waits, f"P{n}") for n in range(30)), strict=True)
    forecast = estimate([each for own in ledgers for each in own], 4, stock=[own[0] for own in held])
    assert forecast.annual_demand.mean() == pytest.approx(rate, rel=0.15)


@pytest.mark.parametrize("days_on_shelf", [0, 3, 20])
def test_a_part_bought_for_each_job_is_not_taken_for_a_busy_one(days_on_shelf):
    jobs = np.arange(60, 1400, 180)
    ledger = moves(jobs, kind="issue") + moves(jobs + days_on_shelf, kind="receipt")
    assert estimate(ledger, 4, stock=stock()).annual_demand == pytest.approx([2], rel=0.2)


def test_silence_beside_a_full_shelf_counts_though_the_shelf_has_since_been_cleared():
    ledger = weekly(until=300, kind="issue") + moves([730], 100, kind="receipt")
    ledger += moves([3], 62 - 100, kind="adjustment")
    assert not flagged(estimate(ledger, stock=stock()), Flag.STOCKOUT).any()


def test_a_backtest_does_not_know_todays_stock(make_folder):
    def replayed(held):
        history = weekly(1096, 500) + weekly(300) + weekly(1096, item_id="B")
        folder = make_folder(items=[item(), item("B")], transactions=history, stock=held)
        return run_until("backtest", folder, flow="backtest", cut=AS_OF - timedelta(365)).tables["backtest"]

    assert replayed(stock(backordered=9)).equals(replayed(stock(50)))
