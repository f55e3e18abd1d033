"""Pools, against a simulation, enumeration, and the cases in which lending must change nothing."""

import random
from dataclasses import replace
from itertools import product

import numpy as np
import polars as pl
import pytest

import sparewise
from sparewise.planning.levels.limits import Limits
from sparewise.planning.levels.methods import metric
from sparewise.planning.levels.targets import Budget, Multiplier, solve
from sparewise.runs.steps import run_until
from tests.planning.levels.network.pool_simulation import KINDS, Case, catalogue_of, predictions, random_case, simulate

pytestmark = pytest.mark.slow

GIVEN = 'as_of = 2026-01-01\n[demand]\nmethod = "given"\ndistribution = "poisson"\n'
PART = {"item_id": "A", "unit_price": 900, "lead_time_days": 90, "initial_annual_demand": 14, "depot_repair_days": 30}
SITES = {
    "site_id": ["D", "N1", "N2", "S"],
    "parent_site_id": [None, "D", "D", "D"],
    "order_ship_days": [None, 8, 8, 8],
    "pool": [None, "north", "north", None],
    "lateral_days": [None, 1, 2, None],
}
TRIO = Case((10.0, 25.0, 40.0), (1, 1, 2), (8.0,) * 3, (1.0, 1.0, 2.0), 6)


def test_random_pools_are_near_the_simulation(tmp_path):
    kinds = [
        kind for kind in KINDS.values() if not {"safety", "members"} & set(kind) and 40 not in kind.get("sizes", ())
    ]
    cases = [random_case(random.Random(seed), **kind) for seed, kind in enumerate(kinds)]
    for case, (backorders, fills, loans) in zip(cases, predictions(cases, tmp_path), strict=True):
        true_backorders, true_fills, true_loans = simulate(case, 30_000)
        assert backorders.sum() == pytest.approx(true_backorders.sum(), rel=0.15), case
        assert fills == pytest.approx(true_fills, abs=0.07), case
        assert loans.sum() == pytest.approx(true_loans.sum(), rel=0.12), case


@pytest.mark.parametrize("lines", [{}, {"sizes": (9, 10, 11), "size_weights": (0.25, 0.5, 0.25)}])
def test_a_pool_whose_loans_take_no_time_is_one_stock(tmp_path, lines):
    unit = 10 if lines else 1
    pool = replace(TRIO, lateral_days=(0.0,) * 3, levels=(unit, unit, 2 * unit), depot_level=6 * unit, **lines)
    pool = replace(pool, loads=(0.6, 1.4))
    one = replace(pool, annual_lines=(75.0,), levels=(4 * unit,), ship_days=(8.0,), lateral_days=(0.0,))
    pooled, alone = predictions([pool, one], tmp_path)
    assert pooled[0] == pytest.approx(alone[0] * np.array([10, 25, 40]) / 75, rel=1e-4)


def test_the_chosen_levels_are_the_best_of_all(tmp_path):
    grid = np.array([levels for levels in product(*[range(6)] * 3, range(13)) if sum(levels) <= 17])
    cases = [TRIO, replace(TRIO, lateral_days=(5.0,) * 3), replace(TRIO, ship_days=(3.0, 8.0, 15.0))]
    problem = catalogue_of(cases, tmp_path, {"stocking.metric.budget": 1})[0].problems["metric"]
    menus = metric.offer(problem, Limits.of(problem)).options
    for item in range(len(cases)):
        menu, total = menus.take(np.array([item])), grid.sum(axis=1)
        every = menu.flows.take(np.zeros(len(grid), np.int64))
        owed = every.felt(grid.ravel(), np.ones(grid.size, np.int64)).reshape(grid.shape).sum(axis=1)
        for budget in range(1, 18):
            choice = solve(menu, Budget("budget", budget)).choice
            assert choice.investment <= budget
            assert choice.shortfall.sum() <= 1.01 * owed[total <= budget].min(), (item, budget)
        for multiplier in (2, 5, 15, 40):
            choice = solve(menu, Multiplier(multiplier)).choice
            assert choice.investment + multiplier * choice.shortfall.sum() <= 1.002 * (total + multiplier * owed).min()


def test_a_pool_of_one_or_without_lateral_days_is_no_pool(make_folder):
    plain = {name: SITES[name] for name in ("site_id", "parent_site_id", "order_ship_days")}
    folders = plain, SITES | {"pool": [None, "a", "b", None]}, plain | {"pool": SITES["pool"]}
    alone, *others = (sparewise.plan(make_folder(GIVEN, items=[PART], sites=sites)) for sites in folders)
    for plan in others:
        assert plan.stock_levels.equals(alone.stock_levels)
        assert plan.loans.is_empty()
        assert plan.notes["message"].str.contains("sites.pool of 2 sites").any()


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"parent_site_id": [None, "D", "S", "D"]}, r"different parents.*rows 3 \(N1, under D\), 4 \(N2, under S\)"),
        ({"parent_site_id": [None, "D", None, "D"]}, r"different parents.*4 \(N2\)"),
        ({"parent_site_id": [None, "D", "D", "N1"]}, "row 3.*resupplies other sites"),
        ({"lateral_days": [None, 1, None, None]}, 'row 4, column "lateral_days".*not a number from 0'),
        ({"lateral_days": [None, -1, 2, None]}, 'row 3, column "lateral_days".*not a number from 0'),
        ({name: [None] * 201 for name in SITES} | {"site_id": range(201), "pool": "x", "lateral_days": 1}, "than 200"),
    ],
)
def test_an_impossible_pool_is_refused_by_its_rows(make_folder, changes, message):
    with pytest.raises(sparewise.InputError, match=message):
        run_until("validate", make_folder(GIVEN, items=[PART], sites=SITES | changes))


