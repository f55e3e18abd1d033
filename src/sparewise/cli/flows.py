"""`sparewise review` and `sparewise stratify`: the commands that publish actions."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated, Any

import typer

from sparewise.cli.options import AsOf, Folder, Out, Set, Verbose, overrides
from sparewise.cli.terminal import progress, say, warn
from sparewise.warehouse.folder import output_folder


class Kind(StrEnum):
    ANNUAL = "annual"
    QUARTERLY = "quarterly"


def review(
    folder: Folder,
    kind: Annotated[
        Kind, typer.Option(help="A quarterly review keeps the levels that are not worth changing.")
    ] = Kind.ANNUAL,
    out: Out = None,
    as_of: AsOf = None,
    sets: Set = None,
    verbose: Verbose = False,
) -> None:
    """Set stock levels, and say what to buy, move and dispose of."""
    _publish("review", folder, output_folder(folder, out), overrides(as_of, sets), verbose, kind=kind.value)


def stratify(folder: Folder, out: Out = None, as_of: AsOf = None, sets: Set = None, verbose: Verbose = False) -> None:
    """Keep the published levels, and redo the actions from new data."""
    _publish("stratify", folder, output_folder(folder, out), overrides(as_of, sets), verbose)


def _publish(flow: str, folder: Path, out: Path, settings: dict[str, Any], verbose: bool, **parameters: Any) -> None:
    with progress() as on_stage:
        from sparewise.flows.launch import launch

        run = launch(flow, folder, out, settings, verbose=verbose, on_stage=on_stage, on_compile=warn, **parameters)

    heading, *lines = run.summary
    say(f"\n{heading}", "bold")
    say("\n".join(lines))
    say(f"\nResults are in {out}: report.html to read, recommendations.xlsx to act on, sparewise.duckdb to query.")
