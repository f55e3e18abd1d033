"""Hubs and assemblies, against a simulation, enumeration and the two-echelon model."""

from itertools import product

import numpy as np
import polars as pl
import pytest

import sparewise
from sparewise.domain.errors import InputError
from sparewise.planning.levels.network import splits
from sparewise.runs.steps import run_until
from tests.planning.levels.network.family_simulation import GIVEN, SITES, WORST, compare, random_family, with_one_part

pytestmark = pytest.mark.slow

ITEMS, ASSEMBLIES = ([row for seed in range(3) for row in random_family(seed)[table]] for table in range(2))
FLAT = [
    {"site_id": "D"},
    {"site_id": "X", "parent_site_id": "D", "order_ship_days": 5, "activity_level": 1},
    {"site_id": "Y", "parent_site_id": "D", "order_ship_days": 10, "activity_level": 3},
]


def by_position(plan, column):
    return {(item, site): value for item, site, value in plan.stock_levels.select("item_id", "site_id", column).rows()}


def test_random_families_with_common_parts_are_within_a_tenth_of_the_simulation(tmp_path):
    for backorders, fill, simulated, noise, simulated_fill in compare(tmp_path, range(6), 20_000, years=1500):
        assert noise < 0.025 * simulated
        assert backorders == pytest.approx(simulated, rel=0.1)
        assert fill == pytest.approx(simulated_fill, abs=0.02)


def test_an_assembly_with_irregular_lines_is_near_the_simulation(tmp_path):
    plan, simulation = with_one_part(tmp_path, *WORST["The same with less of it, and more of the part"])
    simulated, _, _ = simulation.run(years=1500)
    assert plan.runs["expected_backorders"].item() == pytest.approx(simulated, rel=0.25)


def test_a_part_that_is_never_short_changes_nothing_for_irregular_lines(make_folder):
    """The floor too is met with the same levels. The part's own irregular lines are named."""
    assembly = {"item_id": "A", "unit_price": 900, "initial_annual_demand": 60, "depot_repair_days": 20}
    part = assembly | {"item_id": "P", "unit_price": 1, "initial_annual_demand": 300}
    tables = {
        "items": [each | {"lead_time_days": 60} for each in (assembly, part)],
        "sites": SITES,
        "transactions": {"item_id": [*"AAAPPP"], "site_id": "B1", "date": "2025-03-01", "quantity": [9, 10, 11] * 2},
        "overrides": {"item_id": "P", "site_id": [site["site_id"] for site in SITES], "max_level": 2000},
    }
    settings = "as_of = 2026-01-01\n" + GIVEN.replace("poisson", "empirical")
    settings += "[stocking.service]\nitem_floor = { essential = 0.9 }\n[stocking.metric]\nmultiplier = 1"
    links = [{"parent_item_id": "A", "item_id": "P", "replacement_share": 0.2}]
    alone, linked = (sparewise.plan(make_folder(settings, **tables, **more)) for more in ({}, {"assemblies": links}))
    for column in "max_level", "expected_backorders", "expected_line_fill":
        ours, theirs = (plan.stock_levels.filter(item_id="A")[column].to_list() for plan in (linked, alone))
        assert ours == pytest.approx(theirs, rel=1e-4)
    assert linked.notes["message"].str.contains('The lines of item "P" are of nearly equal size').any()


