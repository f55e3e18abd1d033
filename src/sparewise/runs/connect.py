"""Opening a folder's warehouse from Python."""

from os import PathLike
from pathlib import Path

from duckdb import DuckDBPyConnection

from sparewise.warehouse import reading
from sparewise.warehouse.folder import output_folder


def connect(folder: str | PathLike[str], *, out: str | PathLike[str] | None = None) -> DuckDBPyConnection:
    """A read-only connection to the latest publication, whatever this process has opened before.

    It keeps that run for as long as it is open. `out` is where runs are published, by default `FOLDER/output`.
    """
    return reading.connect(output_folder(Path(folder), None if out is None else Path(out)))
