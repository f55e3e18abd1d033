from datetime import date
from itertools import product

import numpy as np
import polars as pl
import pytest
from scipy import stats

from sparewise.domain.errors import InputError
from sparewise.models.demand.bootstrap import bootstrap_levels
from sparewise.models.demand.croston import croston_sba
from sparewise.models.single_site.replay import replay
from sparewise.planning.backtest.replaying import Replay
from sparewise.planning.backtest.verdict import value_at, value_at_wait
from sparewise.runs.steps import run_until
from tests.planning.demand.simulated import simulate

pytestmark = pytest.mark.slow


def backtest(folder, cut, overrides=None, **given):
    run = run_until("backtest", folder, overrides, flow="backtest", cut=cut, **given)
    return run.tables["backtest"], run.tables["notes"].filter(topic="backtest")["message"].to_list()


def period_by_period(demand, lead, levels, opening, cut):
    shelf, owed, arrivals, delivered = opening[1], 0, {}, {}
    filled = issued = on_hand = orders = bought = 0
    for now, quantities in enumerate(demand):
        reorder_point, max_level = levels if now >= cut - 1 else opening
        delivered[now] = arrivals.pop(now, 0)
        shelf += delivered[now]
        shelf, owed = max(shelf - owed, 0), max(owed - shelf, 0)
        for quantity in quantities:
            given = min(shelf, quantity)
            shelf, owed = shelf - given, owed + quantity - given
            filled += now >= cut and given == quantity
            issued += given * (now >= cut)
        position = shelf - owed + sum(arrivals.values())
        if position <= reorder_point:
            arrivals[now + lead + 1] = max_level - position
            orders += now >= cut
            bought += (max_level - position) * (now >= cut - 1)
        on_hand += shelf * (now >= cut)
    if owed > sum(arrivals.values()):
        arrivals[len(demand) + lead] = arrivals.get(len(demand) + lead, 0) + owed
    supply = opening[1] + np.cumsum([(delivered | arrivals).get(now, 0) for now in range(len(demand) + lead + 1)])
    periods = np.repeat(np.arange(len(demand)), [len(lines) for lines in demand])
    served = np.maximum(np.searchsorted(supply, np.concatenate(demand).cumsum()), periods)
    return filled, issued, on_hand / (len(demand) - cut), orders, (served - periods)[periods >= cut].sum(), bought


def test_the_replay_equals_a_plain_simulation():
    rng = np.random.default_rng(0)
    for trial in range(600):
        demand = [rng.integers(1, 9, rng.poisson(0.5)) / 2 for _ in range(40)]
        lead, reorder_point, lot = rng.integers([0, -1, 1], [8, 9, 6])
        period = np.repeat(np.arange(40), [len(lines) for lines in demand])
        levels = reorder_point, reorder_point + lot
        opening = levels if trial % 2 else rng.integers([-1, 1], [9, 6]).cumsum()
        position = np.array([[0, len(period), lead, *levels, *opening]]).T
        found = np.concatenate(replay(*position, period, np.concatenate(demand), 12, 40))
        assert found == pytest.approx(period_by_period(demand, lead, levels, opening, 12))


def test_croston_smooths_sizes_and_intervals_from_their_means():
    mean, variance = croston_sba(np.array([0]), np.array([2]), np.array([0, 5]), np.array([2.0, 6]), 6)
    assert mean == pytest.approx(0.95 * 4.02 / 3.02)  # sizes 4, 3.8, 4.02; intervals 3, 2.8, 3.02
    assert variance == pytest.approx(np.var([2, 0, 0, 0, 0, 6], ddof=1))


@pytest.mark.parametrize("last", [0, 1])
def test_the_bootstrap_gives_the_quantiles_of_its_markov_chain(last):
    # Sizes so large that the jitter cannot hide how many periods had demand.
    busy = np.append(np.random.default_rng(0).random(59) < np.repeat([0.8, 0.1, 0.8], [20, 19, 20]), last).astype(int)
    period, horizon = np.flatnonzero(busy), 6
    moves = np.zeros((2, 2))
    np.add.at(moves, (busy[:-1], busy[1:]), 1)
    moves /= moves.sum(axis=1, keepdims=True)
    counts = np.zeros(horizon + 1)
    for path in product([0, 1], repeat=horizon):
        counts[sum(path)] += moves[(last, *path[:-1]), path].prod()
    is_clear = counts > 0.1
    chances = (counts.cumsum() - counts / 2)[is_clear]
    cells = np.array([[0], [len(period)], [horizon]])
    (levels,) = bootstrap_levels(*cells, period, np.full(len(period), 1e6), len(busy), chances)
    assert is_clear.sum() > 3
    assert (levels[0] / 1e6).round().tolist() == np.flatnonzero(is_clear).tolist()