def test_hubs_that_hold_nothing_and_take_no_time_change_nothing(make_folder):
    """With uncertain and lumpy demand, sets, a depot's batches, and a lead time that varies."""
    part = {"lead_time_days": 60, "initial_annual_demand": 6, "unit_price": 900}
    items = [
        part | {"item_id": "repaired", "depot_repair_days": 30, "condemnation_fraction": 0.2, "lead_time_sd_days": 30},
        part | {"item_id": "batched", "unit_price": 40},
        part | {"item_id": "busy", "initial_annual_demand": 400, "depot_repair_days": 30},
        part | {"item_id": "in sets", "set_size": 4, "initial_annual_demand": 20, "depot_repair_days": 30},
    ]
    hubs = [{"site_id": f"H{n}", "parent_site_id": f"H{n - 1}" if n else "D", "maximum_level": 0} for n in range(4)]
    deep = [FLAT[0], *hubs, *(base | {"parent_site_id": "H3"} for base in FLAT[1:])]
    settings = '[demand]\nmethod = "bayes"\nvariance_to_mean = 2\n[stocking.metric]\nmultiplier = 30000'
    flat = sparewise.plan(make_folder(settings, items=items, sites=FLAT))
    fixed = flat.stock_levels.select("item_id", "site_id", "reorder_point", "max_level")
    judged = sparewise.plan(make_folder(settings, items=items, sites=deep, overrides=fixed)).stock_levels
    judged = judged.join(fixed, ["item_id", "site_id"], "semi", maintain_order="left")
    for column in ("expected_backorders", "expected_line_fill", "expected_unit_fill", "expected_on_hand"):
        assert judged[column].to_numpy() == pytest.approx(flat.stock_levels[column].to_numpy(), rel=2e-3, abs=1e-4)

    def cost(levels, name):
        rows = levels.filter(item_id=name)
        felt = rows.filter(pl.col("site_id").is_in(["X", "Y"]))["expected_backorders"].sum()
        return rows["investment"].sum() + 30_000 * felt

    chosen = sparewise.plan(make_folder(settings, items=items, sites=deep)).stock_levels
    for name in (row["item_id"] for row in items):
        assert cost(chosen, name) == pytest.approx(cost(flat.stock_levels, name), rel=0.01)


def test_a_budget_buys_within_2_percent_of_the_best_of_all_levels(make_folder):
    items = [row | {"base_repair_fraction": 0.5 * ("A" in row["item_id"])} for row in random_family(1)[0]]
    items = [row for row in items if row["item_id"] in ("1-A1", "1-A2", "1-C")]
    links = [row for row in random_family(1)[1] if row["item_id"] == "1-C" and "A" in row["parent_item_id"]]
    run = run_until("estimate_demand", make_folder(GIVEN, items=items, assemblies=links, sites=FLAT[:2]))
    flows, price = run.catalogue.problems["metric"].flows, run.inputs.numbers("unit_price")
    every = np.array(list(product(*[range(4)] * 4, range(11), range(6))))
    felt = flows.take(np.tile(np.arange(3), len(every))).felt(every.ravel(), np.ones(every.size, np.int64))
    ones, zeros, totals = np.ones(6, np.int64), np.zeros(6, np.int64), (np.zeros(3, np.int64), np.full(3, 99))
    menu = splits.SplitMenu(flows, price, 1.0 * ones, zeros, every[-1], ones, zeros, every[-1], zeros, *totals)
    for budget in np.linspace(0.02, 0.7, 30) * (every[-1] @ price):
        choice = menu.pick(menu.frontier.to_budget(budget).chosen)
        assert choice.investment <= budget
        assert choice.shortfall.sum() <= 1.02 * felt.reshape(every.shape).sum(axis=1)[every @ price <= budget].min()


@pytest.fixture(scope="module")
def review(make_folder):
    """The families, beside a plain item that the bases get straight from the depot."""

    def run(metric, settings="", items=ITEMS, item_sites=(), **tables):
        plain = {"item_id": "plain", "unit_price": 700, "lead_time_days": 40, "initial_annual_demand": 5}
        direct = [{"item_id": "plain", "site_id": base, "parent_site_id": "D"} for base in ("B1", "B2", "B3")]
        tables |= {"items": [*items, plain], "item_sites": [*direct, *item_sites]}
        folder = make_folder(settings + "\n" + GIVEN, sites=SITES, assemblies=ASSEMBLIES, **tables)
        return sparewise.plan(folder, overrides={f"stocking.metric.{key}": value for key, value in metric.items()})

    return run


def test_limits_overrides_and_floors_hold_and_the_target_counts_only_users(review):
    limits = {"0-A1": {"maximum_level": 9}, "0-C": {"maximum_level": 4}, "1-M": {"minimum_level": 30}}
    plan = review(
        {"mean_wait_days": 4},
        "[stocking.service]\nitem_floor = { essential = 0.6 }",
        items=[row | limits.get(row["item_id"], {}) for row in ITEMS],
        item_sites=[{"item_id": "2-P", "site_id": "H1", "minimum_level": 3}],
        overrides=[{"item_id": "2-A2", "site_id": "D", "max_level": 0}],
    )
    levels = by_position(plan, "max_level")
    totals = dict(plan.stock_levels.group_by("item_id").agg(pl.sum("max_level")).rows())
    assert (totals["0-A1"] <= 9, totals["0-C"] <= 4, totals["1-M"]) == (True, True, 30)
    assert (levels["2-P", "H1"], levels["2-A2", "D"]) == (3, 0)
    rows = plan.stock_levels.join(plan.demand_estimates, ["item_id", "site_id"]).filter(pl.col("lines_ahead") > 0)
    assert rows.filter(~pl.col("item_id").is_in(["0-A1", "0-C"]))["expected_line_fill"].min() >= 0.6
    wait = np.average(rows["expected_wait_days"], weights=rows["lines_ahead"])
    assert wait == pytest.approx(plan.runs["expected_wait_days"].item())
    assert wait <= 4
    assert plan.runs["expected_backorders"].item() == pytest.approx(wait * rows["lines_ahead"].sum() / 365)


