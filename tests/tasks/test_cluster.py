import socket

import pytest
from polars.testing import assert_frame_equal

import sparewise
from sparewise.tasks import cluster

distributed = pytest.importorskip("distributed")


def test_two_worker_processes_give_the_tables_of_a_local_run(store, fleet, launch, tmp_path):
    with (
        distributed.LocalCluster(
            n_workers=2,
            threads_per_worker=1,
            host="127.0.0.1",
            dashboard_address=None,
            memory_limit=0,
            scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
        ) as local,
        local.get_client() as client,
    ):
        for folder, settings in ((store, {}), (fleet, {"stocking.metric.budget": 5e6})):
            on_cluster = settings | {"dask.scheduler_address": local.scheduler_address}
            tables = launch("review", folder, tmp_path / folder.name, on_cluster)
            planned = sparewise.plan(folder, settings)
            for name in set(tables) - {"runs"}:
                assert_frame_equal(tables[name], getattr(planned, name), check_exact=True)
        partitions_done = client.run(lambda dask_worker: dask_worker.state.executed_count)
    assert len(partitions_done) == 2
    assert all(partitions_done.values())


def test_an_absent_cluster_is_named(shop, launch, monkeypatch):
    monkeypatch.setattr(cluster, "WAIT_SECONDS", 0.5)
    with socket.socket() as silent:
        silent.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{silent.getsockname()[1]}"
        with pytest.raises(ConnectionError, match=r"dask\.scheduler_address"):
            launch("review", shop, overrides={"dask.scheduler_address": address})
