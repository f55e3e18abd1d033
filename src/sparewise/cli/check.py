"""`sparewise check`."""

from sparewise.cli.options import AsOf, Folder, Out, Set, overrides
from sparewise.cli.terminal import say, show_table, warn

ROWS_SHOWN = 20


def check(folder: Folder, out: Out = None, as_of: AsOf = None, sets: Set = None) -> None:
    """Read and validate the exports. Publishes nothing; with --out, saves the checks there as validation.html."""
    from sparewise.domain.settings.load import load_settings

    settings = load_settings(folder, overrides(as_of, sets))

    from sparewise.intake.validation.page import VALIDATION_PAGE
    from sparewise.runs import pipeline
    from sparewise.runs.run import Run

    run = Run(folder, settings)
    try:
        pipeline.ingest(run)
        pipeline.validate(run)
    finally:
        if out and run.validation_page:
            out.mkdir(parents=True, exist_ok=True)
            (out / VALIDATION_PAGE).write_text(run.validation_page, encoding="utf-8")

    show_table(run.tables["row_counts"])
    rejected = run.tables["rejected_rows"]
    for row in rejected.head(ROWS_SHOWN).iter_rows(named=True):
        say(f'{row["file"]}, row {row["row_number"]}, column "{row["column_name"]}": {row["problem"]}')
    if rejected.height > ROWS_SHOWN:
        say(f"... and {rejected.height - ROWS_SHOWN:,} more. A review lists them all in rejected_rows.")
    for message in run.tables["notes"]["message"]:
        warn(message)
    history = run.inputs.history
    span = f"history from {history.start}" if history.start < history.end else "no history"
    say(f"Ready to review as of {run.inputs.as_of}, with {span}. Rows rejected: {rejected.height:,}.", "bold")
