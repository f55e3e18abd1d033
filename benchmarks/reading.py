"""Clean CSV of 10 million rows must be read and typed within twice DuckDB's own `read_csv` into a table.

The same lines, with their dates and sites in a file of headers, must be read and joined within twice that time.

    python -m benchmarks.reading [ROWS]

Each reader runs in a process of its own, in turns, so that its peak memory is its own too.
"""

import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path

import duckdb
import numpy as np
import polars as pl
import psutil

from sparewise.domain.settings.sources import Join, Source
from sparewise.intake.sources.opening import Files, Slicing
from sparewise.intake.tables.table import read_table

TARGET = 2.0
JOIN_TARGET = 2.0
LINES_PER_HEADER = 4
REPEATS = 3


def write_transactions(path: Path, rows: int) -> None:
    rng = np.random.default_rng(0)
    ranges = {"item": (0, 100_000), "day": (18_262, 20_089), "quantity": (1, 20), "site": (0, 21)}
    draws = pl.DataFrame({name: rng.integers(*bounds, rows, dtype=np.int32) for name, bounds in ranges.items()})
    order = pl.int_range(pl.len()) // LINES_PER_HEADER
    draws = draws.with_columns(pl.col("day", "site").gather(order), order=pl.format("WO-{}", order + 1_000_000))
    lines = draws.select(
        "order",
        item_id=pl.format("P-{}", pl.col("item").cast(pl.String).str.zfill(6)),
        date=pl.col("day").cast(pl.Date),
        quantity="quantity",
        site_id=pl.format("base-{}", "site"),
        kind=pl.when(pl.col("item") % 50 == 0).then(pl.lit("return")).otherwise(pl.lit("issue")),
    )
    lines.drop("order").write_csv(path)
    lines.drop("date", "site_id").write_csv(path.with_name("lines.csv"))
    headers = lines.gather_every(LINES_PER_HEADER).select("order", "date", "site_id")
    headers.sample(fraction=1, shuffle=True, seed=0).write_csv(path.with_name("headers.csv"))


def with_duckdb(path: Path) -> tuple:
    db = duckdb.connect()
    db.execute("set enable_progress_bar = false")
    db.execute("create table lines as from read_csv(?)", [str(path)])
    return db.execute("select count(*), sum(quantity), max(date) from lines").fetchone()


def as_a_run_reads(path: Path, source: Source) -> tuple:
    """In slices that are put away on disk."""
    export = read_table("transactions", [path], source, Files(path.parent, Slicing(path.parent)))
    sums = [(rows["quantity"].sum(), rows["date"].max()) for rows in export.frames("quantity", "date")]
    return export.row_count, sum(units for units, _ in sums), max(day for _, day in sums)


def with_sparewise(path: Path) -> tuple:
    return as_a_run_reads(path, Source())


def with_a_join(path: Path) -> tuple:
    return as_a_run_reads(path.with_name("lines.csv"), Source(joins=[Join(file="headers.csv", on={"order": "order"})]))


def timed(reader, path: Path) -> tuple[float, float, tuple]:
    start, start_cpu = time.perf_counter(), time.process_time()
    result = reader(path)
    return time.perf_counter() - start, time.process_time() - start_cpu, result


def measure(reader, path: Path) -> tuple[float, float, float, tuple]:
    """Seconds, CPU seconds, peak GiB, and what was read."""
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        job, peak = pool.submit(timed, reader, path), 0
        while not job.done():
            peak = max(peak, *(child.memory_info().rss for child in psutil.Process().children()))
            time.sleep(0.02)
    seconds, cpu, result = job.result()
    return seconds, cpu, peak / 2**30, result


def main() -> None:
    rows = int(sys.argv[1]) if len(sys.argv) > 1 else 10_000_000
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "transactions.csv"
        write_transactions(path, rows)
        print(f"{rows:,} rows, {path.stat().st_size / 2**20:,.0f} MiB; the best of {REPEATS} runs")
        turns = [
            [measure(reader, path) for reader in (with_duckdb, with_sparewise, with_a_join)] for _ in range(REPEATS)
        ]
    theirs, ours, joined = (min(runs) for runs in zip(*turns, strict=True))
    for name, (seconds, cpu, peak, _) in {"DuckDB": theirs, "Sparewise": ours, "Joined": joined}.items():
        print(f"{name:10} {seconds:5.1f} s, {cpu:5.1f} s of CPU, peak {peak:.2f} GiB")
    print(f"Ratio {ours[0] / theirs[0]:.2f}, target {TARGET}")
    print(f"Joined to clean {joined[0] / ours[0]:.2f}, in CPU time {joined[1] / ours[1]:.2f}, target {JOIN_TARGET}")
    if not ours[-1] == theirs[-1] == joined[-1]:
        sys.exit(f"They read different tables: {theirs[-1]}, {ours[-1]} and {joined[-1]}.")
    sys.exit(ours[0] > TARGET * theirs[0] or joined[0] > JOIN_TARGET * ours[0])


if __name__ == "__main__":
    main()
