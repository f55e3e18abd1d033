"""The proof on the user's own history."""

from datetime import date
from pathlib import Path
from typing import Any

from prefect import flow

from sparewise.runs.run import Run
from sparewise.tasks.planning import check_results, ingest, replay, validate
from sparewise.tasks.publishing import open_run, publish, write_report, write_warehouse


@flow(persist_result=False)
def backtest(folder: Path, cut: date, out: Path | None = None, overrides: dict[str, Any] | None = None) -> Run:
    """Plan on the history before the cut and replay the rest. The published levels and actions stay."""
    with open_run("backtest", folder, out, overrides) as (run, output):
        ingest(run)
        validate(run)
        replay(run, cut)
        check_results(run)
        write_warehouse(run, output)
        write_report(run, output)
        publish(run, output)
    return run
