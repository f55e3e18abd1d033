"""The decimal mark and the order of a date, where a file's own columns leave them in doubt."""

import re
from collections.abc import Iterable
from dataclasses import dataclass

import polars as pl

from sparewise.intake.guessing.draft import Draft, Section
from sparewise.intake.guessing.evidence.column import Column
from sparewise.intake.guessing.evidence.profile import Profile
from sparewise.intake.values.conventions import weigh


def settle_formats(draft: Draft, files: list[Profile]) -> None:
    """Follow the other files, or ask. The reader has customs for 1.234 among commas and for 03.04.2025, and warns."""
    columns = [column for file in files for column in file.columns]
    for part in (part for section in draft.sections.values() for part in section.parts):
        mapped = {name: column for name, column in part.columns.items() if not name.endswith("_id")}
        days = [column for name, column in mapped.items() if name == "date" or name.endswith(("_on", "_date"))]
        figures = [column for column in mapped.values() if column not in days]

        doubt = _doubt({column: column.number_readings for column in figures})
        if doubt and part.profile.sheets[0].separator != ",":
            others = (column.number_readings for column in columns)
            _settle(part, "decimal", doubt, {mark: mark for mark in doubt.possible}, others)

        doubt = _doubt({column: column.date_readings for column in days})
        if doubt and (mark := next((char for char in doubt.text if char in "/-."), "/")) != ".":
            year = "%Y" if re.search(r"\d{4}", doubt.text) else "%y"
            formats = {order: order.replace("/", mark).replace("%Y", year) for order in doubt.possible}
            _settle(part, "date_format", doubt, formats, (one.date_readings for one in columns if one.is_plainly_dates))


@dataclass(frozen=True)
class Doubt:
    column: Column
    text: str
    """A cell that the `possible` conventions read differently."""
    possible: list[str]


def _doubt(readings: dict[Column, pl.DataFrame | None]) -> Doubt | None:
    """The first column in doubt, unless another of the same file settles it."""
    verdicts = {column: weigh(read) for column, read in readings.items() if read is not None}
    if any(len(verdict.possible) == 1 for verdict in verdicts.values()):
        return None
    for column, verdict in verdicts.items():
        if verdict.doubtful is not None and not verdict.is_mixed:
            return Doubt(column, column.distinct[verdict.doubtful], verdict.possible)
    return None


def _settle(
    part: Section, setting: str, doubt: Doubt, values: dict[str, str], others: Iterable[pl.DataFrame | None]
) -> None:
    verdicts = (weigh(readings) for readings in others if readings is not None)
    proven = {verdict.possible[0] for verdict in verdicts if len(verdict.possible) == 1}
    if len(proven) == 1 and proven <= values.keys():
        part.put(setting, values[proven.pop()], "as the other columns show")
    else:
        text = f'In {part.profile.label}, how is "{doubt.text}" under "{doubt.column.name}" written?'
        part.ask(text, (setting,), list(values.values()))
