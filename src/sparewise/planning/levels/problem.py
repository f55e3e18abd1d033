"""What a stocking method is given, and what it hands back."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import polars as pl

from sparewise.domain.errors import InputError
from sparewise.domain.forecast import Forecast
from sparewise.domain.inputs import CRITICALITIES, Inputs
from sparewise.domain.schema import Tables
from sparewise.domain.settings import Settings
from sparewise.models.demand.process import Demand
from sparewise.models.numerics.arrays import DAYS_PER_YEAR, Bools, Floats, Ints
from sparewise.models.numerics.rounding import cover_cap
from sparewise.planning.resupply import Resupply


class Levels(NamedTuple):
    reorder_point: Ints
    max_level: Ints


def filled(fixed: Levels, others: Levels) -> Levels:
    """The fixed levels, and the others where the fixed `max_level` is −1."""
    return Levels(*(np.where(fixed.max_level >= 0, own, other) for own, other in zip(fixed, others, strict=True)))


@dataclass(frozen=True)
class Choice:
    """A method's answer: levels, a reason and any flags for each position, and what it has to say beside them.

    `curve` has the investment, backorders and line fill of other choices that the method could have made.
    """

    levels: Levels
    reason: pl.Series
    flags: pl.Series | None = None
    curve: pl.DataFrame | None = None
    notes: list[str] = field(default_factory=list)
    tables: Tables = field(default_factory=dict)


@dataclass(frozen=True)
class Problem:
    """Some items at every site. Each array has an entry for each of their positions, in order.

    `fixed` holds levels that are already decided, with a `max_level` of −1 for the rest. A method that shares a target
    or a budget among items must plan around them.
    """

    inputs: Inputs
    forecast: Forecast
    settings: Settings
    items: Ints
    fixed: Levels | None = None

    def __len__(self) -> int:
        return len(self.positions)

    @cached_property
    def positions(self) -> Ints:
        sites = self.inputs.sites.height
        return (self.items[:, np.newaxis] * sites + np.arange(sites)).ravel()

    def column(self, name: str) -> pl.Series:
        """A column of `items` or `sites`, as it applies at each position."""
        return self.inputs.positions(name)[name].gather(self.positions)

    def numbers(self, name: str) -> Floats:
        """A numeric column, NaN where it is blank."""
        return self.column(name).cast(pl.Float64).to_numpy()

    def whole(self, name: str) -> Ints:
        return np.maximum(np.ceil(self.numbers(name)), 1).astype(np.int64)

    def refuse(self, is_wrong: Bools, message: str) -> None:
        """Stop if any position is wrong, with its item named in place of `{items}` in the message."""
        if is_wrong.any():
            items = self.column("item_id").filter(is_wrong).unique(maintain_order=True)
            names = ", ".join(f'"{item}"' for item in items.head(5))
            others = f" and {len(items) - 5:,} more" if len(items) > 5 else ""
            raise InputError(message.format(items=names + others))

    def with_fixed(self, levels: Levels) -> Levels:
        return levels if self.fixed is None else filled(self.fixed, levels)

    @cached_property
    def criticality(self) -> Ints:
        """Each position's place in `CRITICALITIES`."""
        return self.column("criticality").cast(pl.Enum(CRITICALITIES)).to_physical().cast(pl.Int64).to_numpy()

    def by_criticality(self, values: float | Mapping[Any, float], default: float = 0.0) -> Floats:
        """A setting that is one number or a table by criticality, at each position."""
        table = values if isinstance(values, Mapping) else dict.fromkeys(CRITICALITIES, values)
        return np.array([table.get(name, default) for name in CRITICALITIES], dtype=np.float64)[self.criticality]

    @cached_property
    def demand(self) -> Demand:
        is_whole = self.inputs.shape == (len(self), 1) and (self.forecast.shares == 1).all()
        return self.forecast.demand if is_whole else self.forecast.at(self.positions)

    @cached_property
    def annual_demand(self) -> Floats:
        return self.forecast.annual_demand.ravel()[self.positions]

    @cached_property
    def annual_lines(self) -> Floats:
        return self.forecast.annual_lines.ravel()[self.positions]

    @cached_property
    def lines_seen(self) -> Ints:
        return self.inputs.line_counts[self.positions]

    @cached_property
    def is_never_used(self) -> Bools:
        """Whether the forecast rests on other parts alone: no use anywhere, no estimate and no failure rate."""
        sites = self.inputs.sites.height
        failing = self.inputs.installations.filter(pl.col("failures_per_hour") > 0)["item"].to_numpy()
        has_evidence = (self.lines_seen > 0) | (self.numbers("initial_annual_demand") > 0)
        return np.repeat(~has_evidence.reshape(-1, sites).any(axis=1) & ~np.isin(self.items, failing), sites)

    @cached_property
    def unit_price(self) -> Floats:
        return self.numbers("unit_price")

    @cached_property
    def holding_cost(self) -> Floats:
        """The yearly cost of holding one unit, on its price with the surcharge."""
        return self.unit_price * self.settings.costs.holding_per_price

    @property
    def cover_cap(self) -> Ints:
        return cover_cap(self.settings.stocking.max_cover_years, self.annual_demand, self.whole("set_size"))

    @cached_property
    def is_base(self) -> Bools:
        return self.column("parent_site_id").is_not_null().to_numpy()

    @cached_property
    def lead_time_days(self) -> Floats:
        """By purchase or repair, as if no other site held stock."""
        return Resupply.of(self.inputs, self.settings).mean_days.ravel()[self.positions]

    @property
    def lead_time_years(self) -> Floats:
        return self.lead_time_days / DAYS_PER_YEAR
