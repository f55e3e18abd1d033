"""The steps from `Inputs` to levels and actions. Each returns the run's tables with its own added.

Most go by partition, and are followed by one that sums what the partitions tell. A small catalogue is one partition.
"""

from dataclasses import replace
from datetime import date
from itertools import accumulate
from pathlib import Path
from typing import Any

import duckdb
import polars as pl

from sparewise.domain.errors import InputError
from sparewise.domain.forecast import Forecast
from sparewise.domain.inputs import History, Inputs
from sparewise.domain.notes import note_rows
from sparewise.domain.packed import Results, changed
from sparewise.domain.schema import Tables
from sparewise.domain.settings import Settings
from sparewise.intake import core
from sparewise.models.numerics.arrays import Bools
from sparewise.planning.actions import funding
from sparewise.planning.actions import step as placing
from sparewise.planning.actions.outlook import outlook_table
from sparewise.planning.backtest import step as backtesting
from sparewise.planning.backtest.outcomes import outcomes, replayed
from sparewise.planning.decisions import step as deciding
from sparewise.planning.decisions.levels import with_held_levels
from sparewise.planning.demand import step as estimating
from sparewise.planning.effects.facts import Facts
from sparewise.planning.effects.step import Findings, idle_notes
from sparewise.planning.levels import step as stocking
from sparewise.planning.levels.assignment import refuse_split_families
from sparewise.planning.levels.catalogue import Catalogue
from sparewise.planning.levels.pricing import Settled
from sparewise.planning.levels.tables import LevelSums, level_tables, sum_levels
from sparewise.planning.projection.outset import Outset
from sparewise.planning.projection.step import Ahead, on_terms, plan_ahead, sum_ahead
from sparewise.planning.repair import step as repairing
from sparewise.planning.repair.costs import with_ways
from sparewise.planning.repair.ways import as_published, following
from sparewise.planning.revision import step as revising
from sparewise.planning.revision.changes import Drift, shared_cause
from sparewise.runs.record import with_tables
from sparewise.runs.step import Each

Known = dict[str, Any]
LEVELS_KEPT = ("item_id", "site_id", "reorder_point", "max_level", "flags")


def estimate_demand(inputs: Inputs, settings: Settings, fitted: Known, tables: Tables) -> tuple[Forecast, Tables]:
    inputs.pooled.learn(fitted)
    forecast, estimates = estimating.estimate_demand(inputs, settings)
    return forecast, with_tables(tables, estimates)


def find_idle(catalogue: Catalogue, columns_read: dict[str, list[str]], has_receipts: bool, flow: str) -> Findings:
    return Findings.of(Facts(catalogue.inputs, catalogue.settings, columns_read, has_receipts, flow, catalogue))


def find_idle_early(
    inputs: Inputs, settings: Settings, columns_read: dict[str, list[str]], has_receipts: bool, flow: str
) -> Findings:
    """The same, as far as it can be known before demand is estimated."""
    return Findings.of(Facts(inputs, settings, columns_read, has_receipts, flow, None))


def warn_of_idle(
    findings: list[Findings], settings: Settings, columns_read: dict[str, list[str]], tables: Results
) -> Results:
    """Note the settings and columns that have no effect."""
    return with_tables(tables, {"notes": idle_notes(findings, settings, columns_read)})


def replay_promises(catalogue: Catalogue, previous: Tables) -> list[dict[str, Any]]:
    """Hold the earlier reviews against the demand since."""
    if "promises" not in previous:
        return []
    if "repair_choices" in previous:  # the levels counted on them
        planned = following(catalogue.inputs, as_published(catalogue.inputs, previous["repair_choices"]))
        catalogue = catalogue.with_supply(planned, catalogue.forecast)
    return [
        row
        for run_id, end in previous["judged"].iter_rows()
        for row in replayed(catalogue, run_id, end, previous["promises"].filter(run_id=run_id))
    ]


def judge_promises(replays: list[list[dict[str, Any]]], tables: Results) -> Results:
    return with_tables(tables, {"outcomes": outcomes([row for each in replays for row in each])})


def choose_repair(
    catalogue: Catalogue, previous: Tables, flow: str, kind: str, tables: Tables
) -> tuple[Catalogue, Inputs, Forecast, Tables]:
    """All later steps take the inputs as they are under the choices. A stratification follows the published ones."""
    published = previous.get("repair_choices")
    if flow == "review":
        refuse_split_families(catalogue.inputs, catalogue.methods)
        chosen, new = repairing.choose_repair(catalogue, published if kind == "quarterly" else None)
    else:
        chosen, new = with_ways(catalogue, as_published(catalogue.inputs, published)), {}
    if chosen.forecast is not catalogue.forecast:
        new["demand_estimates"] = estimating.restated(tables["demand_estimates"], chosen.forecast)
    return chosen, chosen.inputs, chosen.forecast, with_tables(tables, new)


def set_levels(catalogue: Catalogue, pooled: Known, settled: dict[str, Settled]) -> stocking.LevelPlan:
    catalogue.inputs.pooled.learn(pooled)
    return stocking.set_levels(catalogue, settled)


def hold_levels(stakes: list[pl.DataFrame | None], settings: Settings, tables: Results) -> tuple[Each, Results]:
    is_held, notes = revising.hold(stakes, settings)
    return Each(is_held), with_tables(tables, {"notes": notes})


