"""What protects single parts from a shared target, at one site and in a network."""

import numpy as np
import polars as pl
import pytest

import sparewise
from sparewise.examples.fleet import fleet
from sparewise.runs.steps import run_until

pytestmark = pytest.mark.slow

SITES = [{"site_id": "D"}, *({"site_id": name, "parent_site_id": "D", "order_ship_days": 5} for name in "XY")]
ANYWHERE = pytest.mark.parametrize("sites", [None, SITES], ids=["one site", "network"])
LOOSE = {"stocking.metric.backorders_per_item": 5}


@pytest.fixture
def store(make_folder):
    """Ten ordinary parts and these, each with its `lines` over four years, which go to the two bases in turn."""

    def run(parts, settings=None, sites=None, **tables):
        usual = {"unit_price": 40, "lead_time_days": 30, "criticality": "auxiliary", "lines": 16, "size": 1}
        rows = [usual | {"item_id": f"P{number}"} for number in range(10)]
        rows += [usual | {"item_id": name} | facts for name, facts in parts.items()]
        lines = [
            {
                "item_id": row["item_id"],
                "date": str(np.datetime64("2025-12-31") - (day + 37 * place) % 1460),
                "quantity": row["size"],
            }
            | ({"site_id": "XY"[turn % 2]} if sites else {})
            for place, row in enumerate(rows)
            for turn, day in enumerate(np.linspace(0, 1460, row["lines"], endpoint=False).astype(int))
        ]
        items = pl.DataFrame(rows, infer_schema_length=None).drop("lines", "size")
        folder = make_folder(items=items, transactions=lines, **({"sites": sites} if sites else {}), **tables)
        return sparewise.plan(folder, overrides=(LOOSE if sites else {}) | (settings or {}))

    return run


def at_users(result, name):
    return result.stock_levels.filter(pl.col("site_id") != "D", item_id=name)


def total(result, name):
    return result.stock_levels.filter(item_id=name)["max_level"].sum()


COSTLY = {
    "FILTER": {"unit_price": 2, "lines": 1400},
    "SEAL": {"unit_price": 9000, "lead_time_days": 90, "criticality": "vital", "lines": 28},
    "ROTOR": {"unit_price": 14_000, "lead_time_days": 120, "criticality": "essential", "lines": 24},
    "RARE": {"unit_price": 14_000, "criticality": "essential", "lines": 4},
}


@ANYWHERE
def test_a_cheap_part_does_not_carry_the_target_for_costly_regular_ones(store, sites):
    result, without = (store(COSTLY, extra, sites) for extra in ({}, {"stocking.service.regular_floor": {}}))
    for name, floor in (("SEAL", 0.8), ("ROTOR", 0.5)):
        assert at_users(result, name)["expected_line_fill"].min() >= floor
        assert at_users(result, name)["flags"].str.contains("regular_floor").all()
        assert at_users(without, name)["expected_line_fill"].min() < floor
    assert total(result, "RARE") == 0


@ANYWHERE
def test_a_budget_keeps_the_floors_if_it_can_and_else_runs_without_them(store, sites):
    key = "stocking.metric.budget" if sites else "stocking.service.budget"
    rival = {"stocking.metric.backorders_per_item": None} if sites else {}
    ample, tight = (store(COSTLY, rival | {key: budget}, sites) for budget in (110_000, 20_000))
    assert ample.runs["investment"][0] <= 110_000
    assert not ample.stock_levels["flags"].str.contains("below_floor").any()
    assert tight.runs["investment"][0] <= 20_000
    assert at_users(tight, "ROTOR")["flags"].str.contains("below_floor").all()
    assert any(note.startswith("The budget, overrides") for note in tight.notes["message"])


@ANYWHERE
def test_a_maximum_outranks_a_floor_and_is_pointed_out(store, sites):
    result = store(COSTLY | {"SEAL": COSTLY["SEAL"] | {"maximum_level": 1}}, sites=sites)
    assert total(result, "SEAL") == 1
    assert at_users(result, "SEAL")["flags"].str.contains("below_floor").all()


