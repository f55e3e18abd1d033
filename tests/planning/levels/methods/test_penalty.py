import pytest
from scipy import stats

pytestmark = pytest.mark.slow

PENALTY = {"stocking.method": "penalty", "stocking.penalty.vital_per_day": 30_000}
EXAMPLE = {"unit_price": 1000, "initial_annual_demand": 1, "lead_time_days": 365 / 6, "criticality": "vital"}


@pytest.mark.parametrize("k", [1, 2, 3, 10])
def test_minimum_stocks_are_the_reference_ones(plan, reference, k):
    rows = reference("penalty_minimum_stock").filter(erlang_k=k)
    items = [
        EXAMPLE | {"unit_price": price, "criticality": {100_000: "vital", 30_000: "essential"}[penalty]}
        for price, penalty in rows["unit_price", "penalty_per_day"].rows()
    ]
    settings = {"distribution": "erlang", "erlang_k": k, "vital_per_day": 100_000, "essential_per_day": 30_000}
    result = plan(items, PENALTY | {f"stocking.penalty.{key}": value for key, value in settings.items()})
    assert result.stock_levels["min_level", "order_qty"].rows() == rows["minimum_stock", "order_qty"].rows()


@pytest.mark.parametrize("distribution", ["estimated", "normal"])
def test_the_papers_example_needs_four(levels, distribution):
    assert levels([EXAMPLE], PENALTY | {"stocking.penalty.distribution": distribution}) == [(3, 4)]


def test_the_advised_k_is_four_only_for_a_part_with_few_installs(plan):
    items = [EXAMPLE | {"vital_installs": count} for count in (1, 20)]
    result = plan(items, PENALTY | {"stocking.penalty.distribution": "erlang", "stocking.penalty.erlang_k": "advised"})
    assert result.penalty_costs["advised_erlang_k"].to_list() == [4, 1]
    assert result.stock_levels["min_level"].to_list() == [2, 4]


def test_the_joint_optimum_is_the_reference_one(plan, reference):
    for holding, waiting, order, demand, years, point, lot, cost in reference("reorder_policies").rows()[:2]:
        item = {"unit_price": 4 * holding, "backorder_cost_per_year": waiting, "initial_annual_demand": demand}
        settings = PENALTY | {"stocking.penalty.order_quantity": "joint", "costs.order_cost": order}
        result = plan([item | {"lead_time_days": 365 * years}], settings)
        assert result.stock_levels["reorder_point", "order_qty"].row(0) == (point, lot)
        costs = result.penalty_costs["annual_holding_cost", "annual_penalty_cost", "annual_order_cost"]
        assert sum(costs.row(0)) == pytest.approx(cost)


def test_the_rule_stocks_as_in_table_4_1_and_flags_a_close_call(plan):
    names = "initial_annual_demand", "lead_time_days", "unit_price", "backorder_cost_per_year"
    rows = (1, 365 * 2 / 3, 21_120, 365 * 10_240), (1 / 15, 365 / 26, 2640, 365 * 160), (1, 365 / 6, 330, 365 * 40_960)
    auxiliary = {"unit_price": 375, "initial_annual_demand": 0.5, "criticality": "auxiliary"}
    items = [*(dict(zip(names, row, strict=True)) for row in rows), auxiliary]
    result = plan(items, PENALTY | {"stocking.penalty.auxiliary_per_event": 200})
    assert result.penalty_costs["stock_index"].to_list() == [9, -2, 15, 0]
    assert (result.stock_levels["max_level"] > 0).to_list() == [True, False, True, True]
    assert result.stock_levels["flags"].to_list() == ["", "", "", "reconsider"]


def test_a_saved_order_reverses_a_do_not_stock(plan):
    item = {"unit_price": 3000, "initial_annual_demand": 2, "criticality": "auxiliary"}
    settings = PENALTY | {"stocking.penalty.auxiliary_per_event": 200}
    assert plan([item], settings).stock_levels["max_level"][0] == 0
    row = plan([item], settings | {"costs.order_cost": 500}).stock_levels.row(0, named=True)
    assert (row["order_qty"], row["flags"]) == (2, "saved_order")


