"""Excel workbooks. Each sheet is loaded once, however many tables it serves."""

import re
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO, Literal

import fastexcel
import polars as pl

from sparewise.domain.errors import InputError, suggestion
from sparewise.intake.sources import size_limits
from sparewise.intake.sources.sheet import LoadedSheet, Sheet, stored

ERRORS = {"Div0": "#DIV/0!", "NA": "#N/A", "Name": "#NAME?", "Null": "#NULL!", "Num": "#NUM!", "Ref": "#REF!"}
FILLED_CELL = r' r="[A-Z]{1,3}[0-9]+"[^>/]*>'
UNCALCULATED = re.compile(rb'<c r="(\w+)"(?: s="\d+")?(?: t="n")?><f[^>]*>[^<]*</f>(?:<v ?/>|<v></v>)?</c>')
CHUNK_BYTES = 2**20


class Workbook:
    def __init__(self, path: Path, label: str, is_zip: bool) -> None:
        self.path, self.label = path, label
        self._sheets: dict[str, Sheet] = {}
        self._hidden: set[str] = set()
        with self._refusing_damage():
            self._warnings = list(_inspect(path, label)) if is_zip else []
            self._reader = fastexcel.read_excel(path.read_bytes())

    def sheets(self, name: str | None) -> list[Sheet]:
        """The named sheet, or else every visible one that holds anything."""
        names = self._reader.sheet_names
        if name is None:
            sheets = [sheet for sheet in map(self._sheet, names) if any(map(any, sheet.top))]
            if not sheets:
                raise InputError(f"{self.label} is empty. Export it again, with a header row.")
            return [sheet for sheet in sheets if sheet.name not in self._hidden] or sheets
        for known in sorted(names, key=lambda known: known != name):
            if known.strip().casefold() == name.strip().casefold():
                return [self._sheet(known)]
        raise InputError(f'{self.label} has no sheet "{name}". {suggestion(name, names)}')

    def _sheet(self, name: str) -> Sheet:
        if name not in self._sheets:
            label = f'{self.label}, sheet "{name}"'
            with self._refusing_damage():
                self._sheets[name] = LoadedSheet(self.path, label, name, self._cells(name, label))
            self._sheets[name].warnings += self._warnings
        return self._sheets[name]

    def _load(self, name: str, dtype: Literal["string", "float", "boolean"]) -> fastexcel.ExcelSheet:
        return self._reader.load_sheet(name, header_row=None, skip_rows=0, dtypes=dtype)

    def _cells(self, name: str, label: str) -> pl.DataFrame:
        sheet = self._load(name, "string")
        if sheet.visible != "visible":
            self._hidden.add(name)
        if sheet.width > size_limits.COLUMNS:
            raise size_limits.too_many_columns(label, sheet.width)
        if not sheet.width:
            return pl.DataFrame()
        batch, errors = sheet.to_arrow_with_errors()
        cells = pl.DataFrame(batch)

        # As text, a number is rounded and looks like any typed text. Only a true number can be loaded as a boolean.
        is_fraction = cells.select(pl.all().str.contains(r"^-?\d+\.\d+$"))
        if fractional := [column.name for column in is_fraction if column.any()]:
            floats, booleans = (self._load(name, dtype).to_polars() for dtype in ("float", "boolean"))
            cells = cells.with_columns(
                pl.when(is_fraction[column] & booleans[column].is_not_null())
                .then(stored(pl.lit(floats[column])))
                .otherwise(column)
                .alias(column)
                for column in fractional
            )

        # The library leaves a formula's error blank, which would pass for zero or a default.
        spelled: dict[int, dict[int, str]] = {}
        for error in errors.errors if errors else []:
            row, index = error.offset_position
            found = re.search(r"Error\((\w+)\)", error.detail)
            spelled.setdefault(index, {})[row] = ERRORS.get(found[1] if found else "", "#VALUE!")
        return cells.with_columns(
            cells.to_series(index).scatter(list(texts), list(texts.values())) for index, texts in spelled.items()
        )

    @contextmanager
    def _refusing_damage(self) -> Iterator[None]:
        try:
            yield
        except InputError:
            raise
        except BaseException as error:
            is_panic = type(error).__name__ == "PanicException"  # a Rust panic has no class that can be imported
            damage = fastexcel.FastExcelError, zipfile.BadZipFile, zlib.error, EOFError, RuntimeError
            if not (is_panic or isinstance(error, damage)):
                raise
            if re.search("password|encrypted", str(error), re.IGNORECASE) or self._is_encrypted():
                raise InputError(
                    f"{self.label} is password-protected. Open it in Excel and save a copy without the password."
                ) from None
            raise InputError(
                f"{self.label} cannot be opened as a workbook: it is truncated, damaged, or another kind of file. "
                "Export it again, or save it from Excel as .xlsx."
            ) from None

    def _is_encrypted(self) -> bool:
        return "EncryptedPackage".encode("utf-16-le") in self.path.read_bytes()


def _inspect(path: Path, label: str) -> Iterator[str]:
    """Refuse what would not fit in memory once unpacked, and warn of formulas that were saved without a value."""
    with zipfile.ZipFile(path) as archive:
        if (size := sum(entry.file_size for entry in archive.infolist())) > size_limits.WORKBOOK_BYTES:
            raise InputError(
                f"{label} unpacks to {size / 2**30:.1f} GiB, over the limit of "
                f"{size_limits.WORKBOOK_BYTES // 2**30} GiB. Save the table as CSV or Parquet."
            )
        for name in archive.namelist():
            if re.search(r"(worksheets/[^/]+|sharedStrings)\.xml$", name, re.IGNORECASE):
                with archive.open(name) as part:
                    if cell := _inspect_part(part, label):
                        yield (
                            f"{label}: formulas such as the one in cell {cell} were saved without their values, and "
                            "are read as blank. Open the workbook in Excel and save it again."
                        )


def _inspect_part(part: IO[bytes], label: str) -> str | None:
    rows = columns = 0
    uncalculated, rest = None, b""
    while chunk := part.read(CHUNK_BYTES):
        if len(chunk) == CHUNK_BYTES and b"<" not in chunk:
            raise size_limits.cell_too_long(label)
        chunk, rest = rest + chunk, chunk[-200:]
        uncalculated = uncalculated or (b"</f>" in chunk and UNCALCULATED.search(chunk))
        cells = pl.Series([chunk.decode("latin-1")]).str.extract_all(FILLED_CELL)[0]
        if len(cells):
            letters = cells.str.slice(4, 3).str.strip_chars_end('0123456789"').unique()
            columns = max(columns, *map(_column_number, letters))
            rows = max(rows, int(re.findall(r"\d+", cells[-1])[0]))
        if columns > size_limits.COLUMNS:
            raise size_limits.too_many_columns(label, columns)
        if rows * columns > size_limits.SHEET_CELLS:
            raise InputError(
                f"{label}: a sheet reaches row {rows:,} and column {columns:,}, over the limit of "
                f"{size_limits.SHEET_CELLS:,} cells. Delete stray cells far from the table, or save it as CSV."
            )
    return uncalculated[1].decode() if uncalculated else None


def _column_number(letters: str) -> int:
    return sum((ord(letter) - ord("A") + 1) * 26**place for place, letter in enumerate(reversed(letters)))