@pytest.mark.parametrize("lines", [14, 30])
def test_a_networks_floor_takes_the_fewest_units_that_would_do(store, lines):
    gearbox = {"unit_price": 3e4, "lead_time_days": 120, "criticality": "vital", "lines": lines}
    held = total(store({"GEARBOX": gearbox}, sites=SITES), "GEARBOX")
    # The bases are alike, so each needs as many as the other.
    for at_base in range(1, (held - 1) // 2 + 1):
        fewer = {"item_id": "GEARBOX", "site_id": list("DXY"), "max_level": [held - 1 - 2 * at_base, at_base, at_base]}
        result = store({"GEARBOX": gearbox}, sites=SITES, overrides=fewer)
        assert at_users(result, "GEARBOX")["expected_line_fill"].min() < 0.8
    assert held >= 3


def test_a_network_buys_no_more_service_than_its_target_once_its_floors_are_met(make_folder):
    """Each unit is a small step among 300 items, so the cheapest plan ends just within the default of 0.1."""
    tables = run_until("set_levels", make_folder(**fleet(300, 5, line_count=18_000))).tables
    assert tables["stock_levels"]["flags"].str.contains("regular_floor").any()
    assert 0.098 < tables["network_targets"]["achieved"].item() <= 0.1


def test_a_vital_part_that_no_base_asks_for_often_is_held_once_in_a_network(store):
    result = store({"GEARBOX": {"unit_price": 3e4, "criticality": "vital", "lines": 2}}, sites=SITES)
    assert total(result, "GEARBOX") == 1
    assert result.stock_levels.filter(item_id="GEARBOX", max_level=1)["flags"].item() == "vital_floor"


@pytest.mark.parametrize("days", [0.5, 4, {"vital": 0.2, "auxiliary": 3}])
def test_a_network_meets_a_mean_wait(store, days):
    parts = {"BOLT": {"size": 12}, "PUMP": {"unit_price": 900, "criticality": "vital"}}
    settings = {"stocking.metric.backorders_per_item": None, "stocking.service.mean_wait_days": days}
    result = store(parts, settings | {"stocking.service.regular_floor": {}}, SITES)
    rows = result.stock_levels.join(result.demand_estimates, ["item_id", "site_id"])
    is_vital = pl.col("item_id") == "PUMP"
    for members, most in [(is_vital, 0.2), (~is_vital, 3)] if isinstance(days, dict) else [(pl.lit(True), days)]:
        among = rows.filter(members)
        assert most / 3 < np.average(among["expected_wait_days"], weights=among["annual_lines"]) <= most
    assert result.notes.filter(topic="no_effect").is_empty()


@ANYWHERE
@pytest.mark.parametrize(("today", "most"), [(5, 5), (0, 0), (None, 1)])
def test_a_part_never_used_is_not_raised_however_cheap_and_whatever_cheap_parts_are_used_in(store, sites, today, most):
    parts = {
        "WIRE": {"unit_price": 0.3, "size": 5000, "lines": 12},
        "SHIM": {"unit_price": 0.01, "lines": 0, "current_max_level": today},
    }
    tight = {"stocking.metric.backorders_per_item": 0.01} if sites else {"stocking.service.line_fill": 0.99}
    assert total(store(parts, tight, sites), "SHIM") <= most


def test_a_part_never_used_is_not_reordered_early_to_get_round_its_cap_with_a_pack(store):
    gasket = {"unit_price": 0.5, "lines": 0, "current_max_level": 7, "min_order_qty": 10, "criticality": "vital"}
    result = store({"GASKET": gasket, "BULK": {"unit_price": 0.5, "size": 9}}, {"stocking.service.line_fill": 0.99})
    assert result.stock_levels.filter(item_id="GASKET")["reorder_point", "max_level"].row(0) == (0, 7)


@ANYWHERE
def test_a_target_out_of_reach_is_not_chased_with_other_parts(store, sites):
    target = {"stocking.metric.backorders_per_item": 0.01} if sites else {}
    blocked = [{"item_id": "BUSY", "max_level": 0} | ({"site_id": name} if sites else {}) for name in "DXY"]
    result = store({"BUSY": {"lines": 200}}, target, sites, overrides=blocked if sites else blocked[:1])
    alone = store({}, target, sites)
    assert result.runs["investment"][0] == pytest.approx(alone.runs["investment"][0], rel=0.15)
    assert any("ease the target" in note.lower() for note in result.notes["message"])


@ANYWHERE
def test_a_penny_part_used_once_is_not_held_by_the_dozen(store, sites):
    parts = {"FUSE": {"unit_price": 0.02, "lines": 1}, "PUMP": {"unit_price": 9e4, "lines": 100}}
    result = store(parts, {"stocking.metric.backorders_per_item": 0.001} if sites else {}, sites)
    # Ten years at twice its own rate of one in four years, and one more for the lead time.
    assert 1 <= result.stock_levels.filter(item_id="FUSE")["max_level"].max() <= 6


def test_stock_is_predicted_with_a_pack_that_the_maximum_has_no_room_for(plan):
    hose = {"initial_annual_demand": 12, "order_multiple": 50}
    row = plan([hose | {"maximum_level": 12}]).stock_levels.row(0, named=True)
    overrides = [{"item_id": "P00", "reorder_point": row["reorder_point"], "max_level": row["reorder_point"] + 50}]
    whole = plan([hose], overrides=overrides).stock_levels.row(0, named=True)
    assert row["max_level"] == 12
    assert "The least order is 50" in row["reason"]
    assert 0.95 <= row["expected_line_fill"] == pytest.approx(whole["expected_line_fill"])
    # The position is uniform over the pack, less a lead time's demand.
    assert row["expected_on_hand"] == pytest.approx(row["reorder_point"] + 25.5 - 2.4, abs=0.1)


def test_a_lot_that_outlasts_its_shelf_life_is_judged_by_what_is_used_and_weighed_with_its_waste(plan):
    part = {"initial_annual_demand": 12, "min_order_qty": 100}
    perishable = part | {"shelf_life_years": 0.5}
    row = plan([perishable]).stock_levels.row(0, named=True)
    overrides = [{"item_id": "P00", "reorder_point": row["reorder_point"], "max_level": row["reorder_point"] + 6}]
    in_sixes = plan([{"initial_annual_demand": 12}], overrides=overrides).stock_levels.row(0, named=True)
    assert (row["order_qty"], row["flags"]) == (100, "shelf_life")
    assert row["expected_line_fill"] == pytest.approx(in_sixes["expected_line_fill"])
    # Half the lines can be filled with either part, and the one that keeps is the dearer.
    either = plan([perishable, part | {"unit_price": 150}], {"stocking.service.line_fill": 0.45})
    assert (either.stock_levels["max_level"] > 0).to_list() == [False, True]


@pytest.mark.parametrize("seed", range(6))
def test_floors_hold_among_random_limits_and_packs_or_are_flagged(store, seed):
    rng = np.random.default_rng(seed)

    def sometimes(value):
        return int(value) if rng.random() < 0.3 else None

    parts = {
        f"R{number}": {
            "unit_price": round(10 ** rng.uniform(-1, 4), 2),
            "lead_time_days": int(rng.integers(0, 300)),
            "criticality": "vital",
            "lines": int(rng.integers(12, 60)),
            "size": int(rng.choice([1, 1, 4, 90])),
            "order_multiple": sometimes(rng.integers(2, 40)),
            "maximum_level": sometimes(rng.integers(0, 30)),
            "shelf_life_years": sometimes(1),
        }
        for number in range(12)
    }
    floor, sites = [0.8, 0.95, 0.999][seed % 3], SITES if seed % 2 else None
    result = store(parts, {"stocking.service.regular_floor": {"vital": floor}}, sites)
    for name, facts in parts.items():
        rows, most = at_users(result, name), facts["maximum_level"]
        is_short = rows["expected_line_fill"] < floor - 1e-9
        assert most is None or total(result, name) <= most
        assert most is not None or not is_short.any()
        assert (rows["flags"].str.contains("below_floor") == is_short).all()
