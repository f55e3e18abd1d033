"""The redundant equipment that an item is fitted in."""

from collections.abc import Iterator

import polars as pl

from sparewise.reports.explain.case import Case
from sparewise.reports.figures import number


def redundancy(case: Case) -> Iterator[str | pl.DataFrame]:
    fleets = case.tables["availability"].sort("equipment_id", "site_id")
    for row in case.inputs.installations.iter_rows(named=True):
        own, required = fleets.filter(equipment_id=row["equipment_id"]), row["required_quantity"]
        if own.is_empty() or (required is None and not own["required_fleet_size"].count()):
            continue
        needs = "all" if required is None else number(required)
        yield (
            f"Each {row['equipment_id']} has {number(row['quantity'])} fitted, and needs {needs} to run. "
            "With the levels of all its parts:"
        )
        yield own.select(
            *[pl.col("site_id").alias("site")] * case.inputs.is_network,
            pl.col("fleet_size").alias("machines"),
            pl.coalesce("required_fleet_size", "fleet_size").alias("needed"),
            _percent("operational_availability").alias("one is up %"),
            _percent("fleet_availability").alias("enough are up %"),
        )


def _percent(column: str) -> pl.Expr:
    return (100 * pl.col(column)).round(2).cast(pl.Decimal(scale=2))
