"""Every file that is published beside the warehouse."""

from pathlib import Path

from duckdb import DuckDBPyConnection

from sparewise.reports.decision import read_decision
from sparewise.reports.page import report_page
from sparewise.reports.workbook import write_workbook

REPORT = "report.html"


def write_outputs(db: DuckDBPyConnection, folder: Path, work: Path | None = None) -> None:
    """Write the report, the workbook, and a CSV for each sheet that would be too long."""
    decision = read_decision(db)
    (folder / REPORT).write_text(report_page(db, decision), encoding="utf-8")
    write_workbook(db, decision, folder, work)