def test_the_bootstrap_jitters_a_size_by_its_square_root():
    cells, chances = np.array([[0], [9], [1]]), stats.norm.cdf([-1, 0, 1])
    (levels,) = bootstrap_levels(*cells, np.arange(9), np.full(9, 400.0), 9, chances)
    assert levels[0] == pytest.approx([380, 400, 420], abs=3)


def test_changing_data_after_the_cut_changes_no_level(make_folder, monkeypatch):
    catalogue = simulate(60, "day", 2, lines=4)
    is_later = pl.col("date") >= catalogue.cut
    changed = pl.concat(
        [
            catalogue.transactions.with_columns(pl.col("quantity") * (1 + 6 * is_later)),
            catalogue.transactions.filter(is_later).head(40).with_columns(quantity=-500.0),
            pl.DataFrame({"item_id": "000001", "date": date(2023, 6, 1), "quantity": 9.0}),
        ]
    )
    played, score = [], Replay.score
    monkeypatch.setattr(Replay, "score", lambda self, levels: played.append(np.array(levels)) or score(self, levels))
    first, second = (
        backtest(make_folder(items=catalogue.items, transactions=transactions), catalogue.cut)[0]
        for transactions in (catalogue.transactions, changed)
    )
    assert len(played) == 2 * first.height
    assert np.array_equal(played[: first.height], played[first.height :])
    assert first["promised_line_fill"].equals(second["promised_line_fill"])
    assert second["line_fill"][0] < first["line_fill"][0] - 0.1


def test_current_levels_are_replayed_as_worked_by_hand(make_folder):
    months = {f"{year}-{month:02}": 0 for year in (2021, 2022) for month in range(1, 13)}
    used = months | {"2021-03": 1, "2022-07": 2, "2022-08": 1, "2022-11": 3}
    items = [
        {"item_id": "A", "unit_price": 10, "lead_time_days": 59, "current_reorder_point": 2, "current_max_level": 2},
        {"item_id": "unpriced", "unit_price": 0, "lead_time_days": 59},
    ]
    folder = make_folder(
        items=items,
        transactions=[{"item_id": name, **used} for name in ("A", "unpriced")],
        settings='[sources.transactions]\nlayout = "wide"',
    )
    results, notes = backtest(folder, date(2022, 7, 1))
    # Orders arrive two months on, so the shelf ends July to December with 0, 0, 1, 2, 0 and 0.
    current = results.filter(policy="current").select("line_fill", "unit_fill", "on_hand_value", "orders").row(0)
    assert current == pytest.approx((1 / 3, 4 / 6, 5, 3))
    # August's line waits a month for July's order, and November's two for its own.
    assert results.filter(policy="current")["mean_wait_days"].item() == pytest.approx(3 * 365 / 12 / 3)
    assert "your own levels achieved 33.3% with 5" in notes[-1]


def test_from_current_levels_a_policy_pays_for_the_stock_that_it_adds_and_not_for_what_it_inherits(make_folder):
    months = {f"{year}-{month:02}": 1 for year in (2021, 2022) for month in range(1, 13)}
    items = [
        {"item_id": "glut", "unit_price": 100, "lead_time_days": 0, "current_max_level": 50},
        {"item_id": "bare", "unit_price": 1, "lead_time_days": 0},
    ]
    used = [{"item_id": name, **months} for name in ("glut", "bare")]
    folder = make_folder(items=items, transactions=used, settings='[sources.transactions]\nlayout = "wide"')
    results, notes = backtest(folder, date(2022, 7, 1), start="current")
    # Today's levels replace June's unit of each and six more. The textbook holds 1, which only the bare part lacks.
    assert results.filter(policy="current")["purchases_value"].item() == 7 * 101
    assert results.filter(policy="textbook", target=0)["purchases_value"].item() == 7 + 1
    assert "your levels ordered 707" in notes[-1]
    assert any("start with no stock: 1." in note for note in notes)

    pl.DataFrame(items).drop("current_max_level").write_csv(folder / "items.csv")
    with pytest.raises(InputError, match="Add current_reorder_point and current_max_level to items"):
        backtest(folder, date(2022, 7, 1), start="current")


def test_the_store_beats_the_textbook_and_matches_todays_fill_in_every_criticality(store):
    end = pl.read_csv(store / "transactions.csv", try_parse_dates=True)["date"].max()
    results, notes = backtest(store, date(end.year - 1, end.month, 1), {"costs.order_cost": 0})
    assert value_at(results, "sparewise", 0.85) < value_at(results, "textbook", 0.85)
    assert results.filter(policy="sparewise")["line_fill"].is_sorted()
    current, matched = (results.filter(policy=name).select("^.*[ly]_line_fill$") for name in ("current", "matched"))
    assert current.width == 3
    assert (matched.to_numpy() >= current.to_numpy()).all()
    assert notes[-1].startswith("Sparewise promised")


