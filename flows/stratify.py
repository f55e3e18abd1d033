"""The rerun after a data update."""

from pathlib import Path
from typing import Any

from prefect import flow

from sparewise.tasks.running import Published, run_flow


@flow(persist_result=False)
def stratify(folder: Path, out: Path | None = None, overrides: dict[str, Any] | None = None) -> Published:
    """Keep the published levels, and redo purchases, transfers, retention and disposals from new data."""
    return run_flow("stratify", folder, out, overrides)
