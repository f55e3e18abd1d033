"""The steps that read the last publication in an output folder, and write the next."""

from collections.abc import Sequence
from datetime import date
from functools import partial
from pathlib import Path

import duckdb
import polars as pl

from sparewise.domain.database import OFFLINE, in_pieces, with_room
from sparewise.domain.forecast import Forecast
from sparewise.domain.inputs import History, Inputs
from sparewise.domain.notes import with_first_note
from sparewise.domain.packed import PackedFrame, Pieces, Results, in_one, pieces_of
from sparewise.domain.settings import Settings
from sparewise.intake.core.forecasts import forecast_rows
from sparewise.intake.core.loading import OWN_LINES
from sparewise.intake.validation import TooManyRejected
from sparewise.intake.validation.page import VALIDATION_PAGE
from sparewise.planning.backtest.promises import reviews_to_judge
from sparewise.planning.projection.outset import Outset
from sparewise.planning.projection.shelf import KeptOutset
from sparewise.reports.load_file import LOADED, write_load_file
from sparewise.reports.outputs import write_outputs
from sparewise.reports.spreadsheet_csv import write_csv
from sparewise.reports.workbook import SHEETS, WORKBOOK
from sparewise.runs.record import with_tables
from sparewise.warehouse import writing
from sparewise.warehouse.folder import WAREHOUSE, OutputFolder
from sparewise.warehouse.promises import promises_of

REJECTED_ROWS = "rejected_rows.csv"


def open_warehouse(output: OutputFolder) -> Results:
    return writing.stage(output)


def read_promises(
    output: OutputFolder, db: duckdb.DuckDBPyConnection, dates: tuple[date, History], previous: Results
) -> Results:
    """`previous`, with the earlier reviews that are to be `judged` and their `promises`."""
    positions, lines = db.sql(f"select (select count(*) from core.positions), count(*) from {OWN_LINES}").fetchall()[0]
    if "runs" not in previous or not lines:
        return previous
    runs = reviews_to_judge(in_one(previous["runs"]), dates[1].end, positions + lines).select("run_id", "history_end")
    if runs.is_empty():
        return previous
    with writing.open_staged(output) as staged:
        promises = with_room(staged, lambda: in_pieces(promises_of(staged, db, runs["run_id"]), output.work))
    return previous | {"judged": runs, "promises": promises}


def write_levels_for_erp(
    output: OutputFolder, left_out: list[pl.DataFrame], site_ids: pl.Series, settings: Settings, tables: Results
) -> Results:
    rejected, levels = pl.concat(left_out), pieces_of(tables["stock_levels"], *LOADED)
    if rejected.height:
        levels = (each.join(rejected, rejected.columns, "anti", maintain_order="left") for each in levels)
    return with_tables(tables, {"notes": write_load_file(levels, settings.erp.system, site_ids, output.staging)})


def write_core(output: OutputFolder, db: duckdb.DuckDBPyConnection) -> None:
    """As soon as it is built, so that the run's database can be freed before planning needs the memory."""
    writing.replace_core(output, db)


def keep_forecast(inputs: Inputs, forecast: Forecast) -> PackedFrame:
    return _for_core(inputs, forecast_rows(forecast))


def keep_outset(inputs: Inputs, outset: Outset | None) -> tuple[PackedFrame | None, PackedFrame | None]:
    if outset is None:
        return None, None
    sites, events = KeptOutset.of(outset)
    return _for_core(inputs, sites), _for_core(inputs, events)


def _for_core(inputs: Inputs, rows: pl.DataFrame) -> PackedFrame:
    """With the items' numbers in the whole catalogue."""
    numbers = inputs.pooled("numbers", lambda: inputs.items["item"])
    return PackedFrame(rows.with_columns(item=numbers.gather(rows["item"])))


def write_models(
    output: OutputFolder,
    demand: list[PackedFrame],
    outset_sites: list[PackedFrame | None],
    outset_events: list[PackedFrame | None],
) -> None:
    """So that a published level can be explained, and any part followed again, without the exports."""
    tables: dict[str, Sequence[PackedFrame | None]] = {
        "demand": demand,
        "outset_sites": outset_sites,
        "outset_events": outset_events,
    }
    pieces = {name: {number: each for number, each in enumerate(packed) if each} for name, packed in tables.items()}
    writing.add_to_core(output, {name: Pieces(packed) for name, packed in pieces.items() if packed})


def write_tables(output: OutputFolder, run_id: str, flow: str, tables: Results) -> None:
    writing.add_run(output, run_id, flow, tables)


def write_report(output: OutputFolder) -> None:
    with writing.open_staged(output) as db:
        with_room(db, partial(write_outputs, db, output.staging, output.work))
    for sheet in SHEETS:
        output.withdraw(f"{Path(WORKBOOK).stem}-{sheet}.csv")


def write_validation_page(output: OutputFolder, validation_page: str) -> None:
    (output.staging / VALIDATION_PAGE).write_text(validation_page, encoding="utf-8")
    output.withdraw(REJECTED_ROWS)


def publish(output: OutputFolder, tables: Results) -> Results:
    """Move the staged files into place. A note on any that must wait goes first, where the summary will show it."""
    if waiting := output.commit():
        return tables | {"notes": with_first_note(in_one(tables["notes"]), _waiting_note(waiting))}
    return tables


def leave_evidence(output: OutputFolder, validation_page: str, error: TooManyRejected) -> None:
    """Save what stopped a run, and add its whereabouts to the error's message."""
    try:
        (output.path / VALIDATION_PAGE).write_text(validation_page, encoding="utf-8")
        with duckdb.connect(config=OFFLINE | {"temp_directory": ""}) as db:
            write_csv(db.from_arrow(error.rejected_rows.to_arrow()), output.path / REJECTED_ROWS)
    except (OSError, duckdb.IOException) as fault:
        error.args = (f"{error}\nThe whole list could not be saved: {fault}.",)
    else:
        error.args = (f"{error}\nThe whole list is in {output.path / REJECTED_ROWS}; see also {VALIDATION_PAGE}.",)


def _waiting_note(waiting: list[Path]) -> str:
    if held := [file for file in waiting if file.name == WAREHOUSE]:
        return (
            f"{WAREHOUSE} is open in another program and could not be replaced, so the results wait in "
            f"{held[0].parent}. Sparewise reads them there, and the next run after you close it moves them into place."
        )
    return (
        "A file that is open in another program could not be replaced. The new one waits for the next run, as "
        f"{', '.join(map(str, waiting))}."
    )
