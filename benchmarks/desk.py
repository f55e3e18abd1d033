"""At 100,000 items, a page of the queue, a search and a part's page each answer in 300 ms at the 95th percentile.

    python -m benchmarks.desk [FOLDER]

Each may also take 5 times what it takes on the demo. FOLDER is a large one that has been reviewed; without it, the
fleet of `benchmarks.scale` is written and reviewed first. Each desk is a whole command, and the two are asked in turns.
No part is asked for twice, and nothing is written to the folder.
"""

import random
import re
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import httpx
import numpy as np
import psutil

from benchmarks.scale import ITEMS, review, write_fleets
from sparewise.examples.write import write_example
from sparewise.warehouse.reading import connect

MOST_SECONDS, MOST_DEMOS = 0.3, 5
REQUESTS, WARM_UPS = 100, 5
Request = tuple[str, dict[str, str | int]]


@contextmanager
def desk(folder: Path) -> Iterator[httpx.Client]:
    command = [sys.executable, "-m", "sparewise", "desk", str(folder), "--port", "0", "--no-browser"]
    start = time.perf_counter()
    with psutil.Popen(command, stdout=subprocess.PIPE, text=True) as process:
        try:
            address = re.search(r"http\S+", process.stdout.readline())[0]
            with httpx.Client(base_url=address, timeout=300, trust_env=False) as client:
                client.get("/").raise_for_status()
                seconds = time.perf_counter() - start
                while process.cpu_percent(interval=0.5) > 5:  # it loads its kernels meanwhile
                    pass
                yield client
            print(f"{folder.name}: first page after {seconds:.1f} s, {process.memory_info().rss / 2**30:.2f} GiB")
        finally:
            process.terminate()


def requests(folder: Path) -> dict[str, list[Request]]:
    """Pages anywhere in the queue, under any filter; searches by number and by a word; and parts."""
    count, chance = REQUESTS + WARM_UPS, random.Random(0)
    with connect(folder / "output") as db:
        items = db.sql(f"select item_id, description from core.items order by hash(item_id) limit {count}").fetchall()
        [(levels,)] = db.sql("select count(*) from stock_levels").fetchall()
        sites = [site for (site,) in db.sql("select site_id from core.sites").fetchall()]
    filters = [{}, {"criticality": "vital"}, {"subject": "purchase"}, {"flag": "any"}, {"site": sites[-1]}]
    return {
        "A page of the queue": [
            ("/", {"start": chance.randrange(levels // 2)} | chance.choice(filters)) for _ in items
        ],
        "A search": [("/", {"q": chance.choice([item, *text.split()[:1], text])}) for item, text in items],
        "A part's page": [("/part", {"item": item, "site": chance.choice(sites)}) for item, _ in items],
    }


def seconds(client: httpx.Client, request: Request) -> float:
    start = time.perf_counter()
    client.get(request[0], params=request[1]).raise_for_status()
    return time.perf_counter() - start


def main() -> None:
    with tempfile.TemporaryDirectory() as scratch:
        home, demo = Path(scratch, "prefect"), Path(scratch, "demo")
        write_example("store", demo)
        review(demo, home)
        large = Path(sys.argv[1]) if sys.argv[1:] else write_fleets(Path(scratch), ITEMS)[0]
        if not sys.argv[1:]:
            review(large, home)
        is_missed = False
        with desk(demo) as small, desk(large) as big:
            for (name, ours), theirs in zip(requests(demo).items(), requests(large).values(), strict=True):
                times = [(seconds(small, one), seconds(big, other)) for one, other in zip(ours, theirs, strict=True)]
                on_demo, at_size = np.percentile(times[WARM_UPS:], 95, axis=0)
                print(
                    f"{name}: {1000 * at_size:.0f} ms (target: {1000 * MOST_SECONDS:.0f}), "
                    f"{at_size / on_demo:.1f} times the demo's {1000 * on_demo:.0f} ms (target: {MOST_DEMOS})"
                )
                is_missed |= at_size > min(MOST_SECONDS, MOST_DEMOS * on_demo)
    sys.exit(bool(is_missed))


if __name__ == "__main__":
    main()
