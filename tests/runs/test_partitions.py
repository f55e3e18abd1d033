"""A catalogue in partitions, against the same catalogue in one piece."""

from datetime import timedelta

import duckdb
import polars as pl
import pytest
from polars.testing import assert_frame_equal

import sparewise
from sparewise.domain import schema
from sparewise.examples.history import AS_OF
from sparewise.planning import partitioning
from sparewise.planning.projection import cash_plan
from sparewise.reports.summary import summary_lines
from sparewise.runs.steps import run_until
from sparewise.warehouse.folder import OutputFolder
from sparewise.warehouse.ordering import ORDERS, as_frame
from tests.runs.varied import SETTINGS, varied_fleet

pytestmark = pytest.mark.slow

NO_FLOORS = {"stocking.service.regular_lines_per_year": 1e6, "stocking.service.stock_every_vital": False}
AT_A_PRICE = {"stocking.metric.multiplier": 200_000} | NO_FLOORS
# The band pairs the paths of groups of parts at random, and the curve is a sample's.
DRAWN = ("purchases_value_low", "purchases_value_high", "run_id")


@pytest.fixture(scope="module")
def varied(make_folder):
    return make_folder(SETTINGS, **varied_fleet())


@pytest.fixture
def divide(monkeypatch):
    """From then on, catalogues are divided so. The varied fleet weighs about 1,300."""
    monkeypatch.setattr(cash_plan, "MOST_PATHS", 4)

    def divide(weight=450, sample=1e9):
        for name, value in {"MOST_UNDIVIDED": 0, "PARTITION_WEIGHT": weight, "SAMPLE_WEIGHT": sample}.items():
            monkeypatch.setattr(partitioning, name, value)

    return divide


def assert_same(divided, whole, but=()):
    for name in set(whole) - {"runs", "cost_curve", *but}:
        one, other = (each[name].drop(DRAWN, strict=False) for each in (divided, whole))
        if name == "notes":  # examples come partition by partition
            one, other = (
                each.with_columns(pl.col("message").str.replace_all(r"\(P-.*?\)", "")) for each in (one, other)
            )
        if name == "stock_levels":  # a lead time of 59.5 days rounds either way
            one, other = (
                each.with_columns(pl.col("reason").str.replace(r"\d+ days' lead", "")) for each in (one, other)
            )
        if name not in ORDERS:
            keys = one.select(~pl.selectors.float()).columns
            one, other = (each.sort(keys or each.columns, maintain_order=True) for each in (one, other))
        try:
            assert_frame_equal(one, other, rel_tol=1e-4)
        except AssertionError as error:
            raise AssertionError(name) from error


def test_at_a_given_price_every_table_is_that_of_the_whole(varied, divide):
    whole = sparewise.plan(varied, AT_A_PRICE).tables
    divide()
    run = run_until("finish", varied, AT_A_PRICE)
    assert len(run.partitions.stored) >= 3
    assert all(whole[name].height for name in (*ORDERS, "possible_duplicates", "supplier_orders", "substitutions"))
    assert_same({name: as_frame(name, table) for name, table in run.tables.items()}, {n: whole[n] for n in run.tables})
    figures = (summary_lines(each, "USD") for each in (run.tables, whole))
    assert (
        len({tuple(line for line in lines if line.startswith("  ") and "Cash" not in line) for lines in figures}) == 1
    )


def test_a_budget_for_purchases_funds_the_same_lines(make_folder, divide):
    tables = {name: rows for name, rows in varied_fleet().items() if name not in ("suppliers", "price_breaks")}
    folder, settings = make_folder(SETTINGS, **tables), AT_A_PRICE | {"purchases.budget": 150_000}
    whole = sparewise.plan(folder, settings).tables
    divide()
    assert whole["purchases"]["is_funded"].n_unique() == 2
    assert_same(sparewise.plan(folder, settings).tables, whole)


def test_later_runs_publish_what_they_would_of_the_whole(varied, divide, tmp_path):
    def published(out):
        output, found = OutputFolder(out), []
        for settings, given in (
            ({"as_of": AS_OF - timedelta(200)}, {}),
            ({"quarterly.min_gain": 500}, {"kind": "quarterly"}),
            ({}, {"flow": "stratify"}),
        ):
            with output.claimed():
                run_until("publish", varied, AT_A_PRICE | settings, output=output, **given)
            with duckdb.connect(out / "sparewise.duckdb", read_only=True) as db:
                tables = {name: db.sql(f"from {name}").pl() for name in schema.tables("published")}
                found.append(tables | {"outcomes": tables["outcomes"].drop("promised_in")})
                found[-1] |= {name: db.sql(f"from core.{name}").pl() for name in ("outset_sites", "outset_events")}
        return found

    whole = published(tmp_path / "whole")
    divide()
    assert whole[1]["stock_levels"]["flags"].str.contains("held").any()
    assert whole[1]["changes"].height
    assert whole[1]["outcomes"].height
    for divided, tables in zip(published(tmp_path / "divided"), whole, strict=True):
        assert_same(divided, tables)
    assert not list((tmp_path / "divided").glob(".work"))