def test_a_network_keeps_its_promise_and_beats_planning_each_site_alone(make_folder):
    catalogue = simulate(80, "day", 2, lines=10)
    sites = [{"site_id": "D"}, *({"site_id": name, "parent_site_id": "D", "order_ship_days": 9} for name in "XYZ")]
    site = np.random.default_rng(0).choice(["X", "Y", "Z"], catalogue.transactions.height)
    folder = make_folder(
        items=catalogue.items, sites=sites, transactions=catalogue.transactions.with_columns(site_id=site)
    )
    results, notes = backtest(folder, catalogue.cut)
    for row in results.filter(pl.col("target").is_in([0.9, 0.95]), policy="sparewise").iter_rows(named=True):
        assert row["line_fill"] == pytest.approx(row["promised_line_fill"], abs=0.02)
        assert row["line_fill"] == pytest.approx(row["target"], abs=0.02)
    assert value_at_wait(results, "no_floors", 2) < value_at_wait(results, "sites_alone", 2)
    assert "replayed through the network" in notes[0]
    assert "planning each site by itself needs" in notes[-1]


def test_a_network_s_own_levels_are_replayed_as_worked_by_hand(make_folder):
    """The depot repairs in 100 days and ships in 20. It and the base own one unit each, and three fail in April."""
    days = ["2021-01-04", "2022-04-01", "2022-04-02", "2022-04-03"]
    folder = make_folder(
        "as_of = 2023-01-01\n[demand]\nhistory_start = 2021-01-01",
        items=[{"item_id": "A", "unit_price": 365, "lead_time_days": 900, "depot_repair_days": 100}],
        sites=[{"site_id": "D"}, {"site_id": "B", "parent_site_id": "D", "order_ship_days": 20}],
        stock={"item_id": "A", "site_id": ["D", "B"], "on_hand": 1},
        transactions={"item_id": "A", "site_id": "B", "date": days, "quantity": 1},
    )
    results, notes = backtest(folder, date(2022, 1, 1))
    current = results.filter(policy="current").row(0, named=True)
    assert (current["line_fill"], current["orders"], current["investment"]) == (pytest.approx(1 / 3), 0, 730)
    assert current["mean_wait_days"] == pytest.approx((0 + 19 + 118) / 3, abs=0.7)
    assert any("today's stock at each site stands for them" in note for note in notes)


def test_a_family_behind_a_hub_keeps_its_promise_and_its_shops_issues_are_not_replayed_twice(make_folder):
    random, days = np.random.default_rng(0), pl.date_range(date(2019, 1, 1), date(2022, 12, 31), eager=True)
    repaired = {"unit_price": 900, "base_repair_fraction": 0.4, "base_repair_days": 5, "depot_repair_days": 20}
    items = [{"item_id": f"A{n}"} | repaired for n in range(8)] + [
        {"item_id": f"P{n}", "unit_price": 90} for n in range(4)
    ]
    failed = pl.DataFrame({"date": days.gather(random.integers(len(days), size=4000)), "quantity": 1})
    failed = failed.with_columns(n=random.integers(8, size=4000), site_id=random.choice(["X", "Y"], 4000))
    drawn = failed.filter(random.random(4000) < 0.4 * 0.8).with_columns(item_id=pl.format("P{}", pl.col("n") // 2))
    folder = make_folder(
        items=[item | {"lead_time_days": 60} for item in items],
        sites={"site_id": list("DHXY"), "parent_site_id": [None, "D", "H", "H"], "order_ship_days": [0, 8, 2, 3]},
        assemblies=[{"parent_item_id": f"A{n}", "item_id": f"P{n // 2}", "replacement_share": 0.8} for n in range(8)],
        transactions=pl.concat([failed.with_columns(item_id=pl.format("A{}", "n")), drawn]).drop("n"),
    )
    results, notes = backtest(folder, date(2021, 1, 1), {"costs.order_cost": 0})
    for policy in "sparewise", "sites_alone":
        row = results.filter(policy=policy, target=0.9).row(0, named=True)
        assert row["line_fill"] == pytest.approx(row["promised_line_fill"], abs=0.025)
    repairs = failed.filter(pl.col("date") >= date(2021, 1, 1)).height
    assert results["purchases_value"].to_numpy() == pytest.approx(0.8 * repairs * 90, rel=0.03)
    assert value_at_wait(results, "no_floors", 0.5) < value_at_wait(results, "sites_alone", 0.5)
    assert any("ask for their own parts" in note for note in notes)


def test_a_cut_with_no_demand_after_it_is_refused(make_folder):
    catalogue = simulate(5, "day", 1)
    folder = make_folder(items=catalogue.items, transactions=catalogue.transactions)
    with pytest.raises(InputError, match="no demand for a priced item after it"):
        backtest(folder, date(2022, 6, 1), {"as_of": date(2023, 1, 1)})
