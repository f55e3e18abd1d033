"""The steps that divide a large catalogue, and that find what its partitions must agree on."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial, reduce
from pathlib import Path
from typing import Any

import duckdb
import polars as pl

from sparewise.domain.database import scan, with_room
from sparewise.domain.inputs import Inputs
from sparewise.domain.notes import add_each, note_rows
from sparewise.domain.packed import Results, in_one
from sparewise.domain.settings import Settings
from sparewise.intake import core
from sparewise.intake.core.partitions import Whole, item_sizes
from sparewise.planning import partitioning
from sparewise.planning.demand.step import estimate_demand
from sparewise.planning.levels.assignment import ECHELON_METHOD
from sparewise.planning.levels.catalogue import Catalogue
from sparewise.planning.levels.pricing import Prices, Settled, Trial, try_prices
from sparewise.planning.levels.shared_targets import has_shared_targets, share_targets
from sparewise.planning.levels.totals import Totals
from sparewise.runs.partitions import Partitions
from sparewise.runs.record import with_tables
from sparewise.runs.step import Each, Values

Known = dict[str, Any]
# With fewer of a method's items, the sample gives way to the partition that has most.
LEAST_IN_PILOT = 200
UNDIVIDED = (
    "This large catalogue was planned in one piece, and so all in memory, because {}. That ties its items together."
)


def divide(
    db: duckdb.DuckDBPyConnection,
    settings: Settings,
    flow: str,
    spent: float,
    previous: Results,
    work: Path | None,
    tables: Results,
) -> tuple[Partitions | None, Inputs | None, Inputs | None, Results, Results]:
    """The partitions and their sample, or else the `inputs` of all the items."""
    if flow in ("review", "stratify") and partitioning.is_large(db):
        if not (causes := partitioning.what_ties_all(db, settings)):
            return *with_room(db, partial(_divided, db, settings, spent, previous, work)), None, {}, tables
        tables = with_tables(tables, {"notes": note_rows("size", [UNDIVIDED.format(" and ".join(causes))])})
    inputs = replace(core.load(db), ordered_this_month=spent)
    return None, None, inputs, {name: in_one(table) for name, table in previous.items()}, tables


def _divided(
    db: duckdb.DuckDBPyConnection, settings: Settings, spent: float, previous: Results, work: Path | None
) -> tuple[Partitions, Inputs]:
    whole = Whole(db, item_sizes(db), spent)
    division, of_items = (
        partitioning.divide(db, whole.sizes, settings),
        [name for name in previous if name not in ("runs", "judged")],
    )
    for name in of_items:
        rows = db.register("published", scan(previous[name])).sql("from published")
        rows = (
            rows
            if "item" in rows.columns
            else db.sql("from published inner join (select item_id, item from core.items) using (item_id)")
        )
        db.execute(f"create or replace temp table previous_{name} as {rows.order('item').sql_query()}")
    db.unregister("published")
    judged = {name: in_one(table) for name, table in previous.items() if name == "judged"}
    values = (
        {
            "inputs": whole.partition(items, twins=division.twins),
            "previous": {name: whole.rows(f"previous_{name}", items) for name in of_items} | judged,
        }
        for items in division.partitions
    )
    return Partitions(values, work), whole.partition(division.sample)


def fit_to_sample(sample: Inputs | None, settings: Settings) -> tuple[Known, Catalogue | None]:
    """What is estimated from all items together, and the sample as a catalogue."""
    if sample is None:
        return {}, None
    given = set(sample.pooled.known or ())
    forecast, _ = estimate_demand(sample, settings)
    fitted = {name: value for name, value in (sample.pooled.known or {}).items() if name not in given}
    return fitted, Catalogue.of(sample, forecast, settings)


def total_by_method(catalogue: Catalogue) -> dict[str, Totals]:
    if not catalogue.inputs.is_partition:
        return {}
    for method, problem in catalogue.problems.items():  # to be put away with it, since every trial of prices needs them
        _ = (
            problem.recent_lines,
            problem.packs,
            problem.inputs.largest_and_total_use,
            method == ECHELON_METHOD and problem.flows,
        )
    return {method: Totals.of(problem) for method, problem in catalogue.problems.items()}


def add_totals(totals: list[dict[str, Totals]]) -> Known:
    methods = sorted({method for each in totals for method in each})
    return {"methods": methods} | {
        f"totals of {method}": Totals._make(reduce(add_each, (each[method] for each in totals if method in each)))
        for method in methods
    }


def find_prices(
    partitions: Partitions | None,
    pilot: Catalogue | None,
    totals: list[dict[str, Totals]],
    pooled: Known,
    settings: Settings,
) -> tuple[Each, list[pl.DataFrame], Known]:
    """Each partition's prices by method, and the outlines of those methods. A method in one partition needs none."""
    settled, outlines = [dict[str, Settled]() for _ in totals], list[pl.DataFrame]()
    for method in pooled["methods"]:
        counts = {number: each[method].items for number, each in enumerate(totals) if method in each}
        if partitions is None or pilot is None or len(counts) < 2 or not has_shared_targets(method, settings):
            continue
        problem = pilot.problems.get(method)
        if problem is None or len(problem.items) < min(LEAST_IN_PILOT, *counts.values()):
            problem = partitions.value(max(counts, key=counts.__getitem__), "catalogue").problems[method]
        problem.inputs.pooled.learn(pooled)
        shared = share_targets(method, problem, list(counts), partial(_attempt, partitions, method, pooled))
        for number, prices in shared.settled.items():
            settled[number][method] = prices
        outlines, pooled = [*outlines, shared.outline], pooled | shared.pooled
    return Each(settled), outlines, pooled


def _attempt(
    partitions: Partitions,
    method: str,
    pooled: Known,
    more: Known,
    requests: Sequence[tuple[int, Prices]],
    with_reach: bool,
) -> Iterator[Trial]:
    trial = partial(_try, method, pooled | more, with_reach)
    for each in partitions.map(
        trial, ["catalogue"], [(number, {"prices": dict(prices)}) for number, prices in requests]
    ):
        each.found.stow(partitions.work)
        yield each


def _try(method: str, pooled: Known, with_reach: bool, values: Values) -> Trial:
    values["catalogue"].inputs.pooled.learn(pooled)
    return try_prices(method, values["catalogue"].problems[method], values["prices"], with_reach)
