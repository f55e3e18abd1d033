"""What a run has to publish: its tables, and its own row in `runs`."""

import json
from datetime import UTC, date, datetime
from importlib.metadata import version
from pathlib import Path
from typing import TypeVar

import polars as pl

from sparewise.domain import schema
from sparewise.domain.inputs import History
from sparewise.domain.packed import Results, in_one
from sparewise.domain.schema import Tables
from sparewise.domain.settings import Settings
from sparewise.expectations.results import check_results

Held = TypeVar("Held", Tables, Results)


def with_tables(tables: Held, new: Tables) -> Held:
    """Both, the new in their published shape. Notes pile up; any other table replaces its namesake."""
    shaped = {name: schema.tables("published")[name].conform(frame) for name, frame in new.items()}
    if "notes" in tables and "notes" in new:
        before = in_one(tables["notes"])  # a partition's keep their tallies
        shaped["notes"] = pl.concat([before, new["notes"].select(before.columns)])
    return {**tables, **shaped}


def finish(
    flow: str,
    kind: str,
    folder: Path,
    settings: Settings,
    input_hashes: dict[str, str],
    dates: tuple[date, History],
    tables: Results,
) -> Results:
    """Check the results, and record the run."""
    check_results(tables)
    as_of, history = dates
    record = dict.fromkeys(schema.tables("published")["runs"].columns) | {
        "flow": flow,
        "kind": kind if flow == "review" else None,
        "as_of": as_of,
        "history_start": history.start,
        "history_end": history.end,
        "finished_at": datetime.now(UTC).replace(tzinfo=None),
        "version": version("sparewise"),
        "settings": _settings_json(settings, folder),
        "input_hashes": json.dumps(input_hashes),
        "currency": settings.currency,
    }
    if "outlook" in tables:
        recommended = in_one(tables["outlook"]).filter(scenario="recommended").row(0, named=True)
        record |= {name: value for name, value in recommended.items() if name in record}
    return with_tables(tables, {"runs": pl.DataFrame([record])})


def portable(path: Path, folder: Path) -> str:
    """A warehouse gets passed around, so it names no folder of the machine that wrote it."""
    return path.relative_to(folder).as_posix() if path.is_relative_to(folder) else path.name


def _settings_json(settings: Settings, folder: Path) -> str:
    values = settings.model_dump(mode="json")
    for source in (each for table in values["sources"].values() for each in (table, *table["joins"])):
        source["file"] = source["file"] and portable(folder / source["file"], folder)
    return json.dumps(values, ensure_ascii=False)
