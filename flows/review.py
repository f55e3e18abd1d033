"""The main job: from exports to levels and actions."""

from pathlib import Path
from typing import Any, Literal

from prefect import flow

from sparewise.tasks.running import Published, run_flow


@flow(persist_result=False)
def review(
    folder: Path,
    out: Path | None = None,
    overrides: dict[str, Any] | None = None,
    kind: Literal["annual", "quarterly"] = "annual",
) -> Published:
    """Set the stock levels, and say what to buy, move and dispose of."""
    return run_flow("review", folder, out, overrides, kind=kind)
