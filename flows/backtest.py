"""The proof on the user's own history."""

from datetime import date
from pathlib import Path
from typing import Any

from prefect import flow

from sparewise.tasks.running import Published, run_flow


@flow(persist_result=False)
def backtest(folder: Path, cut: date, out: Path | None = None, overrides: dict[str, Any] | None = None) -> Published:
    """Plan on the history before the cut and replay the rest. The published levels and actions stay."""
    return run_flow("backtest", folder, out, overrides, cut=cut)
