"""Keeping Prefect's log off the planner's terminal."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO

LOG_FILE = "prefect.log"
# The loggers to which Prefect gives a handler that writes to the terminal.
CONSOLE_LOGGERS = ("", "prefect._internal")


class _LogHandler(logging.StreamHandler[IO[str]]):
    def handleError(self, record: logging.LogRecord) -> None:  # noqa: N802
        """A full disk is reported once, by the run, and not for every line of the log."""


@contextmanager
def logging_to(file: IO[str]) -> Iterator[None]:
    """Send all that Prefect would show, and any library's warnings, to this file."""
    import prefect.main  # noqa: F401  # it installs its handlers when imported

    handler = _LogHandler(file)
    handler.setFormatter(logging.Formatter("%(asctime)s | %(levelname)-7s | %(name)s - %(message)s"))
    original = {logger: logger.handlers for logger in map(logging.getLogger, CONSOLE_LOGGERS)}
    for logger in original:
        logger.handlers = [handler]
    logging.captureWarnings(True)
    try:
        yield
    finally:
        logging.captureWarnings(False)
        for logger, handlers in original.items():
            logger.handlers = handlers


@contextmanager
def log_file(out: Path) -> Iterator[IO[str]]:
    file = (out / LOG_FILE).open("a", encoding="utf-8", errors="backslashreplace")
    try:
        yield file
    finally:
        with suppress(OSError):  # a full disk
            file.close()
