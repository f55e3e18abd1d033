import re
from datetime import date, timedelta

import numpy as np
import pytest

import sparewise
from sparewise.domain.flags import Flag
from sparewise.runs.steps import run_until
from tests.planning.demand.histories import NETWORK, estimate, flagged, item, moves, row

pytestmark = pytest.mark.slow

OCTOBER = date(2025, 10, 1)
WINTER, SUMMER, ALL_YEAR = (11, 12, 1, 2), (6, 7, 8), range(1, 13)


def used_in(months, lines, item_id, years=4, seed=0, as_of=OCTOBER, sizes=(1, 2, 3), **columns):
    """Poisson lines, so many a year, in these months."""
    random = np.random.default_rng([seed, *item_id.encode()])
    days = [day for day in range(1, 365 * years + 1) if (as_of - timedelta(day)).month in months]
    count = random.poisson(lines * years)
    return moves(random.choice(days, count), random.choice(sizes, count), item_id, as_of, **columns)


def two_seasons(**keywords):
    return used_in(SUMMER, 72, "CHILLER", **keywords) + used_in(WINTER, 72, "HEATER", **keywords)


@pytest.fixture
def folder(make_folder):
    history = two_seasons() + [line for n in range(20) for line in used_in(ALL_YEAR, 3, f"P{n}")]
    items = [item(name, unit_price=120) for name in sorted({line["item_id"] for line in history})]
    stock = [{"item_id": "HEATER", "on_hand": 90}, {"item_id": "CHILLER", "on_hand": 40}]
    return make_folder(f"as_of = {OCTOBER}", items=items, transactions=history, stock=stock)


def test_in_october_the_heater_is_kept_and_the_chiller_is_not_bought_yet(folder):
    plan = sparewise.plan(folder)
    heater, chiller = (row(plan.stock_levels, name) for name in ("HEATER", "CHILLER"))
    assert plan.demand_estimates["annual_demand"][:2].to_list() == pytest.approx([144, 144], rel=0.2)
    assert plan.disposals.is_empty()
    assert "CHILLER" not in plan.purchases["item_id"]
    assert heater["reorder_point"] > 144 / 120 * 45 * 0.8
    assert chiller["max_level"] < 10
    assert plan.stock_levels["flags"].str.contains("seasonal").to_list() == [True] * 2 + [False] * 20
    assert "around July" in chiller["reason"]
    assert plan.runs["expected_line_fill"][0] == pytest.approx(0.95, abs=0.01)


def test_levels_that_must_stand_all_year_serve_the_peak(folder):
    plan = sparewise.plan(folder, {"demand.days_to_next_review": 365})
    assert row(plan.stock_levels, "CHILLER")["reorder_point"] > 144 / 92 * 45 * 0.7


def test_a_backtest_holds_its_levels_through_every_season_and_keeps_its_promise(folder):
    results = run_until("backtest", folder, flow="backtest", cut=date(2024, 10, 1)).tables["backtest"]
    assert results.filter(policy="configured")["line_fill"][0] > 0.85


@pytest.mark.parametrize("period", ["day", "week", "month"])
@pytest.mark.parametrize(("years", "as_of"), [(2, OCTOBER), (3, date(2025, 3, 1)), (5, date(2025, 7, 1))])
def test_the_whole_year_and_its_months_are_right_whenever_the_review_falls(period, years, as_of):
    forecast = estimate(two_seasons(years=years, as_of=as_of), years, period, as_of)
    assert forecast.annual_demand == pytest.approx([144, 144], rel=0.25)
    by_month = np.array([forecast.season_factor(month) for month in range(1, 13)])
    assert by_month.mean(axis=0) == pytest.approx(1, abs=0.02)
    assert by_month[np.array(SUMMER) - 1, 0].sum() > 9
    assert by_month[np.array(WINTER) - 1, 1].sum() > 9
    assert (forecast.ahead.demand.rates * forecast.demand.period_years <= 1 + 1e-9).all()


@pytest.mark.parametrize("period", ["day", "month"])
def test_a_season_in_the_size_of_lines_is_followed(period):
    days = range(1, 1461, 5)
    sizes = [20 if (OCTOBER - timedelta(day)).month in WINTER else 5 for day in days]
    forecast = estimate(moves(days, sizes, as_of=OCTOBER), 4, period, OCTOBER)
    assert forecast.annual_demand == pytest.approx([73 * 10], rel=0.1)
    assert forecast.ahead.annual_demand == pytest.approx([73 * 20], rel=0.15)
    assert forecast.ahead.annual_lines == pytest.approx(forecast.annual_lines, rel=0.1)


@pytest.mark.parametrize("period", ["day", "month"])
def test_slow_movers_borrow_the_season_of_their_group_but_a_steady_member_does_not(period):
    groups = {f"{group}{n:02}": group for group in ("flat", "heating") for n in range(40)} | {"steady": "heating"}
    history = used_in(ALL_YEAR, 30, "steady")
    for name in list(groups)[:-1]:
        history += used_in(WINTER if "heating" in name else ALL_YEAR, 1.5, name)
    items = [item(name, item_group=group) for name, group in groups.items()]
    forecast = estimate(history, 4, period, OCTOBER, items=items)
    flat, heating, steady = np.split(forecast.ahead.annual_demand / forecast.annual_demand, [40, 80])
    assert np.append(flat, steady) == pytest.approx(1)
    assert np.mean(heating > 1.8) > 0.9
    assert forecast.annual_demand[40:80].mean() == pytest.approx(3, rel=0.2)


