"""Running a flow from the command line."""

from collections.abc import Callable, Mapping
from contextlib import ExitStack
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING, Any

import duckdb
import httpx

from sparewise.domain.errors import InputError
from sparewise.domain.notes import with_first_note
from sparewise.domain.settings.load import load_settings, settled
from sparewise.flows.connection import no_answer
from sparewise.flows.logs import log_file, logging_to
from sparewise.flows.memory import give_back_garbage, importing, tune_allocator
from sparewise.flows.server import prefect_server
from sparewise.warehouse.folder import OutputFolder, output_folder

if TYPE_CHECKING:
    from sparewise.tasks.running import Published

SERVER_LOST = "The Prefect server at {} stopped answering. These results are published, but it has no record of that."


def launch(
    flow_name: str,
    folder: Path,
    out: Path | None,
    overrides: Mapping[str, Any],
    *,
    verbose: bool = False,
    on_stage: Callable[[str], None] | None = None,
    on_compile: Callable[[str], None] = lambda notice: None,
    **parameters: Any,
) -> "Published":
    """Run `review`, `stratify` or `backtest`."""
    on_stage = on_stage or (lambda label: None)
    settings = settled(load_settings(folder, overrides))  # a typo should not have to wait for a server
    tune_allocator(plans_here=not settings.dask.scheduler_address)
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
        with prefect_server("temporary", log, meanwhile=load_libraries) as url:
            from sparewise.flows.compiling import noticing_compiles
            from sparewise.tasks.stage import report_stage

            stack.enter_context(noticing_compiles(on_compile))
            stack.callback(report_stage.reset, report_stage.set(between_stages))
            return _run(flow_name, url, folder=folder, out=output.path, overrides=dict(overrides), **parameters)


def _run(flow_name: str, url: str, **parameters: Any) -> "Published":
    """A run needs Prefect's server to begin, but not to publish."""
    from sparewise.tasks.running import report_publication

    published: list[Published] = []
    earlier = report_publication.set(published.append)
    try:
        getattr(import_module(f"sparewise.flows.{flow_name}"), flow_name)(**parameters)
    except duckdb.IOException as error:
        raise OSError(f"{error}\nNothing was published, and the last results stand. Check the disk.") from None
    except httpx.HTTPError as error:
        if not published:
            raise _own_fault(error) or no_answer(url, error) from None
        published[0].notes = with_first_note(published[0].notes, SERVER_LOST.format(url))
    finally:
        report_publication.reset(earlier)
    return published[0]


def _own_fault(error: BaseException | None) -> BaseException | None:
    """The bad input that Prefect was trying to record."""
    while error and not isinstance(error, InputError):
        error = error.__context__
    return error
