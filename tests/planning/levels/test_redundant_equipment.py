from itertools import product
from pathlib import Path

import numpy as np
import polars as pl
import pytest
from scipy import stats

import sparewise
from sparewise import InputError
from sparewise.cli.explain import explain
from sparewise.examples import fleet

pytestmark = pytest.mark.slow

REFERENCE = Path(__file__).parents[2] / "reference" / "networks" / "redundancy"
BOTH = ("operational_availability", "fleet_availability")
METRIC = {"stocking.method": "metric", "demand.distribution": "poisson", "stocking.service.regular_floor": {}}
# Price, units in resupply, fitted and required, in each of three skids.
PARTS = [(400, 1.6, 3, 2), (300, 1.2, 2, 1), (500, 0.8, 1, 1)]
ITEMS = [{"unit_price": price, "initial_annual_demand": 5 * mean, "is_repairable": True} for price, mean, *_ in PARTS]
FITTED = [
    {"equipment_id": "skid", "item_id": f"P{number:02}", "quantity": fitted, "required_quantity": required}
    for number, (*_, fitted, required) in enumerate(PARTS)
]
SKIDS = {"equipment_id": "skid", "fleet_size": 3}


def all_up(chances, level, fitted, required, machines=3):
    """The chances that 0, 1, … given machines are all up, by the generating function, from those of the pipeline."""
    poly, total = np.polynomial.Polynomial, machines * fitted
    runs = poly(((poly([1, 1]) ** fitted).coef)[: fitted - required + 1])
    owed = np.append(chances[: level + 1].sum(), chances[level + 1 : level + 1 + total])
    ways = [(runs**i * poly([1, 1]) ** (total - fitted * i)).coef for i in range(machines + 1)]
    return np.array([(each / ways[0][: len(each)]) @ owed[: len(each)] for each in ways])


@pytest.fixture(scope="module")
def every_plan():
    """The cost of all levels up to 7, with one skid's availability, that of two of three, and the skids lacking."""
    by_level = [[all_up(stats.poisson.pmf(range(40), mean), s, *needs) for s in range(8)] for _, mean, *needs in PARTS]
    levels = np.array(list(product(range(8), repeat=3)))
    _, one, two, three = np.prod([np.array(each)[levels[:, part]] for part, each in enumerate(by_level)], axis=0).T
    lacking = 2 - 3 * one + three
    return levels, levels @ [price for price, *_ in PARTS], one, 3 * two - 2 * three, lacking


def test_the_reference_case():
    result = sparewise.plan(REFERENCE)
    for row in pl.read_csv(REFERENCE / "expected.csv").iter_rows(named=True):
        found = result.availability.filter(equipment_id=row["item_id"], site_id=row["site_id"])[row["column"]].item()
        assert found == pytest.approx(row["value"], abs=row["tolerance"])
    assert "no_effect" not in result.notes["topic"]


@pytest.mark.parametrize("method", ["metric", "service"])
def test_uncertain_demand_in_sets_counts_by_its_whole_distribution(plan, method):
    result = plan(
        [ITEMS[0] | {"set_size": 2}],
        {"stocking.method": method, "demand.method": "bayes", "demand.variance_to_mean": 1},
        overrides=[{"item_id": "P00", "reorder_point": 1, "max_level": 2}],
        equipment=[SKIDS | {"required_fleet_size": 2}],
        installations=FITTED[:1],
    )
    states = result.demand_states
    assert states.height > 3
    chances = np.zeros(200)
    chances[::2] = stats.poisson.pmf(np.arange(100)[:, np.newaxis], states["annual_demand"] / 10) @ states["chance"]
    _, one, two, three = all_up(chances, 2, 3, 2)
    assert result.availability[BOTH].row(0) == pytest.approx((one, 3 * two - 2 * three), abs=1e-6)


def test_a_depot_s_machines_and_two_kinds_at_a_base_each_bear_their_share(plan):
    """With no stock every pipeline is Poisson, and so is each share of it. A kind with no redundancy is as it was."""
    sites = [{"site_id": "D", "activity_level": 1}, {"site_id": "B", "parent_site_id": "D", "activity_level": 2}]
    places = [("skid", "D"), ("skid", "B"), ("plain", "B")]
    result = plan(
        ITEMS[:1],
        METRIC | {"stocking.metric.budget": 0},
        sites=sites,
        equipment=[SKIDS | {"equipment_id": kind, "site_id": site} for kind, site in places],
        installations=[FITTED[0], FITTED[0] | {"equipment_id": "plain", "required_quantity": None}],
    )
    _, one, _, three = all_up(stats.poisson.pmf(range(40), 1.6), 0, 3, 2)
    plain = (1 - 1.6 / 9) ** 3
    expected = [(plain, 0), (one, three), (one, three)]
    assert result.availability[BOTH].to_numpy() == pytest.approx(np.array(expected), abs=1e-7)


