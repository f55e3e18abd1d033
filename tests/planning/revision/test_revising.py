"""The quarterly hold and the table of changes, on a catalogue whose demand is given."""

import numpy as np
import polars as pl
import pytest
from polars.testing import assert_frame_equal
from scipy import stats

from sparewise.planning.levels.problem import Levels
from sparewise.planning.revision.gains import outcome, terms_of_change, yearly_gain
from sparewise.runs.steps import run_until

pytestmark = pytest.mark.slow

GIVEN = '[demand]\nmethod = "given"\ndistribution = "poisson"\n[costs]\norder_cost = 0\n'
NEVER = {"quarterly.min_gain": 1e12}
SITES = [
    {"site_id": "depot"},
    *({"site_id": name, "parent_site_id": "depot", "order_ship_days": 10} for name in ("east", "west")),
]
LEVELS = ["item_id", "site_id", "reorder_point", "max_level"]

random = np.random.default_rng(1)
ITEMS = pl.DataFrame(
    {
        "item_id": [f"P{number:02}" for number in range(60)],
        "unit_price": [500.0, *np.round(10 ** random.uniform(1, 3.5, 59))],
        "lead_time_days": [90.0, *random.integers(20, 200, 59).astype(float)],
        "initial_annual_demand": [20.0, *np.round(10 ** random.uniform(-0.5, 1.5, 59), 2)],
    }
)
DRIFTED = ITEMS.with_columns(pl.col("initial_annual_demand") * random.uniform(0.85, 1.15, 60))


def first_item(items=ITEMS, **values):
    is_first = pl.col("item_id") == "P00"
    return items.with_columns(
        pl.when(is_first).then(pl.lit(value)).otherwise(name if name in items.columns else None).alias(name)
        for name, value in values.items()
    )


@pytest.fixture
def review(make_folder):
    """Set levels, after the run `last` if there is one."""

    def run(items=ITEMS, last=None, kind="annual", settings=None, **tables):
        folder = make_folder(items=items, settings=GIVEN, **tables)
        return run_until("set_levels", folder, settings, kind=kind, previous=last.tables if last else {})

    return run


def levels(run):
    return run.tables["stock_levels"]


def causes(run):
    return dict(run.tables["changes"].select("item_id", "cause").rows())


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"items": first_item(initial_annual_demand=60.0)}, "demand"),
        ({"items": first_item(unit_price=5.0)}, "price"),
        ({"items": first_item(lead_time_days=20.0)}, "lead time"),
        ({"items": first_item(lead_time_days=300.0, initial_annual_demand=22.0, unit_price=480.0)}, "lead time"),
        ({"items": first_item(minimum_level=40)}, "override"),
        ({"overrides": [{"item_id": "P00", "max_level": 1}]}, "override"),
        ({"settings": {"stocking.service.line_fill": 0.999}}, "settings"),
    ],
)
def test_changes_lists_each_level_that_moved_with_the_one_thing_that_changed(review, change, cause):
    first = review()
    second = review(last=first, **change)
    assert first.tables["changes"].is_empty()
    assert causes(second)["P00"] == cause
    assert set(causes(second).values()) == {cause}

    moved = levels(second).join(levels(first), LEVELS, "anti", maintain_order="left")
    assert_frame_equal(second.tables["changes"].select(LEVELS), moved.select(LEVELS))
    assert second.tables["changes"]["previous_max_level"][0] == levels(first)["max_level"][0]


def test_a_new_item_is_a_change_and_a_dropped_one_is_not(review):
    second = review(ITEMS.head(59), last=review(ITEMS.tail(59)), kind="quarterly", settings=NEVER)
    assert causes(second) == {"P00": "new"}


