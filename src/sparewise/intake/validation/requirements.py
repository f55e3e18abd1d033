"""Checking that equipment needs no more units or machines than it has."""

import polars as pl

from sparewise.domain.errors import InputError
from sparewise.intake.tables.export import Export

REQUIRED = {"equipment": ("required_fleet_size", "fleet_size"), "installations": ("required_quantity", "quantity")}
MOST = {"fleet_size": 10_000, "quantity": 1_000}
ROWS_SHOWN = 5


def refuse_impossible_requirements(exports: dict[str, Export]) -> None:
    """To reject such a row would leave the part out of the machine, which would then seem the more available."""
    for table, (column, among) in REQUIRED.items():
        if (export := exports.get(table)) is None or column not in export.rows:
            continue
        required, fitted = pl.col(column), pl.col(among).fill_null(1.0) if among in export.rows else pl.lit(1.0)
        faults = {
            f"is more than the {among} of {{fitted}}. Lower it, or correct {among}": required > fitted,
            "is not a whole number from 1. Correct it, or leave it blank where all are needed": (
                (required % 1 != 0) | ((required < 1) & (required != fitted))
            ),
            f"is of a {among} of {{fitted}}, which is not whole. Round that": fitted % 1 != 0,
            f"is of a {among} of {{fitted}}, and the limit is {MOST[among]:,}. Leave it blank": fitted > MOST[among],
        }
        # A cell that cannot be read has its own message, and must not pass for the default.
        unread = export.unreadable.filter(column_name=among)["row"].cast(pl.Int64).implode()
        given = export.rows.with_columns(fitted=fitted).filter(
            required.is_not_null(), ~pl.int_range(pl.len()).is_in(unread)
        )
        for fault, is_wrong in faults.items():
            if (wrong := given.filter(is_wrong)).height:
                raise InputError(_message(export, wrong, column, fault))


def _message(export: Export, wrong: pl.DataFrame, column: str, fault: str) -> str:
    lines = [
        f"{export.place(row, column)}: {row[column]:,.10g} {fault.format(fitted=format(row['fitted'], ',.10g'))}."
        for row in wrong.head(ROWS_SHOWN).iter_rows(named=True)
    ]
    return "\n".join(lines + [f"Rows with the same fault: {wrong.height:,} in all."] * (wrong.height > ROWS_SHOWN))
