"""Limits that lie well above real use, so that a wrong or runaway file is refused before it fills the memory."""

from sparewise.domain.errors import InputError

FILE_BYTES = 4 * 2**30
WORKBOOK_BYTES = 2**30  # unpacked
SHEET_CELLS = 50_000_000  # in the rectangle around a sheet's values, which the workbook library lays out in full
PARQUET_ROWS = 100_000_000
COLUMNS = 5_000
CELL_CHARACTERS = 32_767  # as in Excel
LINE_CHARACTERS = 1_000_000


def too_many_columns(where: str, count: int) -> InputError:
    return InputError(f"{where}: {count:,} columns are over the limit of {COLUMNS:,}. Export only those you need.")


def cell_too_long(where: str) -> InputError:
    return InputError(
        f"{where}: a cell is over the limit of {CELL_CHARACTERS:,} characters. Shorten it, or close the quotation "
        "mark that it opens with."
    )
