from datetime import date, timedelta

import numpy as np
import polars as pl
import pytest

import sparewise
from sparewise.domain.errors import InputError
from sparewise.domain.settings import Settings
from sparewise.planning.demand.step import estimate_demand
from tests.planning.demand.simulated import inputs_from

pytestmark = pytest.mark.slow

METHODS = ["hierarchical", "bayes", "weighted", "smoothing"]
AS_OF = date(2024, 1, 1)


def item(item_id="A", **columns):
    return {"item_id": item_id, "unit_price": 100.0, "lead_time_days": 30.0, **columns}


def lines(days_ago, quantity=1.0, item_id="A", **columns):
    return [
        {"item_id": item_id, "date": AS_OF - timedelta(days=int(days)), "quantity": float(quantity), **columns}
        for days in days_ago
    ]


def estimate(items, transactions=None, years=3, sites=None, tables=None, **demand):
    """The forecast, its table and its notes."""
    settings = Settings(as_of=AS_OF, demand={"history_start": AS_OF - timedelta(days=365 * years), **demand})
    tables = {"items": items, "transactions": transactions, "sites": sites, **(tables or {})}
    forecast, results = estimate_demand(inputs_from(settings, **{k: v for k, v in tables.items() if v}), settings)
    return forecast, results["demand_estimates"], " ".join(results["notes"]["message"])


def annual(*arguments, **keywords):
    return estimate(*arguments, **keywords)[1]["annual_demand"].to_list()


@pytest.mark.parametrize(
    ("prior", "seen", "months", "ratio", "expected"),
    [(9.12, 1, 6, 3, 3.9358), (9.12, 1, 6, 1, 5.977), (1.65, 40, 12, 3, 15.1571), (1.65, 40, 12, 1, 9.8683)],
)
def test_metrics_posterior_means_are_reproduced_by_a_plan(make_folder, prior, seen, months, ratio, expected):
    columns = {f"2023-{month:02}": seen * (month == 12) for month in range(13 - months, 13)}
    folder = make_folder(
        items=[item(initial_annual_demand=2 * prior)],
        transactions=[{"item_id": "A", **columns}],
        settings=f'[sources.transactions]\nlayout = "wide"\n[demand]\nmethod = "bayes"\nvariance_to_mean = 2\n'
        f"uncertainty_ratio = {ratio}",
    )
    assert sparewise.plan(folder).demand_estimates["annual_demand"][0] / 2 == pytest.approx(expected, abs=1e-4)


def test_weighted_gives_the_newest_year_seven_fifteenths_and_does_not_round():
    history = lines([10], 1) + lines([400], 2) + lines([800], 4) + lines([1200], 50)
    assert annual([item()], history, years=4, method="weighted") == pytest.approx([(7 + 10 + 12) / 15])


def test_weighted_divides_by_the_part_of_a_year_in_service_and_rescales_the_weights():
    new = item(in_service_date=AS_OF - timedelta(days=365 + 73))
    assert annual([new], lines([10], 3) + lines([400], 2), method="weighted") == pytest.approx([(7 * 3 + 5 * 10) / 12])


def test_smoothing_follows_its_recursion():
    months = pl.date_range(date(2023, 1, 1), date(2023, 4, 1), "1mo", eager=True)
    transactions = {"item_id": ["A"] * 3, "date": months[[0, 1, 3]], "quantity": [4.0, 8, 12]}
    inputs = inputs_from(None, "month", (months[0], date(2023, 5, 1)), items=[item()], transactions=transactions)
    forecast, _ = estimate_demand(inputs, Settings(demand={"method": "smoothing", "smoothing_constant": 0.5}))
    assert forecast.demand.annual_demand == pytest.approx([12 * 7.625])  # 6, then 5, 6.5, 3.25 and 7.625


def test_ignored_months_are_neither_demand_nor_time():
    history = lines([5], 100) + lines([200], 334)
    assert annual([item()], history, years=1, method="weighted", ignore_months=["2023-12"]) == pytest.approx([365])


