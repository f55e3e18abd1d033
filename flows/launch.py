"""Running a flow from the command line."""

from collections.abc import Callable, Mapping
from contextlib import ExitStack
from importlib import import_module
from pathlib import Path
from typing import Any

from sparewise.domain.schema import Tables
from sparewise.domain.settings.load import load_settings, settled
from sparewise.flows.logs import log_file, logging_to
from sparewise.flows.memory import give_back_garbage, give_back_large_arrays, importing
from sparewise.flows.server import prefect_server
from sparewise.warehouse.folder import OutputFolder, output_folder


def launch(
    flow_name: str,
    folder: Path,
    out: Path | None,
    overrides: Mapping[str, Any],
    *,
    verbose: bool = False,
    on_stage: Callable[[str], None] | None = None,
    **parameters: Any,
) -> Tables:
    """Run `review`, `stratify` or `backtest`, and return the tables that it published."""
    on_stage = on_stage or (lambda label: None)
    settled(load_settings(folder, overrides))  # a typo should not have to wait for a server
    give_back_large_arrays()
    output = OutputFolder(output_folder(folder, out))
    output.create()

    with ExitStack() as stack:
        log = None if verbose else stack.enter_context(log_file(output.path))

        def load_libraries() -> None:
            with importing():
                if log:
                    stack.enter_context(logging_to(log))
                import_module(f"sparewise.flows.{flow_name}")
                import_module("great_expectations")

        def between_stages(label: str) -> None:
            give_back_garbage()
            on_stage(label)

        on_stage("Starting Prefect")
        with prefect_server("temporary", log, meanwhile=load_libraries):
            from sparewise.tasks.stage import report_stage

            stack.callback(report_stage.reset, report_stage.set(between_stages))
            flow = getattr(import_module(f"sparewise.flows.{flow_name}"), flow_name)
            tables: Tables = flow(folder=folder, out=output.path, overrides=dict(overrides), **parameters).tables
            return tables
