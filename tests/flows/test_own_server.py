"""The command on a server of its own."""

import os
import signal
import sys
from contextlib import suppress

import psutil
import pytest

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="These tests need POSIX signals.")

OWN_SERVER = {"PREFECT_API_URL": None}
# Prefect also keeps quiet when it finds itself in CI or under pytest, which would hide a fault of ours.
AS_FOR_A_USER = dict.fromkeys(
    ["DO_NOT_TRACK", "PREFECT_SERVER_ANALYTICS_ENABLED", "GX_ANALYTICS_ENABLED", "CI", "PYTEST_CURRENT_TEST"]
)


def has_ended(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def is_server(process):
    """Not a library's passing helper, nor a fork that has yet to become the server."""
    with suppress(psutil.NoSuchProcess):
        return any(word.endswith("server_process.py") for word in process.cmdline())


def read_until(process, text):
    said = ""
    for line in process.stdout:
        if text in line:
            return
        said += line
    pytest.fail(f"The command ended without saying {text!r}:\n{said}")


def test_a_review_stays_on_loopback_and_keeps_prefect_off_the_terminal(shop, start, guard):
    variables, addresses = guard
    process = start("review", shop, env=OWN_SERVER | AS_FOR_A_USER | variables)
    read_until(process, "Reading the exports")
    (server,) = psutil.Process(process.pid).children()
    assert {each.laddr.ip for each in server.net_connections()} == {"127.0.0.1"}
    terminal = process.stdout.read()

    assert process.wait() == 0
    assert has_ended(server)
    assert {host for _, _, host in addresses()} <= {"127.0.0.1", "::1", "localhost"}
    assert {int(pid) for pid, _, _ in addresses()} >= {process.pid, server.pid}
    assert "Finished in state" not in terminal
    assert "Finished in state Completed" in (shop / "output" / "prefect.log").read_text()


@pytest.mark.parametrize(
    ("command", "moment", "signal_name"),
    [
        ("review", "Reading the exports", "SIGINT"),
        ("review", "Reading the exports", "SIGTERM"),
        ("review", "Starting Prefect", "SIGKILL"),
        ("serve", "Ctrl-C", "SIGINT"),
    ],
)
def test_no_server_is_left_behind(shop, start, wait_for, tmp_path, command, moment, signal_name):
    """The run that is killed outright has no home for Prefect, and so makes one in the temporary folder."""
    homeless = {"PREFECT_HOME": shop / "items.csv" / "home"} if signal_name == "SIGKILL" else {}
    process = start(command, shop, env=OWN_SERVER | homeless | {"TMPDIR": tmp_path})
    read_until(process, moment)
    parent = psutil.Process(process.pid)
    wait_for(lambda: any(map(is_server, parent.children())))
    children = parent.children()
    assert any(tmp_path.glob("sparewise-*")) == bool(homeless)
    os.killpg(process.pid, getattr(signal, signal_name))  # as a terminal does; the server is in another group

    assert "Traceback" not in process.stdout.read()
    assert (process.wait() == 0) == (command == "serve")
    wait_for(lambda: all(map(has_ended, children)))
    assert not (shop / "output" / "sparewise.duckdb").exists()
    assert not any(tmp_path.glob("sparewise-*"))
