"""One desk: its folder, what it has read of the files there, and its job. It reads again whatever has changed."""

import threading
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import replace
from functools import lru_cache
from importlib import import_module
from pathlib import Path
from typing import Any

import polars as pl
from filelock import FileLock, Timeout

from sparewise.desk.decisions.appending import append
from sparewise.desk.decisions.reading import TABLE, Log, as_a_run_has_them, file_to_write, read_log
from sparewise.desk.decisions.verdict import Verdict, rows_for
from sparewise.desk.durable import not_written
from sparewise.desk.jobs import Job
from sparewise.desk.part import Part, read_part
from sparewise.desk.publication import Publication, read_publication
from sparewise.desk.queue.board import Board
from sparewise.desk.reader import Reader
from sparewise.desk.stock_ahead import Ahead, read_ahead
from sparewise.domain.errors import InputError
from sparewise.domain.settings import Settings
from sparewise.domain.settings.load import SETTINGS_FILE, load_settings
from sparewise.intake.tables.origins import locate, named_for
from sparewise.warehouse.folder import OutputFolder

LOCK_FILE = ".decisions.lock"
LOCK_SECONDS = 30
PARTS_KEPT = 64
Stamp = tuple[int, ...]


class NoReview(InputError):  # noqa: N818
    """Nothing is published yet."""


class Desk:
    """`target` is the one that was last tried from the trade-off, and is not in the settings."""

    def __init__(self, folder: Path, out: Path, overrides: Mapping[str, Any]) -> None:
        self.folder, self.out, self.overrides = folder, out, dict(overrides)
        self.job: Job | None = None
        self.target: dict[str, Any] = {}
        self._reader, self._deciding, self._starting = Reader(out), threading.RLock(), threading.Lock()
        self._published: tuple[Stamp, Publication | None] = (), None
        self._board: tuple[object, Board] | None = None
        self._parts = lru_cache(PARTS_KEPT)(self._read_part)

    @property
    def edition(self) -> Stamp:
        """Changes with each publication, which renames a new file over the old."""
        return _stamp(OutputFolder(self.out).warehouse)

    def settings(self) -> Settings:
        return load_settings(self.folder, self.overrides)

    def overrides_with(self, target: Mapping[str, Any]) -> dict[str, Any]:
        """The desk's own overrides, less any that would be the target's rival."""
        rivals = {
            f"stocking.{method}.{name}"
            for _, method, _ in (key.split(".") for key in target)
            for name in getattr(Settings().stocking, method).targets
        }
        kept = {key: value for key, value in self.overrides.items() if ".".join(key.split(".")[:3]) not in rivals}
        return kept | dict(target)

    def publication(self) -> Publication | None:
        if self._published[0] != self.edition:
            with self._reader.lock:
                if self._published[0] != (edition := self.edition):
                    self._published = edition, self._read_publication() if edition else None
        return self._published[1]

    def part(self, item_id: str) -> Part:
        return self._parts(self.edition, item_id)

    def ahead(self, item_id: str) -> Ahead | None:
        """In one look with the part itself, which then needs no other."""
        with self._reader.for_a_few_rows() as db:
            return read_ahead(db, self.part(item_id))

    def board(self) -> Board:
        if (publication := self.publication()) is None:
            raise NoReview("No review is published yet. Run one first.")
        with self._deciding:
            stamps = self._stamps(publication)
            if self._board is None or self._board[0] != stamps:
                try:
                    log = read_log(self.folder, self.settings().sources.get("decisions"), publication.lines)
                except InputError as error:  # perhaps only for a moment, so it is not kept
                    return Board.of(publication, Log(TABLE.empty(), problem=str(error)))
                self._board = stamps, Board.of(publication, log)
            return self._board[1]

    def decide(self, verdict: Verdict) -> int:
        """Put a verdict on disk, and return the number of its rows."""
        with self._deciding, self._alone():
            board, source = self.board(), self.settings().sources.get("decisions")
            if board.log.problem:
                raise InputError(f"Nothing was saved. {board.log.problem}")
            publication, path = board.publication, file_to_write(self.folder, source)
            rows = append(self.folder, path, source, publication.lines, rows_for(verdict, board))
            log = replace(board.log, rows=pl.concat([board.log.rows, as_a_run_has_them(rows, publication.lines)]))
            self._board = self._stamps(publication), Board.of(publication, log)
            return rows.height

    def start(self, starting: Callable[[], Job]) -> None:
        with self._starting:
            if self.job and self.job.state == "running":
                raise InputError(f"A {self.job.kind} is already running. Wait for it, or stop it on the Review page.")
            self.job = starting()

    def warm_up(self) -> None:
        """Load the publication, the kernels and the checks before the planner asks for them."""
        with suppress(InputError):
            lines = self.board().publication.lines
            item_id = lines.parts["item_id"][lines.rows["item"][0]]
            self.part(item_id).weigh(0, None)
            if ahead := self.ahead(item_id):
                ahead.shelf(self.part(item_id), 0)
        import_module("sparewise.expectations.runner")

    def close(self) -> None:
        if self.job and self.job.state == "running":
            self.job.stop()

    def _read_part(self, edition: Stamp, item_id: str) -> Part:
        with self._reader.for_a_few_rows() as db:
            return read_part(db, item_id)

    def _read_publication(self) -> Publication | None:
        with self._reader.for_everything() as db:
            return read_publication(db)

    def _stamps(self, publication: Publication) -> object:
        paths = [self.folder / SETTINGS_FILE, *named_for(self.folder, "decisions")]
        with suppress(InputError):
            if source := self.settings().sources.get("decisions"):
                paths += locate(self.folder, "decisions", source)
        return publication.run_id, [(path, _stamp(path)) for path in paths]

    @contextmanager
    def _alone(self) -> Iterator[None]:
        """Against other desks on the same folder. The system holds the lock, so it ends with its process."""
        lock = FileLock(self.folder / LOCK_FILE)
        try:
            lock.acquire(timeout=LOCK_SECONDS)
        except Timeout:
            raise InputError("Nothing was saved: another desk on this folder is busy. Try again.") from None
        except OSError as error:
            raise not_written(self.folder / LOCK_FILE, error) from None
        try:
            yield
        finally:
            lock.release()


def _stamp(path: Path) -> Stamp:
    try:
        status = path.stat()
    except OSError:
        return ()
    return status.st_ino, status.st_size, status.st_mtime_ns
