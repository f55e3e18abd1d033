"""The published cases, through `sparewise.plan` from the least input that states them."""

import polars as pl
import pytest

import sparewise

pytestmark = pytest.mark.slow

BASES = [f"base{number}" for number in range(1, 6)]


@pytest.fixture
def five_bases(make_folder):
    item = {"item_id": "A", "unit_price": 1, "lead_time_days": 30, "initial_annual_demand": 23.2}
    repair = {"base_repair_fraction": 0.2, "base_repair_days": 3.65, "depot_repair_days": 9.23815}
    bases = [{"site_id": base, "parent_site_id": "depot", "order_ship_days": 3.65} for base in BASES]
    return make_folder('[demand]\nmethod = "given"', items=[item | repair], sites=[{"site_id": "depot"}, *bases])


@pytest.mark.parametrize("pipeline", ["metric", "vari_metric"])
def test_five_bases_come_out_for_every_budget(five_bases, reference, pipeline):
    expected = reference("five_bases")
    for row in expected.iter_rows(named=True):
        overrides = {"stocking.metric.budget": row["total_stock"], "stocking.metric.pipeline": pipeline}
        result = sparewise.plan(five_bases, overrides=overrides)
        assert result.stock_levels["max_level"].to_list() == [row["stock_per_base"]] * 5 + [row["depot_stock"]]
        assert result.runs["expected_backorders"].item() == pytest.approx(row[f"{pipeline}_backorders"], abs=1e-6)

    curve = expected.join(result.cost_curve, left_on=pl.col("total_stock").cast(pl.Float64), right_on="investment")
    assert curve.height == expected.height
    assert curve["expected_backorders"].to_list() == pytest.approx(curve[f"{pipeline}_backorders"], abs=1e-6)


def test_what_a_hull_step_leaves_over_is_put_to_use(five_bases):
    """The hull jumps from 3 units to 6."""
    overrides = {"stocking.metric.pipeline": "metric"}
    results = [sparewise.plan(five_bases, overrides=overrides | {"stocking.metric.budget": b}) for b in (4, 5.5)]
    assert [result.runs["investment"].item() for result in results] == [4, 5]
    backorders = [result.runs["expected_backorders"].item() for result in results]
    assert 1.507167 > backorders[0] > backorders[1] > 0.574329


def test_the_two_items_of_sherbrooke_1966(make_folder):
    """Tables 2, 3 and 6. The demand seen is per base of activity 1, so it is seen at that base alone."""
    month = 365 / 12
    repair = {"base_repair_fraction": 0.5, "base_repair_days": month / 4, "depot_repair_days": month}
    items = [
        {"item_id": "1", "unit_price": 922, "initial_annual_demand": 18.24, "in_service_date": "2025-07-02"},
        {"item_id": "2", "unit_price": 1595, "initial_annual_demand": 3.3},
    ]
    base = {"parent_site_id": "depot", "order_ship_days": month / 4}
    sites = [{"site_id": "depot"}] + [
        base | {"site_id": f"site{number}", "activity_level": float(planned == 1), "planned_activity_level": planned}
        for number, planned in enumerate((0.5, 1, 2), 1)
    ]
    folder = make_folder(
        """
        as_of = 2026-01-01
        costs.holding_rate = 0.2
        demand = { method = "bayes", history_start = 2025-01-01, variance_to_mean = 2 }
        stocking.metric = { pipeline = "metric", multiplier = 157700 }
        """,
        items=[item | repair | {"lead_time_days": 90} for item in items],
        sites=sites,
        transactions={"item_id": ["1", "2"], "site_id": "site2", "date": "2025-10-01", "quantity": [1, 40]},
    )
    result = sparewise.plan(folder)
    assert result.stock_levels["max_level"].to_list() == [3, 3, 4, 5, 6, 4, 6, 8]
    assert result.network_targets["backorder_cost_per_day"].item() == pytest.approx(86.41, abs=0.005)

    # The exact posterior means for six months at activity 1, where the paper's seven coarse states give 3.88 and 15.42.
    states = result.demand_states.group_by("item_id", maintain_order=True)
    totals = states.agg(pl.sum("chance"), mean=pl.col("annual_demand").dot("chance") / 2 / 3.5, states=pl.len())
    assert totals["chance"].to_list() == pytest.approx([1, 1])
    assert totals["mean"].to_list() == pytest.approx([3.9358, 15.1571], rel=5e-3)
    assert totals["states"].min() >= 7