def test_a_sampled_catalogue_spends_its_budget_nearly_as_well_as_a_listed_one(review, monkeypatch):
    listed = review({"budget": 300_000}).runs
    monkeypatch.setattr(splits, "MOST_LISTED", 5)
    monkeypatch.setattr(splits, "SAMPLE_SIZE", 8)
    monkeypatch.setattr(splits, "FEWEST_DRAWS", 2)
    sampled = review({"budget": 300_000}).runs
    assert 295_000 < sampled["investment"].item() <= 300_000
    assert sampled["expected_backorders"].item() == pytest.approx(listed["expected_backorders"].item(), rel=0.08)


def test_redistribution_finds_the_optimum_again_from_stock_that_is_all_at_one_base(review):
    best = review({"multiplier": 30_000})
    stock = best.stock_levels.group_by("item_id").agg(on_hand=pl.sum("max_level"), site_id=pl.lit("B1"))
    moved = review({"mode": "redistribute"}, stock=stock)
    assert moved.runs["investment"].item() == best.runs["investment"].item()
    assert moved.runs["expected_backorders"].item() == pytest.approx(best.runs["expected_backorders"].item(), rel=0.02)


def test_parts_are_bought_for_the_repairs_to_come_and_a_hub_ships_to_its_own_bases(review):
    levels = review({"multiplier": 100_000}).stock_levels
    hub = pl.col("site_id").replace({row["site_id"]: row["parent_site_id"] for row in SITES[3:]})
    plan = review({"multiplier": 100_000}, stock=levels.select("item_id", hub, on_hand="max_level"))
    moves = plan.transfers.filter(pl.col("item_id") != "plain").select("from_site_id", "to_site_id").unique()
    assert set(moves.rows()) == {("H1", "B1"), ("H1", "B2"), ("H2", "B3")}
    assert plan.purchases.is_empty()
    assert plan.disposals.is_empty()

    # One for one, two years' orders replace what is condemned in them, at whichever echelon the rest is repaired.
    used = dict(plan.demand_estimates.group_by("item_id").agg(pl.sum("annual_demand")).rows())
    bought = dict(plan.planned_orders.group_by("item_id").agg(pl.sum("quantity")).rows())
    assert set(plan.planned_orders["site_id"]) == {"D"}
    for row in ITEMS:
        wanted = 2 * used[row["item_id"]] * row["condemnation_fraction"]
        assert bought.get(row["item_id"], 0) == pytest.approx(wanted, abs=1.5, rel=0.05)
    assert plan.notes["message"].str.contains("repairs of assemblies never wait for a part").any()


def test_the_projection_fills_as_many_lines_through_hubs_as_the_levels_promise(make_folder):
    items = [
        row | {"item_id": f"{row['item_id']}-{copy}"} for row in ITEMS if "A" in row["item_id"] for copy in range(3)
    ]
    settings = GIVEN + "[stocking.metric]\nmultiplier = 60000"
    levels = sparewise.plan(make_folder(settings, items=items, sites=SITES)).stock_levels
    plan = sparewise.plan(
        make_folder(settings, items=items, sites=SITES, stock=levels.select("item_id", "site_id", on_hand="max_level"))
    )
    assert plan.cash_plan["expected_line_fill"][8:].mean() == pytest.approx(
        plan.runs["expected_line_fill"][0], abs=0.01
    )


@pytest.mark.parametrize(
    ("metric", "settings", "message"),
    [
        ({}, '[stocking]\nmethod = "service"', 'assemblies cannot be combined with the method "service".*"0-A1"'),
        ({"repair_fraction_spread": 0.1}, "", "repair_fraction_spread cannot be combined with hubs or assemblies"),
    ],
)
def test_what_cannot_be_combined_is_refused_by_name(review, metric, settings, message):
    with pytest.raises(InputError, match=message):
        review(metric, settings)
