"""Targets, modes and limits, through `sparewise.plan`."""

import numpy as np
import polars as pl
import pytest
from scipy import stats

import sparewise
from sparewise.errors import InputError

GIVEN = '[demand]\nmethod = "given"\n'
SITES = [
    {"site_id": "D"},
    {"site_id": "X", "parent_site_id": "D", "order_ship_days": 5, "activity_level": 1},
    {"site_id": "Y", "parent_site_id": "D", "order_ship_days": 10, "activity_level": 3},
]
PART = {"item_id": "A", "unit_price": 100, "lead_time_days": 73, "initial_annual_demand": 10}
REPAIRED = PART | {"base_repair_fraction": 0.25, "base_repair_days": 4, "depot_repair_days": 30}


def catalogue(count=12):
    rng = np.random.default_rng(1)
    draws = zip(rng.lognormal(6, 1.5, count).round(), rng.lognormal(1.5, 1, count).round(2), strict=True)
    return [
        REPAIRED | {"item_id": f"{number:02}", "unit_price": price, "initial_annual_demand": demand}
        for number, (price, demand) in enumerate(draws)
    ]


def poisson_backorders(mean, level):
    x = np.arange(level, level + 200)
    return (x - level) @ stats.poisson.pmf(x, mean)


@pytest.fixture
def review(make_folder):
    def run(metric, items=(REPAIRED,), sites=SITES, settings="", **tables):
        folder = make_folder(
            settings + "\n" + GIVEN, items=list(items), **({"sites": sites} if sites else {}), **tables
        )
        return sparewise.plan(folder, overrides={f"stocking.metric.{key}": value for key, value in metric.items()})

    return run


def levels(result):
    return result.stock_levels["max_level"].to_list()


def stock(*on_hand):
    return {"item_id": "A", "site_id": ["D", "X", "Y"], "on_hand": on_hand}


def test_a_backorder_target_is_met_and_no_less_money_meets_it(review):
    result = review({"backorders_per_item": 0.05}, catalogue())
    assert result.runs["expected_backorders"].item() <= 0.6
    poorer = review({"budget": result.runs["investment"].item() - 1}, catalogue())
    assert poorer.runs["expected_backorders"].item() > 0.6


def test_essentiality_steers_stock_but_the_target_counts_plain_backorders(review):
    result = review({"backorders_per_item": 0.05}, [REPAIRED, REPAIRED | {"item_id": "B", "essentiality": 30}])
    assert sum(levels(result)[3:]) > sum(levels(result)[:3])
    assert 0.07 < result.runs["expected_backorders"].item() <= 0.1


def test_each_site_gets_its_own_backorder_target(review):
    result = review({"backorders_by_site": {"X": 0.02, "Y": 1.0}}, catalogue())
    felt = dict(result.stock_levels.group_by("site_id").agg(pl.sum("expected_backorders")).iter_rows())
    assert 0.01 < felt["X"] <= 0.02
    assert 0.6 < felt["Y"] <= 1.0
    with pytest.raises(InputError, match='names "Z"'):
        review({"backorders_by_site": {"Z": 1}})


def test_each_kind_of_equipment_gets_its_availability_with_parts_in_common(review):
    parts = [part["item_id"] for part in catalogue()]
    tables = {
        "equipment": {"equipment_id": ["jet", "jet", "truck"], "site_id": ["X", "Y", "Y"], "fleet_size": [4, 8, 20]},
        "installations": {"equipment_id": ["jet"] * 7 + ["truck"] * 7, "item_id": parts[:7] + parts[5:], "quantity": 2},
    }
    result = review({"availability": {"jet": 0.99, "truck": 0.9}}, catalogue(), **tables)
    up = (pl.col("operational_availability") * pl.col("fleet_size")).sum() / pl.sum("fleet_size")
    reached = dict(result.availability.group_by("equipment_id").agg(up).iter_rows())
    assert 0.99 <= reached["jet"] < 0.994
    assert 0.9 <= reached["truck"] < 0.96
    with pytest.raises(InputError, match="equipment and installations"):
        review({"availability": 0.9})


def test_today_is_evaluated_then_redistributed_then_added_to(review):
    today = review({"mode": "evaluate"}, stock=stock(0, 6, 0))
    assert levels(today) == [0, 6, 0]
    # With an empty depot each base is a single site that also waits for depot repair.
    x, y = (rate * (0.25 * 4 + 0.75 * (ship + 30)) / 365 for rate, ship in ((10, 5), (30, 10)))
    assert today.runs["expected_backorders"].item() == pytest.approx(poisson_backorders(x, 6) + y)
    assert today.depot_delays["delay_days"].item() == pytest.approx(30)

    moved = review({"mode": "redistribute"}, stock=stock(0, 6, 0))
    assert levels(moved) == levels(review({"budget": 600}))
    assert moved.purchases.is_empty()
    assert moved.transfers["quantity"].sum() == 6 - levels(moved)[1]

    assert levels(review({"mode": "procure", "multiplier": 1}, stock=stock(0, 6, 0))) == levels(moved)
    with pytest.raises(InputError, match=r"least budget that would do is 600\.00"):
        review({"mode": "procure", "budget": 599}, stock=stock(0, 6, 0))
    with pytest.raises(InputError, match="no stock table"):
        review({"mode": "procure"})


