"""The items that one method plans, with all that it may want to know of them."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from datetime import timedelta
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
import polars as pl

from sparewise.domain.errors import InputError
from sparewise.domain.forecast import Forecast
from sparewise.domain.inputs import CRITICALITIES, Inputs
from sparewise.domain.settings import Settings
from sparewise.models.demand.process import Demand
from sparewise.models.numerics.arrays import DAYS_PER_YEAR, Bools, Floats, Ints
from sparewise.models.numerics.ragged import Ragged
from sparewise.planning.levels.network.deep import Deep
from sparewise.planning.levels.network.flows import Flows, flows_of
from sparewise.planning.levels.network.irregular import when_followed
from sparewise.planning.levels.network.pools import pools_of
from sparewise.planning.resupply import Resupply

if TYPE_CHECKING:
    from sparewise.planning.levels.packs import Packs


class Levels(NamedTuple):
    reorder_point: Ints
    max_level: Ints

    @property
    def order_qty(self) -> Ints:
        return self.max_level - self.reorder_point

    def take(self, rows: Ints) -> "Levels":
        return Levels(self.reorder_point[rows], self.max_level[rows])

    def where(self, is_kept: Bools, others: "Levels") -> "Levels":
        return Levels(*(np.where(is_kept, own, other) for own, other in zip(self, others, strict=True)))


@dataclass(frozen=True)
class Problem:
    """Some items. Each array has an entry for each of their positions, in order."""

    inputs: Inputs
    forecast: Forecast
    settings: Settings
    all_resupply: Resupply
    items: Ints

    def __len__(self) -> int:
        return len(self.positions)

    @cached_property
    def positions(self) -> Ragged:
        return Ragged(self.inputs.positions.counts[self.items])

    @cached_property
    def rows(self) -> Ints:
        """Where these positions are among all."""
        return self.inputs.positions.rows_of(self.items)

    @property
    def _is_all(self) -> bool:
        return len(self) == len(self.inputs.positions)

    def column(self, name: str) -> pl.Series:
        """A column of `items` or `sites`, as it applies at each position."""
        return self.inputs.column(name) if self._is_all else self.inputs.column(name).gather(self.rows)

    def numbers(self, name: str) -> Floats:
        """A numeric column, NaN where it is blank."""
        return self.inputs.numbers(name) if self._is_all else self.inputs.numbers(name)[self.rows]

    def whole(self, name: str) -> Ints:
        return np.maximum(np.ceil(self.numbers(name)), 1).astype(np.int64)

    def refuse(self, is_wrong: Bools, message: str) -> None:
        """Stop if any position is wrong, with its item named in place of `{items}` in the message."""
        if is_wrong.any():
            items = self.column("item_id").filter(is_wrong).unique(maintain_order=True)
            names = ", ".join(f'"{item}"' for item in items.head(5))
            others = f" and {len(items) - 5:,} more" if len(items) > 5 else ""
            raise InputError(message.format(items=names + others))

    @cached_property
    def criticality(self) -> Ints:
        """Each position's place in `CRITICALITIES`."""
        return self.column("criticality").cast(pl.Enum(CRITICALITIES)).to_physical().cast(pl.Int64).to_numpy()

    def by_criticality(self, values: float | Mapping[Any, float], default: float = 0.0) -> Floats:
        """A setting that is one number or a table by criticality, at each position."""
        table = values if isinstance(values, Mapping) else dict.fromkeys(CRITICALITIES, values)
        return np.array([table.get(name, default) for name in CRITICALITIES], dtype=np.float64)[self.criticality]

    @property
    def demand(self) -> Demand:
        """That of each site's own users, in the season ahead. It is too large to keep."""
        ahead = self.forecast.ahead
        is_whole = len(ahead.demand) == len(self.items) == len(self) and (ahead.shares == 1).all()
        demand = ahead.demand if is_whole else ahead.at(self.rows)
        return replace(demand, lead_time_cv=self.lead_time_cv)

    @cached_property
    def flows(self) -> Flows:
        """The same demand as it passes from bases to depots, and from assemblies to their parts."""
        inputs, ahead, resupply, metric = self.inputs, self.forecast.ahead, self.resupply, self.settings.stocking.metric
        is_deep = self.positions.any(resupply.depth > 1) | inputs.is_linked[self.items]
        if (pools := pools_of(inputs, self.items, resupply)) is not None:
            is_deep |= self.positions.any(pools.neighbour != self.positions.place)
        if is_deep.any() and (np.diff(self.items) <= 0).any():  # the same families several times over
            items, again = np.unique(self.items, return_inverse=True)
            return replace(self, items=items).flows.take(again)
        flows = flows_of(ahead.demand.take(self.items), self.positions, ahead.shares[self.rows], resupply, metric)
        flows = self._with_deep(replace(flows, pools=pools), is_deep) if is_deep.any() else flows
        return replace(flows, followed=when_followed(flows))

    def _with_deep(self, flows: Flows, is_deep: Bools) -> Flows:
        inputs, ahead, resupply, metric = self.inputs, self.forecast.ahead, self.resupply, self.settings.stocking.metric
        is_in_doubt = (resupply.local > 0) & (resupply.local < 1 - resupply.condemned)
        self.refuse(
            self.positions.spread(is_deep) & is_in_doubt & (metric.repair_fraction_spread > 0),
            "stocking.metric.repair_fraction_spread cannot be combined with hubs or assemblies, or with pools, which "
            "{items} would need. Leave the setting out, and compare runs with other values of base_repair_fraction.",
        )
        ends = pl.col("parent_item", "item")
        links = inputs.assemblies.filter(pl.all_horizontal(ends.is_in(pl.Series(self.items).implode())))
        links = links.with_columns(
            pl.Series(end, np.searchsorted(self.items, links[end])) for end in ("parent_item", "item")
        )
        used, sites = ahead.of_users(ahead.annual_demand)[self.rows], inputs.positions.site[self.rows]
        deep = replace(Deep.of(flows.network, resupply, sites, self.annual_demand, used, links), is_deep=is_deep)
        served = np.where(self.positions.spread(deep.is_deep), deep.items.issued, flows.served)
        return replace(flows, annual_lines=self.user_lines, served=served, deep=deep)

    @cached_property
    def annual_demand(self) -> Floats:
        """At the rate of the season ahead, like `annual_lines`."""
        return self.forecast.ahead.annual_demand[self.rows]

    @property
    def whole_year_demand(self) -> Floats:
        """What years of cover are measured in."""
        return self.annual_demand if self.forecast.season is None else self.forecast.annual_demand[self.rows]

    def over_whole_year(self, rates: Floats) -> Floats:
        """Rates of the season ahead at each position, as means over the year."""
        if self.forecast.season is None:
            return rates
        year, ahead = (each.demand.annual_demand[self.items] for each in (self.forecast, self.forecast.ahead))
        return rates * self.positions.spread(np.divide(year, ahead, out=np.ones_like(year), where=ahead > 0))

    @cached_property
    def annual_lines(self) -> Floats:
        return self.forecast.ahead.annual_lines[self.rows]

    @property
    def user_lines(self) -> Floats:
        """Those of `annual_lines` that are not a repair shop's."""
        from_users = self.forecast.from_users
        return self.annual_lines if from_users is None else self.annual_lines * from_users[self.rows]

    @property
    def lines_seen(self) -> Ints:
        return self.inputs.line_counts[self.rows]

    @cached_property
    def recent_lines(self) -> Floats:
        """Lines a year over the last two years. A history under a year counts as one."""
        inputs, history = self.inputs, self.inputs.history
        since = history.end - timedelta(days=2 * DAYS_PER_YEAR + 1)  # with a leap day
        recent = inputs.lines.lazy().filter(pl.col("date") >= since).select("item", "site").collect()
        counts = np.bincount(inputs.positions.find(recent), minlength=len(inputs.positions))
        return np.asarray(counts[self.rows] / np.clip((history.end - history.start).days / DAYS_PER_YEAR, 1, 2))

    @cached_property
    def is_never_used(self) -> Bools:
        """Whether the forecast rests on other parts alone: no use anywhere, no estimate, failure rate or assembly."""
        failing = self.inputs.installations.filter(pl.col("failures_per_hour") > 0)["item"].to_numpy()
        has_evidence = self.positions.any((self.lines_seen > 0) | (self.numbers("initial_annual_demand") > 0))
        has_evidence |= np.isin(self.items, failing) | (self.inputs.indenture[self.items] > 0)
        return self.positions.spread(~has_evidence)

    @cached_property
    def is_bought_in_lots(self) -> Bools:
        """Bases and repairables replace one for one, whatever the supplier's terms."""
        return np.asarray(~(self.resupply.is_base | self.column("is_repairable").to_numpy()))

    @cached_property
    def packs(self) -> "Packs":
        """The least lots against the site's own use over a whole year, since a lot may outlast the season."""
        from sparewise.planning.levels.packs import Packs  # it is written in terms of this module

        return Packs.of(self)

    @cached_property
    def unit_price(self) -> Floats:
        return self.numbers("unit_price")

    @property
    def holding_cost(self) -> Floats:
        """The yearly cost of holding one unit, on its price with the surcharge."""
        return self.unit_price * self.settings.costs.holding_per_price

    @property
    def resupply(self) -> Resupply:
        return self.all_resupply if self._is_all else Resupply._make(array[self.rows] for array in self.all_resupply)

    @cached_property
    def lead_time_days(self) -> Floats:
        """By purchase or repair, as if no other site held stock."""
        return self.resupply.mean_days

    @cached_property
    def lead_time_cv(self) -> Floats:
        return self.resupply.variation

    @property
    def lead_time_years(self) -> Floats:
        return self.lead_time_days / DAYS_PER_YEAR
