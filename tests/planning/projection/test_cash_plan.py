from datetime import date, timedelta

import numpy as np
import polars as pl
import pytest

from sparewise.planning.projection.cash_plan import band
from sparewise.runs.steps import run_until
from tests.planning.projection.day_by_day import simulate

AS_OF = date(2026, 1, 1)
JOBS = [(0, 200, 30, 1.0, 30), (1, 400, 20, 0.5, 10)]


def write(folder, settings, **tables):
    for name, table in tables.items():
        pl.DataFrame(table, strict=False).write_csv(folder / f"{name}.csv")
    (folder / "sparewise.toml").write_text(f"as_of = {AS_OF}\n{settings}")
    return folder


def on(days):
    return [AS_OF + timedelta(days=int(day)) for day in days]


def parts(random, count):
    return {
        "item_id": [f"P{index:02}" for index in range(count)],
        "unit_price": random.lognormal(5, 0.8, count).round(2),
        "lead_time_days": random.integers(10, 120, count),
    }


@pytest.fixture(scope="module")
def store(tmp_path_factory):
    """Slow, lumpy and seasonal parts with packs, open orders and jobs, whose demand is learned from four years."""
    random, count = np.random.default_rng(3), 40
    items = parts(random, count) | {"order_multiple": random.choice([1, 1, 1, 5], count)}
    ids, days = np.array(items["item_id"]), np.arange(-1460, 0)
    winter = 1 + 0.95 * np.cos(2 * np.pi * days / 365) * (np.arange(count) >= 30)[:, np.newaxis]
    rates = np.append(random.lognormal(1.3, 0.8, 30), np.full(10, 25))[:, np.newaxis]
    item, day = np.nonzero(random.random(winter.shape) < rates * winter / 365)
    used = pl.DataFrame({"item_id": ids[item], "date": on(days[day]), "quantity": 1 + random.poisson(item % 3)})
    jobs = pl.DataFrame([(ids[job[0]], *on(job[1:2]), *job[2:4], "planned") for job in JOBS], orient="row")
    jobs.columns = ["item_id", "date", "quantity", "chance", "kind"]
    return write(
        tmp_path_factory.mktemp("store"),
        "[retention.own]\nmin_years = 20",
        items=items,
        transactions=pl.concat([used, jobs], how="diagonal"),
        stock={"item_id": ids, "on_hand": random.poisson(5, count)},
        orders={"item_id": ids[5:15], "quantity": 4, "supplier_id": "A", "due_on": on(random.integers(5, 90, 10))},
    )


@pytest.fixture(scope="module")
def fleet(tmp_path_factory):
    random, count = np.random.default_rng(4), 24
    is_repairable = np.arange(count) % 2 == 0
    items = parts(random, count) | {
        "initial_annual_demand": random.lognormal(1.5, 0.6, count).round(2),
        "is_repairable": is_repairable,
        "condemnation_fraction": 0.3 * is_repairable,
        "base_repair_fraction": 0.2 * is_repairable,
        "base_repair_days": 5,
        "depot_repair_days": 30,
        "order_multiple": 2,
    }
    return write(
        tmp_path_factory.mktemp("fleet"),
        '[demand]\nmethod = "given"\nvariance_to_mean = 1\n[retention.own]\nmin_years = 20',
        items=items,
        sites={"site_id": ["A", "B", "C"], "parent_site_id": [None, "A", "A"], "order_ship_days": [None, 6, 6]},
        stock={"item_id": items["item_id"], "site_id": "A", "on_hand": random.poisson(3, count)},
    )


@pytest.fixture(scope="module")
def planned(store, fleet):
    return {"store": run_until("plan_orders", store), "fleet": run_until("plan_orders", fleet)}


@pytest.fixture(scope="module", params=["store", "fleet"])
def compared(request, planned):
    run = planned[request.param]
    lead = run.inputs.items["lead_time_days"].cast(int)
    jobs = [(*job, job[1] - lead[job[0]] - 14) for job in JOBS if request.param == "store"]
    return run.tables["cash_plan"], simulate(run, 730, 250, jobs)


def test_the_store_has_what_the_simulation_is_meant_to_try(planned):
    forecast = planned["store"].forecast
    assert forecast.season_factor(1).max() > 1.4
    assert forecast.demand.mean_size.max() > 2


def test_simulated_spend_is_inside_the_band_in_nine_months_of_ten(compared):
    cash, simulated = compared
    low, high = (cash[f"purchases_value_{end}"].to_numpy() for end in ("low", "high"))
    assert 0.85 <= ((low <= simulated.spend) & (simulated.spend <= high)).mean() <= 0.95


def test_spend_stock_and_fill_follow_the_simulation(compared):
    cash, simulated = compared
    by_half_year = cash["purchases_value"].to_numpy().reshape(4, 6).sum(axis=1)
    assert by_half_year == pytest.approx(simulated.spend.mean(axis=0).reshape(4, 6).sum(axis=1), rel=0.05)
    assert cash["purchases_value"].sum() == pytest.approx(simulated.spend.sum(axis=1).mean(), rel=0.02)
    assert cash["on_hand_value"].to_numpy() == pytest.approx(simulated.on_hand.mean(axis=0), rel=0.05)
    fill = simulated.filled.sum(axis=0) / simulated.lines.sum(axis=0)
    assert cash["expected_line_fill"].to_numpy() == pytest.approx(fill, abs=0.025)


