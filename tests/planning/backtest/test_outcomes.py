"""Earlier promises against later demand, through a real warehouse."""

from dataclasses import replace
from datetime import date, datetime, timedelta

import numpy as np
import polars as pl
import pytest

from sparewise.planning.backtest.outcomes import outcomes, replayed
from sparewise.planning.backtest.promises import overall, reviews_to_judge
from sparewise.reports.outcomes import promise_sentence
from sparewise.reports.summary import summary_lines
from sparewise.runs.steps import run_until
from sparewise.warehouse.folder import OutputFolder
from tests.planning.demand.simulated import simulate

pytestmark = pytest.mark.slow

THEN, NOW = date(2024, 1, 1), date(2025, 1, 1)


def drawn_lines(forecast, rng, is_monthly, factor):
    """Two years of lines from the forecast's own law. The first only warms the replay up."""
    demand, positions = forecast.demand, forecast.positions

    def pick(values, weights):
        return values[np.arange(len(values)), (weights.cumsum(axis=1) < rng.random((len(values), 1))).sum(axis=1)]

    rate = pick(demand.rates, demand.weights)[positions.item] * forecast.shares * factor
    if is_monthly:
        position, month = np.nonzero(rng.random((len(rate), 24)) < rate[:, None] / 12)
        days = pl.date_range(date(2023, 1, 1), NOW, "1mo", eager=True).gather(month)
    else:
        position = np.repeat(np.arange(len(rate)), rng.poisson(2 * rate))
        days = pl.date_range(date(2023, 1, 1), NOW, eager=True).gather(rng.integers(0, 731, len(position)))
    item = positions.item[position]
    quantity = pick(demand.sizes[item], demand.size_weights[item]).astype(float)
    lines = pl.DataFrame({"item": item, "site": positions.site[position], "date": days, "quantity": quantity})
    return lines.sort("item", "site", "date")


def futures(folder, overrides=None):
    """A function that judges the folder's review on demand that is drawn at so many times its forecast."""
    run, rng = run_until("set_levels", folder, overrides), np.random.default_rng(1)
    inputs, lines = run.inputs, run.forecast.annual_lines
    promises = run.levels.select("reorder_point", "max_level", is_joint=pl.col("method") == "metric").with_columns(
        item=inputs.positions.item,
        site=inputs.positions.site,
        annual_lines=lines,
        lines_ahead=lines,
        filled_ahead=run.levels["expected_line_fill"] * lines,
        criticality=inputs.column("criticality"),
    )

    def judged(factor):
        drawn = drawn_lines(run.forecast, rng, inputs.history.period == "month", factor)
        later = replace(inputs, lines=drawn, history=replace(inputs.history, end=NOW))
        return overall(outcomes(list(replayed(replace(run.catalogue, inputs=later), "then", THEN, promises))))

    return judged


def past(make_folder, count, period="day", sites=(), **options):
    catalogue = simulate(count, period, 5, **options)
    items = catalogue.items.with_columns(criticality=np.resize(["vital", "essential", "auxiliary"], count))
    lines, settings, tables = catalogue.transactions.filter(pl.col("date") < THEN), f"as_of = {THEN}\n", {}
    if period == "month":
        lines = lines.sort("date").pivot("date", index="item_id", values="quantity")
        settings += '[sources.transactions]\nlayout = "wide"'
    if sites:
        lines = lines.with_columns(site_id=np.random.default_rng(0).choice(sites, lines.height))
        tables["sites"] = [
            {"site_id": "D"},
            *({"site_id": s, "parent_site_id": "D", "order_ship_days": 7} for s in sites),
        ]
    return make_folder(settings, items=items, transactions=lines, **tables)


@pytest.mark.parametrize(("period", "sites"), [("day", ()), ("month", ()), ("day", ("X", "Y", "Z"))])
def test_the_promise_is_kept_under_the_forecasts_own_law_and_broken_by_twice_the_demand(make_folder, period, sites):
    judged = futures(past(make_folder, 300, period, sites, lines=2 + len(sites)))
    same, doubled = (pl.DataFrame([judged(factor) for _ in range(times)]) for factor, times in ((1, 30), (2, 5)))
    assert same["line_fill"].mean() == pytest.approx(same["promised_line_fill"][0], abs=0.01)
    assert same["lines"].mean() == pytest.approx(same["promised_lines"][0], rel=0.02)
    assert (same["verdict"] == "kept").mean() >= 0.85
    assert set(doubled["verdict"]) == {"broken"}


def test_few_lines_are_seldom_taken_for_a_broken_promise(make_folder):
    judged = futures(past(make_folder, 9))
    verdicts = [review["verdict"] for _ in range(100) if (review := judged(1))]
    assert verdicts.count("broken") <= 5
    assert verdicts.count("unclear") > 20


