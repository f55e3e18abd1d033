"""The two ends of a flow: opening a run on an output folder, and publishing it there."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from sparewise import schema
from sparewise.errors import InputError
from sparewise.run import Run
from sparewise.settings.load import load_settings
from sparewise.tasks.stage import report_stage, stage
from sparewise.validation import TooManyRejected
from sparewise.warehouse import writing
from sparewise.warehouse.folder import OutputFolder

VALIDATION_PAGE = "validation.html"
REJECTED_ROWS = "rejected_rows.csv"


@contextmanager
def open_run(
    flow: str, folder: Path, out: Path | None, overrides: Mapping[str, Any] | None, kind: str = "annual"
) -> Iterator[tuple[Run, OutputFolder]]:
    """A new run, with the output folder to itself from reading the last publication until writing the next."""
    settings = load_settings(folder, overrides)
    output = OutputFolder(out or folder / "output")
    with output.claimed(on_wait=lambda: report_stage.get()("Waiting for another run to finish")):
        run = Run(folder, settings, flow, kind)
        try:
            open_warehouse(run, output)
            yield run, output
        except InputError as error:
            if isinstance(error, TooManyRejected):
                _leave_evidence(run, output, error)
            raise
        finally:
            run.db.close()


@stage("Opening the warehouse")
def open_warehouse(run: Run, output: OutputFolder) -> None:
    run.previous = writing.stage(output)


@stage("Writing the results")
def write_results(run: Run, output: OutputFolder) -> None:
    writing.add_run(output, run)
    if run.flow != "backtest":
        (output.staging / VALIDATION_PAGE).write_text(run.validation_page, encoding="utf-8")


@stage("Publishing")
def publish(run: Run, output: OutputFolder) -> None:
    waiting = output.commit()
    messages = [f"{file} waits there, as the file that it replaces is open." for file in waiting]
    run.add({"notes": schema.notes("output", messages)})


def _leave_evidence(run: Run, output: OutputFolder, error: TooManyRejected) -> None:
    (output.path / VALIDATION_PAGE).write_text(run.validation_page, encoding="utf-8")
    error.rejected_rows.write_csv(output.path / REJECTED_ROWS)