def test_a_wait_within_the_zero_cost_days_needs_no_stock_until_a_surcharge_lengthens_it(levels):
    settings = PENALTY | {"stocking.penalty.zero_cost_days": 61}
    assert levels([EXAMPLE], settings) == [(-1, 0)]
    assert levels([EXAMPLE], settings | {"costs.lead_time_surcharge_days": 14})[0][1] > 0


def test_a_price_surcharge_acts_as_a_higher_price(levels):
    assert levels([EXAMPLE], PENALTY | {"costs.price_surcharge": 9}) == [(2, 3)]


def test_a_set_counts_as_one_unit(levels):
    assert levels([EXAMPLE | {"set_size": 4, "unit_price": 250, "initial_annual_demand": 4}], PENALTY) == [(12, 16)]


def test_the_cover_cap_is_flagged_with_what_it_costs(plan):
    result = plan([EXAMPLE], PENALTY | {"stocking.max_cover_years": 2})
    assert result.stock_levels["reorder_point", "max_level", "flags"].row(0) == (1, 2, "cover_cap")
    assert result.penalty_costs["economic_min_level"][0] == 4
    # Penalty days at 2 and at 4, less two units' holding.
    assert result.penalty_costs["annual_limit_cost"][0] == pytest.approx(30_000 * (0.259297 - 0.000350) - 500, abs=1)


def test_a_wrong_input_costs_six_percent_of_ordering_and_holding(plan):
    result = plan([{"unit_price": 1, "initial_annual_demand": 4}], PENALTY | {"costs.order_cost": 200})
    with_lot_of_80, with_best_lot = 8 * 200 / 80 + 0.25 * 80 / 2, (2 * 8 * 200 * 0.25) ** 0.5
    assert result.penalty_costs["wrong_input_cost"][0] == pytest.approx(with_lot_of_80 - with_best_lot)


def test_zero_cost_days_go_by_criticality(plan):
    items = [EXAMPLE | {"criticality": name} for name in ("vital", "essential")]
    result = plan(items, PENALTY | {"stocking.penalty.zero_cost_days": {"essential": 60}})
    wait = 365 / 6
    assert result.penalty_costs["penalty_without_stock"].to_list() == pytest.approx([30_000 * wait, 4800 * (wait - 60)])
    alike = plan(items, PENALTY | {"stocking.penalty.zero_cost_days": 60})
    assert result.stock_levels["min_level"].to_list() == [4, alike.stock_levels["min_level"][1]]
    assert alike.stock_levels["min_level"][0] < 4


@pytest.mark.parametrize(
    ("k", "printed"), [(1, [0.154, 0.012, 0.001]), (2, [0.045, 0, 0]), (3, [0.014, 0, 0]), (5, [0.002, 0, 0])]
)
def test_stockout_chances_are_those_of_tables_6_1_and_6_3(plan, k, printed):
    chances = plan([EXAMPLE], PENALTY | {"stocking.penalty.erlang_k": k}).stockout_chances.head(3)
    assert chances["level"].to_list() == [0, 1, 2]
    assert chances["erlang_chance"].to_list() == pytest.approx(printed, abs=5e-4)
    assert chances["estimated_chance"].to_list() == pytest.approx([0.154, 0.012, 0.001], abs=5e-4)
    assert chances["safety_factor"].to_list() == pytest.approx([-0.17, 0.83, 1.83], abs=5e-3)
    # The paper looks up its factors once they are rounded.
    assert chances["normal_chance"].to_list() == pytest.approx([0.568, 0.203, 0.034], abs=2e-3)


def test_stockout_chances_of_a_fast_mover_lie_around_its_level_in_whole_sets(plan):
    result = plan([EXAMPLE | {"initial_annual_demand": 2400, "set_size": 2}], PENALTY)
    level, chance = result.stockout_chances["level", "estimated_chance"]
    assert level.min() < result.stock_levels["min_level"].item() < level.max()
    assert chance.to_list() == pytest.approx(stats.poisson.sf(level // 2, 200), abs=1e-9)


def test_limits_keep_sets_whole(levels):
    sets = EXAMPLE | {"unit_price": 250, "initial_annual_demand": 4, "set_size": 4}
    assert levels([sets], PENALTY | {"stocking.max_cover_years": 2}) == [(4, 8)]
    unwanted = sets | {"criticality": "auxiliary", "unit_price": 1e6, "minimum_level": 3}
    assert levels([sets | {"maximum_level": 6}, unwanted], PENALTY) == [(0, 4), (0, 4)]