def opening_value(run):
    return (run.inputs.stock["on_hand"] + run.inputs.stock["on_order"]).to_numpy() @ run.inputs.numbers("unit_price")


@pytest.mark.parametrize("name", ["store", "fleet"])
def test_what_is_bought_is_used_or_adds_to_the_stock(planned, name):
    run, cash = planned[name], planned[name].tables["cash_plan"]
    assert run.tables["disposals"].is_empty()
    change = cash["on_hand_value"] + cash["due_value"] - opening_value(run)
    assert cash["purchases_value"].cum_sum().to_numpy() == pytest.approx(cash["used_value"].cum_sum() + change)


def test_each_parts_listed_orders_cover_its_forecast_and_leave_it_between_its_levels(planned):
    run = planned["store"]
    orders = pl.concat(run.tables[name].select("item_id", "quantity") for name in ("purchases", "planned_orders"))
    bought = run.inputs.labels.join(orders.group_by("item_id").sum(), "item_id", "left", maintain_order="left")
    used = 2 * run.forecast.annual_demand + np.pad([job[4] for job in JOBS], (0, 38))
    left = (
        run.inputs.stock["on_hand"] + run.inputs.stock["on_order"] + bought["quantity"].fill_null(0)
    ).to_numpy() - used
    levels, rounding = run.tables["stock_levels"], run.forecast.demand.mean_size / 2 + 1
    assert (left > levels["reorder_point"].to_numpy() - rounding).all()
    is_bought = bought["quantity"].is_not_null().to_numpy()
    assert (left < levels["max_level"].to_numpy() + run.inputs.numbers("order_multiple") + rounding)[is_bought].all()


@pytest.fixture(scope="module")
def budgeted(store, planned):
    budget = round(0.8 * planned["store"].tables["cash_plan"]["purchases_value"].mean())
    return budget, run_until("plan_orders", store, {"purchases.budget_per_month": budget})


def test_no_month_exceeds_its_budget(budgeted):
    budget, run = budgeted
    cash = run.tables["cash_plan"]
    orders = pl.concat(run.tables[name].select("order_on", "value") for name in ("purchases", "planned_orders"))
    by_month = orders.drop_nulls().group_by(pl.col("order_on").dt.month_start()).sum()["value"]
    for spend in by_month, cash["purchases_value"], cash["purchases_value_high"]:
        assert 0.9 * budget < spend.max() <= budget + 1e-6
    assert run.tables["purchases"]["order_on"].unique().to_list() == [AS_OF]


def test_a_budget_delays_orders_and_loses_none(budgeted, planned):
    def units(run):
        orders = pl.concat(run.tables[name].select("item_id", "quantity") for name in ("purchases", "planned_orders"))
        return dict(orders.group_by("item_id").sum().iter_rows())

    cash, free = budgeted[1].tables["cash_plan"], planned["store"].tables["cash_plan"]
    assert units(budgeted[1]) == units(planned["store"])
    spent_or_waiting = cash["purchases_value"].sum() + cash["held_over_value"][-1]
    assert spent_or_waiting == pytest.approx(free["purchases_value"].sum(), rel=0.02)
    change = cash["on_hand_value"][-1] + cash["due_value"][-1] - opening_value(budgeted[1])
    assert cash["purchases_value"].sum() == pytest.approx(cash["used_value"].sum() + change)


def test_the_service_that_a_budget_costs_is_shown(budgeted, planned):
    cash, free = budgeted[1].tables["cash_plan"], planned["store"].tables["cash_plan"]["expected_line_fill"]
    assert cash["line_fill_without_budget"].to_numpy() == pytest.approx(free.to_numpy(), abs=0.015)
    assert (free - cash["expected_line_fill"]).tail(12).min() > 0.02


def test_the_same_levels_as_ones_own_spend_the_same(store, planned, tmp_path):
    levels = planned["store"].tables["stock_levels"]
    own = levels.select("item_id", current_reorder_point="reorder_point", current_max_level="max_level")
    for path in store.iterdir():
        (tmp_path / path.name).write_bytes(path.read_bytes())
    pl.read_csv(store / "items.csv").join(own, "item_id").write_csv(tmp_path / "items.csv")
    run = run_until("plan_orders", tmp_path)
    cash = run.tables["cash_plan"]
    assert run.tables["stock_levels"]["max_level"].equals(levels["max_level"])
    assert cash["current_purchases_value"].to_numpy() == pytest.approx(cash["purchases_value"].to_numpy())
    assert planned["store"].tables["cash_plan"]["current_purchases_value"].count() == 0


def test_two_paths_of_many_groups_give_the_band_of_their_sum():
    spend = np.random.default_rng(0).normal(100, 10, (256, 2, 24))
    low, high = band(spend)
    assert (high - low).mean() == pytest.approx(2 * 1.645 * 10 * np.sqrt(256), rel=0.03)
