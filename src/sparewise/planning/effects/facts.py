"""What the conditions can ask about a run. Each fact is worked out only if a value that depends on it is given."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import polars as pl

from sparewise.domain.inputs import Inputs
from sparewise.domain.settings import Settings
from sparewise.models.numerics.arrays import Bools, Floats
from sparewise.models.numerics.rounding import DUST
from sparewise.planning.levels.assignment import ECHELON_METHOD, item_methods, rule_matches
from sparewise.planning.levels.catalogue import Catalogue
from sparewise.planning.repair.ways import MAY_BE_REPAIRED
from sparewise.planning.resupply import Resupply


@dataclass(frozen=True)
class Facts:
    """Arrays have an entry per position. There is no `catalogue` until demand is estimated."""

    inputs: Inputs
    settings: Settings
    columns_read: dict[str, list[str]]
    has_receipts: bool
    flow: str
    catalogue: Catalogue | None

    @cached_property
    def resupply(self) -> Resupply:
        return self.catalogue.resupply if self.catalogue else Resupply.of(self.inputs, self.settings)

    @cached_property
    def _annual_demand(self) -> Floats | None:
        """Each item's, as far as the choice of its method depends on it; None where that cannot be told yet."""
        if self.catalogue:
            return self.inputs.positions.sum(self.catalogue.forecast.annual_demand)
        rules = self.settings.stocking.rules
        is_needed = any(rule.min_annual_demand or rule.max_annual_demand is not None for rule in rules)
        return None if is_needed else np.zeros(self.inputs.items.height)

    @cached_property
    def _methods(self) -> pl.Series | None:
        if self.catalogue:
            return self.catalogue.methods
        return None if self._annual_demand is None else item_methods(self.inputs, self._annual_demand, self.settings)

    def planned_by(self, *methods: str) -> Bools:
        """Where one of these methods sets the levels, or may turn out to. A backtest also tries `service` on all."""
        if self._methods is None or (self.flow == "backtest" and "service" in methods):
            return np.ones(len(self.inputs.positions), np.bool_)
        return self._methods.is_in(methods).to_numpy()[self.inputs.positions.item]

    @cached_property
    def is_metric(self) -> Bools:
        """Where `metric` is known to set the levels."""
        return self.planned_by(ECHELON_METHOD) & (self._methods is not None)

    @cached_property
    def chooses_repair(self) -> Bools:
        """Where the part may be repaired or discarded, whichever it is today."""
        return self.planned_by(ECHELON_METHOD) & self.settings.stocking.metric.choose_repair & self.has_repair_cost

    @cached_property
    def has_repair_cost(self) -> Bools:
        is_given = pl.any_horizontal(pl.col("depot_repair_cost", "base_repair_cost").is_not_null())
        by_item = self.inputs.items.select((MAY_BE_REPAIRED & is_given).fill_null(False)).to_series()
        return np.asarray(by_item.to_numpy()[self.inputs.positions.item])

    @property
    def keeps_total(self) -> Bools:
        """Where the levels are known only to place today's stock."""
        return self.is_metric & self.settings.stocking.metric.keeps_total

    @cached_property
    def deciding_rules(self) -> set[int]:
        """The numbers, from 1, of the stocking rules that may give an item its method; 0 is `stocking.method`."""
        rules = dict(enumerate(self.settings.stocking.rules, start=1))
        if self._annual_demand is None:
            return {0, *rules}
        first = pl.coalesce(*(pl.when(rule_matches(rule)).then(number) for number, rule in rules.items()), 0)
        undecided = self.inputs.items.with_columns(annual_demand=self._annual_demand).filter(
            pl.col("method").fill_null("auto") == "auto"
        )
        return set(undecided.with_columns(rule=first)["rule"].unique())

    def where(self, condition: pl.Expr) -> Bools:
        """A condition on the columns of `items`, as they apply at each position. A blank fails it."""
        columns = pl.DataFrame([self.inputs.column(name) for name in set(condition.meta.root_names())])
        return columns.select(condition.fill_null(False)).to_series().to_numpy()

    def at_any_site(self, is_true: Bools) -> Bools:
        return self.inputs.positions.spread(self.inputs.positions.any(is_true))

    @cached_property
    def has_lines(self) -> Bools:
        return self.at_any_site(self.inputs.line_counts > 0)

    @cached_property
    def has_estimate(self) -> Bools:
        """Where the item has an initial estimate, given as such or as a failure rate."""
        failing = self.inputs.installations.drop_nulls("failures_per_hour")["item"].to_numpy()
        is_given = self.at_any_site(self.where(pl.col("initial_annual_demand").is_not_null()))
        return is_given | np.isin(self.inputs.positions.item, failing)

    @cached_property
    def is_untried(self) -> Bools:
        """Where `hierarchical` has nothing to learn from, or is told that the initial estimate is exact."""
        is_new = self.where(pl.col("in_service_date") >= self.inputs.history.end) & ~self.has_lines
        is_idle = ~self.at_any_site(self.inputs.numbers("activity_level") > 0)
        ratio = pl.coalesce("uncertainty_ratio", pl.lit(self.settings.demand.uncertainty_ratio))
        return (self.has_estimate & (is_new | is_idle | self.where(ratio == 0))) | (not self.inputs.has_lines)

    @property
    def is_repaired_at_base(self) -> Bools:
        return (self.resupply.local > 0) | (self.chooses_repair & self.where(pl.col("base_repair_fraction") > 0))

    @property
    def is_repaired_at_depot(self) -> Bools:
        return (1 - self.resupply.condemned - self.resupply.local > DUST) | self.chooses_repair
