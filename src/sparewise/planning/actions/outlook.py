"""The service that today's stock, the moves, the funded orders and the recommended levels each give."""

from dataclasses import dataclass, replace

import numpy as np
import polars as pl

from sparewise.models.numerics.arrays import Bools, Floats
from sparewise.models.numerics.rounding import units_down
from sparewise.planning.actions.holdings import Holdings
from sparewise.planning.actions.ledger import Actions
from sparewise.planning.levels.catalogue import Catalogue, figures
from sparewise.planning.levels.problem import Levels


@dataclass(frozen=True)
class Outlook:
    """Each scenario's `Catalogue.sums`. `relief` is by how much each unit up to its maximum cuts the lines waiting."""

    scenarios: dict[str, dict[str, float]]
    relief: Floats

    @classmethod
    def of(cls, catalogue: Catalogue, own: Holdings, pool: Holdings, actions: Actions) -> "Outlook":
        """Service is that of the `pool`, where old parts stand in for their successors; value is that of each part."""
        inputs, scenarios = catalogue.inputs, {}
        recommended, least_waiting = _judge(catalogue, pool.reorder_point, pool.max_level)
        relief = np.zeros(len(inputs.positions))
        if inputs.stock is not None:
            stock = units_down(pool.position)
            scenarios["today"], waiting = _judge(catalogue, stock - 1, stock, in_packs=False)
            scenarios["after_moves"] = dict(scenarios["today"])
            if actions.moved.any():
                stock = units_down(pool.position + actions.moved)
                scenarios["after_moves"], waiting = _judge(catalogue, stock - 1, stock, in_packs=False)
            repriced = float(units_down(own.position) @ own.unit_price) - scenarios["today"]["investment"]
            for sums in scenarios.values():
                sums["investment"] += repriced
            relief = np.maximum(waiting - least_waiting, 0.0) / np.maximum(pool.max_level - stock, 1.0)
        if inputs.has_current_levels:
            current = [column.cast(pl.Float64).to_numpy() for column in inputs.current_levels]
            is_blank, ours = np.isnan(current[1]), (pool.reorder_point, pool.max_level)
            scenarios["current_levels"], _ = _judge(catalogue, *np.where(is_blank, ours, current))
        return cls(scenarios | {"recommended": recommended}, relief)

    def with_funded(self, catalogue: Catalogue, pool: Holdings, actions: Actions, funded: pl.DataFrame) -> "Outlook":
        """A position that a funded order fills has its levels. Any other has only what it holds after the moves."""
        is_filled = np.zeros(len(pool.on_hand), np.bool_)
        is_filled[funded["position"].to_numpy()] = True
        is_filled |= (actions.bought_for > 0) & is_filled[catalogue.inputs.positions.row_at(pool.buyer)]
        stock = units_down(pool.position + actions.moved + actions.repaired * pool.survival)
        levels = np.where(is_filled, (pool.reorder_point, pool.max_level), (stock - 1, stock))
        investment = self.scenarios["after_moves"]["investment"] + float(funded["value"].sum())
        sums = _judge(catalogue, levels[0], levels[1], in_packs=is_filled)[0] | {"investment": investment}
        return replace(self, scenarios=self.scenarios | {"funded": sums})


def outlook_table(partitions: list[dict[str, dict[str, float]]]) -> pl.DataFrame:
    """The table, from each partition's scenarios."""
    rows = pl.DataFrame([{"scenario": name} | sums for each in partitions for name, sums in each.items()])
    sums = rows.group_by("scenario", maintain_order=True).sum().iter_rows(named=True)
    return pl.DataFrame([{"scenario": each["scenario"]} | figures(each) for each in sums])


def _judge(
    catalogue: Catalogue, reorder_point: Floats, max_level: Floats, in_packs: Bools | bool = True
) -> tuple[dict[str, float], Floats]:
    """The catalogue's sums under these levels, and the lines that wait at each position."""
    mean_size = catalogue.inputs.positions.spread(catalogue.forecast.demand.mean_size)
    low, high = reorder_point.astype(np.int64), max_level.astype(np.int64)
    performance = catalogue.predict(Levels(low, high), in_packs)
    # Counted in lines, or a part issued by the hundred would outrank any that is issued singly.
    lines_missed, units_missed = (1 - pl.col(f"expected_{name}_fill") for name in ("line", "unit"))
    waiting = performance.select(pl.col("expected_backorders") * lines_missed / units_missed.clip(1e-12))
    return catalogue.sums(high, performance), waiting.to_series().to_numpy() / mean_size
