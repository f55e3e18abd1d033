"""Opening a file as what its content shows it to be."""

import re
from pathlib import Path
from typing import NamedTuple

from sparewise.domain.errors import InputError
from sparewise.domain.settings.sources import Source
from sparewise.intake.sources import size_limits
from sparewise.intake.sources.delimited import DelimitedSheet
from sparewise.intake.sources.parquet import ParquetSheet
from sparewise.intake.sources.sheet import Sheet
from sparewise.intake.sources.workbook import Workbook

TEXT, WORKBOOK, PARQUET = "plain text", "a workbook or zip archive", "Parquet"
SUFFIXES = {".csv": TEXT, ".tsv": TEXT, ".txt": TEXT, ".xlsx": WORKBOOK, ".xlsm": WORKBOOK, ".xls": WORKBOOK}
SUFFIXES[".parquet"] = PARQUET
SIGNATURES = {
    rb"PK[\x03\x05]|\xd0\xcf\x11\xe0": WORKBOOK,
    rb"PAR[1E][^ -~\t\r\n]": PARQUET,
    rb"%PDF": "a PDF",
    rb"\x1f\x8b|7z\xbc|Rar!|\x28\xb5\x2f\xfd": "a compressed archive",
    rb"\x89PNG|\xff\xd8\xff": "a picture",
    rb"(?i)(\xef\xbb\xbf)?\s*(<(!doctype|html|table|\?xml|meta|head)|mime-version)": "a web page or XML",
    rb'\s*(\[\s*)?\{\s*"': "JSON",
}


class Slicing(NamedTuple):
    """Files of transactions over so many `bytes` in all are read so many `rows` at a time, and put away in `work`."""

    work: Path | None
    bytes: int = 2**25
    rows: int = 2**19


class Files:
    """The files of one folder, with each workbook kept open for the next table that wants it."""

    def __init__(self, folder: Path, slicing: Slicing | None = None) -> None:
        self.folder, self.slicing = folder, slicing
        self._workbooks: dict[Path, Workbook] = {}

    def sheets(self, path: Path, source: Source) -> list[Sheet]:
        label = path.relative_to(self.folder).as_posix() if path.is_relative_to(self.folder) else path.name
        start = _start(path, label)
        content = next((kind for signature, kind in SIGNATURES.items() if re.match(signature, start)), TEXT)
        suffix = path.suffix.lower()
        if content not in SUFFIXES.values():
            raise InputError(
                f"{label} is {content}, whatever its name says. Export the table as CSV or .xlsx, or open the file "
                "in Excel and save it as one."
            )
        is_erp_xls = suffix == ".xls" and content == TEXT  # SAP and others call their tab-separated text .xls
        if content != SUFFIXES.get(suffix, content) and not is_erp_xls:
            proper = next(known for known, kind in SUFFIXES.items() if kind == content)
            raise InputError(
                f"{label} is named {suffix}, but its content looks like {content}. Rename it to end in {proper}, "
                "or export it again."
            )
        if content == TEXT:
            return [DelimitedSheet(path, label, source)]
        if content == PARQUET:
            return [ParquetSheet(path, label)]
        if path not in self._workbooks:
            if path.stat().st_size > size_limits.WORKBOOK_BYTES:
                raise _too_large(path, label, size_limits.WORKBOOK_BYTES)
            self._workbooks[path] = Workbook(path, label, is_zip=start.startswith(b"PK"))
        return self._workbooks[path].sheets(source.sheet)


def _start(path: Path, label: str) -> bytes:
    if not path.is_file():
        raise InputError(f"{path} is not a file. Check its name.")
    if path.stat().st_size > size_limits.FILE_BYTES:
        raise _too_large(path, label, size_limits.FILE_BYTES)
    try:
        with path.open("rb") as file:
            start = file.read(512)
    except OSError as error:
        raise InputError(f"{label} cannot be opened: {error.strerror}. Close any program that has it open.") from error
    if not start:
        raise InputError(f"{label} is empty. Export it again, with a header row.")
    return start


def _too_large(path: Path, label: str, limit: int) -> InputError:
    return InputError(
        f"{label} is {path.stat().st_size / 2**30:.1f} GiB, over the limit of {limit // 2**30} GiB. Export fewer "
        "columns, or split it into several files and name them with a glob."
    )