def test_of_nightly_reviews_the_latest_and_one_a_quarter_are_judged():
    days = [date(2022, 1, 1) + timedelta(day) for day in range(1097)]
    runs = pl.DataFrame(
        {"run_id": f"{day} {hour}", "flow": flow, "history_end": day, "finished_at": datetime(2025, 1, 1, hour)}
        for day in days
        for hour, flow in enumerate(("review", "review", "stratify"))
    )
    expected = ["12-31", "12-30", "12-29", "12-28", "09-30", "06-30", "03-31"]
    assert reviews_to_judge(runs, NOW, 12_000_000)["run_id"].to_list() == ["2024-12-31 1"]
    judged = reviews_to_judge(runs, NOW, 5000)["run_id"].to_list()
    assert judged == [*(f"2024-{day} 1" for day in expected), "2023-12-31 1"]


def test_a_review_judges_the_one_before_as_worked_by_hand_though_the_parts_have_changed(make_folder, tmp_path, ask):
    def review(as_of, items, used=(), **tables):
        items = [{"unit_price": 10, "lead_time_days": 30, "initial_annual_demand": 10} | item for item in items]
        used = [("kept", date(2023, 1, 1)), *used]
        lines = [{"item_id": item_id, "date": day, "quantity": 1} for item_id, day in used]
        settings = f'as_of = {as_of}\n[demand]\nmethod = "given"\ndistribution = "poisson"'
        folder = make_folder(settings, items=items, transactions=lines, **tables)
        with (output := OutputFolder(tmp_path)).claimed():
            return run_until("publish", folder, output=output).tables

    names = ("kept", "old", "removed")
    levels = [{"item_id": name, "reorder_point": 0, "max_level": 1} for name in names]
    first = review(THEN, [{"item_id": name, "criticality": "vital"} for name in names], overrides=levels)
    assert first["outcomes"].is_empty()

    # With one unit and 30 days' lead time, a line is filled if none came in the month before.
    used = [("kept", date(2024, month, day)) for month, day in ((2, 1), (2, 10), (6, 1))]
    used += [("old", date(2024, 3, 1)), ("new", date(2024, 9, 1)), ("added", date(2024, 4, 1))]
    items = [{"item_id": name} for name in ("kept", "new", "added")] + [{"item_id": "old", "superseded_by": "new"}]
    second = review(NOW, items, used)
    vital, other = second["outcomes"].iter_rows(named=True)
    assert vital["promised_in"] == ask(tmp_path, "select run_id from runs order by as_of")["run_id"][0]
    assert (vital["criticality"], vital["lines"], vital["line_fill"]) == ("vital", 5, pytest.approx(4 / 5))
    assert vital["promised_lines"] == pytest.approx(20 * 366 / 365, rel=1e-3)
    assert vital["promised_line_fill"] == pytest.approx(np.exp(-10 * 30 / 365), rel=1e-3)
    assert (other["lines"], other["unplanned_lines"]) == (0, 1)

    sentence = promise_sentence(second["outcomes"])
    assert sentence.startswith("Too early to tell: 44.0% was promised from 2024-01-01, and those levels fill 80.0%")
    assert any(sentence in line for line in summary_lines(second, "USD"))
    assert sentence in (tmp_path / "report.html").read_text("utf-8")
    # The second review has had no demand since, however late the third is dated.
    assert review(date(2025, 2, 1), items, used)["outcomes"]["promised_in"].unique().to_list() == [vital["promised_in"]]


@pytest.mark.parametrize(("pool", "filled"), [("north", 1), (None, 2)])
def test_sites_with_no_parent_lend_in_the_replay_as_they_were_planned_to(make_folder, pool, filled):
    """Each holds one unit. X's second line borrows Y's, which is then not there for Y's own."""
    used = [("X", date(2024, 2, 1)), ("X", date(2024, 2, 3)), ("Y", date(2024, 2, 6))]
    folder = make_folder(
        f"as_of = {NOW}\ndemand.history_start = 2023-01-01",
        items=[{"item_id": "A", "unit_price": 10, "lead_time_days": 30}],
        sites=[{"site_id": site, "pool": pool, "lateral_days": 1} for site in "XY"],
        transactions=[{"item_id": "A", "site_id": site, "date": day, "quantity": 1} for site, day in used],
    )
    promises = pl.DataFrame({"item": 0, "site": [0, 1], "reorder_point": 0, "max_level": 1}).with_columns(
        is_joint=True, annual_lines=1.0, lines_ahead=1.0, filled_ahead=0.9, criticality=pl.lit("vital")
    )
    table = outcomes(list(replayed(run_until("set_levels", folder).catalogue, "then", THEN, promises)))
    assert table.select("lines", "line_fill").rows() == [(3, pytest.approx(filled / 3))]


def test_a_promise_that_is_kept_overall_is_broken_if_vital_parts_fall_short():
    rows = [("vital", 100, 0.99, 0.8, "broken"), ("auxiliary", 900, 0.9, 0.95, "kept")]
    table = pl.DataFrame(rows, ["criticality", "lines", "promised_line_fill", "line_fill", "verdict"], orient="row")
    table = table.with_columns(promised_in=pl.lit("then"), since=THEN, promised_lines="lines", chance_margin=0.04)
    assert promise_sentence(table) == (
        "Broken: 90.9% was promised from 2024-01-01, and those levels fill 93.5% of the 1,000 lines since "
        "(1,000 forecast). Vital parts got 80.0%, against 99.0%."
    )