def test_hundreds_of_backorders_in_a_large_fleet(plan):
    result = plan(
        [{"initial_annual_demand": 2000}],
        METRIC | {"stocking.metric.budget": 0},
        equipment=[SKIDS | {"fleet_size": 3000, "required_fleet_size": 2590}],
        installations=[{"equipment_id": "skid", "item_id": "P00"}],
    )
    assert result.availability[BOTH].row(0) == pytest.approx((1 - 400 / 3000, stats.poisson.cdf(410, 400)), abs=1e-6)


@pytest.mark.parametrize(("target", "wanted"), [("availability", 0.97), ("fleet_availability", 0.99)])
def test_a_target_is_met_for_the_least_that_any_levels_cost(plan, every_plan, target, wanted):
    _, cost, one, two, _ = every_plan
    settings, skids = METRIC | {f"stocking.metric.{target}": wanted}, [SKIDS | {"required_fleet_size": 2}]
    result = plan(ITEMS, settings, equipment=skids, installations=FITTED)
    achieved = result.availability[BOTH[target != "availability"]].item()
    assert result.network_targets["achieved"].item() == pytest.approx(achieved)
    assert achieved >= wanted
    assert result.runs["investment"].item() == cost[(one if target == "availability" else two) >= wanted].min()


def test_every_site_keeps_its_fleet_s_target_when_floors_move_a_family_s_stock(make_folder):
    tables = fleet.fleet(25, 3)
    repaired, bought = (tables["items"].filter(is_repairable=each)["item_id"][:3] for each in (True, False))
    tables["assemblies"] = {"parent_item_id": repaired, "item_id": bought, "replacement_share": [0.5] * 3}
    tables["equipment"] = tables["equipment"].with_columns(required_fleet_size=pl.col("fleet_size") - 2)
    settings = "as_of = 2026-01-01\n[stocking.metric]\nfleet_availability = 0.95"
    result = sparewise.plan(make_folder(settings, **fleet.with_twin_generators(tables)))
    assert result.availability["fleet_availability"].is_between(0.95, 0.96).all()


def test_a_budget_goes_to_the_parts_that_stop_machines(plan, every_plan):
    levels, cost, one, *_ = every_plan
    settings = METRIC | {"stocking.metric.budget": 2200}
    result = plan(ITEMS, settings, equipment=[SKIDS], installations=FITTED).stock_levels
    assert result["max_level"].to_list() == levels[np.argmax(one * (cost <= 2200))].tolist()
    assert result["max_level"][2] > plan(ITEMS, settings).stock_levels["max_level"][2]
    assert result["reason"].str.contains("With redundancy").to_list() == [True, True, False]


def test_a_budget_goes_to_the_site_with_no_machine_to_spare(plan):
    equipment = [SKIDS | {"site_id": "spare", "required_fleet_size": 1}, SKIDS | {"site_id": "tight"}]
    result = plan(
        ITEMS[2:],
        METRIC | {"stocking.metric.budget": 2000},
        sites={"site_id": ["spare", "tight"]},
        equipment=equipment,
        installations=[{"equipment_id": "skid", "item_id": "P00"}],
    )
    # Each site has 0.8 in resupply, and two spare machines are as good as two spare parts.
    assert result.stock_levels["max_level"].to_list() == [1, 3]


@pytest.mark.parametrize(
    ("skids", "fitted", "message"),
    [
        ({}, {"required_quantity": 3}, r"(?s)installations.csv, row 3, .*3 is more than the quantity of 2.*row 4"),
        ({"required_fleet_size": 4}, {}, 'equipment.csv, row 2, column "required_fleet_size": 4 is more than'),
        ({}, {"required_quantity": 0.5}, "0.5 is not a whole number from 1"),
        ({"required_fleet_size": 2, "fleet_size": 20_000}, {}, "the limit is 10,000"),
    ],
)
def test_an_impossible_requirement_is_refused_by_row(plan, skids, fitted, message):
    with pytest.raises(InputError, match=message):
        plan(ITEMS, equipment=[SKIDS | skids], installations=[row | fitted for row in FITTED])


def test_explain_and_the_report_show_what_is_needed_and_how_often_it_is_there(publish, capsys):
    out = publish(REFERENCE)
    explain(out, "PUMP", out)
    told = " ".join(capsys.readouterr().out.split())
    assert "Each skid has 3 fitted, and needs 2 to run." in told
    assert "B1 4 3 82.91 85.10" in told
    assert all(text in (out / "report.html").read_text(encoding="utf-8") for text in ("Enough are up", "85.1%"))
