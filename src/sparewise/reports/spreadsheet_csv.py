"""CSV that is safe to open in a spreadsheet."""

from pathlib import Path

import polars as pl
from duckdb import DuckDBPyRelation

FORMULA = r"^\s*[=+@-]|^[\t\r]"


def as_inert(texts: pl.Expr) -> pl.Expr:
    """With an apostrophe before any text that a spreadsheet would run as a formula."""
    return texts.str.replace(f"({FORMULA})", "'${1}")


def write_csv(rows: DuckDBPyRelation, path: Path) -> None:
    """Marked as UTF-8, and with an apostrophe before any text that a spreadsheet would run as a formula."""
    columns: list[str] = []
    for name, sql_type in zip(rows.columns, rows.types, strict=True):
        # The comparison is far quicker than the pattern, and lets few texts through to it.
        is_formula = f""""{name}" < 'A' and regexp_matches("{name}", '{FORMULA}')"""
        inert = f"""case when {is_formula} then '''' || "{name}" when "{name}" != '' then "{name}" end"""
        value = inert if sql_type == "VARCHAR" else f'"{name}"'
        mark = "" if columns else "\N{BYTE ORDER MARK}"
        columns.append(f'{value} as "{mark}{name}"')
    rows.select(", ".join(columns)).write_csv(str(path))
