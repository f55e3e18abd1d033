"""Serving the deployments of one folder until interrupted."""

import asyncio
import os
import signal
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from datetime import datetime
from functools import lru_cache, partial
from importlib import import_module
from pathlib import Path
from typing import IO, Any
from uuid import UUID, uuid4

import httpx
from filelock import FileLock, Timeout
from prefect import State, get_client
from prefect.client.schemas import FlowRun
from prefect.runner import Runner
from prefect.types.entrypoint import EntrypointType

from sparewise.deployments.definitions import Deployment, deployments
from sparewise.deployments.missed import make_up_latest
from sparewise.deployments.watching import Watcher
from sparewise.domain import schema
from sparewise.domain.errors import InputError
from sparewise.domain.settings.load import load_settings
from sparewise.domain.settings.sources import Source
from sparewise.flows.connection import no_answer
from sparewise.flows.logs import log_file
from sparewise.flows.server import prefect_server
from sparewise.intake.tables.origins import every_file
from sparewise.warehouse.folder import OutputFolder

Say = Callable[[str], None]
LOOK_EVERY_SECONDS = 1
# Time for a server to restart. Prefect's runner would give up after about three minutes, with tracebacks.
OUTAGE_SECONDS = 120


def serve(folder: Path, out: Path, overrides: dict[str, Any], say: Say, *, verbose: bool = False) -> None:
    """Run the reviews on their schedules, and a stratification whenever new input files have settled."""
    folder, out = folder.resolve(), out.resolve()
    settings = load_settings(folder, overrides)
    served = deployments(folder, out, overrides, settings.schedule)
    say_once = lru_cache(maxsize=1)(say)
    watcher = Watcher(partial(_watched_files, folder, out, overrides, say_once), settings.schedule.settle_seconds)
    OutputFolder(out).create()

    with ExitStack() as stack:
        try:
            stack.enter_context(FileLock(out / ".serve.lock", timeout=0))
        except Timeout:
            raise InputError(f"{out} is already being served. Stop the other `sparewise serve` first.") from None
        log = None if verbose else stack.enter_context(log_file(out))
        if log:
            stack.enter_context(_errors_to(log))
        url = stack.enter_context(prefect_server("scheduling", log))

        def describe() -> None:
            say(f"Serving {folder} on the Prefect server at {url}")
            for deployment in served.values():
                when = [f'at "{each.cron}", {each.timezone}' for each in deployment.schedules]
                otherwise = "when input files change" if deployment.flow == "stratify" else "on request only"
                say(f"  {deployment.flow}/{deployment.name}: {when[0] if when else otherwise}")
            say("Press Ctrl-C to stop.")

        lost: BaseException | None = None
        try:
            asyncio.run(_run(served, watcher, say, on_ready=describe))
        except* (ConnectionError, httpx.TransportError) as faults:
            lost = no_answer(url, faults.exceptions[0])
        if lost:  # raised above, Python before 3.11.4 would wrap it in a group
            raise lost


def _watched_files(folder: Path, out: Path, overrides: dict[str, Any], complain: Say) -> list[Path]:
    """The settings are read each time, as they are by each run."""
    try:
        sources = load_settings(folder, overrides).sources
        paths = [
            path for table in schema.tables("raw") for path in every_file(folder, table, sources.get(table, Source()))
        ]
    except InputError as error:
        complain(f"Changes go unseen until this is put right: {error}")
        return []
    return [path for path in paths if folder.is_relative_to(out) or not path.is_relative_to(out)]


async def _run(served: dict[str, Deployment], watcher: Watcher, say: Say, on_ready: Callable[[], None]) -> None:
    runner = Runner(limit=1)
    hooks = [partial(_report_outcome, say)]
    ids = {}
    for key, deployment in served.items():
        flow = getattr(import_module(f"sparewise.flows.{deployment.flow}"), deployment.flow)
        ids[key] = await runner.aadd_flow(
            flow.with_options(on_completion=hooks, on_failure=hooks, on_crashed=hooks),
            name=deployment.name,
            parameters=deployment.parameters,
            schedules=deployment.schedules,
            entrypoint_type=EntrypointType.MODULE_PATH,
        )

    await make_up_latest(ids, lambda text: say(f"{_now()} {text}"))

    async def watch_once_started() -> None:
        while not runner.started:
            await asyncio.sleep(0.05)
        on_ready()
        await _stratify_on_change(watcher, ids["stratify"], say)

    # The runner stops in good order on SIGTERM: it cancels the run in hand and pauses the schedules.
    signal.signal(signal.SIGINT, runner.handle_sigterm)
    async with asyncio.TaskGroup() as tasks:
        watching = [tasks.create_task(each) for each in (watch_once_started(), _watch_server(runner, say))]
        await runner.start()
        for each in watching:
            each.cancel()


async def _watch_server(runner: Runner, say: Say) -> None:
    """Say when the server goes and when it is back, and stop serving if it stays away."""
    lost_at = None
    while True:
        await asyncio.sleep(2 * LOOK_EVERY_SECONDS)
        async with get_client() as client:  # a new client does not retry
            fault = await client.api_healthcheck()
        runner.pause_on_shutdown = fault is None
        if fault and lost_at is None:
            say(f"{_now()} The Prefect server does not answer. A run in hand still publishes, but no other can start.")
            lost_at = time.monotonic()
        elif fault and lost_at is not None and time.monotonic() > lost_at + OUTAGE_SECONDS:
            raise ConnectionError(fault)
        elif lost_at is not None and not fault:
            say(f"{_now()} The Prefect server answers again.")
            lost_at = None


async def _stratify_on_change(watcher: Watcher, deployment: UUID, say: Say) -> None:
    request = None
    while True:
        await asyncio.sleep(LOOK_EVERY_SECONDS)
        if await asyncio.to_thread(watcher.has_new_data, time.monotonic()):
            say(f"{_now()} The input files have changed.")
            request = uuid4().hex
        if request:
            # Asked again until the server answers; the key makes that one run however often it was heard.
            with suppress(httpx.HTTPError):
                async with get_client() as client:
                    await client.create_flow_run_from_deployment(deployment, idempotency_key=request)
                request = None


def _report_outcome(say: Say, flow: Any, flow_run: FlowRun, state: State[Any]) -> None:
    job = " ".join(filter(None, [flow_run.parameters.get("kind"), flow.name]))
    say(f"{_now()} {job}: {'published' if state.is_completed() else state.message}")


def _now() -> str:
    return f"{datetime.now():%Y-%m-%d %H:%M:%S}"


@contextmanager
def _errors_to(log: IO[str]) -> Iterator[None]:
    """Each run is a process of its own, which inherits standard error and logs to it."""
    terminal = os.dup(sys.stderr.fileno())
    os.dup2(log.fileno(), sys.stderr.fileno())
    try:
        yield
    finally:
        os.dup2(terminal, sys.stderr.fileno())
        os.close(terminal)
