import pytest

import sparewise


@pytest.fixture
def plan(make_folder):
    """Plan these items from their estimates. Unless it says otherwise, each costs 100 and is used twice a year."""

    def run(items, settings=None, **tables):
        usual = {"unit_price": 100, "lead_time_days": 73, "initial_annual_demand": 2, "criticality": "essential"}
        rows = [{"item_id": f"P{number:02}"} | usual | item for number, item in enumerate(items)]
        return sparewise.plan(
            make_folder(items=rows, **tables), overrides={"demand.method": "given"} | (settings or {})
        )

    return run


@pytest.fixture
def levels(plan):
    """The same, as each row's reorder point and maximum."""
    return lambda *arguments, **tables: plan(*arguments, **tables).stock_levels["reorder_point", "max_level"].rows()
