"""A review of 100,000 items at 21 sites with 10 million transactions, from CSV to all outputs.

    python -m benchmarks.scale

It may take 4 times an empty Prefect flow and 2 GiB, its server included. Net of start-up, it may take 12 times a
review of a tenth of the size. The projection may add a fifth to the time, and nothing to the peak.
Each is timed as a whole command on its own temporary server.
"""

import subprocess
import sys
import tempfile
import time
from collections import defaultdict
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from contextlib import suppress
from itertools import pairwise
from multiprocessing import get_context
from pathlib import Path
from statistics import median
from typing import NamedTuple

import psutil

from benchmarks.startup import empty_flow_seconds, environment
from sparewise.examples.fleet import fleet

ITEMS, BASES, LINES_PER_ITEM = 100_000, 20, 100
# Enough to be divided, and so to compile every kernel that the timed reviews need.
WARM_UP = ITEMS // 5
MOST_EMPTY_FLOWS, MOST_GIB, MOST_TENTHS, MOST_REPORT_MB = 4, 2, 12, 10
PROJECTION, MOST_ADDED = "Planning orders", 0.2
REVIEW = (sys.executable, "-m", "sparewise", "review")


class Measured(NamedTuple):
    seconds: float
    stages: dict[str, float]
    peaks_gib: dict[str, float]


def write_fleet(folder: Path, item_count: int) -> None:
    folder.mkdir()
    for table, frame in fleet(item_count, BASES, line_count=item_count * LINES_PER_ITEM).items():
        frame.write_csv(folder / f"{table}.csv")


def write_fleets(scratch: Path, *item_counts: int) -> list[Path]:
    folders = [scratch / str(count) for count in item_counts]
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:  # it gives its memory back; Polars hangs in a fork
        list(pool.map(write_fleet, folders, item_counts))
    return folders


def review(folder: Path, prefect_home: Path, *options: str, with_children: bool = True) -> Measured:
    marks = [("Importing", time.perf_counter())]
    command = [*REVIEW, str(folder), *options]
    process = psutil.Popen(command, env=environment(prefect_home), stdout=subprocess.DEVNULL, stderr=subprocess.PIPE)
    with ThreadPoolExecutor() as pool:
        peaks = pool.submit(peaks_gib, process, lambda: marks[-1][0], with_children)
        marks.extend((line.decode().rstrip(".\r\n"), time.perf_counter()) for line in process.stderr)
    if process.wait():
        sys.exit("\n".join(label for label, _ in marks))
    marks.append(("", time.perf_counter()))
    stages = {label: end - start for (label, start), (_, end) in pairwise(marks)}
    return Measured(sum(stages.values()), stages, peaks.result())


def peaks_gib(process: psutil.Popen, stage: Callable[[], str], with_children: bool) -> dict[str, float]:
    """By stage, the most resident memory of the command, alone or together with its children."""
    peaks, family, looked = defaultdict(float), [process], 0.0
    while process.poll() is None:
        with suppress(psutil.NoSuchProcess):
            if with_children and time.monotonic() > looked + 1:  # listing children is slow
                family, looked = [process, *process.children(recursive=True)], time.monotonic()
            peaks[stage()] = max(peaks[stage()], sum(each.memory_info().rss for each in family) / 2**30)
        time.sleep(0.05)
    return peaks


def main() -> None:
    with tempfile.TemporaryDirectory() as scratch:
        home, folders = Path(scratch, "prefect"), write_fleets(Path(scratch), WARM_UP, ITEMS // 10, ITEMS)
        review(folders[0], home)  # compiles the kernels and creates Prefect's database
        empty = median(empty_flow_seconds(home) for _ in range(3))
        tenth, whole = (review(folder, home) for folder in folders[1:])
        megabytes = {path.name: path.stat().st_size / 1e6 for path in folders[-1].rglob("[a-z]*.*")}

    print(", ".join(f"{name} {size:.1f} MB" for name, size in sorted(megabytes.items()) if size >= 0.1))
    print(f"{'stage':<28}{'a tenth':>10}{'whole':>10}")
    for stage, seconds in whole.stages.items():
        print(f"{stage:<28}{tenth.stages[stage]:>8.1f} s{seconds:>8.1f} s{whole.peaks_gib[stage]:>8.1f} GiB")
    print(f"{'all':<28}{tenth.seconds:>8.1f} s{whole.seconds:>8.1f} s; an empty flow takes {empty:.1f} s")
    projecting, others = whole.stages[PROJECTION], whole.peaks_gib.keys() - {PROJECTION}
    results = {
        "times an empty flow": (whole.seconds / empty, MOST_EMPTY_FLOWS),
        "GiB at the peak": (max(whole.peaks_gib.values()), MOST_GIB),
        "MB of report": (megabytes["report.html"], MOST_REPORT_MB),
        "times a tenth, net of an empty flow": ((whole.seconds - empty) / (tenth.seconds - empty), MOST_TENTHS),
        "added to the time by the projection": (projecting / (whole.seconds - projecting), MOST_ADDED),
        "of the other stages' peak in it": (whole.peaks_gib[PROJECTION] / max(map(whole.peaks_gib.get, others)), 1),
    }
    for label, (figure, most) in results.items():
        print(f"{figure:.2f} {label} (target: at most {most})")
    sys.exit(any(figure > most for figure, most in results.values()))


if __name__ == "__main__":
    main()