@pytest.mark.parametrize(("debias", "expected"), [("group", 10), ("none", 20), (0.25, 5)])
def test_debiasing_carries_over_to_an_item_with_no_time_in_service(debias, expected):
    tried = [item(f"T{n}", initial_annual_demand=20) for n in range(20)]
    history = [line for n in range(20) for line in lines([50], 30, f"T{n}")]
    new = item(initial_annual_demand=20, in_service_date=AS_OF)
    for method in ("bayes", "hierarchical"):
        assert annual([new, *tried], history, method=method, debias=debias)[0] == pytest.approx(expected, rel=0.01)


def test_the_ratio_is_alpha_plus_beta_times_the_mean_unless_the_item_has_its_own():
    items = [item(initial_annual_demand=10), item("B", initial_annual_demand=10, variance_to_mean=7)]
    _, table, _ = estimate(items, method="given", variance_to_mean=1.5, variance_to_mean_slope=0.1)
    assert table["variance_to_mean"].to_list() == pytest.approx([2.5, 7])


def test_given_is_exact_and_poisson_whatever_the_history():
    forecast, table, _ = estimate([item(initial_annual_demand=2.5)], lines([3, 90], 40), method="given")
    assert forecast.demand.rates.tolist() == [[2.5]]
    assert table.select("annual_demand_low", "annual_demand_high", "variance_to_mean").row(0) == (2.5, 2.5, 1)


def test_given_names_the_item_that_lacks_an_estimate():
    with pytest.raises(InputError, match=r'initial_annual_demand.*"B"'):
        estimate([item(initial_annual_demand=1), item("B")], method="given")


def test_with_no_history_the_default_keeps_the_estimate_and_its_uncertainty():
    forecast, table, notes = estimate([item(initial_annual_demand=8), item("B")])
    assert table["annual_demand"].to_list() == pytest.approx([8, 0])
    variance = (forecast.demand.rates[0] - 8) ** 2 @ forecast.demand.weights[0]
    assert variance / 8 == pytest.approx(6, rel=1e-4)  # a ratio of 3 over six months is 6 over a year
    assert "no demand history" in notes


def test_failure_rates_give_each_site_its_demand():
    sites = [{"site_id": "D"}, *({"site_id": name, "parent_site_id": "D"} for name in "XYZ")]
    equipment = [
        {"equipment_id": "E", "site_id": site, "fleet_size": size, "operating_hours_per_year": 240}
        for site, size in [("X", 18), ("Y", 2)]
    ]
    installations = [{"equipment_id": "E", "item_id": "A", "quantity": 2, "failures_per_hour": 0.001}]
    tables = {"equipment": equipment, "installations": installations}
    assert annual([item()], sites=sites, tables=tables) == pytest.approx([0, 8.64, 0.96, 0])


def test_given_follows_activity_plans_and_each_sites_own_estimate():
    sites = [{"site_id": "X", "activity_level": 2}, {"site_id": "Y", "planned_activity_level": 3}, {"site_id": "Z"}]
    tables = {"item_sites": [{"item_id": "A", "site_id": "Z", "initial_annual_demand": 1}]}
    history = lines(range(1, 200), site_id="Z")
    means = annual([item(initial_annual_demand=4)], history, sites=sites, tables=tables, method="given")
    assert means == pytest.approx([8, 12, 1])


@pytest.mark.parametrize("method", METHODS)
def test_a_base_with_much_history_keeps_its_own_share_and_planned_activity_scales_it(method):
    history = lines(range(1, 1095, 3), site_id="X") + lines(range(1, 1095, 12), site_id="Y")
    sites = [{"site_id": "X"}, {"site_id": "Y", "planned_activity_level": 2}]
    assert annual([item()], history, sites=sites, method=method) == pytest.approx([365 / 3, 2 * 365 / 12], rel=0.06)


def test_a_few_lines_do_not_move_the_shares_off_activity():
    sites = [{"site_id": "X", "activity_level": 3}, {"site_id": "Y"}]
    forecast, _, _ = estimate([item()], lines([9, 99], site_id="Y"), sites=sites)
    assert forecast.shares == pytest.approx([0.75, 0.25])


@pytest.mark.parametrize("method", METHODS)
def test_a_superseded_item_hands_its_demand_on(method):
    old, new = annual([item(superseded_by="B"), item("B")], lines(range(5, 1095, 10)), method=method)
    assert (old, new) == (0, pytest.approx(36.5, rel=0.05))


