"""Notes whose figures add up, so that what each partition has to say becomes one sentence about the catalogue."""

import operator
import pickle
from collections.abc import Callable, Iterable
from functools import partial, reduce
from typing import Any, NamedTuple

import polars as pl

from sparewise.domain.wording import counted

EXAMPLES = 3


class Tally(NamedTuple):
    """A figure in a note, how two partitions' are combined, and how it is printed."""

    value: Any
    add: Callable[[Any, Any], Any] = operator.add
    show: Callable[[Any], str] = "{:,}".format

    def __str__(self) -> str:
        return self.show(self.value)


class Note(str):
    """`text.format(*figures)`, which remembers them.

    >>> late = [Note("Late: {}.", some(pl.Series(names), "item")) for names in (["a"], ["b", "c", "d"])]
    >>> late[0], merged(note_rows("orders", late))["message"].to_list()
    ('Late: 1 item (a).', ['Late: 4 items (a, b, c, …).'])
    """

    text: str
    figures: tuple[object, ...]

    def __new__(cls, text: str, *figures: object) -> "Note":
        note = super().__new__(cls, text.format(*figures))
        note.text, note.figures = text, figures
        return note

    def __getnewargs__(self) -> tuple[Any, ...]:
        return self.text, *self.figures


def count_of(count: int, noun: str) -> Tally:
    return Tally(count, show=partial(counted, noun=noun))


def first(text: str) -> Tally:
    """An example, of which one partition's will do."""
    return Tally([text], show=operator.itemgetter(0))


def some(names: pl.Series, noun: str = "") -> Tally:
    """A count, and the first few names."""
    return _named(names, partial(_listed, noun=noun))


def such_as(names: pl.Series, noun: str, closing: str = "") -> Tally:
    """
    >>> str(such_as(pl.Series(["a"]), "part")), str(such_as(pl.Series(["a", "b"]), "part", ","))
    ('part "a"', '2 parts, such as "a",')
    """
    return _named(names, partial(_such_as, noun=noun, closing=closing))


def item_notes(named: dict[str, pl.Series]) -> list[str]:
    """Each text that has any items, with them named in it once each.

    >>> item_notes({"Late: {}.": pl.Series(["a", "a"]), "Lost: {}.": pl.Series([])})
    ['Late: 1 item (a).']
    """
    return [Note(text, some(ids.unique(maintain_order=True), "item")) for text, ids in named.items() if len(ids)]


def _named(names: pl.Series, show: Callable[[tuple[int, list[str]]], str]) -> Tally:
    return Tally((len(names), names.head(EXAMPLES).to_list()), add_each, show)


def add_each(one: tuple[Any, ...], other: tuple[Any, ...]) -> tuple[Any, ...]:
    return tuple(map(operator.add, one, other))


def _listed(named: tuple[int, list[str]], noun: str) -> str:
    count, names = named
    examples = ", ".join([*names[:EXAMPLES], *["…"] * (count > EXAMPLES)])
    return f"{counted(count, noun) if noun else format(count, ',')} ({examples})"


def _such_as(named: tuple[int, list[str]], noun: str, closing: str) -> str:
    count, (name, *_) = named
    return f'{counted(count, noun)}, such as "{name}"{closing}' if count > 1 else f'{noun} "{name}"'


def note_rows(topic: str, messages: Iterable[str]) -> pl.DataFrame:
    """Rows for the `notes` table. `tally` is for `merged`, and is not published."""
    messages = list(messages)
    tallies = [pickle.dumps((each.text, each.figures)) if isinstance(each, Note) else None for each in messages]
    columns = {"topic": [topic] * len(messages), "message": list(map(str.__str__, messages)), "tally": tallies}
    return pl.DataFrame(columns, {"topic": pl.String, "message": pl.String, "tally": pl.Binary})


def with_first_note(notes: pl.DataFrame, message: str) -> pl.DataFrame:
    """About the output, where the closing summary will show it."""
    return note_rows("output", [message]).select(notes.columns).vstack(notes)


def merged(rows: pl.DataFrame) -> pl.DataFrame:
    """Each note once."""
    by_topic: dict[str, list[str]] = {}
    for topic, message, tally in rows.iter_rows():
        by_topic.setdefault(topic, []).append(message if tally is None else _unpickled(tally))
    return pl.concat([rows.clear(), *(note_rows(topic, merge(notes)) for topic, notes in by_topic.items())])


def merge(notes: Iterable[str]) -> list[str]:
    """Notes that differ only in their tallies become one, in the place of the first."""
    alike: dict[object, list[str]] = {}
    for note in notes:
        words = (each for each in getattr(note, "figures", ()) if not isinstance(each, Tally))
        alike.setdefault((getattr(note, "text", note), *words), []).append(note)
    return [reduce(_added, group) for group in alike.values()]


def _unpickled(tally: bytes) -> Note:
    text, figures = pickle.loads(tally)
    return Note(text, *figures)


def _added(one: str, other: str) -> str:
    if not (isinstance(one, Note) and isinstance(other, Note)):
        return one
    pairs: Iterable[tuple[Any, Any]] = zip(one.figures, other.figures, strict=True)
    return Note(one.text, *(a._replace(value=a.add(a.value, b.value)) if isinstance(a, Tally) else a for a, b in pairs))
