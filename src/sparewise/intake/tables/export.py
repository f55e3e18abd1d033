"""An input table as it was read, with an account of everything that is not in it."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from datetime import date
from pathlib import Path
from typing import NamedTuple

import polars as pl

from sparewise.domain.inputs import Period
from sparewise.domain.notes import merge
from sparewise.domain.packed import Packed, PackedFrame, Unpacked

UNREADABLE = pl.Schema({"row": pl.Int64(), "column_name": pl.String(), "value": pl.String(), "problem": pl.String()})
ROW_IDENTITY = ("site_id", "supplier_id")
"""What tells apart the rows that a join has made of one row of `items`."""


class Origin(NamedTuple):
    """Where a join took a column's cells. `links` has `file`, `row_number` and any `ROW_IDENTITY`, and the partner's
    `in_file` and `in_row`. A row with none is blamed on the `key`, and the `lack` explained."""

    links: pl.DataFrame
    is_taken: pl.Series
    header: str
    key: str
    lack: str

    def cells(self) -> pl.LazyFrame:
        has_partner = pl.col("in_row").is_not_null()
        return (
            self.links.lazy()
            .filter(self.is_taken)
            .with_columns(
                in_file=pl.col("in_file").cast(pl.String),
                header=pl.when(has_partner).then(pl.lit(self.header)).otherwise(pl.lit(self.key)),
                lack=pl.when(~has_partner).then(pl.lit(self.lack)),
            )
        )


class Slice(NamedTuple):
    """Some of a long table's rows, with their own `unreadable` and `origins`."""

    rows: PackedFrame
    faults: Packed[tuple[pl.DataFrame, dict[str, list[Origin]]]]


