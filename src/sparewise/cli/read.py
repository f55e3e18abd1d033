"""`sparewise read`."""

import sys
from pathlib import Path
from typing import Annotated

import typer

from sparewise.cli.options import Set, overrides
from sparewise.cli.terminal import printable, warn
from sparewise.domain.errors import InputError

CELLS_SHOWN = 20
ROWS_AT_A_TIME = 100_000


def read(
    table: Annotated[str, typer.Argument(metavar="TABLE", help="The table that the file holds, such as items.")],
    file: Annotated[Path, typer.Argument(metavar="FILE", help="The export.")],
    sets: Set = None,
) -> None:
    """Print a file as it is understood, as clean CSV. Warnings go to standard error."""
    import polars as pl

    from sparewise.intake.guessing.lone_file import read_file
    from sparewise.intake.sources.sheet import STORED, stored

    export, settings = read_file(table, file, overrides(None, sets))
    for message in export.warnings:
        warn(message)
    for cell in export.unreadable.head(CELLS_SHOWN).iter_rows(named=True):
        warn(f"{export.place(cell['row'], cell['column_name'])}: {cell['problem']}")

    rows, bad = export.rows.drop("file", "row_number"), export.unreadable["row"].unique()
    if len(bad):
        count = f"Rows that cannot be read: {len(bad):,} of {rows.height:,}"
        if len(bad) / rows.height > settings.validation.max_rejected_share:
            raise InputError(f"{count}. Correct them, or raise validation.max_rejected_share to print the others.")
        warn(f"{count}. They are left out.")
        rows = rows.filter(~pl.int_range(pl.len()).is_in(bad.implode()))

    for start in range(0, max(rows.height, 1), ROWS_AT_A_TIME):
        block = rows.slice(start, ROWS_AT_A_TIME).with_columns(
            stored(pl.col(name)).str.strip_prefix(STORED).alias(name)
            for name, dtype in rows.schema.items()
            if dtype.is_float()
        )
        # This is data for programs, so nothing is escaped unless a terminal would obey it.
        text = block.write_csv(include_header=start == 0)
        sys.stdout.write(printable(text) if sys.stdout.isatty() else text)
