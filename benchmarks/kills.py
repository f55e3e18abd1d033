"""Reviews that are killed at random moments. POSIX only.

    python -m benchmarks.kills [COUNT]

After each kill the warehouse must hold the old run or the new one, whole. The next review must then publish, and leave
no working file in the output folder or the temporary one.
"""

import multiprocessing
import os
import random
import sys
import tempfile
import time
from collections import Counter
from functools import partial
from pathlib import Path

import sparewise
from benchmarks.scale import write_fleet
from sparewise.domain import schema
from sparewise.flows.launch import launch
from sparewise.flows.server import prefect_server
from sparewise.intake.sources.opening import Slicing
from sparewise.planning import partitioning
from sparewise.runs import intake

KILLS, ITEMS = 200, 40
KEPT = {".lock", "prefect.log"}


def review(folder: Path, scratch: Path, url: str) -> None:
    from prefect.settings import PREFECT_API_URL, temporary_settings

    os.environ["TMPDIR"] = tempfile.tempdir = str(scratch)
    # As in a large review, transactions and partitions are put away in working files.
    intake.Slicing = partial(Slicing, bytes=0, rows=60 * ITEMS)
    partitioning.MOST_UNDIVIDED, partitioning.PARTITION_WEIGHT = 0, 30 * ITEMS
    with temporary_settings({PREFECT_API_URL: url}):
        launch("review", folder, None, {})


def whole_runs(folder: Path) -> int:
    """How many runs the warehouse holds, once it is seen that each has all its rows, and that `main` is the last."""
    with sparewise.connect(folder) as db:
        runs = db.sql("select run_id from runs order by finished_at").pl()["run_id"].to_list()
        for name in schema.tables("published").keys() - {"runs"}:
            kept, latest = (
                dict(db.sql(f"select run_id, count(*) from {place}.{name} group by all").fetchall())
                for place in ("history", "main")
            )
            assert not kept or (set(kept) == set(runs) and len(set(kept.values())) == 1), f"history.{name}: {kept}"
            assert latest == ({runs[-1]: kept[runs[-1]]} if kept else {}), f"main.{name}: {latest}"
        assert db.sql("from item_summary").pl().height == ITEMS
    return len(runs)


def main(kills: int) -> None:
    context = multiprocessing.get_context("forkserver")
    context.set_forkserver_preload(["sparewise.flows.review", "great_expectations"])
    moments, outcomes = random.Random(0), Counter()
    with tempfile.TemporaryDirectory() as root, prefect_server("temporary", None) as url:
        folder, scratch = Path(root, "fleet"), Path(root, "scratch")
        write_fleet(folder, ITEMS)
        scratch.mkdir()

        def run(limit: float | None = None) -> tuple[int, float]:
            start = time.perf_counter()
            (process := context.Process(target=review, args=(folder, scratch, url))).start()
            process.join(limit)
            process.kill()
            process.join()
            return process.exitcode, time.perf_counter() - start

        run()  # compiles the kernels
        _, seconds = run()
        files, runs = {path.name for path in (folder / "output").iterdir()} | KEPT, whole_runs(folder)
        while outcomes.total() < kills:
            status, _ = run(moments.uniform(0, seconds))
            added = whole_runs(folder) - runs
            assert status <= 0, "A review failed."
            assert added in (0, 1)
            outcomes["after publishing" if added else "before publishing"] += status < 0
            status, seconds = run()
            runs += added + 1
            assert (status, whole_runs(folder)) == (0, runs)
            left = [*(path for path in (folder / "output").iterdir() if path.name not in files), *scratch.iterdir()]
            assert not left, f"Left behind: {left}"
    print(f"{kills} kills, {dict(outcomes)}: each left the warehouse whole, and the next review no working file.")


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else KILLS)
