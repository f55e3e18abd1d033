"""What any levels would deliver, whoever chose them."""

import numpy as np
import polars as pl

from sparewise.domain.forecast import Forecast
from sparewise.domain.inputs import Inputs
from sparewise.domain.settings import Settings
from sparewise.models.numerics.arrays import Floats, Ints
from sparewise.models.single_site.min_max import performance
from sparewise.planning.levels.assignment import item_methods
from sparewise.planning.levels.network import step as network
from sparewise.planning.levels.problem import Problem

COLUMNS = ("expected_on_hand", "expected_backorders", "expected_line_fill", "expected_unit_fill", "felt_backorders")


def evaluate(
    inputs: Inputs, forecast: Forecast, settings: Settings, reorder_point: Ints, max_level: Ints
) -> pl.DataFrame:
    """`COLUMNS` for each position. `felt_backorders` are those that users feel, which leaves out a depot's bases."""
    max_level = np.maximum(max_level, 0).astype(np.int64)
    reorder_point = np.clip(reorder_point, -1, max_level - 1).astype(np.int64)
    is_metric = (item_methods(inputs, forecast, settings) == "metric").to_numpy()
    result = {name: np.empty(len(max_level)) for name in COLUMNS}

    if alone := Problem(inputs, forecast, settings, np.flatnonzero(~is_metric)):
        at = alone.positions
        own = performance(alone.demand, alone.lead_time_years, reorder_point[at], max_level[at])
        measures = own.on_hand, own.backorders, own.line_fill, own.unit_fill, own.backorders
        for name, values in zip(COLUMNS, measures, strict=True):
            result[name][at] = values
    if together := Problem(inputs, forecast, settings, np.flatnonzero(is_metric)):
        at, shape = together.positions, (len(together.items), -1)
        levels = reorder_point[at].reshape(shape), max_level[at].reshape(shape)
        frame = network.evaluate(inputs, forecast, settings, together.items, *levels)
        for name in COLUMNS:
            result[name][at] = frame[name].to_numpy()
    return pl.DataFrame(result)


def totals(inputs: Inputs, forecast: Forecast, max_level: Ints, performance: pl.DataFrame) -> dict[str, float]:
    """The investment, fills and felt backorders of the whole catalogue."""
    return {
        "investment": float(max_level.reshape(inputs.shape).sum(axis=1) @ inputs.items["unit_price"].to_numpy()),
        "expected_line_fill": overall_fill(performance["expected_line_fill"].to_numpy(), forecast.annual_lines.ravel()),
        "expected_unit_fill": overall_fill(
            performance["expected_unit_fill"].to_numpy(), forecast.annual_demand.ravel()
        ),
        "expected_backorders": float(performance["felt_backorders"].sum()),
    }


def overall_fill(fills: Floats, demand: Floats) -> float:
    """The fill of all the demand together; 1 where there is none."""
    return max(1 - float(((1 - fills) * demand).sum() / (demand.sum() or 1)), 0.0)
