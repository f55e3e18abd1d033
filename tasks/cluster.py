"""Doing the per-item work on a Dask cluster. A large catalogue's partitions go there, or a small one's kernels."""

import time
import warnings
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from contextvars import copy_context
from functools import partial
from importlib.metadata import version
from itertools import chain, islice
from typing import TYPE_CHECKING, Any

import numpy as np
from prefect import get_client, task
from prefect.cache_policies import NO_CACHE
from prefect.settings import PREFECT_API_URL, get_current_settings, temporary_settings

from sparewise.domain.database import is_lean
from sparewise.domain.errors import InputError
from sparewise.models.numerics.kernels import Arrays, Job, job_runner, run_on_threads
from sparewise.runs.partitions import partition_runner, run_here
from sparewise.tasks.stage import announce

if TYPE_CHECKING:
    from distributed import Client

WAIT_SECONDS = 30
# Every partition that is under way passes through the flow's own memory.
MOST_UNDER_WAY = 64


@task(cache_policy=NO_CACHE, persist_result=False)
def partition(job: Callable[[], Any]) -> Any:
    return job()


@contextmanager
def per_item_work_on(address: str | None) -> Iterator[None]:
    """Send partitions to the scheduler at this address. With none, they stay on this machine."""
    if not address:
        yield
        return
    try:
        from prefect_dask.task_runners import DaskTaskRunner
    except ImportError:
        raise InputError(
            'dask.scheduler_address is set, but Dask is not installed. Install Sparewise with the extra "dask", or '
            "remove the setting."
        ) from None

    warnings.filterwarnings("ignore", "Sending large graph")  # workers need no shared disk, so a task carries its data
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

        def threads() -> int:
            return 1 if is_lost else int(np.clip(sum(runner.client.nthreads().values()), 1, MOST_UNDER_WAY))

        def on_cluster(jobs: Iterable[Callable[[], Any]]) -> Iterator[Any]:
            nonlocal is_lost
            waiting, begun = iter(jobs), deque[tuple[Callable[[], Any], Any]]()
            try:
                while not is_lost:
                    for job in islice(waiting, max(threads() - len(begun), 0)):
                        begun.append((job, flow_context.run(runner.submit, partition, {"job": job})))
                    if not begun:
                        return
                    if not _has_finished(runner.client, begun[0][1].wrapped_future):
                        announce("The Dask cluster has no worker left, so the run goes on here")
                        is_lost = True
                        break
                    yield begun.popleft()[1].result()
            finally:
                for _, future in begun:
                    future.wrapped_future.cancel()
            yield from run_here(chain((job for job, _ in begun), waiting))

        def kernels_on_cluster(jobs: Sequence[Job]) -> list[Arrays]:
            if is_lost or len(jobs) == 1:  # too little to share, and a task costs more than the work
                return list(run_on_threads(jobs))
            count = min(threads(), len(jobs))
            shares = list(on_cluster(partial(_one_by_one, jobs[at::count]) for at in range(count)))
            return [shares[at % count][at // count] for at in range(len(jobs))]

        with ExitStack() as stack:
            stack.callback(job_runner.reset, job_runner.set(kernels_on_cluster))
            stack.callback(partition_runner.reset, partition_runner.set(on_cluster))
            stack.callback(is_lean.reset, is_lean.set(True))
            yield


def _one_by_one(jobs: Sequence[Job]) -> list[Arrays]:
    return [job() for job in jobs]


def _has_finished(client: Any, future: Any) -> bool:
    """Dask gives a lost worker's tasks to the others, and with none left would wait for ever."""
    from distributed import CancelledError, KilledWorker

    last_seen = time.monotonic()
    with suppress(OSError, CancelledError):
        while time.monotonic() < last_seen + WAIT_SECONDS:
            with suppress(TimeoutError):
                return not isinstance(future.exception(timeout=1), KilledWorker | CancelledError)
            if client.nthreads():
                last_seen = time.monotonic()
    return False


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
