"""The settings that a run records, given back, reproduce it."""

import json
from datetime import date, timedelta

import pytest
from polars.testing import assert_frame_equal

import sparewise
from sparewise.domain.settings import Settings

pytestmark = pytest.mark.slow

ITEMS = {
    "item_id": ["A", "B", "NEW"],
    "unit_price": [40, 900, 4],
    "lead_time_days": [30, 60, 180],
    "criticality": ["vital", "essential", "essential"],
    "initial_annual_demand": [12, 3, 1],
}
LINES = [
    {"item_id": "AAAB"[step % 4], "site_id": "XY"[step % 3 % 2], "date": date(2024, 1, 1) + timedelta(days=20 * step)}
    | {"quantity": 1}
    for step in range(36)
]
STORE = {"items": ITEMS, "transactions": LINES, "stock": {"item_id": ["A", "B"], "site_id": "X", "on_hand": [400, 0]}}
SOLD = {"item_id": "A", "quantity": 1, "proceeds": [12] * 12, "is_fire_sale": [False] * 11 + [True]}
FOLDERS = {
    "nothing set": ("", STORE | {"past_disposals": SOLD}),
    "a ratio of 3": ("demand.uncertainty_ratio = 3.0\nstocking.service.unit_fill = { vital = 0.99 }", STORE),
    "wear-out": ('stocking = { method = "penalty", penalty = { erlang_k = 3 } }\ndemand.method = "given"', STORE),
    "a network": (
        'sources.items = { file = "items.csv", columns = { description = "" } }\nstocking.metric.budget = 9000\n'
        'stocking.rules = [{ method = "provisioning_table", max_price = 5 }]',
        STORE | {"sites": {"site_id": ["D", "X", "Y"], "parent_site_id": [None, "D", "D"]}},
    ),
}


def as_toml(value):
    if isinstance(value, dict):
        return f"{{ {', '.join(assignments(value))} }}"
    return f"[{', '.join(map(as_toml, value))}]" if isinstance(value, list) else json.dumps(value)


def assignments(table):
    return [f"{json.dumps(key)} = {as_toml(value)}" for key, value in table.items() if value is not None]


def assert_same_plan(one, other):
    for name, table in one.tables.items():
        varying = ["run_id", "finished_at"] * (name == "runs")
        assert_frame_equal(table.drop(varying), other[name].drop(varying))


@pytest.mark.parametrize("name", FOLDERS)
def test_the_recorded_settings_reproduce_the_run_as_overrides_and_as_a_file(make_folder, name):
    settings, tables = FOLDERS[name]
    first = sparewise.plan(make_folder(settings, **tables))
    recorded = json.loads(first.runs["settings"].item())

    assert_same_plan(first, sparewise.plan(make_folder(**tables), recorded))
    assert_same_plan(first, sparewise.plan(make_folder("\n".join(assignments(recorded)), **tables)))


def test_a_ratio_of_3_that_is_written_out_holds_for_a_slow_mover_too(make_folder):
    folder = make_folder(items=ITEMS, transactions=LINES)
    own = make_folder(items=ITEMS | {"uncertainty_ratio": 3}, transactions=LINES)
    written = sparewise.plan(folder, {"demand.uncertainty_ratio": 3.0}).demand_estimates

    assert_frame_equal(written, sparewise.plan(own).demand_estimates)
    assert written["annual_demand"][-1] < sparewise.plan(folder).demand_estimates["annual_demand"][-1]


def test_erlang_k_implies_its_distribution_unless_another_is_named(make_folder):
    """Trimp et al. (2004): a vital part of 1,000, used once a year with a lead time of two months."""
    item = {"item_id": ["X"], "unit_price": 1000, "lead_time_days": 365 / 6, "initial_annual_demand": 1}
    settings = (
        'demand.method = "given"\n[stocking]\nmethod = "penalty"\npenalty = { vital_per_day = 30000, erlang_k = 3 }'
    )
    folder = make_folder(settings, items=item | {"criticality": "vital"})

    assert sparewise.plan(folder).stock_levels["min_level"].item() == 2
    assert sparewise.plan(folder, {"stocking.penalty.distribution": "estimated"}).stock_levels["min_level"].item() == 4


def test_a_record_that_spells_out_the_first_releases_defaults_still_reads():
    old = {"demand": {"uncertainty_ratio": 3.0}, "stocking": {"penalty": {"distribution": "estimated", "erlang_k": 1}}}
    assert Settings.model_validate_json(json.dumps(old)).stocking.penalty.distribution == "estimated"