@pytest.mark.parametrize("method", ["hierarchical", "given"])
def test_sets_are_asked_for_whole(method):
    items = [item(initial_annual_demand=8, set_size=4), item("B", initial_annual_demand=8)]
    forecast, _, _ = estimate(items, lines([20, 300], 4) + lines([40], 3, "B"), method=method)
    assert (forecast.demand.sizes[0] % 4 == 0).all()


ODD_HISTORIES = {
    "one demand": (lines([200]), 1 / 3, 1.0),
    "demand every day": (lines(range(1, 1096), 2), 730, 0.04),
    "a million a year": (lines(range(1, 1096), 1e6 / 365), 1e6, 0.04),
    "a million a year in lumps": (lines(range(15, 1096, 30), 1e6 / 12), 1e6, 0.12),
    "fractions": (lines(range(1, 1096, 5), 0.25), 18.25, 0.04),
    "units and a half": (lines(range(1, 1096, 5), 2.5), 182.5, 0.04),
    "only returns": (lines([20], -3), 0, 0),
}


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("case", ODD_HISTORIES)
@pytest.mark.parametrize("others", [[], [item("B")]])
def test_odd_histories_give_sound_forecasts(method, case, others):
    history, expected, tolerance = ODD_HISTORIES[case]
    forecast, table, _ = estimate([item(), *others], history, method=method)
    demand = forecast.demand
    assert np.isfinite(table.select(pl.selectors.numeric()).to_numpy()).all()
    assert (table["annual_demand_low"] >= 0).all()
    assert demand.weights.sum(axis=1) == pytest.approx(1)
    assert demand.size_weights.sum(axis=1) == pytest.approx(1)
    assert (np.diff(demand.sizes, prepend=0) > 0).all()
    assert table["annual_demand"][0] == pytest.approx(expected, rel=tolerance)


def test_patterns_follow_the_monthly_history():
    months = range(15, 1095, 30)
    history = lines(months, 5, "smooth") + lines(months[::6], 5, "intermittent")
    history += lines(months, 1, "erratic") + lines(months[::6], 50, "erratic")
    history += lines(months[::6], 1, "lumpy") + lines([15], 50, "lumpy")
    _, table, _ = estimate([item(name) for name in ("smooth", "erratic", "intermittent", "lumpy", "none")], history)
    assert table["pattern"].to_list() == table["item_id"].to_list()


def test_an_item_that_stopped_is_forecast_far_below_one_that_started():
    history = lines(range(900, 1800, 15), item_id="A") + lines(range(1, 900, 15), item_id="B")
    stopped, started = annual([item("A"), item("B")], history, years=5)
    assert stopped < started / 10
    assert started == pytest.approx(365 / 15, rel=0.15)


def test_time_before_the_in_service_date_does_not_count():
    items = [item("A", in_service_date=AS_OF - timedelta(days=180)), item("B")]
    new, old = annual(items, lines([20, 80, 140], item_id="A") + lines([20, 80, 140], item_id="B"), years=5)
    assert old < new == pytest.approx(3 / (180 / 365), rel=0.15)


def test_history_and_the_estimate_both_count_by_default():
    low, high = (annual([item(initial_annual_demand=guess)], lines([50, 250]), years=1)[0] for guess in (1, 12))
    assert 1 < low < 2 < 3 < high < 12


def test_a_sheet_keeps_one_line_a_period_through_growth_and_for_new_items():
    months = pl.date_range(date(2022, 1, 1), date(2023, 12, 1), "1mo", eager=True)
    inputs = inputs_from(
        None,
        "month",
        (months[0], AS_OF),
        items=[item(), item("B", initial_annual_demand=500, in_service_date=AS_OF)],
        sites=[{"site_id": "X", "planned_activity_level": 3}],
        transactions={"item_id": ["A"] * 24, "date": months, "quantity": [10.0] * 24},
    )
    demand = estimate_demand(inputs, Settings())[0].demand
    assert demand.annual_demand == pytest.approx([360, 1500], rel=0.05)
    assert (demand.rates * demand.period_years <= 1).all()
    assert demand.period_years == 1 / 12