@pytest.mark.parametrize("method", ["hierarchical", "bayes"])
def test_estimates_follow_the_sample_and_not_the_partitions(varied, divide, method):
    def estimates(weight):
        divide(weight, sample=600)
        table = run_until("estimate_demand", varied, {"demand.method": method}).tables["demand_estimates"]
        return as_frame("demand_estimates", table).sort("item_id", "site_id")

    assert_frame_equal(estimates(150), estimates(700), rel_tol=1e-4)


def weighted_fill(tables, **of):
    rows = tables["stock_levels"].join(tables["demand_estimates"], ["item_id", "site_id"])
    rows = rows.join(tables["level_basis"].filter(pl.col("terms").str.contains(of.get("criticality", ""))), "item_id")
    return (rows["expected_line_fill"] * rows["lines_ahead"]).sum() / rows["lines_ahead"].sum()


def backorders_at(tables, site):
    return tables["stock_levels"].filter(site_id=site)["expected_backorders"].sum()


def mean_availability(tables):
    rows = tables["availability"]
    return (rows["operational_availability"] * rows["fleet_size"]).sum() / rows["fleet_size"].sum()


SERVICE = {"stocking.method": "service"}
TARGETS = {
    "backorders": (
        {"stocking.metric.backorders_per_item": 0.2},
        lambda tables: tables["runs"]["expected_backorders"][0] <= 0.2 * 90,
    ),
    "by site": (
        {"stocking.metric.backorders_by_site": {"base-1": 9, "base-2": 6}},
        lambda tables: backorders_at(tables, "base-1") <= 9 and backorders_at(tables, "base-2") <= 6,
    ),
    "availability": ({"stocking.metric.availability": 0.6}, lambda tables: mean_availability(tables) >= 0.6),
    "line fill": (SERVICE | {"stocking.service.line_fill": 0.9}, lambda tables: weighted_fill(tables) >= 0.9),
    "by class": (
        SERVICE | {"stocking.service.line_fill": {"vital": 0.97, "essential": 0.9, "auxiliary": 0.8}},
        lambda tables: (
            weighted_fill(tables, criticality="vital") >= 0.97 and weighted_fill(tables, criticality="essential") >= 0.9
        ),
    ),
}


@pytest.fixture(scope="module")
def uncapped(make_folder):
    tables = varied_fleet()
    return make_folder(SETTINGS, **tables | {"items": tables["items"].drop("maximum_level")})


def levels(folder, settings):
    tables = run_until("finish", folder, settings).tables
    return {name: as_frame(name, table) for name, table in tables.items()}


@pytest.mark.parametrize(("settings", "is_met"), TARGETS.values(), ids=TARGETS)
def test_partitions_meet_a_target_together_for_little_more(uncapped, divide, settings, is_met):
    whole = levels(uncapped, settings)
    divide()
    divided = levels(uncapped, settings)
    assert is_met(divided)
    assert divided["runs"]["investment"][0] <= 1.02 * whole["runs"]["investment"][0]
    chosen = divided["cost_curve"].filter("is_chosen")["investment"].item()
    assert chosen == pytest.approx(divided["stock_levels"]["investment"].sum())
    assert divided["cost_curve"].height > 10


@pytest.mark.parametrize(("method", "budget"), [("metric", 6e6), ("service", 9e6), ("metric", 1.5e6)])
def test_partitions_keep_to_a_budget_together(uncapped, divide, method, budget):
    settings = {"stocking.method": method, f"stocking.{method}.budget": budget}
    whole = levels(uncapped, settings)
    divide()
    divided = levels(uncapped, settings)
    assert 0.97 * budget <= divided["runs"]["investment"][0] <= budget
    assert divided["runs"]["expected_wait_days"][0] <= 1.1 * whole["runs"]["expected_wait_days"][0]


@pytest.mark.parametrize(
    "settings",
    [SERVICE | {"stocking.service.line_fill": 0.999}, {"stocking.metric.backorders_per_item": 0.001}],
    ids=["service", "metric"],
)
def test_a_target_out_of_reach_is_eased_and_told_once(varied, divide, settings):
    whole = levels(varied, settings)
    divide()
    divided = levels(varied, settings)
    assert divided["notes"]["message"].str.contains("is not met|and the plan reaches").sum() == 1
    assert divided["runs"]["investment"][0] == pytest.approx(whole["runs"]["investment"][0], rel=0.03)


def test_a_budget_below_what_must_be_held_names_the_least_of_all_partitions(varied, divide):
    def refusal():
        with pytest.raises(sparewise.InputError, match="The least budget that would do") as error:
            sparewise.plan(varied, {"stocking.metric.budget": 10})
        return str(error.value)

    whole = refusal()
    divide()
    assert refusal() == whole


def test_insured_items_share_a_partition_and_so_keep_their_exact_choice(varied, divide):
    rules = [{"method": "insurance", "min_price": 20_000, "max_annual_demand": 5}]
    settings = AT_A_PRICE | {"stocking.rules": rules, "stocking.insurance.budget": 3e5}
    settings |= {"stocking.insurance.objective": "fill"}
    whole = levels(varied, settings)
    divide()
    assert whole["insurance_ranks"]["is_stocked"].n_unique() == 2
    assert_same(levels(varied, settings), whole)


def test_what_ties_all_items_keeps_them_in_one_piece_and_says_so(varied, divide):
    divide()
    run = run_until("validate", varied, {"purchases.budget_per_month": 1e5})
    assert run.partitions is None
    assert "budget_per_month is set" in run.tables["notes"].filter(topic="size")["message"].item()
