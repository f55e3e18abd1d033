"""Doing the per-item work on a Dask cluster. Only `over_items` goes there, so what is pooled stays pooled."""

import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from contextvars import copy_context
from importlib.metadata import version
from typing import TYPE_CHECKING, Any

from prefect import get_client, task
from prefect.cache_policies import NO_CACHE
from prefect.settings import PREFECT_API_URL, get_current_settings, temporary_settings

from sparewise.domain.errors import InputError
from sparewise.models.numerics.kernels import Arrays, Job, job_runner, run_on_threads
from sparewise.tasks.stage import announce

if TYPE_CHECKING:
    from distributed import Client

WAIT_SECONDS = 30


@task(cache_policy=NO_CACHE, persist_result=False)
def partitions(jobs: Sequence[Job]) -> list[Arrays]:
    return [job() for job in jobs]


@contextmanager
def per_item_work_on(address: str | None) -> Iterator[None]:
    """Send partitions to the scheduler at this address. With none, they stay on this machine."""
    if not address:
        yield
        return
    try:
        from distributed import CancelledError, KilledWorker
        from prefect_dask.task_runners import DaskTaskRunner
    except ImportError:
        raise InputError(
            'dask.scheduler_address is set, but Dask is not installed. Install Sparewise with the extra "dask", or '
            "remove the setting."
        ) from None

    # Prefect ships the context with every task. That of a stage holds the whole run; that of the flow is small.
    flow_context = copy_context()
    with DaskTaskRunner(address=address, client_kwargs={"timeout": WAIT_SECONDS}) as runner:
        try:
            runner.client.wait_for_workers(1, timeout=WAIT_SECONDS)
        except ValueError as error:
            raise InputError(
                f'dask.scheduler_address: "{address}" will not do: {error}. Write tcp://HOST:PORT.'
            ) from None
        except OSError as error:
            raise ConnectionError(
                f"No Dask worker answers at {address}: {error}. Start the cluster, or remove dask.scheduler_address."
            ) from None
        _require_fit_workers(runner.client)

        is_lost = False

        def run_on_cluster(jobs: Sequence[Job]) -> list[Arrays]:
            nonlocal is_lost
            if is_lost or len(jobs) == 1:  # too little to share, and a task costs more than the work
                return list(run_on_threads(jobs))
            try:
                return shared_out(jobs)
            except (OSError, KilledWorker, CancelledError):
                announce("The Dask cluster has no worker left, so the run goes on here")
                is_lost = True
                return list(run_on_threads(jobs))

        def shared_out(jobs: Sequence[Job]) -> list[Arrays]:
            count = min(max(sum(runner.client.nthreads().values()), 1), len(jobs))  # a task for each thread
            futures = [flow_context.run(runner.submit, partitions, {"jobs": jobs[at::count]}) for at in range(count)]
            _await(runner.client, [future.wrapped_future for future in futures])
            shares = [future.result() for future in futures]
            return [shares[at % count][at // count] for at in range(len(jobs))]

        local = job_runner.set(run_on_cluster)
        try:
            yield
        finally:
            job_runner.reset(local)


def _await(client: Any, futures: list[Any]) -> None:
    """Dask gives a lost worker's tasks to the others, and with none left would wait for ever."""
    last_seen = time.monotonic()
    while time.monotonic() < last_seen + WAIT_SECONDS:
        with suppress(TimeoutError):
            for future in futures:
                future.exception(timeout=1)
            return
        if client.nthreads():
            last_seen = time.monotonic()
    client.cancel(futures)
    raise ConnectionError


def _require_fit_workers(client: "Client") -> None:
    """Another release on a worker could silently give other levels."""
    url = get_current_settings().api.url

    def inspect() -> tuple[str, bool]:  # nested, so that it travels as code to a worker without Sparewise
        with temporary_settings({PREFECT_API_URL: url}), get_client(sync_client=True) as prefect:
            return version("sparewise"), prefect.api_healthcheck() is None

    for worker, found in client.run(inspect, on_error="return").items():
        if isinstance(found, Exception) or found[0] != version("sparewise"):
            raise InputError(f"The Dask worker {worker} lacks Sparewise {version('sparewise')}. Install it there.")
        if not found[1]:
            raise InputError(
                f"The Dask worker {worker} cannot reach the Prefect server at {url}. Set PREFECT_API_URL to one that "
                "every worker can reach."
            )
