"""Choices are held to enumeration, and to plans of inputs that have each way written into them."""

import shutil
from itertools import product
from pathlib import Path

import numpy as np
import polars as pl
import pytest

import sparewise
from sparewise.reports.explain.case import read_case
from sparewise.reports.explain.neighbours import neighbours
from sparewise.reports.explain.story import story
from sparewise.runs.steps import run_until
from sparewise.warehouse.folder import OutputFolder
from sparewise.warehouse.reading import connect
from tests.desk.conftest import Client
from tests.planning.repair import enumeration
from tests.planning.repair.enumeration import HOLDING, SETTINGS, SITES, random_items

pytestmark = pytest.mark.slow

REFERENCE = Path(__file__).parents[2] / "reference" / "networks" / "repair_or_discard"
WAYS = ("discard", "depot", "base")
MULTIPLIER = {"stocking.metric.multiplier": 40_000}
WITH_HUB = {
    "site_id": ["D", "H", "A", "B"],
    "parent_site_id": [None, "D", "H", "H"],
    "order_ship_days": [0, 6, 2, 3],
    "activity_level": [0, 0, 1, 2],
}


@pytest.fixture(scope="module")
def six(make_folder):
    items = random_items(3, 6)
    return items, make_folder(SETTINGS, items=items, sites=SITES)


def test_a_target_is_met_at_nearly_the_least_cost_of_any_ways_and_levels(six):
    items, folder = six
    plan = sparewise.plan(folder, {"stocking.metric.backorders_per_item": 0.03})
    assert plan.runs["expected_backorders"].item() <= 0.18
    assert enumeration.outlay(plan) == pytest.approx(enumeration.least_outlay(items, 0.18), rel=0.005)
    assert set(plan.repair_choices["choice"]) == set(WAYS)


def test_a_budget_is_kept_and_each_choice_is_the_cheapest_at_the_multiplier_that_it_implies(six):
    items, folder = six
    plan = sparewise.plan(folder, {"stocking.metric.budget": 50_000})
    assert plan.runs["investment"].item() <= 50_000
    weights = [1, HOLDING, HOLDING * plan.network_targets["multiplier"].item()]
    for item, row in zip(items.iter_rows(named=True), plan.repair_choices.iter_rows(named=True), strict=True):
        costs = (np.array(list(enumeration.options(item))) @ weights).reshape(3, -1).min(axis=1)
        assert [row[f"{way}_annual_cost"] for way in WAYS] == pytest.approx(costs, rel=0.005)
        assert row["choice"] == WAYS[costs.argmin()]
        assert row["annual_saving"] == pytest.approx(costs[2] - costs.min(), abs=0.005 * costs.min())


def written_in(item, way):
    """The item's row if this were its practice, and what a failure then costs where a base has a hub above it."""
    bought = 1 if way == "discard" else item["condemnation_fraction"]
    fraction = item["base_repair_fraction"] * (way == "base")
    local = min(1 - (1 - fraction) ** 2, 1 - bought)
    cost = bought * item["unit_price"] + local * item["base_repair_cost"]
    cost += (1 - bought - local) * item["depot_repair_cost"]
    return item | {"is_repairable": way != "discard", "base_repair_fraction": fraction}, cost