def test_free_loans_move_no_stock_between_neighbours(make_folder):
    sites, stock = SITES | {"lateral_days": [None, 0, 0, None]}, {"site_id": ["N1", "S"], "on_hand": [6, 3]}
    settings = GIVEN + '[stocking]\nmax_depot_level = 0\n[stocking.metric]\nmode = "redistribute"'
    plan = sparewise.plan(make_folder(settings, items=[PART], sites=sites, stock=stock | {"item_id": "A"}))
    assert "N2" not in plan.transfers["to_site_id"]


def test_a_pool_works_with_a_hub_parts_redundancy_floors_and_overrides(make_folder):
    sites = pl.DataFrame(SITES | {"parent_site_id": [None, "S", "S", "D"]})
    pump = PART | {"base_repair_fraction": 0.4, "base_repair_days": 6, "condemnation_fraction": 0.1}
    seal = {"item_id": "SEAL", "unit_price": 60, "lead_time_days": 50, "initial_annual_demand": 0}
    tables = {
        "items": [pump | {"lead_time_sd_days": 30}, seal, PART | {"item_id": "OTHER", "method": "service"}],
        "assemblies": [{"parent_item_id": "A", "item_id": "SEAL", "replacement_share": 0.6}],
        "equipment": {"equipment_id": "skid", "site_id": ["N1", "N2"], "fleet_size": 4},
        "installations": [{"equipment_id": "skid", "item_id": "A", "quantity": 2, "required_quantity": 1}],
        "overrides": [{"item_id": "SEAL", "site_id": "N2", "max_level": 0}],
    }
    settings = GIVEN + "[stocking.service]\nitem_floor = { essential = 0.6 }\n[stocking.metric]\navailability = 0.9999"
    plan = sparewise.plan(make_folder(settings, sites=sites, **tables))
    pumps = plan.stock_levels.filter(pl.col("site_id").str.starts_with("N"), item_id="A")
    assert pumps["expected_line_fill"].min() >= 0.6
    assert plan.availability["operational_availability"].mean() >= 0.9999
    seals = plan.loans.filter(item_id="SEAL")
    assert seals["annual_borrowed"].to_list() == pytest.approx([0, 14 * 0.4 * 0.6])
    assert seals["annual_lent"].to_list() == pytest.approx([14 * 0.4 * 0.6, 0])
    assert plan.notes["message"].str.contains("Pools do not count for the 1 item").any()


def test_the_plan_in_time_lends(make_folder):
    """N2 keeps nothing, so N1 serves both, and orders for both."""
    sites = {"site_id": ["N1", "N2"], "pool": "north", "lateral_days": 1}
    part = {"item_id": "A", "unit_price": 900, "lead_time_days": 73, "initial_annual_demand": 2.5}
    stock = {"item_id": "A", "site_id": ["N1", "N2"], "on_hand": [3, 0]}
    levels = {"item_id": "A", "site_id": ["N1", "N2"], "max_level": [3, 0], "reorder_point": [2, -1]}
    settings = GIVEN + "[stocking]\nmethod = 'metric'\n[stocking.metric]\nmultiplier = 1"
    plan = sparewise.plan(make_folder(settings, items=[part], sites=sites, stock=stock, overrides=levels))
    by_site = dict(plan.planned_orders.group_by("site_id").agg(pl.sum("quantity")).rows())
    assert by_site == {"N1": 10}
    # A level of 3 less the one unit that is in resupply on average. Without the loans, half a unit is.
    assert plan.cash_plan["on_hand_value"][6:].mean() / 900 == pytest.approx(2.02, abs=0.06)


def test_repair_is_chosen_with_lending_in_mind(make_folder):
    """Loans that take no time make two bases as good as one, whatever becomes of their failed units."""
    items = [
        PART | {"item_id": str(cost), "depot_repair_cost": cost, "depot_repair_days": 200, "lead_time_days": 20}
        for cost in (200, 895)
    ]
    pool = {name: values[:3] for name, values in SITES.items()} | {"lateral_days": [None, 0, 0]}
    one = {"site_id": ["D", "N"], "parent_site_id": [None, "D"], "order_ship_days": [None, 8], "activity_level": [0, 2]}
    settings = (
        GIVEN + "[stocking.service]\nregular_floor = {}\n[stocking.metric]\nmultiplier = 2e4\nchoose_repair = true"
    )
    pooled, alone = (sparewise.plan(make_folder(settings, items=items, sites=sites)) for sites in (pool, one))
    assert pooled.repair_choices["choice"].to_list() == ["depot", "discard"]
    for cost in "discard_annual_cost", "depot_annual_cost":
        assert pooled.repair_choices[cost].to_list() == pytest.approx(alone.repair_choices[cost].to_list(), rel=1e-3)
