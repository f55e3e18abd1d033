"""The review of 100,000 items on two Dask workers, one of which is killed while it works.

    python -m benchmarks.cluster [ITEMS]

Every table must equal a local run's, and the flow's own process may take 1 GiB. The cluster is on this machine.
"""

import os
import sys
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import psutil
from distributed import Client, LocalCluster

import sparewise
from benchmarks.scale import ITEMS, review, write_fleets
from sparewise.domain import schema

MOST_GIB, TASKS_BEFORE_THE_KILL, PATIENCE_SECONDS = 1, 12, 900


def fingerprints(folder: Path, out: Path | None = None) -> dict[str, list]:
    """For each table, a sum over every cell and its row's place."""
    with sparewise.connect(folder, out=out) as db:
        rows = "select * exclude run_id, row_number() over () as place_in_table from {}"
        return {
            name: db.sql(f"select count(*), sum(hash(each_row)) from ({rows.format(name)}) as each_row").fetchall()
            for name in schema.tables("published").keys() - {"runs"}
        }


def two_workers() -> LocalCluster:
    return LocalCluster(
        n_workers=2,
        threads_per_worker=1,
        host="127.0.0.1",
        dashboard_address=None,
        memory_limit=0,
        scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
    )


def kill_a_busy_worker(cluster: LocalCluster, client: Client) -> bool:
    """Its nanny is then closed, so that no other takes its place."""
    nanny, end = cluster.workers[0], time.monotonic() + PATIENCE_SECONDS
    while time.monotonic() < end:
        counts = client.run(lambda dask_worker: (dask_worker.state.executed_count, len(dask_worker.state.executing)))
        done, busy = counts[nanny.worker_address]
        if done >= TASKS_BEFORE_THE_KILL and busy:
            psutil.Process(nanny.pid).kill()
            cluster.sync(nanny.close)
            return True
        time.sleep(0.2)
    return False


def main(items: int) -> None:
    os.environ["PREFECT_LOGGING_LEVEL"] = "WARNING"  # or the workers print a line for each partition
    with tempfile.TemporaryDirectory() as scratch:
        home, (folder,) = Path(scratch, "prefect"), write_fleets(Path(scratch), items)
        local = review(folder, home, "--out", f"{scratch}/local")
        with (
            two_workers() as cluster,
            cluster.get_client() as client,
            ThreadPoolExecutor(1) as pool,
        ):
            killing = pool.submit(kill_a_busy_worker, cluster, client)
            address = f"dask.scheduler_address={cluster.scheduler_address}"
            shared = review(folder, home, "--set", address, with_children=False)
            is_killed = killing.result() and len(client.nthreads()) == 1
        expected, found = fingerprints(folder, Path(scratch, "local")), fingerprints(folder)

    for stage, seconds in shared.stages.items():
        print(f"{stage:<28}{seconds:>8.1f} s{shared.peaks_gib[stage]:>8.2f} GiB")
    peak, different = max(shared.peaks_gib.values()), [name for name in expected if found[name] != expected[name]]
    print(f"{shared.seconds:.1f} s against {local.seconds:.1f} s locally. A worker was lost on the way: {is_killed}")
    print(f"{len(different)} of {len(expected)} tables differ from the local ones {different or ''}")
    print(f"{peak:.2f} GiB in the flow's own process (target: at most {MOST_GIB})")
    sys.exit(bool(different) or peak > MOST_GIB or not is_killed)


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else ITEMS)
