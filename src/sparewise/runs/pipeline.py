"""The stages of a run. Each takes what it needs from the run, calls one step, and leaves the result there."""

import hashlib
import json
from datetime import UTC, date, datetime
from importlib.metadata import version
from pathlib import Path

import polars as pl

from sparewise.domain import schema
from sparewise.domain.errors import InputError
from sparewise.expectations.results import check_results
from sparewise.intake import core
from sparewise.intake.core.raw import store_exports
from sparewise.intake.tables.folder import read_folder
from sparewise.intake.validation.accounting import count_rows
from sparewise.intake.validation.echelons import refuse_bad_echelons
from sparewise.intake.validation.page import validation_page
from sparewise.intake.validation.refusals import refuse_duplicates, refuse_if_too_many
from sparewise.intake.validation.rejection import reject, run_input_suites
from sparewise.intake.validation.suspicion import suspicions
from sparewise.planning.actions import step as placing
from sparewise.planning.backtest import step as backtesting
from sparewise.planning.demand import step as estimating
from sparewise.planning.levels import step as stocking
from sparewise.planning.levels.catalogue import Catalogue
from sparewise.planning.levels.tables import level_tables
from sparewise.planning.revision.step import revise
from sparewise.runs.run import Run


def ingest(run: Run) -> None:
    """Read the exports into `raw`."""
    run.exports = read_folder(run.folder, run.settings)
    for path in sorted({path for export in run.exports.values() for path in export.paths}):
        with path.open("rb") as file:
            run.input_hashes[_portable(path, run.folder)] = hashlib.file_digest(file, "sha256").hexdigest()
    store_exports(run.db, run.exports)


def validate(run: Run) -> None:
    """Reject bad rows, stop if there are too many, and build `core` from the rest."""
    exports = run.exports
    refuse_duplicates(exports)
    refuse_bad_echelons(exports)
    outcomes = run_input_suites(exports, run.settings)
    rejected = reject(run.db, exports, outcomes)
    run.validation_page = validation_page(outcomes, rejected)
    rows_read = {table: export.rows.height for table, export in exports.items()}
    refuse_if_too_many(rejected, rows_read, run.settings.validation.max_rejected_share)
    for table, export in exports.items():
        run.add({"notes": schema.notes(table, export.warnings)})
        export.rows = export.rows.clear()  # `raw` has them, and memory is at its peak here

    run.inputs = core.build(run.db, run.settings)
    run.add(
        {
            "rejected_rows": rejected,
            "row_counts": count_rows(run.db, exports, rows_read, rejected),
            "notes": suspicions(run.db, exports, run.inputs, run.settings, run.previous.get("runs")),
        }
    )
    if run.flow != "backtest":  # which builds `core` again at its cut
        run.db.execute("drop schema raw cascade; checkpoint")


def estimate_demand(run: Run) -> None:
    run.forecast, tables = estimating.estimate_demand(run.inputs, run.settings)
    core.store_forecast(run.db, run.forecast)
    run.catalogue = Catalogue.of(run.inputs, run.forecast, run.settings)
    run.add(tables)


def set_levels(run: Run) -> None:
    plan = revise(run.catalogue, stocking.set_levels(run.catalogue), run.previous, run.kind)
    run.add(level_tables(run.catalogue, plan))
    run.levels = run.tables["stock_levels"]


def keep_levels(run: Run) -> None:
    """Take the published levels as they are. A position that has none gets nulls."""
    published = run.previous.get("stock_levels")
    if published is None or published.is_empty():
        raise InputError("There are no published levels to keep. Run `sparewise review` on this folder first.")
    positions = run.inputs.labels
    run.levels = positions.join(published, on=["item_id", "site_id"], how="left", maintain_order="left")


def place_stock(run: Run) -> None:
    run.add(placing.place_stock(run.catalogue, run.levels))


def backtest(run: Run, cut: date) -> None:
    """Plan on the history before the cut, and replay the rest."""
    whole = run.inputs
    if not whole.history.start < cut < whole.history.end:
        raise InputError(
            f"The cut, {cut}, must fall inside the history, which runs from {whole.history.start} to "
            f"{whole.history.end}. Choose a date that leaves history on both sides."
        )
    run.inputs = core.build(run.db, run.settings.model_copy(update={"as_of": cut}))
    run.add(backtesting.backtest(run.inputs, whole, run.settings))


def finish(run: Run) -> None:
    """Check the results, and record the run."""
    check_results(run.tables)
    record = dict.fromkeys(schema.tables("published")["runs"].columns) | {
        "flow": run.flow,
        "kind": run.kind if run.flow == "review" else None,
        "as_of": run.inputs.as_of,
        "history_start": run.inputs.history.start,
        "history_end": run.inputs.history.end,
        "finished_at": datetime.now(UTC).replace(tzinfo=None),
        "version": version("sparewise"),
        "settings": _settings_json(run),
        "input_hashes": json.dumps(run.input_hashes),
        "currency": run.settings.currency,
    }
    if "outlook" in run.tables:
        recommended = run.tables["outlook"].filter(scenario="recommended").row(0, named=True)
        record |= {name: value for name, value in recommended.items() if name in record}
    run.add({"runs": pl.DataFrame([record])})


def _settings_json(run: Run) -> str:
    settings = run.settings.model_dump(mode="json")
    for source in settings["sources"].values():
        source["file"] = source["file"] and _portable(run.folder / source["file"], run.folder)
    return json.dumps(settings, ensure_ascii=False)


def _portable(path: Path, folder: Path) -> str:
    """A warehouse gets passed around, so it names no folder of the machine that wrote it."""
    return path.relative_to(folder).as_posix() if path.is_relative_to(folder) else path.name
