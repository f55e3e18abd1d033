"""Parquet files and the results of queries, as a sheet whose header is row 0."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import polars as pl

from sparewise.domain.errors import InputError
from sparewise.intake.sources import size_limits
from sparewise.intake.sources.sheet import TOP_ROWS, Sheet, numbered, stored, tidy_rows


class ParquetSheet(Sheet):
    def __init__(self, path: Path, label: str) -> None:
        super().__init__(path, label)
        with self._refusing_damage():
            file = pl.scan_parquet(path, glob=False)
            types = file.collect_schema()
            if len(types) > size_limits.COLUMNS:
                raise size_limits.too_many_columns(label, len(types))
            if (rows := file.select(pl.len()).collect().item()) > size_limits.PARQUET_ROWS:
                raise InputError(
                    f"{label}: {rows:,} rows are over the limit of {size_limits.PARQUET_ROWS:,}. Export fewer years."
                )
            self._row_count = rows
            self._cells = file.select(
                as_text(pl.nth(index), dtype).alias(str(index)) for index, dtype in enumerate(types.dtypes())
            )
            self.top = tidy_rows([types.names(), *map(list, self._cells.head(TOP_ROWS).collect().rows())])

    def body(self, start: int, columns: list[int]) -> pl.DataFrame:
        with self._refusing_damage():
            return numbered(self._cells.select(map(str, columns)).collect().slice(start - 1), start, self.label)

    def bodies(self, start: int, columns: list[int], rows: int) -> Iterator[pl.DataFrame]:
        with self._refusing_damage():
            for first in range(start, max(self._row_count, start) + 1, rows):
                yield numbered(
                    self._cells.select(map(str, columns)).slice(first - 1, rows).collect(), first, self.label
                )

    @contextmanager
    def _refusing_damage(self) -> Iterator[None]:
        try:
            yield
        except (pl.exceptions.PolarsError, pl.exceptions.PanicException, OSError):
            raise InputError(
                f"{self.label} cannot be opened as Parquet: it is truncated, damaged or encrypted. Export it again."
            ) from None


class ResultSheet(Sheet):
    def __init__(self, paths: list[Path], label: str, names: list[str], cells: pl.DataFrame) -> None:
        super().__init__(paths[0] if paths else Path(label), label)
        self.paths, self._cells = paths, cells
        self.top = tidy_rows([names, *map(list, cells.head(TOP_ROWS).rows())])

    def body(self, start: int, columns: list[int]) -> pl.DataFrame:
        return numbered(self._cells.select(map(str, columns)), 1, self.label)


def as_text(column: pl.Expr, dtype: pl.DataType) -> pl.Expr:
    """Typed values as the cells of a sheet."""
    if dtype.is_decimal():  # a whole one may be an identifier, with more digits than a float keeps
        text = column.cast(pl.String).str.replace(r"\.0*$", "")
        return pl.when(text.str.contains(".", literal=True)).then(stored(text.cast(pl.Float64))).otherwise(text)
    if dtype.is_float():
        # By way of text, a single-precision 0.1 stays 0.1.
        return stored(column if dtype == pl.Float64 else column.cast(pl.String).cast(pl.Float64))
    if dtype == pl.Datetime:
        return column.dt.date().cast(pl.String)
    if dtype.is_nested() or dtype == pl.Duration:
        return pl.when(column.is_not_null()).then(pl.lit(f"<{dtype.base_type()}>"))
    return column.cast(pl.String, strict=False)
