"""The proof on the user's own history."""

from datetime import date
from pathlib import Path
from typing import Any, Literal

from prefect import flow

from sparewise.tasks.running import Published, run_flow


@flow(persist_result=False)
def backtest(
    folder: Path,
    cut: date,
    out: Path | None = None,
    overrides: dict[str, Any] | None = None,
    start: Literal["full", "current"] = "full",
) -> Published:
    """Plan on the history before the cut and replay the rest. The published levels and actions stay.

    With `start="current"`, every policy takes over from the user's own levels, so that their cash can be compared.
    """
    return run_flow("backtest", folder, out, overrides, cut=cut, start=start)