@pytest.mark.parametrize("tables", [{}, {"sites": SITES}], ids=["store", "network"])
def test_a_quarterly_review_follows_a_surge_and_ignores_drift(review, tables):
    first, items = review(**tables), first_item(DRIFTED, initial_annual_demand=80.0)
    annual, quarterly = (review(items, first, kind, **tables) for kind in ("annual", "quarterly"))
    assert causes(quarterly)["P00"] == "demand"
    assert len(causes(quarterly)) < len(causes(annual)) / 2

    held = levels(quarterly).filter(pl.col("flags").str.contains("held"))
    assert set(held["item_id"]) == set(causes(annual)) - set(causes(quarterly))
    assert held.join(levels(first), LEVELS, "anti").is_empty()
    assert levels(quarterly)["model_max_level"].equals(levels(annual)["max_level"])
    chosen = quarterly.tables["cost_curve"].filter("is_chosen")
    assert chosen["investment"].sum() == pytest.approx(levels(quarterly)["investment"].sum())


def test_a_higher_threshold_never_changes_more(review):
    first = review()
    moved = [
        set(causes(review(DRIFTED, first, "quarterly", {"quarterly.min_gain": gain}))) for gain in (0, 2, 20, 1e12)
    ]
    assert set(causes(review(DRIFTED, first))) == moved[0] > moved[1] >= moved[2] >= moved[3] == set()


def test_the_gain_is_that_of_the_known_multiplier(review):
    """With no resupply network, `metric` at multiplier m minimises price × level + m × Poisson backorders."""
    multiplier = 20_000
    run = review(settings={"stocking.method": "metric", "stocking.metric.multiplier": multiplier})
    new = levels(run)["max_level"].to_numpy()
    old = np.maximum(new + np.tile([2, -2], 30), 0)
    pipeline_mean = (ITEMS["initial_annual_demand"] * ITEMS["lead_time_days"] / 365).to_numpy()

    def yearly_cost(level):
        backorders = stats.poisson.sf(level + np.arange(200)[:, np.newaxis], pipeline_mean).sum(axis=0)
        return 0.25 * (ITEMS["unit_price"].to_numpy() * level + multiplier * backorders)

    terms = terms_of_change(run.catalogue, Levels(new - 1, new), outcome(run.catalogue, Levels(old - 1, old)))
    gain = yearly_gain(terms.with_columns(run.inputs.items["criticality"], method=run.catalogue.methods))
    assert gain == pytest.approx(yearly_cost(old) - yearly_cost(new), rel=0.1, abs=5)


def test_overrides_and_red_lines_bind_whatever_the_threshold(review):
    first = review(overrides=[{"item_id": "P01", "max_level": 77}])
    second = review(
        first_item(minimum_level=40), first, "quarterly", NEVER, overrides=[{"item_id": "P02", "max_level": 55}]
    )
    assert causes(second) == dict.fromkeys(["P00", "P01", "P02"], "override")
    with_red_line, lapsed, overridden = levels(second)["max_level"].head(3)
    assert (with_red_line, overridden) == (40, 55)
    assert lapsed < 77


def test_a_red_line_on_the_total_of_a_network_binds(review):
    second = review(first_item(minimum_level=90), review(sites=SITES), "quarterly", NEVER, sites=SITES)
    assert levels(second).filter(item_id="P00")["max_level"].sum() >= 90


@pytest.mark.parametrize(("method", "tables"), [("service", {}), ("metric", {"sites": SITES})])
def test_a_cut_budget_binds_whatever_the_threshold(review, method, tables):
    first = review(**tables)
    budget = 0.9 * levels(first)["investment"].sum()
    settings = NEVER | {f"stocking.{method}.budget": budget}
    annual, quarterly = (review(ITEMS, first, kind, settings, **tables) for kind in ("annual", "quarterly"))
    assert levels(quarterly)["investment"].sum() <= budget
    assert 0 < len(causes(quarterly)) <= len(causes(annual))


def test_a_cause_is_remembered_while_the_level_is_kept(review):
    slower = first_item(lead_time_days=200.0)
    kept = review(slower, review(), "quarterly", NEVER)
    assert causes(kept) == {}
    changes = review(slower, kept).tables["changes"]
    assert changes.row(0, named=True)["detail"] == "The time to resupply went from 90 to 200 days."


def test_a_first_review_that_is_quarterly_says_so(review):
    run = review(kind="quarterly")
    assert_frame_equal(levels(run), levels(review()))
    assert run.tables["notes"].filter(topic="quarterly").height == 1
