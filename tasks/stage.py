"""What every task shares: its Prefect options, its line in the progress display, and which faults it retries."""

import errno
import logging
from collections.abc import Callable
from contextvars import ContextVar
from typing import Any

import duckdb
import httpx
from prefect import State, Task, runtime, task
from prefect.cache_policies import NO_CACHE

from sparewise.domain.errors import InputError
from sparewise.warehouse.folder import is_out_of_space

RETRY_DELAYS_SECONDS: list[float] = [2, 10, 30]
# A file that another program holds for a moment, a network drive that blinks.
TRANSIENT_ERRNOS = {errno.EACCES, errno.EAGAIN, errno.EBUSY, errno.EIO, errno.ESTALE, errno.EHOSTUNREACH}

report_stage: ContextVar[Callable[[str], None]] = ContextVar("report_stage", default=lambda label: None)


def announce(label: str) -> None:
    report_stage.get()(label)


def is_transient(fault: object) -> bool:
    """Whether the same attempt may succeed a little later. Bad input, a full disk and a bug will not.

    >>> is_transient(ConnectionResetError()), is_transient(OSError(errno.ENOSPC, "No space left on device"))
    (True, False)
    """
    if isinstance(fault, InputError):  # as a locked file is reported
        fault = fault.__cause__
    if isinstance(fault, duckdb.IOException):
        return not is_out_of_space(fault)
    is_lost = isinstance(fault, ConnectionError | TimeoutError | httpx.TransportError)
    return is_lost or getattr(fault, "errno", None) in TRANSIENT_ERRNOS


def stage_task(name: str, label: str, work: Callable[[], None]) -> Task[[], None]:
    """A task with no arguments and no result: Prefect would hash and walk them, which is slow for large frames."""

    def announced() -> None:
        announce(label)
        try:
            work()
        except Exception as error:
            if is_transient(error) and runtime.task_run.run_count <= len(RETRY_DELAYS_SECONDS):
                announce(f"{str(error).rstrip('.')}. Trying again in a moment")
            raise

    announced.__name__ = announced.__qualname__ = name  # Prefect makes a task's name and its key from these
    return task(
        description=label,
        cache_policy=NO_CACHE,
        persist_result=False,
        retries=len(RETRY_DELAYS_SECONDS),
        retry_delay_seconds=RETRY_DELAYS_SECONDS,
        retry_condition_fn=_should_retry,
    )(announced)


def _should_retry(task: Any, task_run: Any, state: State[Any]) -> bool:
    return is_transient(state.data)


def _without_traceback(record: logging.LogRecord) -> bool:
    """The message of bad input is complete, and a traceback would make it look like a bug."""
    if record.exc_info and isinstance(record.exc_info[1], InputError):
        record.exc_info = None
    return True


for _logger in ("prefect.flow_runs", "prefect.task_runs"):
    logging.getLogger(_logger).addFilter(_without_traceback)