def test_a_family_over_a_hub_takes_the_best_of_all_combinations_with_uncertain_lumpy_demand(make_folder):
    """A plan of the nine combinations, each as a family of its own, says what each costs."""
    demand = {"demand.method": "bayes", "demand.distribution": "negative_binomial", "demand.variance_to_mean": 1.5}
    pump, seal = random_items(1, 2).iter_rows(named=True)
    families = {
        "dear repair": (pump | {"unit_price": 3000, "base_repair_cost": 2500, "depot_repair_cost": 2400}, seal),
        "cheap repair": (pump | {"unit_price": 30_000, "base_repair_cost": 900, "depot_repair_cost": 1400}, seal),
    }

    def planned(rows, **settings):
        links = [
            {"parent_item_id": f"{name} pump", "item_id": f"{name} seal", "replacement_share": 0.6} for name in rows
        ]
        items = [
            row | {"item_id": f"{name} {kind}", "initial_annual_demand": use}
            for name, pair in rows.items()
            for row, kind, use in zip(pair, ("pump", "seal"), (2, 0), strict=True)
        ]
        folder = make_folder(SETTINGS, items=items, sites=WITH_HUB, assemblies=links)
        return sparewise.plan(folder, MULTIPLIER | demand | settings)

    cases = {
        (name, ways): [written_in(*each) for each in zip(pair, ways, strict=True)]
        for name, pair in families.items()
        for ways in product(WAYS, repeat=2)
    }
    every = planned(
        {str(key): [row for row, _ in pair] for key, pair in cases.items()}, **{"stocking.metric.choose_repair": False}
    )
    chosen = planned(families)

    def of(plan, table, name, column):
        return plan[table].filter(pl.col("item_id").str.starts_with(name))[column]

    def cost(key):
        (_, of_pump), (_, of_seal) = cases[key]
        seals = of(every, "demand_estimates", f"{key} seal", "annual_demand")
        stock = of(every, "stock_levels", str(key), "investment").sum()
        waiting = of(every, "stock_levels", f"{key} pump", "expected_backorders").gather([0, 1]).sum()
        return 6 * of_pump, seals, of_seal, HOLDING * (stock + 40_000 * waiting)

    for name, (_, part) in families.items():
        totals = {}
        for ways in product(WAYS, repeat=2):
            of_pumps, seals, of_seal, stock = cost((name, ways))
            # A seal that is removed at the hub or the depot has one local shop to try, and not two.
            once = written_in(part | {"base_repair_fraction": 1 - (1 - part["base_repair_fraction"]) ** 0.5}, ways[1])[
                1
            ]
            totals[ways] = of_pumps + seals[:2].sum() * of_seal + seals[2:].sum() * once + stock
        best = min(totals, key=totals.get)
        choices = tuple(of(chosen, "repair_choices", name, "choice"))
        assert choices == (best if best[0] != "discard" else ("discard", "base"))
        assert of(chosen, "repair_choices", name, "annual_cost").sum() == pytest.approx(totals[best], rel=0.005)
        for column in "annual_demand", "shop_demand":
            assert of(chosen, "demand_estimates", name, column).to_list() == pytest.approx(
                of(every, "demand_estimates", str((name, choices)), column).to_list()
            )
    assert of(chosen, "repair_choices", "dear repair pump", "choice").item() == "discard"
    assert of(chosen, "stock_levels", "dear repair seal", "max_level").sum() == 0
    assert of(chosen, "repair_choices", "cheap repair pump", "choice").item() != "discard"


BOARD = pl.read_csv(REFERENCE / "items.csv").row(0, named=True)  # which is cheapest to discard
NO_COSTS = {"base_repair_cost": None, "depot_repair_cost": None}
NO_REPAIR = {"base_repair_fraction": None, "base_repair_days": None, "depot_repair_days": None}
VARIANTS = {
    "as it is": ({}, "discard", "in place of base repair"),
    "no costs": (NO_COSTS, "base", "no cost given"),
    "no cost for what the bases pass on": ({"depot_repair_cost": None}, "base", "no cost given"),
    "all at the bases": (
        {"depot_repair_cost": None, "base_repair_fraction": 1.0, "base_repair_cost": 9},
        "base",
        "blank depot",
    ),
    "no base cost": ({"base_repair_cost": None, "depot_repair_cost": 9}, "depot", "blank base_repair_cost"),
    "discontinued": ({"status": "discontinued"}, "depot", "cannot be bought"),
    "last order ahead": (
        {"last_order_date": "2027-01-01", "end_of_use_date": "2030-01-01", "backorder_cost": 900},
        "depot",
        "cannot be bought",
    ),
    "unpriced": ({"unit_price": None}, "base", "no price"),
    "consumable": (NO_COSTS | NO_REPAIR, "discard", "as today"),
    "consumable with costs of 0": (NO_REPAIR | dict.fromkeys(NO_COSTS, 0), "discard", "as today"),
    "worth starting to repair": ({"is_repairable": False, "base_repair_cost": 9}, "base", "in place of discarding"),
    "priced in cents": (
        {"currency": "CNT", "unit_price": 30_000, "base_repair_cost": 900, "depot_repair_cost": 35_000},
        "base",
        "as today",
    ),
    "assembly": ({}, "depot", "One of its parts has no repair cost"),
    "its part": (NO_COSTS, "base", "no cost given"),
}


@pytest.fixture(scope="module")
def variants(make_folder):
    items = [BOARD | changes | {"item_id": name} for name, (changes, *_) in VARIANTS.items()]
    folder = make_folder(
        (REFERENCE / "sparewise.toml").read_text() + "[exchange_rates]\nCNT = 0.01\n",
        items=[*items, BOARD | {"item_id": "by service", "method": "service"}],
        sites=pl.read_csv(REFERENCE / "sites.csv"),
        assemblies=[{"parent_item_id": "assembly", "item_id": "its part", "replacement_share": 0.1}],
        stock=[
            {"item_id": name, "site_id": "D", "on_hand": 0, "unserviceable": 4} for name in ("as it is", "no costs")
        ],
    )
    return sparewise.plan(folder)


