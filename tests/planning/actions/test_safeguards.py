"""Missing or doubtful data never causes a disposal."""

from datetime import date, timedelta

import pytest

import sparewise

NAMES = ["held", "control"]
TODAY = date(2025, 1, 1)


@pytest.fixture
def disposed(make_folder):
    """The units disposed of, by item, out of 50 of each on hand. `items` gives the columns that differ."""

    def run(items, settings=None, **tables):
        items = {"item_id": NAMES, "unit_price": 100, "lead_time_days": 60} | items
        folder = make_folder(items=items, **{"stock": {"item_id": NAMES, "on_hand": 50}} | tables)
        lenient = {"as_of": TODAY, "demand.method": "weighted", "validation.max_rejected_share": 0.5}
        return dict(sparewise.plan(folder, lenient | (settings or {})).disposals["item_id", "quantity"].rows())

    return run


def test_a_rejected_equipment_row_holds_its_parts(disposed):
    assert disposed(
        {"initial_annual_demand": 0},
        equipment={"equipment_id": ["pump", "fan"], "fleet_size": ["one", "1"]},
        installations={"equipment_id": ["pump", "fan"], "item_id": NAMES},
    ) == {"control": 50}


def test_no_foreign_demand_says_nothing_of_own_use(disposed):
    items = {"foreign_annual_demand": 0, "foreign_provisioning_qty": 0, "initial_annual_demand": [None, 0]}
    assert disposed(items) == {"control": 50}


@pytest.mark.parametrize(("days", "expected"), [(60, None), (400, 50)])
def test_a_short_history_does_not_show_that_a_part_is_unused(disposed, days, expected):
    lines = {"item_id": "control", "date": [TODAY - timedelta(ago) for ago in (days, 20, 10)], "quantity": 1}
    assert disposed({}, transactions=lines).get("held") == expected


def test_stock_is_kept_for_planned_work(disposed):
    lines = {"item_id": NAMES, "date": [date(2025, 3, 1), date(2020, 3, 1)], "quantity": 40, "kind": "planned"}
    assert disposed({"initial_annual_demand": 0}, transactions=lines) == {"held": 10, "control": 50}


def test_a_sale_whose_needs_are_unknown_holds_its_parts(disposed):
    assert disposed(
        {"initial_annual_demand": 0},
        equipment={"equipment_id": ["frigate", "tug"], "fleet_size": 0},
        installations={"equipment_id": ["frigate", "tug"], "item_id": NAMES},
        foreign_sales={"equipment_id": ["frigate"], "fleet_size": 20},
    ) == {"control": 50}


def test_units_beyond_repair_do_not_displace_an_order_under_an_override(make_folder):
    part = {"item_id": ["x"], "unit_price": 100, "lead_time_days": 60, "is_repairable": False}
    stock = {"item_id": ["x"], "on_hand": 2, "unserviceable": 9, "on_order": 8}
    result = sparewise.plan(make_folder(items=part, stock=stock, overrides={"item_id": ["x"], "retain_qty": 10}))
    assert result.disposals["condition", "quantity"].rows() == [("unserviceable", 1)]
