"""One real Prefect server on loopback for all the tests, and ways to run the product against it."""

import os
import shutil
import subprocess
import sys
import time
from contextlib import ExitStack
from pathlib import Path

import psutil
import pytest

from sparewise.flows.server import prefect_server as start_server
from tests.flows.relay import Relay
from tests.flows.shop import write_shop

PATIENCE_SECONDS = 300  # generous, for a loaded machine; no passing test waits this long


@pytest.fixture(scope="session")
def prefect_server(tmp_path_factory):
    """The server's address, in force for this process and its children.

    Set SPAREWISE_TEST_SERVER to the address of a throwaway server to save the start while you work.
    """
    from prefect.settings import PREFECT_API_URL, PREFECT_HOME, temporary_settings

    home = tmp_path_factory.mktemp("prefect")
    with pytest.MonkeyPatch.context() as patch, ExitStack() as stack:
        for name in [name for name in os.environ if name.startswith("PREFECT_")]:
            patch.delenv(name)
        patch.setenv("PREFECT_HOME", str(home))
        patch.setenv("PREFECT_UI_ENABLED", "false")
        patch.setenv("PREFECT_SERVER_ANALYTICS_ENABLED", "false")
        chosen = os.environ.get("SPAREWISE_TEST_SERVER", "")
        stack.enter_context(temporary_settings({PREFECT_HOME: home, PREFECT_API_URL: chosen}))
        url = stack.enter_context(start_server("scheduling", stack.enter_context((home / "server.log").open("w"))))
        patch.setenv("PREFECT_API_URL", url)
        yield url


@pytest.fixture
def relay(prefect_server):
    relay = Relay(prefect_server)
    yield relay
    relay.cut()


@pytest.fixture
def launch(prefect_server):
    """Run a flow in this process as the command line would; returns its tables."""
    from sparewise.flows.launch import launch

    def run(flow, folder, out=None, overrides=None, **parameters):
        return launch(flow, folder, out, overrides or {}, **parameters).tables

    return run


@pytest.fixture
def start(prefect_server):
    """Start the `sparewise` command, its two output streams as one. `env` changes variables; None unsets one."""
    started = []

    def run(*arguments, env=None, program=("-m", "sparewise")):
        variables = {name: str(value) for name, value in (os.environ | (env or {})).items() if value is not None}
        process = subprocess.Popen(
            [sys.executable, *program, *map(str, arguments)],
            env=variables,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            encoding="utf-8",
            start_new_session=True,
        )
        started.append(process)
        return process

    yield run
    for process in started:
        if process.poll() is None:
            for each in [*psutil.Process(process.pid).children(recursive=True), process]:
                each.kill()
        process.wait()
        process.stdout.close()


@pytest.fixture
def wait_for():
    def wait(condition):
        deadline = time.monotonic() + PATIENCE_SECONDS
        while not (result := condition()):
            assert time.monotonic() < deadline, "waited in vain"
            time.sleep(0.2)
        return result

    return wait


@pytest.fixture
def shop(tmp_path_factory):
    return write_shop(tmp_path_factory.mktemp("shop"))


@pytest.fixture
def published():
    """Query an output folder with a plain DuckDB client, as an analyst would."""
    import duckdb

    def query(out, sql):
        with duckdb.connect(out / "sparewise.duckdb", read_only=True) as db:
            return db.sql(sql).pl()

    return query


@pytest.fixture
def guard(tmp_path):
    """Variables that put Python processes under `guard.py`, and a function that reads what it recorded."""
    log = tmp_path / "addresses.csv"
    (tmp_path / "guard").mkdir()
    shutil.copyfile(Path(__file__).with_name("guard.py"), tmp_path / "guard" / "sitecustomize.py")
    variables = {"PYTHONPATH": str(tmp_path / "guard"), "ADDRESS_LOG": str(log)}
    return variables, lambda: [line.split(",") for line in log.read_text().splitlines()]
