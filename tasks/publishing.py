"""The two ends of a flow: opening a run on an output folder, and publishing it there."""

import textwrap
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import duckdb
from prefect.artifacts import create_markdown_artifact

from sparewise.domain import schema
from sparewise.domain.settings.load import load_settings
from sparewise.intake.validation import TooManyRejected
from sparewise.intake.validation.page import VALIDATION_PAGE
from sparewise.reports.outputs import write_outputs
from sparewise.reports.spreadsheet_csv import write_csv
from sparewise.reports.summary import summary_lines
from sparewise.reports.workbook import SHEETS, WORKBOOK
from sparewise.runs.run import Run
from sparewise.tasks.cluster import per_item_work_on
from sparewise.tasks.stage import announce, stage
from sparewise.warehouse import writing
from sparewise.warehouse.folder import WAREHOUSE, OutputFolder, output_folder

REJECTED_ROWS = "rejected_rows.csv"


@contextmanager
def open_run(
    flow: str, folder: Path, out: Path | None, overrides: Mapping[str, Any] | None, kind: str = "annual"
) -> Iterator[tuple[Run, OutputFolder]]:
    """A new run, with the output folder to itself from reading the last publication until writing the next."""
    settings = load_settings(folder, overrides)
    output = OutputFolder(output_folder(folder, out))
    with (
        output.claimed(on_wait=lambda: announce("Waiting for another run to finish")),
        per_item_work_on(settings.dask.scheduler_address),
    ):
        run = Run(folder, settings, flow, kind)
        try:
            open_warehouse(run, output)
            yield run, output
        except TooManyRejected as error:
            _leave_evidence(run, output, error)
            raise
        finally:
            run.db.close()


@stage("Opening the warehouse")
def open_warehouse(run: Run, output: OutputFolder) -> None:
    run.previous = writing.stage(output)


@stage("Writing the warehouse")
def write_warehouse(run: Run, output: OutputFolder) -> None:
    writing.add_run(output, run)
    # The report can use the memory.
    run.db.close()
    del run.inputs
    vars(run).pop("catalogue", None)


@stage("Writing the report")
def write_report(run: Run, output: OutputFolder) -> None:
    with writing.open_staged(output) as db:
        write_outputs(db, output.staging)
    for sheet in SHEETS:
        output.withdraw(f"{Path(WORKBOOK).stem}-{sheet}.csv")
    if run.flow != "backtest":
        (output.staging / VALIDATION_PAGE).write_text(run.validation_page, encoding="utf-8")
        output.withdraw(REJECTED_ROWS)


@stage("Publishing")
def publish(run: Run, output: OutputFolder) -> None:
    waiting = output.commit()
    if waiting:
        # First, since the summary shows only the first notes.
        run.tables["notes"] = schema.notes("output", [_waiting_note(waiting)]).vstack(run.tables["notes"])

    summary = "\n".join(summary_lines(run.tables, run.settings.currency))
    # An indented block, in which nothing from the user's files can be taken for Markdown.
    create_markdown_artifact(
        textwrap.indent(summary, "    "), key=f"sparewise-{run.flow}", description=f"Run {run.run_id}"
    )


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


def _leave_evidence(run: Run, output: OutputFolder, error: TooManyRejected) -> None:
    try:
        (output.path / VALIDATION_PAGE).write_text(run.validation_page, encoding="utf-8")
        write_csv(run.db.from_arrow(error.rejected_rows.to_arrow()), output.path / REJECTED_ROWS)
    except (OSError, duckdb.IOException) as fault:
        error.args = (f"{error}\nThe whole list could not be saved: {fault}.",)
    else:
        error.args = (f"{error}\nThe whole list is in {output.path / REJECTED_ROWS}; see also {VALIDATION_PAGE}.",)