@pytest.mark.parametrize("name", VARIANTS)
def test_a_way_that_is_ruled_out_is_not_taken_and_the_reason_says_why(variants, name):
    row = variants.repair_choices.row(by_predicate=pl.col("item_id") == name, named=True)
    assert row["choice"] == VARIANTS[name][1]
    assert VARIANTS[name][2] in row["reason"]


def test_nothing_that_was_not_compared_goes_unsaid(variants):
    notes = " ".join(variants.notes["message"])
    assert "Repair was not weighed against discarding for 3 parts" in notes
    assert 'for "unpriced", for want of a price' in notes
    assert 'Discarding was not weighed for "assembly"' in notes
    assert 'given up for "no base cost" only because its cost is blank' in notes
    assert "(by service) have no effect: only metric weighs" in notes
    assert "not repairable" not in notes
    assert variants.repair_choices.filter(item_id="no costs")["annual_cost"].item() is None
    assert variants.repair_choices.filter(item_id="priced in cents")["resupply_cost"].item() == pytest.approx(
        35 * (0.9 * 9 + 0.1 * 350)
    )


def test_failed_units_of_a_discarded_part_are_scrapped_and_new_ones_ordered(variants):
    assert variants.repairs["item_id"].to_list() == ["no costs"]
    assert variants.disposals.select("item_id", "condition", "quantity").rows() == [("as it is", "unserviceable", 4)]
    assert variants.disposals["reason"].item().startswith("Not worth repairing")
    ordered = dict(variants.planned_orders.group_by("item_id").agg(pl.sum("quantity")).rows())
    assert ordered["as it is"] == pytest.approx(2 * 35, rel=0.1)
    assert "no costs" not in ordered


def test_a_mode_that_puts_no_price_on_waiting_is_refused():
    with pytest.raises(sparewise.InputError, match='choose_repair cannot be combined with the mode "evaluate"'):
        sparewise.plan(REFERENCE, {"stocking.metric.mode": "evaluate"})


def test_a_family_with_too_many_choices_is_refused_by_name(make_folder):
    items = random_items(0, 41)
    links = {"parent_item_id": "P0", "item_id": items["item_id"][1:], "replacement_share": 0.01}
    with pytest.raises(sparewise.InputError, match='that of "P0" and "P1" has 41 with repair costs'):
        sparewise.plan(make_folder(SETTINGS, items=items, sites=SITES, assemblies=links))


@pytest.fixture(scope="module")
def published(tmp_path_factory, publish):
    folder = shutil.copytree(REFERENCE, tmp_path_factory.mktemp("repair") / "review")
    (folder / "stock.csv").write_text("item_id,site_id,on_hand,unserviceable\nBOARD,D,0,4\n")
    publish(folder, folder / "output")
    return folder


def test_the_report_workbook_desk_and_explain_show_the_choice_and_predict_under_it(published, ask):
    out, said = published / "output", "Discard it and buy anew, in place of base repair"
    assert said in (out / "report.html").read_text(encoding="utf-8")
    assert said in pl.read_excel(out / "recommendations.xlsx", sheet_name="Repair choices")["reason"][1]
    assert said in Client(published).words("/part", item="BOARD")
    with connect(out) as db:
        case = read_case(db, "BOARD")
    assert said in story(case)["Repair or discard"][0]
    assert "base_repair_fraction = 0.9" in str(story(case)["What was assumed"])
    felt = ask(out, "select sum(expected_backorders) from stock_levels where item_id = 'BOARD' and site_id != 'D'")
    assert neighbours(case)["expected_backorders"][0] == pytest.approx(felt.item())


def test_only_an_annual_review_changes_a_published_choice(published, tmp_path, publish, ask):
    folder = shutil.copytree(published, tmp_path / "review")
    out = folder / "output"
    items = pl.read_csv(folder / "items.csv").with_columns(pl.col("depot_repair_cost").replace(350, 20))
    items.write_csv(folder / "items.csv")

    def board():
        return ask(
            out, "select choice, reason, (select count(*) from repairs) from repair_choices where item_id = 'BOARD'"
        ).row(0)

    publish(folder, out, flow="stratify")
    assert board()[::2] == ("discard", 0)
    with (output := OutputFolder(out)).claimed():
        run_until("publish", folder, kind="quarterly", output=output)
    assert board()[::2] == ("discard", 0)
    assert "A quarterly review keeps the published choice" in board()[1]
    publish(folder, out)
    assert board()[::2] == ("depot", 1)