@pytest.mark.parametrize(("years", "has_receipts"), [(2, False), (4, False), (4, True)])
def test_a_shelf_that_is_run_down_after_each_season_hides_no_demand(years, has_receipts):
    as_of = date(2026, 2, 1)
    history = used_in(SUMMER, 72, "A", years, as_of=as_of, kind="issue")
    for year in range(2026 - years, 2026) if has_receipts else ():
        units = sum(line["quantity"] for line in history if line["date"].year == year)
        history += moves([0], units, as_of=date(year, 5, 20), kind="receipt")
    forecast = estimate(history, years, as_of=as_of, stock=[{"item_id": "A", "on_hand": 0.0}])
    assert forecast.annual_demand == pytest.approx([144], rel=0.2)


def test_a_season_outlives_a_winter_without_stock():
    history = [line for line in used_in(WINTER, 72, "A") if line["date"] < date(2024, 11, 10)]
    forecast = estimate(history, 4, as_of=OCTOBER, stock=[{"item_id": "A", "on_hand": 0.0}])
    assert forecast.annual_demand == pytest.approx([144], rel=0.2)
    assert forecast.ahead.annual_demand > 300


def test_a_few_seasonal_parts_do_not_lend_their_season_to_the_rest():
    history = [line for n in range(10) for line in used_in(WINTER, 60, f"H{n}")]
    history += [line for n in range(90) for line in used_in(ALL_YEAR, 2, f"P{n}")]
    assert flagged(estimate(history, 4, as_of=OCTOBER), Flag.SEASONAL).tolist() == [True] * 10 + [False] * 90


def test_the_season_is_seen_sooner_where_the_lead_time_is_longer():
    history = used_in(SUMMER, 72, "A", site_id="N") + used_in(SUMMER, 72, "A", seed=1, site_id="S")
    lead_times = [{"item_id": "A", "site_id": "S", "lead_time_days": 240.0}]
    forecast = estimate(history, 4, as_of=OCTOBER, sites={"site_id": ["N", "S"]}, item_sites=lead_times)
    near, far = forecast.ahead.annual_demand / forecast.annual_demand
    assert near < 0.1 < 0.5 < far


def test_a_depot_stocks_for_its_bases_season(make_folder):
    history = two_seasons(site_id="N") + two_seasons(seed=1, site_id="S")
    folder = make_folder(items=[item("CHILLER"), item("HEATER")], sites=NETWORK, transactions=history)
    levels = sparewise.plan(folder, {"as_of": OCTOBER}).stock_levels
    chiller, heater = levels["max_level"].to_numpy().reshape(2, 3).sum(axis=1)
    assert chiller < 15 < 288 / 120 * 45 * 0.8 < heater
    assert levels["flags"].str.contains("seasonal").all()
    assert int(re.search(r"expect (\d+) a year", levels["reason"][3])[1]) == pytest.approx(288, rel=0.2)


def test_a_wait_in_a_network_is_the_seasons_backorders_over_the_seasons_demand(make_folder):
    history = two_seasons(site_id="N", sizes=(1,))
    overrides = [{"item_id": name, "site_id": site, "max_level": 0} for name in ("CHILLER", "HEATER") for site in "DNS"]
    items = [item("CHILLER"), item("HEATER")]
    folder = make_folder(items=items, sites=NETWORK, transactions=history, overrides=overrides)
    levels = sparewise.plan(folder, {"as_of": OCTOBER}).stock_levels
    # With no stock anywhere, a request waits for the supplier and then for shipping, in any season.
    assert levels.filter(site_id="D")["expected_wait_days"].to_list() == pytest.approx([45, 45], rel=0.01)
    assert levels.filter(site_id="N")["expected_wait_days"].to_list() == pytest.approx([48, 48], rel=0.01)


def test_cover_is_counted_in_whole_years_in_a_network(make_folder):
    folder = make_folder(items=[item()], sites=NETWORK, transactions=used_in(WINTER, 72, "A", site_id="N"))
    capped = {"as_of": OCTOBER, "stocking.max_cover_years": 0.5}
    plan = sparewise.plan(folder, capped | {"stocking.service.regular_floor": {}})
    cap = np.ceil(plan.demand_estimates["annual_demand"].sum() / 2)
    assert plan.stock_levels["max_level"].sum() <= cap

    # Only a floor may pass the cap, and then it says so.
    levels = sparewise.plan(folder, capped).stock_levels
    assert levels["max_level"].sum() <= cap or "regular_floor" in levels.filter(site_id="N")["flags"].item()


def test_seasons_can_be_turned_off_and_one_year_shows_none():
    assert estimate(two_seasons(), 4, as_of=OCTOBER, demand={"seasonality": "off"}).season is None
    assert estimate(two_seasons(years=1), 1, as_of=OCTOBER).season is None
