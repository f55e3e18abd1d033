"""Values that are put away until they are wanted, so that a run's memory does not follow the size of its data."""

import io
import os
import pickle
import tempfile
import weakref
from collections.abc import Callable, Container, Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Generic, NamedTuple, Self, TypeVar, cast

import cloudpickle
import polars as pl
import pyarrow as pa

Value = TypeVar("Value")
CODEC = "lz4_raw"


class Stowable:
    """Values, pickled and compressed. Once they are stowed they lie in a file, which lasts as long as this object."""

    def __init__(self, values: Iterable[object]) -> None:
        blocks, self._sizes = [], []
        for value in values:
            buffers: list[pickle.PickleBuffer] = []
            _Pickler(head := io.BytesIO(), pickle.HIGHEST_PROTOCOL, buffers.append).dump(value)
            plain = [head.getbuffer(), *(each.raw() for each in buffers)]
            blocks += (small := [pa.compress(each, CODEC) for each in plain])
            self._sizes.append([(len(block), each.nbytes) for block, each in zip(small, plain, strict=True)])
        self._content: bytes | Path = b"".join(blocks)

    def stow(self, folder: Path | None) -> Self:
        """With no folder, they stay in memory."""
        if folder is not None and isinstance(self._content, bytes):
            handle, name = tempfile.mkstemp(dir=folder)
            weakref.finalize(self, _remove, Path(name))
            with os.fdopen(handle, "wb") as file:
                file.write(self._content)
            self._content = Path(name)
        return self

    def _values(self, wanted: Container[int]) -> Iterator[Any]:
        with io.BytesIO(self._content) if isinstance(self._content, bytes) else self._content.open("rb") as file:
            for number, sizes in enumerate(self._sizes):
                if number in wanted:
                    head, *buffers = (pa.decompress(file.read(small), size, CODEC) for small, size in sizes)
                    yield pickle.loads(head, buffers=buffers)
                else:
                    file.seek(sum(small for small, _ in sizes), os.SEEK_CUR)

    def __getstate__(self) -> dict[str, Any]:
        """Another machine cannot read the file."""
        return vars(self) | ({} if isinstance(self._content, bytes) else {"_content": self._content.read_bytes()})


class _Pickler(cloudpickle.Pickler):  # type: ignore[misc]
    """Frames go by way of Arrow, whose buffers are compressed where they lie."""

    def reducer_override(self, value: object) -> Any:
        if isinstance(value, pl.Series):
            return pl.Series, (value.name, value.to_arrow(compat_level=pl.CompatLevel.newest()), value.dtype)
        if isinstance(value, pl.DataFrame):
            return pl.DataFrame, (value.get_columns(),)
        return super().reducer_override(value)


def _remove(path: Path) -> None:
    with suppress(OSError):
        path.unlink()


class Packed(Stowable, Generic[Value]):
    """
    >>> Packed([1, 2]).stow(None).value()
    [1, 2]
    """

    def __init__(self, value: Value) -> None:
        super().__init__([value])

    def value(self) -> Value:
        (value,) = self._values([0])
        return cast(Value, value)


class PackedFrame(Stowable):
    """A frame, of which some columns can be had without the others.

    >>> PackedFrame(pl.DataFrame({"item": ["seal"], "units": 4})).value("units", "site").rows()
    [(4,)]
    """

    def __init__(self, frame: pl.DataFrame, before: "Unpacked | None" = None) -> None:
        """Columns that are as they were `before` stay where they were put away."""
        self._elsewhere = {} if before is None else before.holders(frame)
        self._own = [name for name in frame.columns if name not in self._elsewhere]
        super().__init__(map(frame.get_column, self._own))
        self.height, self.schema = frame.height, frame.schema

    def value(self, *columns: str) -> pl.DataFrame:
        """Those of these columns that it has, or with none named, all."""
        names = [name for name in self.schema if name in columns or not columns]
        own = self._values([at for at, name in enumerate(self._own) if name in names])
        return pl.DataFrame(
            [self._elsewhere[name].value(name)[name] if name in self._elsewhere else next(own) for name in names]
        )


class Unpacked(NamedTuple):
    packed: PackedFrame
    frame: pl.DataFrame

    def holders(self, after: pl.DataFrame) -> dict[str, PackedFrame]:
        """Where each column lies that is still the same."""
        shared = (name for name in self.packed.schema if name in after)
        same = (name for name in shared if after[name].equals(self.frame[name], check_dtypes=True))
        return {name: self.packed._elsewhere.get(name, self.packed) for name in same}


@dataclass(frozen=True)
class Pieces:
    """A long table as numbered frames with the same columns. There is at least one."""

    packed: dict[int, PackedFrame]

    @property
    def height(self) -> int:
        return sum(each.height for each in self.packed.values())


Table = pl.DataFrame | Pieces
Results = dict[str, Table]


def pieces_of(table: Table, *columns: str) -> Iterator[pl.DataFrame]:
    """Each has at least the columns that are named."""
    if isinstance(table, pl.DataFrame):
        return iter([table])
    return (table.packed[number].value(*columns) for number in sorted(table.packed))


def in_one(table: Table, *columns: str) -> pl.DataFrame:
    return table if isinstance(table, pl.DataFrame) else pl.concat(pieces_of(table, *columns))


def changed(table: Table, change: Callable[[pl.DataFrame], pl.DataFrame], folder: Path | None) -> Table:
    if isinstance(table, pl.DataFrame):
        return change(table)
    return Pieces({number: PackedFrame(change(each.value())).stow(folder) for number, each in table.packed.items()})
