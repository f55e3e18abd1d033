"""Text files, read a block at a time and only in the columns that are wanted.

Arrow parses a block in which every line is a whole row. Any other block goes row by row through `csv`, which alone
can say what is wrong with which row.
"""

import csv
import re
import sys
from collections import Counter, deque
from collections.abc import Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager, suppress
from itertools import islice
from pathlib import Path
from typing import TextIO

import polars as pl
import pyarrow as pa
from pyarrow import csv as arrow_csv

from sparewise.domain.errors import InputError
from sparewise.domain.settings.sources import Source
from sparewise.intake.sources import size_limits
from sparewise.intake.sources.dialect import detect_dialect
from sparewise.intake.sources.encoding import detect_encoding, undecodable
from sparewise.intake.sources.sheet import TOP_ROWS, Sheet, numbered, tidy_rows

BLOCK_CHARACTERS = 2**22
BLOCKS_AHEAD = 3
# Where blocks are parsed side by side, Arrow need not split them.
AS_ONE = {"use_threads": False, "block_size": 2**25}
PADDING = re.compile(r'(?<!\x00)\x00{1,255}(?=[,;|\t\n"])')


class DelimitedSheet(Sheet):
    def __init__(self, path: Path, label: str, source: Source) -> None:
        super().__init__(path, label)
        self.encoding, is_certain = (source.encoding, True) if source.encoding else detect_encoding(path, label)
        with self._open() as file:
            lines = list(islice(iter(lambda: self._line(file), ""), TOP_ROWS))
            if not "".join(lines).replace("\ufeff", "").strip():
                raise InputError(f"{label} is empty. Export it again, with a header row.")
            lines[0] = lines[0].removeprefix("\ufeff")
            self.dialect = detect_dialect(lines, source.separator)
            self.separator = self.dialect.separator
            self.top = tidy_rows(list(self._rows(lines, file, 1)))
        if not is_certain:
            example = next((f', as in "{cell}"' for row in self.top for cell in row if not cell.isascii()), "")
            self.warnings.append(
                f"{label} is not UTF-8, and was read as {self.encoding}{example}. If letters come out wrong, set "
                "encoding under its [sources] table."
            )

    def body(self, start: int, columns: list[int]) -> pl.DataFrame:
        return pl.concat(self.bodies(start, columns, sys.maxsize))

    def bodies(self, start: int, columns: list[int], rows: int) -> Iterator[pl.DataFrame]:
        widths = Counter(len(row) for row in (self.top[start - 1 : start] if start else filter(any, self.top)))
        width = max(*(width for width, _ in widths.most_common(1)), columns[-1] + 1, 1)
        blocks = [numbered(pl.DataFrame(schema=dict.fromkeys(map(str, columns), pl.String)), 0, self.label)]
        with self._open() as file:
            for _ in range(start):
                next(self._rows([self._line(file).removeprefix("\ufeff")], file, 1))
            row_number = first_row = start + 1
            for text, cells in self._blocks(file, width, columns, is_at_start=not start):
                if cells is not None:
                    blocks.append(numbered(cells, row_number, self.label, self._is_tidy(text)))
                else:
                    lines = [f"{line}\n" for line in text.removesuffix("\n").split("\n")]
                    parsed = self._rows(lines, file, row_number)
                    blocks.append(self._irregular_block(parsed, start, width, columns, row_number))
                row_number += blocks[-1].height
                if row_number - first_row >= rows:
                    yield pl.concat(blocks)
                    blocks, first_row = blocks[:1], row_number
        yield pl.concat(blocks)

    def _blocks(
        self, file: TextIO, width: int, columns: list[int], is_at_start: bool
    ) -> Iterator[tuple[str, pl.DataFrame | None]]:
        """Each block's text, and its cells if it is regular. The next are read while it is parsed.

        A quoted cell may run on into the file, so reading waits at a block that has a quotation mark.
        """
        ahead: deque[tuple[str, Future[pl.DataFrame | None]]] = deque()
        with ThreadPoolExecutor(BLOCKS_AHEAD) as pool:
            while text := file.read(BLOCK_CHARACTERS):
                text = self._without_padding(text + self._line(file))
                text, is_at_start = text.removeprefix("\ufeff") if is_at_start else text, False
                self.ends_mid_line = not text.endswith("\n")
                ahead.append((text, pool.submit(self._regular_block, text, width, columns)))
                most = 0 if '"' in text else BLOCKS_AHEAD
                while len(ahead) > most:
                    text, cells = ahead.popleft()
                    yield text, cells.result()
            yield from ((text, cells.result()) for text, cells in ahead)

    @contextmanager
    def _open(self) -> Iterator[TextIO]:
        try:
            with self.path.open(encoding=self.encoding) as file:
                yield file
        except UnicodeError:
            raise undecodable(self.path, self.label, self.encoding) from None

    def _line(self, file: TextIO) -> str:
        line = self._without_padding(file.readline(size_limits.LINE_CHARACTERS))
        if len(line) == size_limits.LINE_CHARACTERS:
            raise InputError(
                f"{self.label}: a row is over the limit of {size_limits.LINE_CHARACTERS:,} characters. Check that the "
                "file is a table, with a line per row, and shorten its longest cells."
            )
        return line

    def _without_padding(self, text: str) -> str:
        """Some exports pad a cell with NULs. Any other NUL means that this is not text."""
        if "\0" in text and "\0" in (text := PADDING.sub("", text)):
            raise InputError(f"{self.label} holds binary data: it is damaged, or not a text file. Export it again.")
        return text

    def _regular_block(self, text: str, width: int, columns: list[int]) -> pl.DataFrame | None:
        separator = self.dialect.separator
        last_line = text[text.rfind("\n", 0, -1) + 1 :]
        if not self.dialect.is_quoted or last_line.count('"') % 2 or ('"' in text and f'{separator} "' in text):
            return None
        names, wanted = list(map(str, range(width))), list(map(str, columns))
        with suppress(pa.ArrowInvalid):
            table = arrow_csv.read_csv(
                pa.py_buffer(text.encode()),
                arrow_csv.ReadOptions(column_names=names, **{} if '"' in text else AS_ONE),
                arrow_csv.ParseOptions(delimiter=separator, ignore_empty_lines=False, newlines_in_values='"' in text),
                arrow_csv.ConvertOptions(
                    column_types=dict.fromkeys(wanted, pa.string()),
                    include_columns=wanted,
                    null_values=[""],
                    strings_can_be_null=True,
                    check_utf8=False,
                ),
            )
            if '"' not in text or table.num_rows == text.count("\n") + (not text.endswith("\n")):
                return pl.DataFrame(pl.from_arrow(table, rechunk=False)).rechunk()
        return None

    def _is_tidy(self, text: str) -> bool:
        """Whether `tidy` would find nothing to do, and no cell is too long. This is far quicker than cell by cell."""
        ends, half = ("\n", self.dialect.separator), size_limits.CELL_CHARACTERS // 2
        if any(text.find("\n", start, start + half) < 0 for start in range(0, len(text) - half + 1, half)):
            return False
        if not text.isascii() or any(char in text for char in "\"'=\t\v\f\x1a" if char not in ends):
            return False
        if " " not in text:
            return True
        return " " not in (text[0], text[-1]) and not any(f"{end} " in text or f" {end}" in text for end in ends)

    def _irregular_block(
        self, rows: Iterator[list[str]], start: int, width: int, columns: list[int], first_row: int
    ) -> pl.DataFrame:
        # A stray separator pushes a row's last cell past the header. That cell can be empty only where others are.
        sample = [row for row in self.top[start:] if len(row) >= width and any(row)]
        usual = max(Counter(map(len, sample)).most_common(1), default=(width, 0))[0]
        may_end_blank = any(len(row) == usual and not row[width - 1] for row in sample)
        picked: list[list[str]] = []
        surplus: list[int | None] = []
        for row in rows:
            extra = len(row) - width
            fits = extra >= 0 and not "".join(row[width:]).strip() and not (may_end_blank and len(row) > usual)
            surplus.append(None if fits else extra)
            row.extend([""] * -extra)
            picked.append([row[index] for index in columns])
        cells = pl.DataFrame(picked, dict.fromkeys(map(str, columns), pl.String), orient="row")
        return numbered(cells, first_row, self.label).with_columns(surplus=pl.Series(surplus, dtype=pl.Int16))

    def _rows(self, lines: list[str], file: TextIO, row_number: int) -> Iterator[list[str]]:
        """The rows that begin on these lines. The last may run on into the file."""
        taken: list[str] = []
        remaining = lines[::-1]

        def feed() -> Iterator[str]:
            while line := remaining.pop() if remaining else self._line(file):
                taken.append(line)
                yield line
            raise self._open_quote(row_number)

        rows = self.dialect.split(feed())
        while remaining:
            try:
                row = next(rows)
            except csv.Error:
                raise size_limits.cell_too_long(f"{self.label}, row {row_number}") from None
            if len(row) > size_limits.COLUMNS:
                raise size_limits.too_many_columns(f"{self.label}, row {row_number}", len(row))
            if len(taken) > 1 and self._swallows_rows(taken, len(row)):
                raise self._open_quote(row_number)
            taken.clear()
            row_number += 1
            yield row

    def _swallows_rows(self, lines: list[str], width: int) -> bool:
        """Whether a cell with line breaks is really a stray quotation mark, and the rows up to the next one."""
        separator = self.dialect.separator
        try:
            next(csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=True))
        except csv.Error:
            return True
        return width > 1 and all(line.count(separator) >= width - 1 for line in lines if line.strip())

    def _open_quote(self, row_number: int) -> InputError:
        return InputError(
            f"{self.label}, row {row_number}: a cell opens a quotation mark and does not close it. Close or remove "
            "the mark; if the file is cut short, export it again."
        )
