"""Warm, the example's review may take at most 1.15 times an empty Prefect flow.

    python -m benchmarks.startup

Both are timed as whole commands, each on its own temporary server, in turns.
"""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from statistics import median

from sparewise.examples.write import write_example

TARGET = 1.15
REPEATS = 3
EMPTY_FLOW = "from prefect import flow; flow(lambda: None, name='empty')()"


def environment(prefect_home: Path) -> dict[str, str]:
    """Prefect as it comes, with its temporary server, and without analytics as in a review."""
    return {name: value for name, value in os.environ.items() if not name.startswith("PREFECT_")} | {
        "PREFECT_HOME": str(prefect_home),
        "PREFECT_SERVER_EPHEMERAL_STARTUP_TIMEOUT_SECONDS": "300",
        "PREFECT_SERVER_ANALYTICS_ENABLED": "false",
        "DO_NOT_TRACK": "1",
    }


def empty_flow_seconds(prefect_home: Path) -> float:
    """The first call with a new `prefect_home` also creates Prefect's database, so discard it."""
    return _seconds(["-c", EMPTY_FLOW], prefect_home)


def _seconds(arguments: list[str], prefect_home: Path) -> float:
    start = time.perf_counter()
    subprocess.run([sys.executable, *arguments], env=environment(prefect_home), check=True, capture_output=True)
    return time.perf_counter() - start


def main() -> None:
    with tempfile.TemporaryDirectory() as scratch:
        home, folder = Path(scratch, "prefect"), Path(scratch, "store")
        write_example("store", folder)
        review = ["-m", "sparewise", "review", str(folder)]
        _, *warm = [(empty_flow_seconds(home), _seconds(review, home)) for _ in range(REPEATS + 1)]
    empty, reviewed = map(median, zip(*warm, strict=True))
    print(f"Empty flow {empty:.1f} s, review {reviewed:.1f} s: {reviewed / empty:.2f} times (target: {TARGET:g})")
    sys.exit(reviewed / empty > TARGET)


if __name__ == "__main__":
    main()
