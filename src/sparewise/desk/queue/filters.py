"""Which lines a planner is looking at, and a page of them."""

from functools import reduce
from operator import and_
from typing import Any, Literal, NamedTuple
from urllib.parse import urlencode

import numpy as np
import polars as pl
from pydantic import BaseModel

from sparewise.desk.queue.board import DECIDED, Board
from sparewise.intake.sources.sheet import plain
from sparewise.models.numerics.arrays import Bools, Ints

PAGE_SIZE = 50
View = Literal["open", "decided", "accept", "reject", "change", "automatic", "all"]
VIEWS: dict[View, str] = {
    "open": "To decide",
    "decided": "Decided",
    "accept": "Accepted",
    "reject": "Rejected",
    "change": "Changed",
    "automatic": "Accepted automatically",
    "all": "Everything",
}


class Filters(BaseModel):
    """A page begins at the line whose place is `start`, so that deciding some lines makes none skip a page."""

    q: str = ""
    view: View = "open"
    subject: str = ""
    site: str = ""
    criticality: str = ""
    supplier: str = ""
    flag: str = ""
    start: int = 0

    @property
    def is_narrowed(self) -> bool:
        return any((self.q, self.subject, self.site, self.criticality, self.supplier, self.flag))

    def address(self, **changes: Any) -> str:
        return "/?" + urlencode(self.model_copy(update=changes).model_dump(exclude_defaults=True))


class Page(NamedTuple):
    """`first` counts the matching lines before these. `hidden` counts those that match in another view."""

    places: Ints
    first: int
    total: int
    hidden: int
    previous: int | None
    following: int | None


def matching(board: Board, filters: Filters) -> tuple[Ints, int]:
    """The places of the lines that match, and how many more would in the view of everything."""
    publication, rows = board.publication, board.publication.lines.rows
    tests: list[Bools] = []
    if words := plain(filters.q).split():
        is_found = reduce(and_, (publication.texts.str.contains(word, literal=True) for word in words))
        tests.append(np.zeros(rows.height, bool))
        tests[0][publication.lines.of_items(np.flatnonzero(is_found.to_numpy()))] = True
    if filters.site:
        tests.append(_is_one_of(rows["site"], publication.lines.site_ids == filters.site))
    for name, word in (
        ("subject", filters.subject),
        ("criticality", filters.criticality),
        ("supplier_id", filters.supplier),
    ):
        if word:
            tests.append(_is_one_of(rows[name], _words(rows[name]) == word))
    if filters.flag:
        flags = _words(rows["flags"])
        has_it = flags != "" if filters.flag == "any" else flags.str.split(",").list.contains(filters.flag)
        tests.append(_is_one_of(rows["flags"], has_it))
    is_wanted = reduce(and_, tests or [np.ones(rows.height, bool)])
    count = int(np.count_nonzero(is_wanted))
    if filters.view != "all":
        is_wanted &= board.is_in(*(DECIDED if filters.view == "decided" else [filters.view]))
    places = np.flatnonzero(is_wanted)
    return places, count - len(places)


def page_of(board: Board, filters: Filters) -> Page:
    places, hidden = matching(board, filters)
    first = int(np.searchsorted(places, filters.start))
    first = first if first < len(places) else max(len(places) - PAGE_SIZE, 0)
    previous = int(places[max(first - PAGE_SIZE, 0)]) if first else None
    following = int(places[first + PAGE_SIZE]) if first + PAGE_SIZE < len(places) else None
    return Page(places[first : first + PAGE_SIZE], first, len(places), hidden, previous, following)


def _words(column: pl.Series) -> pl.Series:
    assert isinstance(column.dtype, pl.Enum)
    return column.dtype.categories


def _is_one_of(coded: pl.Series, is_wanted: pl.Series) -> Bools:
    """Each code is tested once, and not each of some millions of lines."""
    codes, wanted = coded.to_physical().to_numpy(), np.flatnonzero(is_wanted.to_numpy())
    return codes == int(wanted[0]) if len(wanted) == 1 else is_wanted.to_numpy().take(codes, mode="clip")
