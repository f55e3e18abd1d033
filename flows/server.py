"""The Prefect server that a command talks to: the user's, or one of its own on loopback."""

import os
import subprocess
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO, Literal

import httpx
from prefect.settings import PREFECT_API_URL, get_current_settings, temporary_settings

# Prefect allows 20 s, which a first start on a busy machine exceeds.
START_LIMIT_SECONDS = 300


@contextmanager
def prefect_server(
    purpose: Literal["temporary", "scheduling"], log: IO[str] | None, meanwhile: Callable[[], object] = lambda: None
) -> Iterator[str]:
    """Point Prefect at a running server and yield its address. `meanwhile` is called while the server starts."""
    if url := get_current_settings().api.url:
        meanwhile()
        _require_answer(url)
        yield url
        return

    with _server_process(purpose, log) as process:
        assert process.stdout
        url = f"http://127.0.0.1:{process.stdout.readline().strip()}/api"
        _keep_loopback_from_proxy()
        meanwhile()
        _await_start(url, log)
        with temporary_settings({PREFECT_API_URL: url}):
            try:
                yield url
            finally:
                _send_what_is_queued()


@contextmanager
def _server_process(purpose: str, log: IO[str] | None) -> Iterator["subprocess.Popen[str]"]:
    no_ui = {"PREFECT_UI_ENABLED": "0"} if purpose == "temporary" else {}
    with subprocess.Popen(
        [sys.executable, "-P", str(Path(__file__).with_name("server_process.py")), purpose],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=log,
        text=True,
        env=os.environ | no_ui,
        # Out of the reach of Ctrl-C, so that it can still record the interrupted run.
        start_new_session=True,
        creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
    ) as process:
        try:
            yield process
        finally:
            process.kill()
            process.wait()


def _keep_loopback_from_proxy() -> None:
    exempt = os.environ.get("no_proxy") or os.environ.get("NO_PROXY")
    if exempt != "*":
        os.environ["no_proxy"] = os.environ["NO_PROXY"] = f"{exempt},127.0.0.1" if exempt else "127.0.0.1"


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


def _require_answer(url: str) -> None:
    from prefect.client.orchestration import get_client

    try:
        with get_client(sync_client=True) as client:
            fault = client.api_healthcheck()
    except httpx.InvalidURL as error:
        fault = error
    if fault:
        raise ConnectionError(
            f"The Prefect server at {url} does not answer: {fault}. Start it, or unset PREFECT_API_URL to use a "
            "temporary one."
        )


def _send_what_is_queued() -> None:
    """Prefect sends logs and task states from background threads, which would otherwise find the server gone."""
    from prefect.events.worker import EventsWorker
    from prefect.logging.handlers import APILogWorker

    APILogWorker.drain_all(timeout=10)
    EventsWorker.drain_all(timeout=10)
