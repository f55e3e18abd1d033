"""The rerun after a data update."""

from pathlib import Path
from typing import Any

from prefect import flow

from sparewise.runs.run import Run
from sparewise.tasks.planning import check_results, estimate_demand, ingest, keep_levels, place_stock, validate
from sparewise.tasks.publishing import open_run, publish, write_report, write_warehouse


@flow(persist_result=False)
def stratify(folder: Path, out: Path | None = None, overrides: dict[str, Any] | None = None) -> Run:
    """Keep the published levels, and redo purchases, transfers, retention and disposals from new data."""
    with open_run("stratify", folder, out, overrides) as (run, output):
        ingest(run)
        validate(run)
        keep_levels(run)
        estimate_demand(run)
        place_stock(run)
        check_results(run)
        write_warehouse(run, output)
        write_report(run, output)
        publish(run, output)
    return run
