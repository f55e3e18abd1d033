"""The output folder: one run at a time, and a run's files all at once or not at all.

A run writes into `.staging`. Renaming that to `.pending/N` is the one step that publishes it. The files then move into
place one by one, and whatever a kill or an open file holds up is moved by the next run.
"""

import os
import shutil
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from filelock import FileLock, Timeout

from sparewise.domain.errors import InputError

WAREHOUSE = "sparewise.duckdb"
WRITE_AHEAD_LOG = f"{WAREHOUSE}.wal"


def output_folder(folder: Path, out: Path | None) -> Path:
    """Where a folder's results go."""
    return out or folder / "output"


class OutputFolder:
    def __init__(self, path: Path) -> None:
        self.path = path
        self.staging = path / ".staging"
        self.pending = path / ".pending"
        self.work = path / ".work"

    @property
    def warehouse(self) -> Path:
        """The newest published warehouse, which need not exist."""
        waiting = [run / WAREHOUSE for run in self._pending_runs() if (run / WAREHOUSE).exists()]
        return waiting[-1] if waiting else self.path / WAREHOUSE

    def create(self) -> None:
        try:
            self.path.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise InputError(
                f"{self.path} cannot be the output folder: {error.strerror}. Choose another with --out."
            ) from None
        if not os.access(self.path, os.W_OK):
            raise InputError(f"{self.path} cannot be the output folder: it is read-only. Choose another with --out.")

    @contextmanager
    def claimed(self, on_wait: Callable[[], None] = lambda: None) -> Iterator[None]:
        """Wait for any other run, clear up after a dead one, and give this one empty folders to stage and work in."""
        self.create()
        # The operating system holds the lock, so it ends with its process.
        lock = FileLock(self.path / ".lock")
        try:
            lock.acquire(timeout=0)
        except Timeout:
            on_wait()
            lock.acquire(poll_interval=0.25)
        try:
            self._deliver()
            self._clear()
            self.staging.mkdir()
            self.work.mkdir()
            yield
        except Exception as error:
            if is_out_of_space(error) and self.staging.exists():
                raise OSError(
                    f"There is no space left for {self.path}. Nothing was published, and the last results stand. "
                    "Free some space, or choose another folder with --out."
                ) from error
            raise
        finally:
            self._clear()
            lock.release()

    def _clear(self) -> None:
        for folder in (self.staging, self.work):
            shutil.rmtree(folder, ignore_errors=True)

    def withdraw(self, name: str) -> None:
        """Have the commit delete an earlier run's file, unless a new one is staged. An empty file stands for that."""
        if any((folder / name).exists() for folder in (self.path, *self._pending_runs())):
            (self.staging / name).touch()

    def commit(self) -> list[Path]:
        """Publish what is staged. Returns the files that must wait, because another program holds their place."""
        if self.staging.exists():  # or this is a second attempt
            for file in _files(self.staging):
                with file.open("r+b") as written:
                    os.fsync(written.fileno())
            number = max((int(run.name) for run in self._pending_runs()), default=0) + 1
            self.pending.mkdir(exist_ok=True)
            self.staging.rename(self.pending / str(number))
        return self._deliver()

    def _pending_runs(self) -> list[Path]:
        return sorted((run for run in self.pending.glob("*") if run.name.isdecimal()), key=lambda run: int(run.name))

    def _deliver(self) -> list[Path]:
        runs = self._pending_runs()
        versions: dict[str, list[Path]] = {}
        for run in runs:
            for file in _files(run):
                versions.setdefault(file.name, []).append(file)

        # The warehouse goes first or nothing does, so that no report is ahead of the tables.
        for name in sorted(versions, key=lambda name: name != WAREHOUSE):
            try:
                self._put_in_place(name, versions[name])
            except PermissionError:  # Windows will not replace a file that is open
                if name == WAREHOUSE:
                    break
            else:
                del versions[name]

        for folder in (*runs, self.pending):
            with suppress(OSError):  # not empty
                folder.rmdir()
        return [newest for *_, newest in versions.values() if newest.stat().st_size]

    def _put_in_place(self, name: str, versions: list[Path]) -> None:
        *superseded, newest = versions
        for old in superseded:  # first, or a later delivery would take one of them for the newest
            old.unlink()
        if name == WAREHOUSE:  # DuckDB would replay an analyst's log of the old file into the new one
            (self.path / WRITE_AHEAD_LOG).unlink(missing_ok=True)
        if newest.stat().st_size:
            newest.replace(self.path / name)
        else:
            (self.path / name).unlink(missing_ok=True)
            newest.unlink()


def is_out_of_space(error: Exception) -> bool:
    """DuckDB, Polars and XlsxWriter each raise their own class, and all quote the operating system."""
    phrases = ("No space left on device", "not enough space on the disk", "quota exceeded", "File too large")
    return not isinstance(error, InputError) and any(phrase in str(error) for phrase in phrases)


def _files(folder: Path) -> list[Path]:
    """Without the `~$` owner files that Excel leaves beside an open workbook."""
    return sorted(path for path in folder.iterdir() if path.is_file() and not path.name.startswith("~$"))
