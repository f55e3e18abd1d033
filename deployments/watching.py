"""Noticing that the input files have changed, and have finished being written."""

import hashlib
from collections.abc import Callable, Iterable
from pathlib import Path

Stamps = dict[Path, tuple[int, int]]


class Watcher:
    """Looks at sizes and times, since network drives do not report changes. Reads a file only once all lie still."""

    def __init__(self, find_files: Callable[[], Iterable[Path]], settle_seconds: float) -> None:
        self.find_files = find_files
        self.settle_seconds = settle_seconds
        self.stamps = self._take_stamps()
        self.hashes = _hashes(self.stamps) or {}
        self.moved_at: float | None = None

    def has_new_data(self, now: float) -> bool:
        """True once for each change. A file that is rewritten as it was, or only taken away, is not a change."""
        stamps = self._take_stamps()
        if stamps != self.stamps:
            self.stamps, self.moved_at = stamps, now
        if self.moved_at is None or now - self.moved_at < self.settle_seconds:
            return False
        hashes = _hashes(stamps)
        if hashes is None or self._take_stamps() != stamps:
            return False
        self.moved_at = None
        if hashes.items() <= self.hashes.items():
            return False
        self.hashes = hashes
        return True

    def _take_stamps(self) -> Stamps:
        try:
            return {path: ((status := path.stat()).st_size, status.st_mtime_ns) for path in self.find_files()}
        except OSError:  # a file went while we looked, or the drive did
            return {}


def _hashes(paths: Iterable[Path]) -> dict[Path, bytes] | None:
    """None while a file cannot be read: Windows refuses as long as its writer has it open."""
    hashes = {}
    try:
        for path in paths:
            with path.open("rb") as file:
                hashes[path] = hashlib.file_digest(file, "sha256").digest()
    except OSError:
        return None
    return hashes
