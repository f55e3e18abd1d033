"""Which items are planned together. That follows from the data and the settings alone, never from the machine.

Prices for shortfall and ranks of purchases pass between partitions. Items that anything else ties share one.
"""

from typing import NamedTuple

import duckdb
import numpy as np
import polars as pl

from sparewise.domain.settings import Settings
from sparewise.models.families.kinship import families
from sparewise.models.numerics.arrays import Floats, Ints
from sparewise.planning.actions import duplicates
from sparewise.planning.levels.assignment import rule_matches

# A position weighs 1. A partition takes about a kilobyte of memory for each.
ITEM_WEIGHT, LINE_WEIGHT = 4, 0.2
PARTITION_WEIGHT, SAMPLE_WEIGHT = 360_000, 360_000
MOST_UNDIVIDED = 2 * PARTITION_WEIGHT
KIN = (
    "select parent_item, item from core.assemblies union all select successor, item from core.items where is_superseded"
)
AT_ONE_MINIMUM = """
    select min(item) over (partition by supplier_id), item
    from (select item, supplier_id from core.items union select item, supplier_id from core.item_sites)
    where supplier_id in (select supplier_id from core.suppliers where min_order_value > 0)"""
TIES = {
    "equipment has redundant units": """
        exists (from core.equipment where required_fleet_size is not null)
        or exists (from core.installations where required_quantity is not null)""",
    "purchases.budget is shared with price breaks and minimum orders": """
        $has_budget and (exists (from core.price_breaks) or exists (from core.suppliers where min_order_value > 0))""",
    "purchases.budget_per_month is set": "$is_monthly",
    "stocking.metric.choose_repair is set": "$chooses_repair",
}


class Division(NamedTuple):
    """The items of each partition and of the sample, ascending, and the catalogue's `possible_duplicates`."""

    partitions: list[Ints]
    sample: Ints
    twins: pl.DataFrame


def is_large(db: duckdb.DuckDBPyConnection) -> bool:
    counts = (f"(select count(*) from core.{table})" for table in ("items", "positions", "lines"))
    items, positions, lines = db.sql(f"select {', '.join(counts)}").fetchall()[0]
    return bool(ITEM_WEIGHT * items + positions + LINE_WEIGHT * lines > MOST_UNDIVIDED)


def what_ties_all(db: duckdb.DuckDBPyConnection, settings: Settings) -> list[str]:
    given = {
        "has_budget": settings.purchases.budget is not None,
        "is_monthly": settings.purchases.budget_per_month is not None,
        "chooses_repair": settings.stocking.metric.choose_repair,
    }
    holds = db.execute(f"select {', '.join(TIES.values())}", given).fetchall()[0]
    return [cause for cause, is_so in zip(TIES, holds, strict=True) if is_so]


def divide(db: duckdb.DuckDBPyConnection, sizes: pl.DataFrame, settings: Settings) -> Division:
    """Partitions of about equal weight. Tied items go with the first of them, so that most keep their order."""
    weight = (ITEM_WEIGHT + sizes["positions"] + LINE_WEIGHT * sizes["lines"]).to_numpy()
    items = db.sql(f"select {', '.join(duplicates.FACTS)}, method, item_group, criticality from core.items").pl()
    kin, at_minimum = (db.sql(query).pl().to_numpy().astype(np.int64) for query in (KIN, AT_ONE_MINIMUM))
    twins, insured = duplicates.possible_duplicates(items), _may_be_insured(items, settings)
    links = [
        kin,
        at_minimum,
        twins.select("item", "other_item").to_numpy(),
        np.column_stack([insured, np.roll(insured, 1)]),
    ]
    group = _groups(np.concatenate(links), items.height)

    # A partition must have a position, so groups that have none count for nothing.
    of_groups = np.bincount(group, weight) * (np.bincount(group, sizes["positions"]) > 0)
    count, so_far = np.ceil(of_groups.sum() / PARTITION_WEIGHT), of_groups.cumsum()
    number = np.maximum.accumulate((so_far - of_groups / 2) * count // so_far[-1] * (of_groups > 0))
    number = np.maximum(number, number[np.argmax(of_groups > 0)])[group]
    order = np.argsort(number, kind="stable")
    partitions = np.split(order, np.flatnonzero(np.diff(number[order])) + 1)
    return Division(partitions, _sample(sizes, weight, _groups(kin, items.height)), twins)


def _groups(links: Ints, count: int) -> Ints:
    return families(links[:, 0].astype(np.int64), links[:, 1].astype(np.int64), count)


def _may_be_insured(items: pl.DataFrame, settings: Settings) -> Ints:
    """Their knapsack is solved exactly. Demand is not known yet, so a rule's limits on it are left out."""
    stocking, loose = settings.stocking, {"min_annual_demand": None, "max_annual_demand": None}
    by_rule = (rule_matches(rule.model_copy(update=loose)) for rule in stocking.rules if rule.method == "insurance")
    is_open = pl.col("method").fill_null("auto") == "auto"
    may_be = (pl.col("method") == "insurance") | (is_open & pl.any_horizontal(stocking.method == "insurance", *by_rule))
    return items.with_columns(annual_demand=0.0).filter(may_be)["item"].to_numpy()


def _sample(sizes: pl.DataFrame, weight: Floats, family: Ints) -> Ints:
    """Whole families, drawn by their identifiers so that the same ones come from one review to the next.

    Those with the busiest item and the largest line are always in, since they set the range of the estimators' grids.
    """
    of_families, firsts = np.bincount(family, weight), np.unique(family, return_index=True)[1]
    order = np.argsort(sizes["draw"].to_numpy()[firsts], kind="stable")
    order = order[of_families[order] <= SAMPLE_WEIGHT / 2]
    drawn = order[: np.searchsorted(of_families[order].cumsum(), SAMPLE_WEIGHT, "right")]
    extremes = [sizes[name].to_numpy().argmax() for name in ("pace", "largest", "positions")]
    return np.flatnonzero(np.isin(family, np.append(drawn, family[extremes])))