@dataclass
class Export:
    """A long table is put away in `slices`, and `rows` then has only its columns.

    So code that may meet transactions reads them by `frames` or `each`, and alters them by `change`.
    """

    rows: pl.DataFrame
    """The table's columns that the file has, null where blank or unreadable, then `file` and `row_number`."""
    unreadable: pl.DataFrame = field(default_factory=UNREADABLE.to_frame)
    """Each cell that could not be read: `row` (an index into `rows`), `column_name`, `value` and `problem`."""
    headers: dict[str, str] = field(default_factory=dict)
    """The user's header for each column."""
    set_aside: dict[str, int] = field(default_factory=dict)
    """Rows that were read but are not in `rows`, counted by reason."""
    warnings: list[str] = field(default_factory=list)
    paths: list[Path] = field(default_factory=list)
    span: tuple[date, date] | None = None
    """For a wide sheet, the first day of its first period and the day after its last."""
    period: Period = "day"
    unread: dict[str, tuple[Path, list[str]]] = field(default_factory=dict)
    """For each sheet by its label, its file and the headers that the table makes no use of."""
    origins: dict[str, list[Origin]] = field(default_factory=dict)
    unmatched: dict[str, int] = field(default_factory=dict)
    """Rows for which a join found no partner, counted by join. They stay in `rows`."""
    defaulted: pl.Series = field(default_factory=lambda: pl.Series(dtype=pl.String))
    """The items that took a value from `defaults`."""
    units: dict[str, float] = field(default_factory=dict)
    """For stock, the units that were `read`, and those that are not planned, by reason."""
    slices: list[Slice] = field(default_factory=list)
    work: Path | None = None

    @property
    def row_count(self) -> int:
        return self.rows.height + sum(each.rows.height for each in self.slices)

    @property
    def label(self) -> str:
        """That of the first row's file."""
        return next(str(frame["file"][0]) for frame in self.frames("file") if frame.height)

    def frames(self, *columns: str) -> Iterator[pl.DataFrame]:
        """The rows, in at least one frame. Each has those of these columns that the table has, or with none, all."""
        like = self.rows.select(name for name in self.rows.columns if name in columns) if columns else self.rows
        if not self.slices:
            yield like
        for each in self.slices:  # files may differ in their columns
            yield pl.concat([like, each.rows.value(*columns)], how="diagonal").select(like.columns)

    def each(self) -> Iterator["Export"]:
        """Itself, or each slice as an export of its own."""
        if not self.slices:
            yield self
        for rows, (_, faults) in zip(self.frames(), self.slices, strict=False):
            unreadable, origins = faults.value()
            yield Export(rows, unreadable, self.headers, paths=self.paths, origins=origins)

    def change(self, step: Callable[["Export"], object]) -> None:
        if not self.slices:
            step(self)
            return
        before, self.slices = replace(self), []
        for piece, (packed, _) in zip(before.each(), before.slices, strict=True):
            unpacked = Unpacked(packed, piece.rows)
            step(piece)
            self.extend(piece.stowed(self.work, unpacked))

    def with_columns(self, **columns: pl.Expr) -> None:
        self.change(lambda each: setattr(each, "rows", each.rows.with_columns(**columns)))

    def stowed(self, work: Path | None, before: Unpacked) -> "Export":
        """The same, with its rows put away as one slice."""
        rows = Slice(PackedFrame(self.rows, before).stow(work), Packed((self.unreadable, self.origins)).stow(work))
        return replace(self, rows=self.rows.clear(), unreadable=self.unreadable.clear(), origins={}, slices=[rows])

    def extend(self, piece: "Export") -> None:
        """Add a `stowed` one."""
        self.slices += piece.slices
        self.rows, self.headers, self.paths = piece.rows, piece.headers, piece.paths
        self.warnings = merge([*self.warnings, *piece.warnings])
        for own, more in (self.set_aside, piece.set_aside), (self.unmatched, piece.unmatched):
            own.update({reason: own.get(reason, 0) + count for reason, count in more.items()})

    def place(self, row: int | Mapping[str, object], column: str) -> str:
        """Where a cell is, in the user's own terms. `row` is one of `rows`, or its index."""
        cells = row if isinstance(row, Mapping) else self.rows.row(row, named=True)
        known = pl.DataFrame([{name: cells[name] for name in ("file", "row_number", *ROW_IDENTITY) if name in cells}])
        file, row_number, header, _ = self.trace(known, pl.Series([column])).row(0)
        return f'{file}, row {row_number}, column "{header}"'

    def trace(self, rows: pl.DataFrame, columns: pl.Series) -> pl.DataFrame:
        """For a cell of each of these rows: its `file`, `row_number` and `header`, and the `lack` of any partner."""
        texts = [name for name in ("file", *ROW_IDENTITY) if name in rows]
        cells = rows.select(pl.col(texts).cast(pl.String), "row_number", name=columns).with_row_index("cell")
        found = [cells.select("cell", "file", "row_number", header=pl.col("name").replace(self.headers), lack=None)]
        for name in set(columns.unique()) & set(self.origins):
            for origin in self.origins[name]:
                shared = [each for each in texts if each in origin.links]
                links = origin.cells().with_columns(pl.col(shared).cast(pl.String))
                traced = cells.lazy().filter(name=name).join(links, ["row_number", *shared], nulls_equal=True)
                file, row_number = pl.coalesce("in_file", "file"), pl.coalesce("in_row", "row_number")
                found.append(
                    traced.select("cell", file=file, row_number=row_number, header="header", lack="lack").collect()
                )
        latest = pl.concat(found, how="vertical_relaxed").unique("cell", keep="last").sort("cell")
        return latest.drop("cell").cast({"lack": pl.String})

    def take(self, indexes: pl.Series) -> None:
        """Keep these rows, some perhaps several times."""
        places = indexes.cast(pl.Int64).to_frame("old").with_row_index("row")
        faults = self.unreadable.rename({"row": "old"}).join(places, "old")
        self.unreadable = faults.select(UNREADABLE.names()).cast(UNREADABLE).sort("row", maintain_order=True)
        self.rows = self.rows[indexes]

    def mark_unreadable(self, column: str, problems: pl.Series) -> None:
        """Have validation reject each row that has one of these problems."""
        cells = pl.DataFrame({"value": self.rows[column], "problem": problems}).with_row_index("row")
        faults = cells.drop_nulls("problem").with_columns(column_name=pl.lit(column))
        self.unreadable = self.unreadable.vstack(faults.select(UNREADABLE.names()).cast(UNREADABLE)).sort("row")

    def with_blanks(self, *names: str) -> pl.DataFrame:
        """The rows, with a blank column of text for each of these that they lack."""
        return self.rows.with_columns(pl.lit(None, pl.String).alias(name) for name in names if name not in self.rows)

    def put_aside(self, is_unwanted: pl.Expr, reason: str) -> None:
        """Drop these rows, and count them under the reason."""
        dropped = self.rows.select(is_unwanted.fill_null(False)).to_series()
        if count := int(dropped.sum()):
            self.set_aside[reason] = self.set_aside.get(reason, 0) + count
            self.keep(~dropped)

    def keep(self, mask: pl.Series) -> None:
        """Drop the other rows, and keep `unreadable` pointing at the right ones."""
        if mask.all():
            return
        rows = self.unreadable["row"]
        self.unreadable = self.unreadable.with_columns(row=mask.cum_sum().cast(pl.Int64).gather(rows) - 1).filter(
            mask.gather(rows)
        )
        self.rows = self.rows.filter(mask)
