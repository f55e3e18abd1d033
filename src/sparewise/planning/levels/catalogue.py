"""All the items, divided among the methods that plan them, and what any levels would deliver."""

from dataclasses import dataclass, replace

import numpy as np
import polars as pl

from sparewise.domain.forecast import Forecast
from sparewise.domain.inputs import Inputs
from sparewise.domain.settings import Settings
from sparewise.models.numerics.arrays import Bools, Ints
from sparewise.planning.levels.assignment import item_methods
from sparewise.planning.levels.prediction import COLUMNS, predict
from sparewise.planning.levels.problem import Levels, Problem
from sparewise.planning.resupply import Resupply


@dataclass(frozen=True)
class Catalogue:
    """`methods` has each item's method, and `problems` each method's items, less any that no site keeps."""

    inputs: Inputs
    forecast: Forecast
    settings: Settings
    resupply: Resupply
    methods: pl.Series
    problems: dict[str, Problem]

    @classmethod
    def of(cls, inputs: Inputs, forecast: Forecast, settings: Settings) -> "Catalogue":
        resupply = Resupply.of(inputs, settings)
        methods = item_methods(inputs, inputs.positions.sum(forecast.annual_demand), settings)
        planned = methods.filter(is_kept := inputs.positions.counts > 0)
        items = {name: np.flatnonzero((methods == name).to_numpy() & is_kept) for name in planned.unique().sort()}
        problems = {name: Problem(inputs, forecast, settings, resupply, own) for name, own in items.items()}
        return cls(inputs, forecast, settings, resupply, methods, problems)

    def with_supply(self, inputs: Inputs, forecast: Forecast) -> "Catalogue":
        """The same items under the same methods, with inputs that resupply them otherwise."""
        given = inputs, forecast, self.settings, Resupply.of(inputs, self.settings)
        problems = {name: Problem(*given, problem.items) for name, problem in self.problems.items()}
        return Catalogue(*given, self.methods, problems)

    def is_planned_by(self, method: str) -> Bools:
        return (self.methods == method).to_numpy()

    def only(self, is_wanted: Bools) -> "Catalogue":
        """The catalogue that predicts for these items and their families alone, and gives 0 for the others."""
        is_wanted = self.inputs.over_family(is_wanted) > 0
        items = {name: problem.items[is_wanted[problem.items]] for name, problem in self.problems.items()}
        problems = {name: replace(self.problems[name], items=own) for name, own in items.items() if own.size}
        return replace(self, problems=problems)

    def predict(self, levels: Levels, in_packs: Bools | bool = True) -> pl.DataFrame:
        """`COLUMNS` at each position, whoever chose the levels. Where `in_packs`, orders are as suppliers take them."""
        max_level = np.maximum(levels.max_level, 0).astype(np.int64)
        levels = Levels(np.clip(levels.reorder_point, -1, max_level - 1).astype(np.int64), max_level)
        for method, problem in self.problems.items():
            if len(problem) == len(max_level):
                return predict(method, problem, levels, in_packs)
        result = {name: np.zeros(len(max_level)) for name in COLUMNS}
        is_packed = np.broadcast_to(in_packs, len(max_level))
        for method, problem in self.problems.items():
            for column in predict(method, problem, levels.take(problem.rows), is_packed[problem.rows]):
                result[column.name][problem.rows] = column.to_numpy()
        return pl.DataFrame(result)

    def totals(self, max_level: Ints, prediction: pl.DataFrame) -> dict[str, float]:
        return figures(self.sums(max_level, prediction))

    def sums(self, max_level: Ints, prediction: pl.DataFrame) -> dict[str, float]:
        """The investment and felt backorders of all positions, and what users ask for, miss and wait in a year."""
        ahead = self.forecast.ahead
        lines, units = ahead.of_users(ahead.annual_lines), ahead.of_users(ahead.annual_demand)
        return {
            "investment": float(max_level @ self.inputs.numbers("unit_price")),
            "expected_backorders": float(prediction["felt_backorders"].sum()),
            "lines": float(lines.sum()),
            "units": float(units.sum()),
            "lines_missed": float(((1 - prediction["expected_line_fill"].to_numpy()) * lines).sum()),
            "units_missed": float(((1 - prediction["expected_unit_fill"].to_numpy()) * units).sum()),
            "days_waited": float(prediction["expected_wait_days"].to_numpy() @ lines),
        }


def figures(sums: dict[str, float]) -> dict[str, float]:
    """The investment, fills, wait and felt backorders that these `Catalogue.sums` come to."""
    lines, units = sums["lines"] or 1, sums["units"] or 1
    return {
        "investment": sums["investment"],
        "expected_line_fill": max(1 - sums["lines_missed"] / lines, 0.0),
        "expected_unit_fill": max(1 - sums["units_missed"] / units, 0.0),
        "expected_wait_days": sums["days_waited"] / lines,
        "expected_backorders": sums["expected_backorders"],
    }
