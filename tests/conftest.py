import gc
import os
import subprocess
import sys
from pathlib import Path

import polars as pl
import pytest

ROOT = Path(__file__).parent.parent
INTAKE = ROOT / "tests" / "intake"

pytest_plugins = ["tests.compiling", "tests.flows.fixtures", "tests.reports.fixtures"]

HEAVY_FIXTURES = {"prefect_server", "browser", "postgres", "real_data", "pip"}


def pytest_configure(config):
    """A worker has one core at most, on which Polars' threads only wait for each other. Its children keep them all."""
    if hasattr(config, "workerinput"):
        with pytest.MonkeyPatch.context() as patch:
            patch.setenv("POLARS_MAX_THREADS", "1")
            pl.thread_pool_size()  # starts the pool
    gc.set_threshold(100_000)  # the libraries and numba's compiler make millions of objects, and little garbage


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """Mark each test that uses one of those fixtures, itself or through another. `make check` leaves them out.

    A worker takes whole modules. One takes all that need Prefect's server, so that a single server is started. They are
    the longest and go first, led by the manual's, which compile the kernels before any schedule ticks. Meanwhile the
    others test reading, and the doctests go last, so that few kernels are compiled twice.
    """
    served = {item.path for item in items if "prefect_server" in item.fixturenames}

    def turn(path):
        return path in served, path.name == "test_manual.py", INTAKE in path.parents, path.name.startswith("test_")

    items.sort(key=lambda item: turn(item.path), reverse=True)
    for item in items:
        item.add_marker(pytest.mark.xdist_group("server" if item.path in served else item.path.stem))
        if HEAVY_FIXTURES.intersection(item.fixturenames):
            item.add_marker("heavy")


def pytest_runtest_setup(item):
    """The worker with the server has the longest group, and often waits. The others give way, and fill its gaps."""
    has_server = item.get_closest_marker("xdist_group").args == ("server",)
    if hasattr(item.config, "workerinput") and hasattr(os, "nice") and not has_server:
        os.nice(max(5 - os.nice(0), 0))


@pytest.fixture
def pip():
    return lambda *arguments: subprocess.run([sys.executable, "-m", "pip", *arguments], check=True)


@pytest.fixture(scope="session")
def make_folder(tmp_path_factory):
    """Write a review folder: each keyword is a table, as rows, columns or a frame."""

    def make(settings=None, **tables):
        folder = tmp_path_factory.mktemp("review")
        for name, table in tables.items():
            frame = pl.DataFrame(table, infer_schema_length=None, strict=False)
            frame.write_csv(folder / f"{name}.csv")
        if settings is not None:
            (folder / "sparewise.toml").write_text(settings, encoding="utf-8")
        return folder

    return make


@pytest.fixture(scope="session")
def reference():
    return lambda name: pl.read_csv(ROOT / "tests" / "reference" / f"{name}.csv", infer_schema_length=None)


@pytest.fixture(scope="session")
def real_data():
    def find(name):
        folder = ROOT / os.environ.get("SPAREWISE_REAL_DATA", "../shared/data") / name
        if not folder.is_dir():
            pytest.skip(f"The {name} data is absent; point SPAREWISE_REAL_DATA at the folder that holds it.")
        return folder.resolve()

    return find


def example(name, tmp_path_factory):
    from sparewise.examples.write import write_example

    folder = tmp_path_factory.mktemp(name)
    write_example(name, folder)
    return folder


@pytest.fixture(scope="session")
def store(tmp_path_factory):
    return example("store", tmp_path_factory)


@pytest.fixture(scope="session")
def fleet(tmp_path_factory):
    return example("fleet", tmp_path_factory)


@pytest.fixture(scope="session")
def plain_fleet(tmp_path_factory):
    """The example without its hub, pool and assemblies, which take most of its time."""
    from sparewise.examples import fleet

    folder = tmp_path_factory.mktemp("plain_fleet")
    for name, frame in fleet.with_twin_generators(fleet.fleet()).items():
        frame.write_csv(folder / f"{name}.csv")
    (folder / "sparewise.toml").write_text(fleet.SETTINGS)
    return folder
