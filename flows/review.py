"""The main job: from exports to levels and actions."""

from pathlib import Path
from typing import Any, Literal

from prefect import flow

from sparewise.runs.run import Run
from sparewise.tasks.planning import check_results, estimate_demand, ingest, place_stock, set_levels, validate
from sparewise.tasks.publishing import open_run, publish, write_report, write_warehouse


@flow(persist_result=False)
def review(
    folder: Path,
    out: Path | None = None,
    overrides: dict[str, Any] | None = None,
    kind: Literal["annual", "quarterly"] = "annual",
) -> Run:
    """Set the stock levels, and say what to buy, move and dispose of."""
    with open_run("review", folder, out, overrides, kind) as (run, output):
        ingest(run)
        validate(run)
        estimate_demand(run)
        set_levels(run)
        place_stock(run)
        check_results(run)
        write_warehouse(run, output)
        write_report(run, output)
        publish(run, output)
    return run
