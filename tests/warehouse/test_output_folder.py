"""The output folder by itself, with text files for a run's results."""

import subprocess
import sys
import threading
from itertools import count
from pathlib import Path

import pytest

from sparewise.domain.errors import InputError
from sparewise.warehouse.folder import OutputFolder

FILES = ("sparewise.duckdb", "report.html", "recommendations.xlsx", "validation.html")

# Python tells an audit hook of each operation on a file just before it happens.
PUBLISH_AND_DIE = """
import os, sys
from pathlib import Path
from sparewise.warehouse.folder import OutputFolder

out, steps_left, *files = sys.argv[1], int(sys.argv[2]), *sys.argv[3:]
def die_in_time(event, arguments):
    global steps_left
    if event in ("os.rename", "os.remove", "os.mkdir", "os.rmdir") and str(arguments[0]).startswith(out):
        if (steps_left := steps_left - 1) < 0:
            os._exit(9)

output = OutputFolder(Path(out))
with output.claimed():
    for name in files:
        (output.staging / name).write_text("new")
    output.withdraw("stale.csv")
    sys.addaudithook(die_in_time)
    output.commit()
"""


def publish(out, content):
    output = OutputFolder(out)
    with output.claimed():
        for name in FILES:
            (output.staging / name).write_text(content)
        return output.commit()


def contents(out):
    return [(out / name).read_text() for name in FILES]


def leftovers(out):
    return {path.name for path in out.iterdir()} - {*FILES, ".lock"}


@pytest.fixture
def held_open(monkeypatch):
    """Paths that behave as open files do on Windows: they can be neither replaced, moved nor deleted."""
    held = set()

    def refusing(operation):
        def attempt(path, *others, **options):
            if held & {path, *others}:
                raise PermissionError(13, "The process cannot access the file because it is being used")
            return operation(path, *others, **options)

        return attempt

    for name in ("replace", "unlink"):
        monkeypatch.setattr(Path, name, refusing(getattr(Path, name)))
    return held


def test_death_at_any_step_of_publication_ends_in_one_whole_run(tmp_path):
    outcomes = []
    for steps in count():
        out = tmp_path / str(steps)
        publish(out, "old")
        (out / "stale.csv").write_text("old")
        status = subprocess.run([sys.executable, "-c", PUBLISH_AND_DIE, out, str(steps), *FILES]).returncode
        assert status in (0, 9)
        warehouse, *reports = contents(out)
        assert warehouse == "new" or "new" not in reports
        seen = OutputFolder(out).warehouse.read_text()

        with OutputFolder(out).claimed():
            assert contents(out) == [seen] * len(FILES)
        assert leftovers(out) == ({"stale.csv"} if seen == "old" else set())
        outcomes.append(seen)
        if status == 0:
            break
    assert outcomes == sorted(outcomes, reverse=True)
    assert outcomes[0] == "old"
    assert outcomes.count("new") > len(FILES)


def test_a_workbook_left_open_holds_up_only_itself(tmp_path, held_open):
    publish(tmp_path, "old")
    held_open.add(tmp_path / "recommendations.xlsx")
    (waiting,) = publish(tmp_path, "new")
    assert waiting.read_text() == "new"
    assert contents(tmp_path) == ["new", "new", "old", "new"]

    held_open.clear()
    with OutputFolder(tmp_path).claimed():
        assert contents(tmp_path) == ["new"] * 4
    assert not leftovers(tmp_path)


def test_a_warehouse_left_open_loses_no_run(tmp_path, held_open):
    publish(tmp_path, "first")
    held_open.add(tmp_path / "sparewise.duckdb")
    for content in ("second", "third"):
        assert len(publish(tmp_path, content)) == len(FILES)
        assert OutputFolder(tmp_path).warehouse.read_text() == content
        assert contents(tmp_path) == ["first"] * 4

    held_open.clear()
    with OutputFolder(tmp_path).claimed():
        assert contents(tmp_path) == ["third"] * 4
    assert not leftovers(tmp_path)


def test_a_waiting_workbook_that_was_opened_never_replaces_a_newer_one(tmp_path, held_open):
    publish(tmp_path, "first")
    held_open.add(tmp_path / "recommendations.xlsx")
    (waiting,) = publish(tmp_path, "second")
    held_open.clear()
    held_open.add(waiting)
    publish(tmp_path, "third")

    held_open.clear()
    with OutputFolder(tmp_path).claimed():
        assert contents(tmp_path) == ["third"] * 4


def test_a_second_run_waits_for_the_first(tmp_path):
    first, is_waiting, seen = OutputFolder(tmp_path), threading.Event(), []

    def second_run():
        with OutputFolder(tmp_path).claimed(on_wait=is_waiting.set):
            seen.append(first.warehouse.read_text())

    second = threading.Thread(target=second_run)
    with first.claimed():
        (first.staging / "sparewise.duckdb").write_text("first")
        second.start()
        assert is_waiting.wait(60)
        first.commit()
    second.join()
    assert seen == ["first"]


def test_a_file_in_the_place_of_the_output_folder_is_bad_input(tmp_path):
    (tmp_path / "out").write_text("mine")
    with pytest.raises(InputError, match="--out"):
        OutputFolder(tmp_path / "out").create()
