import pytest

from sparewise.planning.resupply import Resupply
from sparewise.runs.steps import run_until


def test_each_hub_repairs_its_share_of_what_reaches_it_and_passes_on_the_condemned(make_folder):
    sites = {"site_id": list("ABCD"), "parent_site_id": [*"BCD", None], "order_ship_days": [1, 2, 4, None]}
    item = {"item_id": ["X"], "unit_price": 1, "lead_time_days": 100, "depot_repair_days": 30}
    item |= {"base_repair_fraction": 0.5, "base_repair_days": 10, "condemnation_fraction": 0.2}
    run = run_until("validate", make_folder(items=item, sites=sites))
    resupply = Resupply.of(run.inputs, run.settings)
    assert (resupply.parent.tolist(), resupply.depth.tolist()) == ([1, 2, 3, 3], [3, 2, 1, 0])

    # Of 100 failures at A, 50 reach B and 25 reach C, which has only 5 to repair beside the 20 that are condemned.
    traffic = resupply.traffic(run.inputs.positions, 100.0 * (resupply.depth == 3))
    assert traffic.issued == pytest.approx([100, 50, 25, 20])
    assert traffic.repaired == pytest.approx([50, 25, 5, 0])
    assert resupply.mean_days[0] == pytest.approx(0.8 * 10 + 0.5 * 1 + 0.25 * 2 + 0.2 * (4 + 100))
