"""The steps that read the last publication in an output folder, and write the next."""

from pathlib import Path
from typing import Any

import duckdb
import polars as pl

from sparewise.domain import schema
from sparewise.domain.forecast import Forecast
from sparewise.domain.inputs import Inputs
from sparewise.domain.schema import Tables
from sparewise.domain.settings import Settings
from sparewise.intake import core
from sparewise.intake.validation import TooManyRejected
from sparewise.intake.validation.page import VALIDATION_PAGE
from sparewise.planning.backtest.outcomes import outcomes
from sparewise.planning.backtest.promises import reviews_to_judge
from sparewise.planning.decisions.levels import not_to_load
from sparewise.planning.levels.catalogue import Catalogue
from sparewise.planning.projection.outset import Outset
from sparewise.planning.projection.shelf import KeptOutset
from sparewise.planning.repair.ways import as_published, following
from sparewise.reports.load_file import write_load_file
from sparewise.reports.outputs import write_outputs
from sparewise.reports.spreadsheet_csv import write_csv
from sparewise.reports.workbook import SHEETS, WORKBOOK
from sparewise.runs.record import with_tables
from sparewise.warehouse import writing
from sparewise.warehouse.folder import WAREHOUSE, OutputFolder
from sparewise.warehouse.promises import promises_of
from sparewise.warehouse.reading import OFFLINE

REJECTED_ROWS = "rejected_rows.csv"


def open_warehouse(output: OutputFolder) -> Tables:
    return writing.stage(output)


def judge_promises(output: OutputFolder, catalogue: Catalogue, previous: Tables, tables: Tables) -> Tables:
    """Hold the earlier reviews against the demand since. They are read one at a time, to spare memory."""
    inputs, published = catalogue.inputs, schema.tables("published")
    earlier = previous.get("runs", published["runs"].empty())
    runs = reviews_to_judge(earlier, inputs.history.end, len(inputs.positions) + inputs.lines.height)
    rows: list[dict[str, Any]] = []
    if runs.height and inputs.lines.height:
        if "repair_choices" in previous:  # the levels counted on them
            planned = following(inputs, as_published(inputs, previous["repair_choices"]))
            catalogue = catalogue.with_supply(planned, catalogue.forecast)
        with writing.open_staged(output) as db:
            for run_id, end in runs.select("run_id", "history_end").iter_rows():
                rows += outcomes(catalogue, run_id, end, promises_of(db, inputs, run_id))
    return with_tables(tables, {"outcomes": pl.DataFrame(rows, published["outcomes"].types)})


def write_levels_for_erp(output: OutputFolder, inputs: Inputs, settings: Settings, tables: Tables) -> Tables:
    levels, rejected = tables["stock_levels"], not_to_load(inputs)
    if rejected.height:
        levels = levels.join(rejected, rejected.columns, "anti", maintain_order="left")
    notes = write_load_file(levels, settings.erp.system, output.staging)
    return with_tables(tables, {"notes": notes})


def write_core(output: OutputFolder, db: duckdb.DuckDBPyConnection) -> None:
    """As soon as it is built, so that the run's database can be freed before planning needs the memory."""
    writing.replace_core(output, db)


def write_forecast(output: OutputFolder, forecast: Forecast) -> None:
    with writing.open_staged(output) as db:
        core.store_forecast(db, forecast)
        db.execute("checkpoint")


def write_outset(output: OutputFolder, outset: Outset | None) -> None:
    if outset is not None:
        with writing.open_staged(output) as db:
            core.store_outset(db, *KeptOutset.of(outset))
            db.execute("checkpoint")


def write_tables(output: OutputFolder, run_id: str, flow: str, tables: Tables, begun: writing.Begun) -> None:
    writing.add_run(output, run_id, flow, tables, begun)


def write_report(output: OutputFolder) -> None:
    with writing.open_staged(output) as db:
        write_outputs(db, output.staging)
    for sheet in SHEETS:
        output.withdraw(f"{Path(WORKBOOK).stem}-{sheet}.csv")


def write_validation_page(output: OutputFolder, validation_page: str) -> None:
    (output.staging / VALIDATION_PAGE).write_text(validation_page, encoding="utf-8")
    output.withdraw(REJECTED_ROWS)


def publish(output: OutputFolder, tables: Tables) -> Tables:
    """Move the staged files into place. A note on any that must wait goes first, where the summary will show it."""
    if waiting := output.commit():
        return tables | {"notes": schema.notes("output", [_waiting_note(waiting)]).vstack(tables["notes"])}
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
