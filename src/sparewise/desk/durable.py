"""Replacing one of the planner's files, whole or not at all."""

import os
import shutil
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

from sparewise.domain.errors import InputError


def replace_file(path: Path, content: bytes, check: Callable[[Path], None]) -> None:
    """Write a draft beside the file, let `check` object to it, and rename it into place. On return it is on disk."""
    path = path.resolve()
    draft = path.with_name(f".draft-{path.name}")
    _refuse_if_open(path)
    try:
        with draft.open("wb") as file:
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        check(draft)
        if path.exists():
            path.open("r+b").close()  # a rename would pass over a file that is read-only, or held on a shared drive
            shutil.copymode(path, draft)
        draft.replace(path)
    except OSError as error:
        raise not_written(path, error) from None
    finally:
        with suppress(OSError):
            draft.unlink()
    with suppress(OSError):  # Windows cannot open a folder
        folder = os.open(path.parent, os.O_RDONLY)
        try:
            os.fsync(folder)
        finally:
            os.close(folder)


def not_written(path: Path, error: OSError) -> InputError:
    return InputError(
        f"{path.name} could not be written, so nothing was saved: {error.strerror}. If it is open in Excel or another "
        "program, close it there and try again."
    )


def _refuse_if_open(path: Path) -> None:
    """Where the system does not lock it, a spreadsheet leaves a mark, and would later save over whatever we add."""
    for mark in f"~${path.name}", f".~lock.{path.name}#":
        if path.with_name(mark).exists():
            raise InputError(
                f"{path.name} is open in Excel or another spreadsheet, so nothing was saved. Close it there and try "
                f"again. If it is not open, delete the file {mark} beside it."
            )
