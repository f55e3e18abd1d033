"""A grid of text cells, which is what every kind of file becomes first."""

import unicodedata
from abc import ABC, abstractmethod
from collections.abc import Iterator
from pathlib import Path

import polars as pl

from sparewise.intake.sources import size_limits

TOP_ROWS = 250
STORED = "\ue000"
"""Leads a fraction that the file stores as a number, so that its point is never taken for a thousands mark."""

UNTIDY = r"""^[ ='"]|[^ -~]| $"""
INVISIBLE = "[\u200b\u200e\u200f\u202a-\u202e\u2060\ufeff\xad\x1a]"


class Sheet(ABC):
    top: list[list[str]]
    """The first rows, in which the header is sought."""
    separator: str | None = None
    ends_mid_line = False

    def __init__(self, path: Path, label: str, name: str | None = None) -> None:
        self.path, self.label, self.name = path, label, name
        self.paths = [path]
        """The files behind the cells: for a query, several or none."""
        self.warnings: list[str] = []

    @abstractmethod
    def body(self, start: int, columns: list[int]) -> pl.DataFrame:
        """The rows after the first `start`, which end with the header: the given columns, tidied and named by index.

        Also `row_number`, and `surplus`: how many more cells the row has than it should, or null if it fits.
        """

    def bodies(self, start: int, columns: list[int], rows: int) -> Iterator[pl.DataFrame]:
        """The `body`, in at least one slice of about so many rows."""
        body = self.body(start, columns)
        return body.iter_slices(rows) if body.height else iter([body])


class LoadedSheet(Sheet):
    def __init__(self, path: Path, label: str, name: str | None, cells: pl.DataFrame, first_row: int = 1) -> None:
        super().__init__(path, label, name)
        self.cells = cells.rename({name: str(index) for index, name in enumerate(cells.columns)})
        self.first_row = first_row
        self.top = tidy_rows([list(row) for row in cells.head(TOP_ROWS).rows()])

    def body(self, start: int, columns: list[int]) -> pl.DataFrame:
        return numbered(self.cells.slice(start).select(map(str, columns)), start + self.first_row, self.label)


def numbered(cells: pl.DataFrame, first_row: int, label: str, is_tidy: bool = False) -> pl.DataFrame:
    """Raw cells as part of a `Sheet.body`. Those that are known to be tidy are also known to be short enough."""
    for column in () if is_tidy else cells:
        longest = column.str.len_bytes().arg_max()
        if longest is not None and len(column[longest]) > size_limits.CELL_CHARACTERS:
            raise size_limits.cell_too_long(f"{label}, row {first_row + longest}, column {int(column.name) + 1}")
    return (cells if is_tidy else tidy(cells)).with_columns(
        row_number=pl.int_range(first_row, first_row + cells.height), surplus=pl.lit(None, pl.Int16)
    )


def tidy(cells: pl.DataFrame) -> pl.DataFrame:
    """Cells without stray spaces, invisible marks, or the wrappers that make Excel keep text as text.

    >>> tidy(pl.DataFrame({"a": [" 1 ", '="007"', "'007", " ", "'tis"]}))["a"].to_list()
    ['1', '007', '007', None, "'tis"]
    """
    needs_work = cells.select((pl.all().str.contains(UNTIDY) | (pl.all() == "")).any())
    return cells.with_columns(
        pl.col(column.name)
        .str.replace_all(INVISIBLE, "")
        .str.replace_all("[\xa0\u2007\u2009\u202f]", " ")
        .str.normalize("NFC")
        .str.strip_chars()
        .str.replace(r"""^(?:="(.*)"|'([^']*)'|'([-+=@0-9].*|[^' ]*[0-9][^' ]*))$""", "${1}${2}${3}")
        .str.strip_chars()
        .replace("", None)
        for column in needs_work
        if column.item()
    )


def tidy_rows(rows: list[list[str]]) -> list[list[str]]:
    flat = pl.DataFrame({"cell": [cell for row in rows for cell in row]}, schema={"cell": pl.String})
    cells = iter(tidy(flat)["cell"].str.strip_prefix(STORED).fill_null(""))
    return [[next(cells) for _ in row] for row in rows]


def stored(numbers: pl.Expr) -> pl.Expr:
    """Floats as cells, to the last digit."""
    is_whole = (numbers % 1 == 0) & (numbers.abs() < 1e18)
    whole = numbers.cast(pl.Int64, strict=False).cast(pl.String)
    return pl.when(is_whole).then(whole).otherwise(pl.lit(STORED) + numbers.fill_nan(None).cast(pl.String))


def plain(text: str) -> str:
    """Text in lower case and without accents.

    >>> plain("Quantité")
    'quantite'
    """
    if text.isascii():
        return text.lower()
    return "".join(char for char in unicodedata.normalize("NFKD", text.casefold()) if not unicodedata.combining(char))
