"""The Prefect server that a command talks to: the user's, or one of its own on loopback."""

import os
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO, Any, Literal

import httpx
from prefect.settings import (
    PREFECT_API_AUTH_STRING,
    PREFECT_API_REQUEST_TIMEOUT,
    PREFECT_API_URL,
    PREFECT_CLIENT_MAX_RETRIES,
    get_current_settings,
    temporary_settings,
)

from sparewise.flows.connection import keep_from_proxy, require_answer

# Prefect allows 20 s, which a first start on a busy machine exceeds.
START_LIMIT_SECONDS = 300
# Prefect's own patience is over a minute for each of the several calls that end a run.
PATIENCE: dict[Any, int] = {PREFECT_CLIENT_MAX_RETRIES: 1, PREFECT_API_REQUEST_TIMEOUT: 20}


@contextmanager
def prefect_server(
    purpose: Literal["temporary", "scheduling"], log: IO[str] | None, meanwhile: Callable[[], object] = lambda: None
) -> Iterator[str]:
    """Point Prefect at a running server and yield its address. `meanwhile` is called while the server starts."""
    settings = get_current_settings()
    if url := settings.api.url:
        meanwhile()
        with temporary_settings(set_defaults=PATIENCE if purpose == "temporary" else {}):
            require_answer(url)
            yield url
        return

    with _server_process(purpose, log) as process:
        assert process.stdout
        url = f"http://127.0.0.1:{process.stdout.readline().strip()}/api"
        keep_from_proxy(url)
        meanwhile()
        _await_start(url, log)
        with temporary_settings({PREFECT_API_URL: url, PREFECT_API_AUTH_STRING: settings.server.api.auth_string}):
            try:
                yield url
            finally:
                _send_what_is_queued()


@contextmanager
def _server_process(purpose: str, log: IO[str] | None) -> Iterator["subprocess.Popen[str]"]:
    no_ui = {"PREFECT_UI_ENABLED": "0"} if purpose == "temporary" else {}
    with (
        _home() as home,
        subprocess.Popen(
            [sys.executable, "-P", str(Path(__file__).with_name("server_process.py")), purpose, *home.values()],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=log,
            text=True,
            env=os.environ | no_ui | home,
            # Out of the reach of Ctrl-C, so that it can still record the interrupted run.
            start_new_session=True,
            creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
        ) as process,
    ):
        try:
            yield process
        finally:
            process.kill()
            process.wait()


@contextmanager
def _home() -> Iterator[dict[str, str]]:
    """The variable that moves Prefect's records to a temporary folder, if its usual one cannot be written."""
    home = get_current_settings().home
    with suppress(OSError):
        home.mkdir(parents=True, exist_ok=True)
    if home.is_dir() and os.access(home, os.W_OK):
        yield {}
        return
    with tempfile.TemporaryDirectory(prefix="sparewise-prefect-") as temporary:
        yield {"PREFECT_HOME": temporary}


def _await_start(url: str, log: IO[str] | None) -> None:
    """The port listens from the first moment, so one request waits until the server answers or dies."""
    limit = max(START_LIMIT_SECONDS, get_current_settings().server.ephemeral.startup_timeout_seconds)
    try:
        httpx.get(f"{url}/health", timeout=limit, trust_env=False)
    except (httpx.TransportError, httpx.InvalidURL):
        raise ConnectionError(
            f"Prefect's server did not start; see {log.name if log else 'its messages above'}. If its database is at "
            "fault, set PREFECT_HOME to an empty folder."
        ) from None


def _send_what_is_queued() -> None:
    """Prefect sends logs and task states from background threads, which would otherwise find the server gone."""
    from prefect.events.worker import EventsWorker
    from prefect.logging.handlers import APILogWorker

    APILogWorker.drain_all(timeout=10)
    EventsWorker.drain_all(timeout=10)
