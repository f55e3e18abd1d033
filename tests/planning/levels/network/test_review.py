"""Targets, modes and limits, through `sparewise.plan`."""

import numpy as np
import polars as pl
import pytest
from scipy import stats

import sparewise
from sparewise.domain.errors import InputError

pytestmark = pytest.mark.slow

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
    assert result.notes["message"].str.contains("hold it back").any()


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


def test_a_pipeline_of_ten_thousand_is_planned_and_judged_like_a_single_site(review):
    """With nothing at the depot and one base, that base's pipeline is Poisson."""
    item = PART | {"initial_annual_demand": 10_000 * 365 / 78}
    no_depot_stock = [{"item_id": "A", "site_id": "D", "maximum_level": 0}]
    result = review({"multiplier": 1e4}, [item], SITES[:2], item_sites=no_depot_stock)
    level = stats.poisson.isf(100 / 1e4, 10_000)
    assert levels(result) == [0, level]
    assert result.runs["expected_backorders"].item() == pytest.approx(
        stats.poisson.sf(np.arange(level, 12_000), 10_000).sum(), rel=1e-6
    )
    assert not result.stock_levels["reason"].str.contains("for its price").any()


def test_a_part_used_in_sets_is_planned_as_if_the_set_were_the_part(review):
    minimum = [{"item_id": "A", "site_id": "X", "minimum_level": 1}]
    parts = review({"multiplier": 1e4}, [REPAIRED | {"set_size": 4}], item_sites=minimum)
    kit = REPAIRED | {"unit_price": 400, "initial_annual_demand": 2.5, "essentiality": 4}
    kits = review({"multiplier": 1e4}, [kit], item_sites=minimum)
    assert levels(parts) == [4 * level for level in levels(kits)]
    for column, factor in (("expected_backorders", 4), ("expected_on_hand", 4), ("expected_line_fill", 1)):
        assert parts.stock_levels[column].to_list() == pytest.approx(factor * kits.stock_levels[column].to_numpy())


def test_the_cover_cap_leaves_a_whole_set(review):
    item = REPAIRED | {"set_size": 4, "initial_annual_demand": 0.5}
    assert sum(levels(review({"multiplier": 1e6}, [item], settings="stocking.max_cover_years = 1"))) == 4


def test_a_depot_buys_no_more_than_it_issues_in_the_shelf_life(review):
    result = review({}, [PART | {"unit_price": 0.5, "shelf_life_years": 0.5}])
    assert result.stock_levels["order_qty"][0] == 40 * 0.5


def test_a_depot_does_not_buy_ahead_on_a_borrowed_rate(make_folder):
    items = {"item_id": ["A", "B"], "unit_price": 1, "lead_time_days": 73, "current_max_level": 50}
    dates = [f"2025-{month:02}-01" for month in range(1, 13)]
    lines = {"item_id": "A", "site_id": "X", "date": dates, "quantity": 1}
    folder = make_folder("stocking.metric.multiplier = 1e4", items=items, sites=SITES, transactions=lines)
    used, never_used = sparewise.plan(folder).stock_levels.filter(site_id="D").iter_rows(named=True)
    assert used["order_qty"] > 1
    assert never_used["max_level"] > 0
    assert never_used["order_qty"] == 1


@pytest.mark.parametrize(("site", "reorder_point", "max_level"), [("D", 0, 40), ("D", 14, 15), ("Y", 1, 8)])
def test_other_stock_makes_up_for_the_reorder_point_of_an_override(review, site, reorder_point, max_level):
    override = {"item_id": "A", "site_id": site, "reorder_point": reorder_point, "max_level": max_level}
    result = review({"backorders_per_item": 0.1}, [PART, PART | {"item_id": "B"}], overrides=[override])
    backorders = result.runs["expected_backorders"].item()
    assert 0.15 < backorders <= 0.2
    assert result.network_targets["achieved"].item() == pytest.approx(backorders / 2)


@pytest.mark.parametrize("mode", ["evaluate", "redistribute"])
def test_the_depot_delay_is_that_of_the_overridden_level(review, mode):
    override = {"item_id": "A", "site_id": "D", "max_level": 4}
    result = review({"mode": mode}, stock=stock(0, 2, 0), overrides=[override])
    assert result.depot_delays["delay_days"].item() == pytest.approx(365 * poisson_backorders(30 * 30 / 365, 4) / 30)


def test_a_negative_position_is_named_in_the_reason(review):
    result = review({"mode": "evaluate"}, stock=stock(0, 6, 0) | {"backordered": [0, 0, 5]})
    assert result.stock_levels["reason"][2].startswith("Today's position is -5, judged as 0.")


def test_a_site_with_no_users_does_not_set_the_price_for_sites_with_no_target(review):
    with_depot = review({"backorders_by_site": {"D": 0.1, "X": 0.05}}, catalogue())
    assert levels(with_depot) == levels(review({"backorders_by_site": {"X": 0.05}}, catalogue()))
    assert with_depot.notes["message"].str.contains("users have no demand: D").any()
    with pytest.raises(InputError, match="name the bases"):
        review({"backorders_by_site": {"D": 0.1}})


def test_a_target_that_needs_no_stock_is_pointed_out(review):
    result = review({}, [REPAIRED | {"initial_annual_demand": 0.2}])
    assert levels(result) == [0, 0, 0]
    assert result.notes["message"].str.contains("met with no stock at all").any()


@pytest.mark.parametrize(
    "spoilers",
    [[{"essentiality": 0}], [{"essentiality": 20, "maximum_level": 2}, {"maximum_level": 0}]],
    ids=["worthless", "capped"],
)
def test_a_target_out_of_reach_does_not_stock_other_parts_without_end(review, spoilers):
    """The free part gets the level that meets the target, 0.1 backorders, by itself."""
    items = [REPAIRED | spoiler | {"item_id": f"B{number}"} for number, spoiler in enumerate(spoilers)]
    result = review({}, [REPAIRED | {"essentiality": 5}, *items])
    felt = result.stock_levels.filter(pl.col("site_id") != "D").group_by("item_id").agg(pl.sum("expected_backorders"))
    free, *_ = felt.sort("item_id")["expected_backorders"]
    assert free == pytest.approx(review({}, [REPAIRED]).runs["expected_backorders"].item())


def test_sites_that_compete_for_capped_stock_do_not_outbid_each_other_without_end(review):
    items = [REPAIRED | {"item_id": f"B{number}", "maximum_level": 1 + number} for number in range(3)]
    result = review({"backorders_by_site": {"X": 0.01, "Y": 0.01}}, [REPAIRED, *items])
    assert result.stock_levels["expected_backorders"][1:3].sum() > 1e-3


def test_the_fleet_example_gains_from_moves_and_meets_its_availability(fleet_out, ask):
    backorders = dict(ask(fleet_out, "select scenario, expected_backorders from outlook").iter_rows())
    assert backorders["today"] > backorders["after_moves"] > backorders["recommended"]
    sites = ask(fleet_out, "from availability")
    assert 0.9 <= np.average(sites["operational_availability"], weights=sites["fleet_size"]) < 0.902
