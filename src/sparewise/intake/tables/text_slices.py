"""A long file's cells, put away as text until all of it has shown how its numbers and dates are written."""

from collections.abc import Collection
from pathlib import Path
from typing import NamedTuple

import polars as pl
import pyarrow as pa

from sparewise.domain.packed import Packed, PackedFrame
from sparewise.intake.values.dates import often_has_time, without_time
from sparewise.intake.values.words import ODD, is_verbatim


class Coded(NamedTuple):
    """A column as its distinct `texts`, and each cell's place among them."""

    texts: pl.Series
    places: pl.Series

    @classmethod
    def of(cls, cells: pl.Series) -> "Coded":
        coded = cells.rechunk().to_arrow(compat_level=pl.CompatLevel.newest()).dictionary_encode()
        return cls(pl.Series(cells.name, coded.dictionary), pl.Series(cells.name, coded.indices.view(pa.uint32())))

    def first_rows(self) -> pl.Series:
        """Texts are numbered in the order in which they first stand."""
        numbers = self.places.head((self.places.arg_max() or 0) + 1).cast(pl.Int64).fill_null(-1)
        return numbers.cum_max().search_sorted(pl.int_range(len(self.texts), eager=True))


class TextSlice(NamedTuple):
    """The columns of numbers, dates and codes are `coded`, since few of their texts are distinct."""

    others: PackedFrame
    coded: Packed[dict[str, Coded]]


def put_away(
    cells: pl.DataFrame, columns: Collection[str], dates: Collection[str], work: Path | None
) -> tuple[TextSlice, pl.DataFrame]:
    """The slice, and its `firsts` in these columns, but for texts that stand for themselves."""
    cells = cells.with_columns(without_time(cells[name]) for name in dates if often_has_time(cells[name]))
    coded = {name: Coded.of(cells[name]) for name in columns if not is_verbatim(name)}
    rows = [each.first_rows() for each in coded.values()]
    rows += [cells[name].str.contains(ODD).arg_true() for name in columns if name not in coded]
    stowed = TextSlice(PackedFrame(cells.drop(coded)).stow(work), Packed(coded).stow(work))
    return stowed, firsts(cells[pl.concat(rows).unique().sort()], columns)


def firsts(cells: pl.DataFrame, columns: Collection[str]) -> pl.DataFrame:
    """The rows in which a text first stands in one of these columns."""
    return cells.filter(pl.any_horizontal(pl.col(list(columns)).is_first_distinct()))
