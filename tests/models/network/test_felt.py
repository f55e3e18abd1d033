"""The shorter way to users' backorders, against the general one."""

import numpy as np
import pytest

from benchmarks.metric import make_fleet
from sparewise.models.network.felt import felt_backorders
from sparewise.models.network.performance import perform


@pytest.mark.parametrize("root", [0, 3, 20])
def test_users_backorders_are_those_of_the_whole_prediction(root):
    """With users at the depot, batches, sets, lumps, vast pipelines, vast levels and a lead time that varies."""
    flows, rng = make_fleet(200).flows, np.random.default_rng(root)
    network, count = flows.network, len(flows.served)
    network = network._replace(
        rates=network.rates * rng.choice([0, 1, 1, 30, 3000], (200, 1)),
        ratio=rng.choice([1.0, 2, 9, 300], 200),
        set_size=rng.choice([1, 1, 1, 2], 200),
        is_vari=rng.random(200) < 0.8,
        depot=np.full(count, root),
        spread=rng.choice([0, 0.05], count),
    )
    levels = rng.poisson(network.positions.spread(rng.choice([0.5, 3, 40, 490], 200)))
    batches = np.clip(levels, 1, np.where((network.positions.place == root) | (rng.random(count) < 0.01), 5, 1))
    expected = perform(network, flows.demand, levels, batches).felt
    assert felt_backorders(network, flows.demand, levels, batches) == pytest.approx(expected, rel=1e-9, abs=1e-9)
