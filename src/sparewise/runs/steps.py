"""The steps of every run, in order. `plan`, `check` and the flows all run this list."""

import uuid
from collections.abc import Mapping
from datetime import UTC, datetime
from pathlib import Path
from types import SimpleNamespace
from typing import Any

from sparewise.domain.settings.load import load_settings, settled
from sparewise.planning.levels.catalogue import Catalogue
from sparewise.runs import intake, planning, publishing, record
from sparewise.runs.runner import Step, Values, run_steps
from sparewise.warehouse.writing import begin_long_tables

CHECK, REVIEW, STRATIFY, BACKTEST = ("check",), ("review",), ("stratify",), ("backtest",)

STEPS = (
    Step("open_warehouse", publishing.open_warehouse, ("previous",)),
    Step("ingest", intake.ingest, ("db", "exports", "input_hashes")),
    Step("validate", intake.reject_rows, ("exports", "rows_read", "rejected", "validation_page")),
    Step("validate", intake.build_core, ("inputs", "tables")),
    Step("validate", intake.list_columns, ("columns_read",)),
    Step("validate", publishing.write_core, (), REVIEW + STRATIFY),
    Step("validate", planning.warn_of_idle_early, ("tables",), CHECK + BACKTEST),
    Step("keep_levels", planning.keep_levels, ("levels",), STRATIFY),
    Step("estimate_demand", planning.estimate_demand, ("forecast", "tables"), REVIEW + STRATIFY),
    Step("estimate_demand", Catalogue.of, ("catalogue",), REVIEW + STRATIFY),
    Step("estimate_demand", planning.warn_of_idle, ("tables",), REVIEW + STRATIFY),
    Step("estimate_demand", publishing.judge_promises, ("tables",), REVIEW),
    Step("estimate_demand", planning.choose_repair, ("catalogue", "inputs", "forecast", "tables"), REVIEW + STRATIFY),
    Step("estimate_demand", begin_long_tables, ("begun",), REVIEW + STRATIFY),
    Step("set_levels", planning.set_levels, ("levels", "tables"), REVIEW),
    Step("set_levels", begin_long_tables, ("begun",), REVIEW),
    Step("place_stock", planning.place_stock, ("placed", "tables"), REVIEW + STRATIFY),
    Step("place_stock", planning.drop_history, ("catalogue", "inputs"), REVIEW + STRATIFY),
    Step("place_stock", begin_long_tables, ("begun",), REVIEW + STRATIFY),
    Step("plan_orders", planning.plan_orders, ("tables", "outset"), REVIEW + STRATIFY),
    Step("plan_orders", publishing.write_outset, (), REVIEW + STRATIFY),
    Step("plan_orders", planning.report_decisions, ("tables",), REVIEW + STRATIFY),
    Step("backtest", planning.backtest, ("inputs", "tables"), BACKTEST),
    Step("finish", record.finish, ("tables",)),
    Step("finish", publishing.write_levels_for_erp, ("tables",), REVIEW),
    Step("write_warehouse", publishing.write_forecast, (), REVIEW + STRATIFY),
    Step("write_warehouse", publishing.write_tables),
    Step("write_report", publishing.write_report),
    Step("write_report", publishing.write_validation_page, (), REVIEW + STRATIFY),
    Step("publish", publishing.publish, ("tables",)),
)

LABELS = {
    "open_warehouse": "Opening the warehouse",
    "ingest": "Reading the exports",
    "validate": "Checking the data",
    "keep_levels": "Taking the published levels",
    "estimate_demand": "Estimating demand",
    "set_levels": "Setting levels",
    "place_stock": "Placing stock",
    "plan_orders": "Planning orders",
    "backtest": "Replaying the history",
    "finish": "Checking the results",
    "write_warehouse": "Writing the warehouse",
    "write_report": "Writing the report",
    "publish": "Publishing",
}


def first_values(folder: Path, overrides: Mapping[str, Any] | None = None, **given: Any) -> Values:
    """What a run starts from: an annual review with nothing published before it, unless `given` says otherwise."""
    return {
        "run_id": f"{datetime.now(UTC):%Y%m%dT%H%M%S}-{uuid.uuid4().hex[:6]}",
        "folder": folder,
        "settings": settled(load_settings(folder, overrides)),
        "flow": "review",
        "kind": "annual",
        "previous": {},
        "start": "full",
        "begun": {},
    } | given


def steps_for(values: Values, until: str = "publish") -> list[Step]:
    """The flow's steps, to the end of a stage. A run with no `output` folder leaves out those that take one."""
    last = max(index for index, step in enumerate(STEPS) if step.stage == until)
    return [
        step
        for step in STEPS[: last + 1]
        if values["flow"] in step.flows and ("output" in values or "output" not in step.takes)
    ]


def run_until(stage: str, folder: Path, overrides: Mapping[str, Any] | None = None, **given: Any) -> SimpleNamespace:
    """Run to the end of a stage and return every value by name, releasing none. For tests and benchmarks."""
    values = first_values(folder, overrides, **given)
    steps = [step for step in steps_for(values, stage) if step.function is not planning.drop_history]
    run_steps(steps, values, keep=set(values).union(*(step.gives for step in steps)))
    return SimpleNamespace(**values)
