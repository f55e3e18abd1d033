import socket

import pytest
from polars.testing import assert_frame_equal

import sparewise
from sparewise.planning import partitioning
from sparewise.tasks import cluster
from tests.runs.varied import SETTINGS, varied_fleet

pytest.importorskip("distributed")

from benchmarks.cluster import two_workers


def assert_as_planned(tables, folder, settings):
    planned = sparewise.plan(folder, settings)
    for name in set(tables) - {"runs"}:
        assert_frame_equal(tables[name], getattr(planned, name), check_exact=True)


def test_two_workers_give_the_tables_of_a_local_run_even_as_they_die(
    store, plain_fleet, make_folder, launch, tmp_path, monkeypatch
):
    """The varied fleet goes to them in partitions, and of the others only the kernels' work."""
    fleet = make_folder(SETTINGS, **varied_fleet())
    with two_workers() as local, local.get_client() as client:
        address, budget = {"dask.scheduler_address": local.scheduler_address}, {"stocking.metric.budget": 5e6}
        assert_as_planned(launch("review", plain_fleet, tmp_path / "plain", budget | address), plain_fleet, budget)
        partitions_done = client.run(lambda dask_worker: dask_worker.state.executed_count)
        assert len(partitions_done) == 2
        assert all(partitions_done.values())

        budget = {"stocking.metric.budget": 6e6}
        with monkeypatch.context() as patch:
            patch.setattr(partitioning, "MOST_UNDIVIDED", 0)
            patch.setattr(partitioning, "PARTITION_WEIGHT", 700)
            assert_as_planned(launch("review", fleet, tmp_path / "fleet", budget | address), fleet, budget)
        since = client.run(lambda dask_worker: dask_worker.state.executed_count)
        assert all(since[worker] > before for worker, before in partitions_done.items())

        nannies, labels = list(local.workers.values()), []

        def lose_a_worker(label):
            labels.append(label)
            if label in ("Setting levels", "Placing stock"):
                local.sync(nannies.pop().close)

        monkeypatch.setattr(cluster, "WAIT_SECONDS", 3)
        assert_as_planned(launch("review", store, tmp_path / "store", address, on_stage=lose_a_worker), store, {})
    assert "no worker left" in labels[labels.index("Placing stock") + 1]


def test_an_absent_cluster_is_named(shop, launch, monkeypatch):
    monkeypatch.setattr(cluster, "WAIT_SECONDS", 0.5)
    with socket.socket() as silent:
        silent.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{silent.getsockname()[1]}"
        with pytest.raises(ConnectionError, match=r"dask\.scheduler_address"):
            launch("review", shop, overrides={"dask.scheduler_address": address})
