"""Which method plans each item."""

from typing import get_args

import polars as pl

from sparewise.domain.errors import InputError
from sparewise.domain.inputs import Inputs
from sparewise.domain.settings import Settings
from sparewise.domain.settings.stocking import Method, Rule
from sparewise.models.numerics.arrays import Floats

METHOD_NAMES = pl.Enum(get_args(Method))
# The method that plans a depot for its bases' sake. The others take each site alone.
ECHELON_METHOD = "metric"


def item_methods(inputs: Inputs, annual_demand: Floats, settings: Settings) -> pl.Series:
    """Each item's own `method`, else that of the first rule it matches, else `stocking.method`."""
    stocking = settings.stocking
    by_rule = [pl.when(rule_matches(rule)).then(pl.lit(rule.method)) for rule in stocking.rules]
    method = pl.coalesce(pl.col("method").replace("auto", None), *by_rule, pl.lit(stocking.method))
    items = inputs.items.with_columns(annual_demand=annual_demand)
    is_joint = pl.Series(inputs.is_linked | inputs.is_network)
    automatic = pl.when(is_joint).then(pl.lit(ECHELON_METHOD)).otherwise(pl.lit("service"))
    method = pl.when(method == "auto").then(automatic).otherwise(method)
    return items.with_columns(method=method.cast(METHOD_NAMES))["method"]


def refuse_split_families(inputs: Inputs, methods: pl.Series) -> None:
    """Any other method would plan an assembly as if its repairs never waited for a part."""
    apart = inputs.items.with_columns(method=methods).filter(inputs.is_linked, pl.col("method") != ECHELON_METHOD)
    if apart.height:
        others = f" So are {apart.height - 1:,} more." * (apart.height > 1)
        raise InputError(
            f'assemblies cannot be combined with the method "{apart["method"][0]}", which plans each item alone, and '
            f'"{apart["item_id"][0]}" is in assemblies.{others} Give such items the method "metric" or "auto", or take '
            "them out of assemblies."
        )


def unmatched_groups(inputs: Inputs, settings: Settings) -> list[str]:
    """A warning for each group that a rule names and no item has, since it is probably misspelt."""
    known = set(inputs.item_groups)
    return [
        f'Rule {number} under [[stocking.rules]] names the item_group "{group}", which no item has.'
        for number, rule in enumerate(settings.stocking.rules, start=1)
        for group in _listed(rule.item_group)
        if group not in known
    ]


def rule_matches(rule: Rule) -> pl.Expr:
    matches = pl.col("unit_price").is_between(*_range(rule.min_price, rule.max_price))
    matches &= pl.col("annual_demand").is_between(*_range(rule.min_annual_demand, rule.max_annual_demand))
    for column in ("item_group", "criticality"):
        if (wanted := getattr(rule, column)) is not None:
            matches &= pl.col(column).is_in(_listed(wanted))
    return matches


def _range(least: float | None, most: float | None) -> tuple[float, float]:
    # An estimate of exactly 2 a year may be stored as 1.9999999999999998.
    return (least or 0) * (1 - 1e-12), float("inf") if most is None else most * (1 + 1e-12)


def _listed(names: str | list[str] | None) -> list[str]:
    return [names] if isinstance(names, str) else names or []
