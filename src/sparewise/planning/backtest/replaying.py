"""The replay's world: whole periods, sites that stand alone, and nothing that was decided after the cut."""

from dataclasses import dataclass, replace

import numpy as np
import polars as pl

from sparewise.domain.errors import InputError
from sparewise.domain.inputs import CRITICALITIES, Inputs
from sparewise.domain.settings import Settings
from sparewise.models.numerics.arrays import DAYS_PER_YEAR, Bools, Floats, Ints
from sparewise.models.numerics.kernels import over_items
from sparewise.models.single_site.replay import replay
from sparewise.planning.demand.timeline import PERIOD_YEARS, Timeline, day_numbers
from sparewise.planning.levels.catalogue import Catalogue
from sparewise.planning.levels.problem import Levels, Problem
from sparewise.planning.resupply import Resupply

Score = dict[str, float | None]


def as_known_at_the_cut(before: Inputs) -> Inputs:
    """Today's overrides, decisions, planned activity and planned work were not known at the cut."""
    no_plan = pl.lit(None, pl.Float64).alias("planned_activity_level")
    return replace(
        before,
        items=before.items.with_columns(planned_qty=pl.lit(None, pl.Float64)),
        sites=before.sites.with_columns(no_plan),
        item_sites=before.item_sites.with_columns(no_plan),
        overrides=before.overrides.clear(),
        decisions=before.decisions.clear(),
        planned_work=before.planned_work.clear(),
    )


def as_one_problem(catalogue: Catalogue) -> Problem:
    items = np.flatnonzero(catalogue.inputs.positions.counts)
    return Problem(catalogue.inputs, catalogue.forecast, catalogue.settings, catalogue.resupply, items)


def in_whole_periods(inputs: Inputs, settings: Settings) -> tuple[Inputs, Settings, Ints]:
    """Inputs and settings under which every resupply time is rounded down to whole periods, and those periods."""
    period_days = PERIOD_YEARS[inputs.history.period] * DAYS_PER_YEAR
    resupply = Resupply.of(inputs, settings)
    periods = np.floor(resupply.mean_days / period_days + 1e-6).astype(np.int64)

    # However a unit is replaced, it takes those periods. A base waits for its depot, and shipping makes up the rest.
    days = periods * period_days
    at_source = days[inputs.positions.row_at(resupply.source)]
    items = inputs.items.with_columns(procurement_interval_days=0.0)
    item_sites = (
        pl.DataFrame({"item": inputs.positions.item, "site": inputs.positions.site})
        .join(inputs.item_sites, on=["item", "site"], how="left", maintain_order="left")
        .with_columns(
            lead_time_days=days,
            base_repair_days=days,
            depot_repair_days=at_source,
            order_ship_days=(days - at_source),
        )
    )
    changes = {"costs": settings.costs.model_copy(update={"lead_time_surcharge_days": 0.0})}
    if inputs.is_network:
        items = items.with_columns(method=pl.lit("service"))
    rounded = replace(inputs, items=items, item_sites=item_sites, review_days=period_days)
    return rounded, settings.model_copy(update=changes), periods


@dataclass(frozen=True)
class Replay:
    """The priced items' lines from a year before the cut, and what scoring needs to know of each position.

    That year runs under the `opening` levels or, with none, under those that are scored.
    """

    first_line: Ints
    end_line: Ints
    lead_periods: Ints
    period: Ints
    quantity: Floats
    cut: int
    end: int
    period_days: float
    price: Floats
    lines_scored: Ints
    units_scored: float
    criticalities: dict[str, Bools]
    is_dear: Bools
    opening: Levels | None

    @classmethod
    def of(cls, before: Inputs, whole: Inputs, lead_periods: Ints, opening: Levels | None = None) -> "Replay":
        timeline, count = Timeline.of(whole.history), len(lead_periods)
        cut = int(timeline.period_of(day_numbers(pl.Series([before.as_of])))[0])
        is_priced = ~whole.column("is_unpriced").to_numpy()
        position = whole.positions.find(whole.lines)
        period = timeline.period_of(day_numbers(whole.lines["date"]))
        is_played = is_priced[position] & (period >= cut - round(1 / PERIOD_YEARS[whole.history.period]))
        position, period = position[is_played], period[is_played]
        quantity = whole.lines["quantity"].to_numpy()[is_played]
        if before.lines.is_empty() or not (period >= cut).any():
            side = "before it" if before.lines.is_empty() else "for a priced item after it"
            raise InputError(
                f"The cut, {before.as_of}, leaves no demand {side}. Choose a date with demand on both sides."
            )

        edges = np.searchsorted(position, np.arange(count + 1))
        price = whole.numbers("unit_price") * is_priced
        criticality = whole.column("criticality")
        return cls(
            first_line=edges[:-1],
            end_line=edges[1:],
            lead_periods=lead_periods,
            period=period,
            quantity=quantity,
            cut=cut,
            end=len(timeline.period_starts),
            period_days=PERIOD_YEARS[whole.history.period] * DAYS_PER_YEAR,
            price=price,
            lines_scored=np.bincount(position[period >= cut], minlength=count),
            units_scored=float(quantity[period >= cut].sum()),
            criticalities={name: (criticality == name).to_numpy() for name in CRITICALITIES},
            is_dear=price >= np.quantile(price[is_priced], 0.9),
            opening=opening,
        )

    def score(self, levels: Levels) -> Score:
        """What these levels would have done, as columns of `backtest`, and the value on hand by criticality."""
        per_position = [self.first_line, self.end_line, self.lead_periods, *levels, *(self.opening or levels)]
        filled, issued, on_hand, orders, waited, bought = over_items(
            replay, per_position, self.period, self.quantity, self.cut, self.end
        )

        def fill(among: Bools) -> float | None:
            lines = self.lines_scored[among].sum()
            return float(filled[among].sum() / lines) if lines else None

        value = on_hand * self.price
        score: Score = {
            "line_fill": fill(self.price > 0),
            "unit_fill": min(issued.sum() / self.units_scored, 1.0),
            "mean_wait_days": self.period_days * waited.sum() / self.lines_scored.sum(),
            "on_hand_value": value.sum(),
            "purchases_value": float(bought @ self.price),
            "orders": orders.sum(),
            "dearest_tenth_line_fill": fill(self.is_dear),
        }
        for name, members in self.criticalities.items():
            score |= {f"{name}_line_fill": fill(members), f"{name}_value": value[members].sum()}
        return score
