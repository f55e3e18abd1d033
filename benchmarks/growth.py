"""A review of 400,000 items with 40 million transactions, and a review that runs out of disk. POSIX only.

    python -m benchmarks.growth

It may take 3 GiB, its server included, and net of start-up 4.4 times as long as one of 100,000 items. A review whose
files cannot grow as they need must say so, and leave the last publication as it was. The scratch folder needs 10 GB.
"""

import resource
import subprocess
import sys
import tempfile
from pathlib import Path
from statistics import median

from benchmarks.scale import ITEMS, REVIEW, WARM_UP, review, write_fleets
from benchmarks.startup import empty_flow_seconds, environment

MOST_GIB, MOST_TIMES = 3, 4.4
LARGEST_FILE = 200 * 2**20


def survives_a_full_disk(folder: Path, out: Path, prefect_home: Path) -> bool:
    def published() -> dict[str, bytes | bool]:
        return {path.name: path.is_file() and path.read_bytes() for path in out.iterdir() if path.name != "prefect.log"}

    before = published()
    run = subprocess.run(
        [*REVIEW, str(folder), "--out", str(out)],
        env=environment(prefect_home),
        capture_output=True,
        text=True,
        check=False,
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (LARGEST_FILE, LARGEST_FILE)),
    )
    print(*run.stderr.splitlines()[-2:], sep="\n")
    return run.returncode == 1 and "no space left" in run.stderr and published() == before


def main() -> None:
    with tempfile.TemporaryDirectory() as scratch:
        home = Path(scratch, "prefect")
        small, *folders = write_fleets(Path(scratch), WARM_UP, ITEMS, 4 * ITEMS)
        review(small, home)  # compiles the kernels and creates Prefect's database
        empty = median(empty_flow_seconds(home) for _ in range(3))
        quarter, whole = (review(folder, home) for folder in folders)
        megabytes = (folders[-1] / "output" / "sparewise.duckdb").stat().st_size / 1e6
        survives = survives_a_full_disk(folders[0], small / "output", home)

    print(f"{'stage':<28}{'a quarter':>22}{'whole':>22}")
    for stage in whole.stages:
        print(
            f"{stage:<28}",
            *(f"{each.stages[stage]:>9.1f} s{each.peaks_gib[stage]:>6.2f} GiB" for each in (quarter, whole)),
        )
    print(f"{quarter.seconds:.1f} s and {whole.seconds:.1f} s; an empty flow takes {empty:.1f} s")
    print(f"The warehouse is {megabytes:.0f} MB.")
    peak, times = max(whole.peaks_gib.values()), (whole.seconds - empty) / (quarter.seconds - empty)
    print(f"{peak:.2f} GiB at the peak (target: at most {MOST_GIB})")
    print(f"{times:.2f} times a quarter, net of an empty flow (target: at most {MOST_TIMES})")
    print(f"With too little disk the run says so, and the last publication stands: {survives}")
    sys.exit(peak > MOST_GIB or times > MOST_TIMES or not survives)


if __name__ == "__main__":
    main()
