"""The service that today's stock, the moves and the recommended levels each give."""

import numpy as np
import polars as pl

from sparewise.models.numerics.arrays import Floats
from sparewise.models.numerics.rounding import units_down
from sparewise.planning.actions.holdings import Holdings
from sparewise.planning.levels.catalogue import Catalogue
from sparewise.planning.levels.problem import Levels


def outlook(catalogue: Catalogue, holdings: Holdings, moved: Floats) -> tuple[pl.DataFrame, Floats]:
    """The `outlook` table, and by how much each unit up to its maximum cuts the lines waiting at a position."""
    inputs = catalogue.inputs
    mean_size = inputs.positions.spread(catalogue.forecast.demand.mean_size)

    def judge(reorder_point: Floats, max_level: Floats) -> tuple[dict[str, float], Floats]:
        low, high = reorder_point.astype(np.int64), max_level.astype(np.int64)
        performance = catalogue.predict(Levels(low, high))
        # Counted in lines, or a part issued by the hundred would outrank any that is issued singly.
        lines_missed, units_missed = (1 - pl.col(f"expected_{name}_fill") for name in ("line", "unit"))
        waiting = performance.select(pl.col("expected_backorders") * lines_missed / units_missed.clip(1e-12))
        return catalogue.totals(high, performance), waiting.to_series().to_numpy() / mean_size

    scenarios = {}
    recommended, least_waiting = judge(holdings.reorder_point, holdings.max_level)
    relief = np.zeros(len(inputs.positions))
    if inputs.stock is not None:
        stock = units_down(holdings.position)
        scenarios["today"], waiting = scenarios["after_moves"], _ = judge(stock - 1, stock)
        if moved.any():
            stock = units_down(holdings.position + moved)
            scenarios["after_moves"], waiting = judge(stock - 1, stock)
        relief = np.maximum(waiting - least_waiting, 0.0) / np.maximum(holdings.max_level - stock, 1.0)
    current = [column.cast(pl.Float64).to_numpy() for column in inputs.current_levels]
    if not (is_blank := np.isnan(current[1])).all():
        ours = holdings.reorder_point, holdings.max_level
        scenarios["current_levels"], _ = judge(*np.where(is_blank, ours, current))
    scenarios["recommended"] = recommended
    return pl.DataFrame([{"scenario": name} | figures for name, figures in scenarios.items()]), relief
