"""Opening every sheet of a folder, and telling which system wrote them."""

import re
from collections import Counter
from dataclasses import replace
from os.path import commonprefix
from pathlib import Path

import polars as pl

from sparewise.domain.errors import InputError
from sparewise.domain.settings.sources import Source
from sparewise.intake.guessing.evidence.column import MOST, Column
from sparewise.intake.guessing.evidence.profile import Profile
from sparewise.intake.layout.header import find_header
from sparewise.intake.layout.periods import is_period
from sparewise.intake.layout.totals import SURE, WORD
from sparewise.intake.sources.opening import Files
from sparewise.intake.sources.sheet import STORED, Sheet
from sparewise.intake.sources.vocabulary import GENERIC, is_known, key, listed, systems
from sparewise.intake.tables.decision_file import is_decisions
from sparewise.intake.tables.origins import data_files, locate

FEWEST_MARKS = 2
TABLE_PREFIX = r"[A-Za-z][A-Za-z0-9]{1,3}_"


def survey(folder: Path) -> tuple[list[Profile], list[str]]:
    """The sheets, and why any file could not be opened."""
    files, profiles, faults = Files(folder), list[Profile](), []
    for path in data_files(folder):
        if key(path.stem) == "decisions" and is_decisions(path, files):
            continue
        try:
            profiles += [_profile(sheet) for sheet in files.sheets(path, Source()) if any(map(any, sheet.top))]
        except InputError as error:
            faults.append(str(error))
    system = _system(profiles)
    forms: dict[tuple[str | None, ...], list[Profile]] = {}
    for file in profiles:
        file.system = system
        for column in file.columns:
            column.system = system
        forms.setdefault((file.hint, *(column.name for column in file.columns)), []).append(file)
    return [file for alike in forms.values() for file in _together(alike, folder)], faults


def _profile(sheet: Sheet) -> Profile:
    header = find_header(sheet, Source())
    origin: dict[str, str | int] = {"file": sheet.path.name, **({"sheet": sheet.name} if sheet.name else {})}
    names, start = header.names, header.end
    if _is_data(names, sheet.top[start:]):
        names, start = [str(number) for number in range(1, len(names) + 1)], 0
        origin["header_row"] = 0
    indexes = [index for index, name in enumerate(names) if name and name not in names[:index]]
    cells = sheet.body(start, indexes).select(map(str, indexes))
    first, filled = pl.col(str(indexes[0])), pl.sum_horizontal(pl.all().is_not_null())
    is_header_again = first.eq_missing(names[indexes[0]]) & (start > 0)
    is_rule = first.str.contains("^[-=_]{3,}$")
    is_total = pl.coalesce(pl.all()).str.contains(f"{SURE}|(?i)^{WORD}$") & (filled < len(indexes))
    cells = cells.filter(filled > 1, ~(is_header_again | is_rule | is_total).fill_null(False))
    prefix = _shared_prefix([names[index] for index in indexes])
    return Profile([sheet], [Column(names[index], cells[str(index)], prefix=prefix) for index in indexes], origin)


def _is_data(names: list[str], below: list[list[str]]) -> bool:
    """Whether the supposed header is a row like those below: it names nothing, and has digits where they have."""
    rows = [row for row in below if len(row) == len(names)]
    if not rows or any(map(is_known, filter(None, names))) or sum(map(is_period, filter(None, names))) > len(names) / 2:
        return False
    is_figure = re.compile(rf"{STORED}?[-+$€£]?\d[-\d.,/: T]*").fullmatch
    figures = [at for at in range(len(names)) if sum(bool(is_figure(row[at])) for row in rows) > MOST * len(rows)]
    return bool(figures) and all(is_figure(names[at]) or not names[at] for at in figures)


def _shared_prefix(names: list[str]) -> str:
    """
    >>> _shared_prefix(["PAR_CODE", "PAR_DESC", "PAR_UOM"]), _shared_prefix(["po_id", "po_date", "qty"])
    ('PAR_', '')
    """
    prefixes = Counter(found[0] for name in names if (found := re.match(TABLE_PREFIX, name)))
    return next((prefix for prefix, count in prefixes.items() if count > max(2, MOST * len(names))), "")


def _system(profiles: list[Profile]) -> str:
    headers = {key(column.name) for file in profiles for column in file.columns}
    counts = {name: len(headers & set(map(key, listed(one.get("marks", ""))))) for name, one in systems().items()}
    best = max(counts, key=counts.__getitem__)
    return best if counts[best] >= FEWEST_MARKS else GENERIC


def _together(alike: list[Profile], folder: Path) -> list[Profile]:
    """Files of one form as one, if a glob names just them; and likewise the sheets of one workbook."""
    first, names = alike[0], [file.sheets[0].path.name for file in alike]
    start = commonprefix(names).rstrip("0123456789")  # noqa: RUF071
    end = commonprefix([name[::-1] for name in names])[::-1].lstrip("0123456789")  # noqa: RUF071
    pattern, is_workbook = f"{start}*{end}", len(set(names)) == 1
    if len(alike) == 1:
        return alike
    if not is_workbook and names != [path.name for path in locate(folder, "items", Source(file=pattern))]:
        return alike
    columns = [
        replace(column, cells=pl.concat([file.columns[index].cells for file in alike]))
        for index, column in enumerate(first.columns)
    ]
    shared = {
        name: value for name, value in first.origin.items() if all(one.origin.get(name) == value for one in alike)
    }
    whole = Profile([file.sheets[0] for file in alike], columns, {"file": pattern} | shared, first.system)
    if is_workbook:
        del whole.origin["file"]
        whole.origin["query"] = f"select * from {whole.sql}"
    return [whole]
