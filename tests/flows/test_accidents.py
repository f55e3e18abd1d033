"""Whatever befalls a run, the warehouse opens with the old run or the new one, whole."""

import multiprocessing
import os
import signal
import sys
import tempfile

import pytest

from sparewise.domain import schema

if sys.platform == "win32":
    pytest.skip("These tests need POSIX signals and limits.", allow_module_level=True)

from tests.flows import victims

STAGES = [
    "Starting Prefect",
    "Opening the warehouse",
    "Reading the exports",
    "Checking the data",
    "Estimating demand",
    "Setting levels",
    "Placing stock",
    "Planning orders",
    "Checking the results",
    "Writing the warehouse",
    "Writing the report",
    "Publishing",
]


@pytest.fixture
def spawn(prefect_server):
    """Start a function in a new process, forked from one that has done the slow imports."""
    context = multiprocessing.get_context("forkserver")
    context.set_forkserver_preload(["sparewise.flows.review", "great_expectations"])

    def start(function, *arguments):
        process = context.Process(target=function, args=arguments, daemon=True)
        process.start()
        return process

    return start


def exit_status(process):
    process.join(300)
    return process.exitcode


@pytest.fixture
def whole_runs(published):
    """How many runs the warehouse holds, once it is seen that `main` is the last of them and nothing else."""

    def count(out):
        runs = published(out, "select run_id from runs order by finished_at")["run_id"].to_list()
        tables = set(schema.tables("published")) - {"runs"}
        in_main = " union ".join(f"select run_id from main.{name}" for name in tables)
        assert published(out, in_main)["run_id"].to_list() == runs[-1:]
        assert published(out, "from stock_levels").height == published(out, "from core.items").height == 3
        assert published(out, "from history.stock_levels").height == 3 * len(runs)
        return len(runs)

    return count


def visible_files(out):
    files = (path for path in out.rglob("*") if path.is_file() and path.name != "prefect.log")
    return {path: path.read_bytes() for path in files if not path.relative_to(out).parts[0].startswith(".")}


def assert_tidy(out):
    assert {path.name for path in out.glob(".*")} <= {".lock"}


def test_a_run_killed_before_it_publishes_changes_nothing(shop, launch, spawn, whole_runs):
    out, stages = shop / "output", []
    launch("review", shop, on_stage=stages.append)
    assert stages == STAGES
    before = visible_files(out)

    accidents = [(victims.killed_at_stage, shop, label) for label in STAGES] + [(victims.killed_while_writing, shop)]
    for accident in accidents:
        assert exit_status(spawn(*accident)) == -signal.SIGKILL
        assert visible_files(out) == before
    assert (out / ".staging").exists()

    launch("review", shop)
    assert whole_runs(out) == 2
    assert_tidy(out)


def test_a_run_puts_nothing_in_the_temporary_folder_where_a_kill_would_leave_it(
    shop, launch, tmp_path_factory, monkeypatch
):
    scratch = tmp_path_factory.mktemp("scratch")
    os.utime(scratch, (0, 0))
    monkeypatch.setattr(tempfile, "tempdir", str(scratch))
    launch("review", shop)
    assert scratch.stat().st_mtime == 0


@pytest.mark.parametrize(("file", "runs_in_place"), [("sparewise.duckdb", 1), ("validation.html", 2)])
def test_a_run_killed_while_it_publishes_is_not_lost(shop, launch, spawn, whole_runs, file, runs_in_place):
    out = shop / "output"
    launch("review", shop)
    assert exit_status(spawn(victims.killed_before_replacing, shop, file)) == -signal.SIGKILL
    assert whole_runs(out) == runs_in_place

    launch("review", shop)
    assert whole_runs(out) == 3
    assert_tidy(out)


def test_a_full_disk_leaves_the_last_publication(shop, launch, spawn):
    out = shop / "output"
    launch("review", shop)
    before = visible_files(out)
    size = (out / "sparewise.duckdb").stat().st_size
    limits = {"Opening the warehouse": size // 2, "Writing the warehouse": size // 4, "Writing the report": 1000}
    for label, most_bytes in limits.items():
        assert exit_status(spawn(victims.out_of_space, shop, label, most_bytes)) == 0
        assert visible_files(out) == before
        assert_tidy(out)


def test_two_runs_started_together_both_enter_the_history(shop, spawn, whole_runs):
    processes = [spawn(victims.unharmed, shop) for _ in range(2)]
    assert list(map(exit_status, processes)) == [0, 0]
    assert whole_runs(shop / "output") == 2
