"""The steps of every run, in order. `plan`, `check` and the flows all run this list."""

import uuid
from collections.abc import Callable, Mapping
from datetime import UTC, datetime
from pathlib import Path
from types import SimpleNamespace
from typing import Any

from sparewise.domain.settings.load import load_settings, settled
from sparewise.planning.decisions.levels import not_to_load
from sparewise.planning.levels.catalogue import Catalogue
from sparewise.planning.revision import step as revising
from sparewise.runs import dividing, intake, planning, publishing, record
from sparewise.runs.runner import run_steps
from sparewise.runs.step import Step, Values

CHECK, REVIEW, STRATIFY, BACKTEST = ("check",), ("review",), ("stratify",), ("backtest",)

PLANNING, QUARTERLY = REVIEW + STRATIFY, ("quarterly",)


def each(stage: str, function: Callable[..., Any], gives: str, flows: tuple[str, ...], tells: str = "") -> Step:
    """A step that goes by partition."""
    return Step(stage, function, tuple(gives.split()), flows, True, tuple(tells.split()))


STEPS = (
    Step("open_warehouse", publishing.open_warehouse, ("previous",)),
    Step("ingest", intake.ingest, ("db", "exports", "input_hashes")),
    Step("validate", intake.reject_rows, ("exports", "rows_read", "rejected", "validation_page")),
    Step("validate", intake.build_core, ("dates", "spent", "tables")),
    Step("validate", intake.list_columns, ("columns_read",)),
    Step("validate", intake.list_sites, ("site_ids",), REVIEW),
    Step("validate", intake.facts_of_tables, ("has_receipts", "unread")),
    Step("validate", publishing.write_core, (), PLANNING),
    Step("validate", publishing.read_promises, ("previous",), REVIEW),
    Step("validate", dividing.divide, ("partitions", "sample", "inputs", "previous", "tables")),
    each("validate", planning.find_idle_early, "", CHECK + BACKTEST, "findings"),
    Step("validate", planning.warn_of_idle, ("tables",), CHECK + BACKTEST),
    each("keep_levels", planning.keep_levels, "levels", STRATIFY),
    Step("estimate_demand", dividing.fit_to_sample, ("fitted", "pilot"), PLANNING),
    each("estimate_demand", planning.estimate_demand, "forecast tables", PLANNING),
    each("estimate_demand", Catalogue.of, "catalogue", PLANNING),
    each("estimate_demand", planning.find_idle, "", PLANNING, "findings"),
    each("estimate_demand", planning.replay_promises, "", REVIEW, "replays"),
    each("estimate_demand", planning.choose_repair, "catalogue inputs forecast tables", PLANNING),
    each("estimate_demand", dividing.total_by_method, "", PLANNING, "totals"),
    each("estimate_demand", publishing.keep_forecast, "", PLANNING, "demand"),
    each("estimate_demand", not_to_load, "", REVIEW, "left_out"),
    Step("estimate_demand", planning.warn_of_idle, ("tables",), PLANNING),
    Step("estimate_demand", planning.judge_promises, ("tables",), REVIEW),
    Step("estimate_demand", dividing.add_totals, ("pooled",), PLANNING),
    Step("set_levels", dividing.find_prices, ("settled", "outlines", "pooled"), REVIEW),
    each("set_levels", planning.set_levels, "plan", REVIEW),
    each("set_levels", revising.weigh, "", QUARTERLY, "stakes"),
    Step("set_levels", planning.hold_levels, ("is_held", "tables"), QUARTERLY),
    each("set_levels", planning.list_levels, "levels tables", REVIEW, "level_sums drifts"),
    Step("set_levels", planning.sum_up_levels, ("tables",), REVIEW),
    each("place_stock", planning.place_stock, "placed tables", PLANNING, "claims"),
    each("place_stock", planning.drop_history, "catalogue inputs", PLANNING),
    Step("place_stock", planning.rank_purchases, ("ranks", "is_budget_short", "tables"), PLANNING),
    each("plan_orders", planning.plan_orders, "tables outset", PLANNING, "scenarios ahead"),
    each("plan_orders", publishing.keep_outset, "", PLANNING, "outset_sites outset_events"),
    each("plan_orders", planning.report_decisions, "tables", PLANNING),
    Step("plan_orders", planning.sum_up_orders, ("tables",), PLANNING),
    Step("backtest", planning.backtest, ("dates", "tables"), BACKTEST),
    Step("finish", record.finish, ("tables",)),
    Step("finish", publishing.write_levels_for_erp, ("tables",), REVIEW),
    Step("write_warehouse", publishing.write_models, (), PLANNING),
    Step("write_warehouse", publishing.write_tables),
    Step("write_report", publishing.write_report),
    Step("write_report", publishing.write_validation_page, (), PLANNING),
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
        "is_held": None,
        "work": given["output"].work if given.get("output") else None,
    } | given


def steps_for(values: Values, until: str = "publish") -> list[Step]:
    """The flow's steps, to the end of a stage.

    A run with no `output` folder leaves out those that take one, and those that only tell them something.
    """
    last = max(index for index, step in enumerate(STEPS) if step.stage == until)
    flows = {values["flow"], *[values["kind"]] * (values["flow"] == "review")}
    steps = [step for step in STEPS if flows & set(step.flows) and ("output" in values or "output" not in step.takes)]
    taken = {name for step in steps for name in step.takes}
    return [
        step
        for step in steps
        if STEPS.index(step) <= last and (step.gives or not step.tells or taken.intersection(step.tells))
    ]


def run_until(stage: str, folder: Path, overrides: Mapping[str, Any] | None = None, **given: Any) -> SimpleNamespace:
    """Run to the end of a stage and return every value by name, releasing none. For tests and benchmarks."""
    values = first_values(folder, overrides, **given)
    steps = [step for step in steps_for(values, stage) if step.function is not planning.drop_history]
    run_steps(steps, values, keep=set(values).union(*(step.gives + step.tells for step in steps)))
    return SimpleNamespace(**values)
