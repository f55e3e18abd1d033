"""The body of every flow: its steps, a task to a stage, on an output folder that it has to itself."""

import textwrap
from collections.abc import Callable, Mapping
from contextvars import ContextVar
from pathlib import Path
from typing import Any

import polars as pl
from prefect.artifacts import create_markdown_artifact

from sparewise.intake.validation import TooManyRejected
from sparewise.reports.summary import figure_lines, with_notes
from sparewise.runs.publishing import leave_evidence
from sparewise.runs.runner import run_steps
from sparewise.runs.steps import LABELS, first_values, steps_for
from sparewise.tasks.cluster import per_item_work_on
from sparewise.tasks.stage import announce, stage_task
from sparewise.warehouse.folder import OutputFolder, output_folder
from sparewise.warehouse.published import PublishedTables


class Published:
    """What a flow returns. A plain class on purpose: Prefect walks dataclasses and containers."""

    def __init__(self, run_id: str, tables: Mapping[str, pl.DataFrame], figures: list[str]) -> None:
        self.run_id = run_id
        self.tables = tables
        self.figures = figures
        self.notes = tables["notes"]

    @property
    def summary(self) -> list[str]:
        return with_notes(self.figures, self.notes)


# Told before Prefect is, since its server may have gone.
report_publication: ContextVar[Callable[[Published], None]] = ContextVar("report_publication", default=lambda _: None)


def run_flow(flow: str, folder: Path, out: Path | None, overrides: Mapping[str, Any] | None, **given: Any) -> Published:
    output = OutputFolder(output_folder(folder, out))
    values = first_values(folder, overrides, flow=flow, output=output, **given)
    run_id, settings = values["run_id"], values["settings"]
    with (
        output.claimed(on_wait=lambda: announce("Waiting for another run to finish")),
        per_item_work_on(settings.dask.scheduler_address),
    ):
        try:
            run_steps(
                steps_for(values),
                values,
                keep=("tables", "validation_page"),
                run_stage=lambda stage, work: stage_task(stage, LABELS[stage], work)(),
            )
        except TooManyRejected as error:
            leave_evidence(output, values["validation_page"], error)
            raise
        figures = figure_lines(values["tables"], settings.currency)

    published = Published(run_id, PublishedTables(output.path, run_id, values["tables"]), figures)
    report_publication.get()(published)
    summary = "\n".join(published.summary)
    # An indented block, in which nothing from the user's files can be taken for Markdown.
    create_markdown_artifact(textwrap.indent(summary, "    "), key=f"sparewise-{flow}", description=f"Run {run_id}")
    return published
