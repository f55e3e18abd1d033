"""Looking into the warehouse without keeping it open."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import duckdb

from sparewise.domain.database import OFFLINE
from sparewise.warehouse.folder import OutputFolder
from sparewise.warehouse.format import current_version, literal, version_of
from sparewise.warehouse.reading import connect


class Reader:
    """One look at a time, and the file is closed in between: Windows will not let a run replace one that is open."""

    def __init__(self, out: Path) -> None:
        self.out = out
        self.lock = threading.RLock()
        self._db = duckdb.connect(config=OFFLINE | {"threads": 1, "temp_directory": ""})
        self._is_attached = False

    @contextmanager
    def for_everything(self) -> Iterator[duckdb.DuckDBPyConnection]:
        with self.lock, connect(self.out) as db:
            yield db

    @contextmanager
    def for_a_few_rows(self) -> Iterator[duckdb.DuckDBPyConnection]:
        """Attaching takes a third of the time of connecting. An older format, or a fault, is left to `connect`."""
        with self.lock:
            if self._is_attached:  # a look within a look
                yield self._db
                return
            try:
                if self._attach():
                    self._is_attached = True
                    yield self._db
                    return
            finally:
                self._is_attached = False
                self._db.execute("use memory; detach database if exists published")
            with connect(self.out) as db:
                yield db

    def _attach(self) -> bool:
        path = OutputFolder(self.out).warehouse
        with suppress(duckdb.Error):
            self._db.execute(f"attach {literal(str(path))} as published (read_only); use published")
            return version_of(self._db, path) == current_version()
        return False