def test_a_surplus_that_helps_nowhere_stays_where_it_is(review):
    result = levels(review({"mode": "redistribute"}, stock=stock(0, 500, 0)))
    assert sum(result) == 500
    assert result[1] > 450


def test_limits_bind_each_site_and_the_total(review):
    items = [
        REPAIRED | {"minimum_level": 30},
        REPAIRED | {"item_id": "B", "maximum_level": 2},
        REPAIRED | {"item_id": "C"},
        REPAIRED | {"item_id": "D", "initial_annual_demand": 0.5, "unit_price": 0.01},
    ]
    item_sites = {"item_id": "C", "site_id": ["D", "X"], "maximum_level": [0, None], "minimum_level": [None, 9]}
    result = review(
        {"backorders_per_item": 0.01}, items, settings="stocking.max_cover_years = 1", item_sites=item_sites
    )
    a, b, c, d = np.reshape(levels(result), (4, 3))
    assert (a.sum(), b.sum(), c[0], c[1], d.sum()) == (30, 2, 0, 9, 2)
    assert result.stock_levels["flags"][-1].startswith("cover_cap")
    # B puts the target out of reach, which must not make the others bottomless.
    assert c[2] < 12
    assert result.notes["message"].str.contains("allow little better").any()


def test_only_a_depot_batches_and_only_its_consumables(review):
    items = [PART | {"order_multiple": 6}, REPAIRED | {"item_id": "B"}]
    result = review({"multiplier": 1e4}, items, settings="costs.lead_time_surcharge_days = 7")
    assert result.stock_levels["order_qty"].to_list() == [18, 1, 1, 1, 1, 1]  # √(2 × 40 × 75 / 25) = 15.5
    assert result.depot_delays["resupply_days"].to_list() == pytest.approx([80, 30])


def test_two_depots_and_a_lone_site_are_planned_as_if_apart(review):
    lone = {"site_id": "L"}
    east = [{"site_id": "E"}, {"site_id": "Z", "parent_site_id": "E", "order_ship_days": 2}]
    target = {"multiplier": 3e3}
    together = review(
        target, sites=[*SITES, *east, lone], item_sites=[{"item_id": "A", "site_id": "Y", "parent_site_id": "E"}]
    )
    west = review(target, sites=SITES[:2])
    rest = review(target, sites=[*east, SITES[2] | {"parent_site_id": "E"}])
    main = review(target, sites=None, settings='stocking.method = "metric"')
    (d, x), (e, y, z), (alone,) = levels(west), levels(rest), levels(main)
    assert levels(together) == [d, e, alone, x, y, z]
    assert alone == stats.poisson.isf(100 / 3e3, 10 * (0.25 * 4 + 0.75 * 30) / 365)


def test_an_uncertain_repair_fraction_averages_its_two_outcomes(review):
    def backorders(fraction, spread=0):
        item = REPAIRED | {"base_repair_fraction": fraction}
        result = review({"mode": "evaluate", "repair_fraction_spread": spread}, [item], stock=stock(2, 1, 2))
        return result.runs["expected_backorders"].item()

    assert backorders(0.5, spread=0.3) == pytest.approx((backorders(0.2) + backorders(0.8)) / 2)


def test_levels_planned_under_one_assumption_can_be_judged_under_another(review):
    planned = review({"budget": 900})
    lumpy = REPAIRED | {"variance_to_mean": 3}
    judged = review(
        {}, [lumpy], overrides=planned.stock_levels.select("item_id", "site_id", "reorder_point", "max_level")
    )
    assert levels(judged) == levels(planned)
    assert judged.runs["expected_backorders"].item() > 2 * planned.runs["expected_backorders"].item()


def test_zero_times_an_idle_base_and_no_demand_need_no_stock(review):
    instant = REPAIRED | {"base_repair_days": 0, "depot_repair_days": 0}
    items = [instant, REPAIRED | {"item_id": "B", "initial_annual_demand": 0}, REPAIRED | {"item_id": "C"}]
    sites = [SITES[0], SITES[1] | {"order_ship_days": 0}, SITES[2] | {"activity_level": 0}]
    result = review({"multiplier": 1e5}, items, sites)
    assert levels(result)[:6] == [0] * 6
    # With no shipping time, stock at the depot is as good for its wait as stock at the only base.
    assert levels(result)[8] == 0
    assert result.runs["expected_backorders"].item() == pytest.approx(
        poisson_backorders(10 * 23.5 / 365, sum(levels(result))), abs=2e-4
    )