def list_levels(
    catalogue: Catalogue, plan: stocking.LevelPlan, previous: Tables, is_held: Bools | None, tables: Tables
) -> tuple[pl.DataFrame, Tables, LevelSums, Drift | None]:
    """Compare the levels with the published ones."""
    plan, drift = revising.revise(catalogue, plan, previous, is_held)
    new, sums = level_tables(catalogue, plan)
    tables = with_tables(tables, new)
    levels = tables["stock_levels"]
    return levels.select(LEVELS_KEPT) if catalogue.inputs.is_partition else levels, tables, sums, drift


def sum_up_levels(
    level_sums: list[LevelSums],
    drifts: list[Drift | None],
    outlines: list[pl.DataFrame],
    work: Path | None,
    tables: Results,
) -> Results:
    if known := [each for each in drifts if each is not None]:
        cause = pl.col("cause").fill_null(shared_cause(known))
        tables = tables | {"changes": changed(tables["changes"], lambda rows: rows.with_columns(cause), work)}
    return with_tables(tables, sum_levels(level_sums, outlines))


def keep_levels(inputs: Inputs, previous: Tables) -> pl.DataFrame:
    """Take the published levels, but for those rejected or changed since. A position that has none gets nulls."""
    published = previous.get("stock_levels")
    if published is None or (published.is_empty() and not inputs.is_partition):
        raise InputError("There are no published levels to keep. Run `sparewise review` on this folder first.")
    levels = inputs.labels.join(published, on=["item_id", "site_id"], how="left", maintain_order="left")
    return with_held_levels(inputs, levels)


def place_stock(
    catalogue: Catalogue, levels: pl.DataFrame, pooled: Known, tables: Tables
) -> tuple[placing.Placed, Tables, pl.DataFrame]:
    """Decide today's actions. The purchases are published once they have their ranks and dates."""
    catalogue.inputs.pooled.learn(pooled)
    placed = placing.place_stock(catalogue, levels, on_terms)
    lists = dict(placed.tables)
    tables = with_tables(tables, {name: rows for name, rows in lists.items() if name != "purchases"})
    has_decisions = catalogue.inputs.decisions.height or catalogue.settings.desk.accept_below
    lists = {name: tables[name] for name in deciding.CHANGED if has_decisions} | {"purchases": lists["purchases"]}
    return placed._replace(tables=lists), tables, funding.claims(lists["purchases"])


def rank_purchases(
    claims: list[pl.DataFrame], settings: Settings, spent: float, tables: Results
) -> tuple[Each, bool, Results]:
    """Each partition's ranks, and whether the budget leaves any purchase out."""
    every, firsts = pl.concat(claims), accumulate((each.height for each in claims), initial=0)
    ranks = funding.ranks(every, funding.budget_today(settings, spent))
    own = Each(ranks.slice(first, each.height) for each, first in zip(claims, firsts, strict=False))
    notes = note_rows("actions", funding.budget_notes(every, settings, spent))
    return own, not ranks["is_funded"].all(), with_tables(tables, {"notes": notes})


def drop_history(catalogue: Catalogue) -> tuple[Catalogue, Inputs]:
    """Free the history's lines, and all that the methods have worked out, for the projection needs the memory."""
    inputs = replace(catalogue.inputs, lines=pl.DataFrame())
    problems = {name: replace(problem, inputs=inputs) for name, problem in catalogue.problems.items()}
    return replace(catalogue, inputs=inputs, problems=problems), inputs


def plan_orders(
    catalogue: Catalogue, placed: placing.Placed, ranks: pl.DataFrame, is_budget_short: bool, tables: Tables
) -> tuple[Tables, Outset | None, dict[str, dict[str, float]], Ahead | None]:
    placed = placed.funded(catalogue, ranks, is_budget_short)
    new, outset, ahead = plan_ahead(catalogue, placed)
    return with_tables(tables, new), outset, placed.outlook.scenarios, ahead


def report_decisions(
    inputs: Inputs,
    settings: Settings,
    levels: pl.DataFrame,
    placed: placing.Placed,
    unread: pl.DataFrame,
    tables: Tables,
) -> Tables:
    lists = placed.tables | tables
    return with_tables(tables, deciding.report_decisions(inputs, levels, lists, unread, settings.desk.accept_below))


def sum_up_orders(scenarios: list[dict[str, dict[str, float]]], ahead: list[Ahead | None], tables: Results) -> Results:
    return with_tables(tables, {"outlook": outlook_table(scenarios)} | sum_ahead(ahead))


def backtest(
    db: duckdb.DuckDBPyConnection, inputs: Inputs, settings: Settings, cut: date, start: str, tables: Tables
) -> tuple[tuple[date, History], Tables]:
    """Plan on the history before the cut, and replay the rest. The run goes on as of the cut."""
    if not inputs.history.start < cut < inputs.history.end:
        raise InputError(
            f"The cut, {cut}, must fall inside the history, which runs from {inputs.history.start} to "
            f"{inputs.history.end}. Choose a date that leaves history on both sides."
        )
    before = core.build(db, settings.model_copy(update={"as_of": cut}))
    return (before.as_of, before.history), with_tables(tables, backtesting.backtest(before, inputs, settings, start))
