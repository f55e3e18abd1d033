"""Faults that stop a run, because no single row can be blamed or too many can."""

import polars as pl

from sparewise.domain import schema
from sparewise.domain.errors import InputError
from sparewise.intake.tables.export import Export

KEYS = {
    "items": ("item_id", "site_id", "supplier_id"),
    "sites": ("site_id",),
    "suppliers": ("supplier_id",),
    "price_breaks": ("item_id", "supplier_id", "min_qty"),
    "item_sites": ("item_id", "site_id"),
    "equipment": ("equipment_id", "site_id"),
    "installations": ("equipment_id", "item_id"),
    "assemblies": ("parent_item_id", "item_id"),
}
EXAMPLES_SHOWN = 5


class TooManyRejected(InputError):  # noqa: N818
    """More of a table's rows are bad than `validation.max_rejected_share` allows."""

    rejected_rows: pl.DataFrame


def refuse_duplicates(exports: dict[str, Export]) -> None:
    """Neither of two rows for the same thing can be preferred, and a wide sheet would count its history twice."""
    for table in filter(exports.__contains__, KEYS):
        export = exports[table]
        key = [name for name in KEYS[table] if name in export.rows.columns]
        rows = export.rows.drop_nulls(key[0])
        repeats = rows.filter(~pl.struct(key).is_first_distinct())
        if repeats.height:
            repeat = repeats.row(0, named=True)
            first = rows.filter(pl.col(name).eq_missing(repeat[name]) for name in key).row(0, named=True)
            named = " with ".join(f'"{repeat[name]}"' for name in key if repeat[name] is not None)
            elsewhere = "" if first["file"] == repeat["file"] else f" of {first['file']}"
            others = f" {repeats.height - 1:,} more rows repeat others." if repeats.height > 1 else ""
            raise InputError(
                f"{export.place(repeat, key[0])}: {named} is a duplicate of row {first['row_number']}{elsewhere}."
                f"{others} Keep one row for each{', or map the site_id or supplier_id' * (table == 'items')}."
            )


def refuse_if_too_many(rejected: pl.DataFrame, rows_read: dict[str, int], max_share: float) -> None:
    for table, read in rows_read.items():
        bad = rejected.filter(source_table=table)
        # Decisions outlive the parts and sites that they name, and the plan is sound without them.
        if bad.height and bad.height / read > max_share and table != "decisions":
            examples = bad.unique("cause", keep="first", maintain_order=True).vstack(bad).unique(maintain_order=True)
            lines = examples.head(EXAMPLES_SHOWN).select(
                pl.format('  {}, row {}, column "{}": {}', "file", "row_number", "header", "problem")
            )
            error = TooManyRejected(
                f"{bad.height:,} of the {read:,} rows of {table} ({bad.height / read:.1%}) were rejected, above "
                f"validation.max_rejected_share ({max_share:.1%}). Nothing was published.\n"
                + "\n".join(lines.to_series())
                + "\nCorrect these rows, or raise validation.max_rejected_share to plan without them."
            )
            error.rejected_rows = schema.tables("published")["rejected_rows"].conform(rejected)
            raise error
