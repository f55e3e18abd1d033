"""Finding how the lines of a text file divide into cells."""

import csv
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import pairwise

from sparewise.intake.sources.vocabulary import is_known

SEPARATORS = "\t;|,"  # on a tie the comma loses, since it also stands in numbers and prose
UNDERLINES = re.compile(r" *[-=]{2,}( +[-=]+)+\s*")


@dataclass(frozen=True)
class Dialect:
    separator: str
    is_quoted: bool = True
    edges: tuple[int, ...] = ()
    """Where each column begins, in a list of fixed widths."""
    is_wrapped: bool = False
    """Whether each row is quoted whole, as Excel saves a file that it did not split into columns."""

    def split(self, lines: Iterable[str]) -> Iterator[list[str]]:
        if self.edges:
            return ([line[start:end] for start, end in pairwise((*self.edges, None))] for line in lines)
        if self.is_wrapped:
            return (
                next(csv.reader(row or [""], delimiter=self.separator)) for row in csv.reader(lines, delimiter="\x1f")
            )
        if not self.is_quoted:
            return (line.rstrip().split(self.separator) for line in lines)
        return csv.reader(lines, delimiter=self.separator, skipinitialspace=True)


def detect_dialect(lines: list[str], separator: str | None) -> Dialect:
    r"""The dialect that finds the most known headers, or else the most rows of one width.

    >>> detect_dialect(["a;b\n", "1,5;2,5\n"], None).separator
    ';'
    """
    if declared := re.match(r'"?sep=(.)"?\W*$', lines[0], re.IGNORECASE):
        separator = separator or declared[1]
    # A ruled list quotes nothing, so that an inch mark in it is only an inch mark.
    barred = [line.strip() for line in lines if line.count("|") > 1]
    is_ruled = all(line[0] == line[-1] == "|" for line in barred) and not any('"|"' in line for line in barred)
    choices = [Dialect(mark, is_quoted=not (mark == "|" and is_ruled)) for mark in separator or SEPARATORS]
    if re.fullmatch(r'"(?:[^"]|"")+"\s*', lines[0]):
        choices += [Dialect(mark, is_quoted=False, is_wrapped=True) for mark in separator or SEPARATORS]
    if not separator and (underline := next(filter(UNDERLINES.fullmatch, lines), None)):
        starts = [found.start() for found in re.finditer("[-=]+", underline)]
        choices.append(Dialect(" ", is_quoted=False, edges=(0, *starts[1:])))
    best = max(choices, key=lambda dialect: _fit(dialect, lines))
    return best if separator or any(_fit(best, lines)) else Dialect(",")


def _fit(dialect: Dialect, lines: list[str]) -> tuple[int, int]:
    try:
        rows = [row for row in dialect.split(lines) if len(row) > 1]
    except csv.Error:
        return 0, 0
    known = max((sum(is_known(cell) for cell in row[:100] if len(cell) < 60) for row in rows[:40]), default=0)
    return known if known > 1 else 0, max(Counter(map(len, rows)).values(), default=0)
