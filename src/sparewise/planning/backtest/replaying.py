"""The replay's world, with nothing that was decided after the cut: a network, or whole periods at sites alone."""

from dataclasses import dataclass, replace

import numpy as np
import polars as pl

from sparewise.domain.errors import InputError
from sparewise.domain.inputs import CRITICALITIES, Inputs
from sparewise.domain.settings import Settings
from sparewise.models.numerics.arrays import DAYS_PER_YEAR, Bools, Floats, Ints
from sparewise.models.numerics.kernels import Arrays, over_items
from sparewise.models.single_site.replay import replay
from sparewise.planning.backtest.network import Lines, NetworkReplay, is_from_users
from sparewise.planning.demand.timeline import PERIOD_YEARS, Timeline, day_numbers
from sparewise.planning.levels.assignment import ECHELON_METHOD
from sparewise.planning.levels.catalogue import Catalogue
from sparewise.planning.levels.problem import Levels, Problem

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


def is_joint(catalogue: Catalogue) -> bool:
    """Whether any stock waits for another, or several sites are planned together."""
    inputs = catalogue.inputs
    is_linked = catalogue.resupply.is_base.any() or inputs.assemblies.height > 0
    return bool(is_linked or (inputs.is_network and ECHELON_METHOD in catalogue.problems))


def whole_periods(catalogue: Catalogue) -> Ints:
    """Each position's resupply time, rounded down."""
    period_days = PERIOD_YEARS[catalogue.inputs.history.period] * DAYS_PER_YEAR
    return np.floor(catalogue.resupply.mean_days / period_days + 1e-6).astype(np.int64)


def in_whole_periods(inputs: Inputs, settings: Settings, periods: Ints) -> tuple[Inputs, Settings]:
    """Inputs and settings under which sites that stand alone wait these periods."""
    period_days = PERIOD_YEARS[inputs.history.period] * DAYS_PER_YEAR
    days = periods * period_days  # however a unit is replaced
    items = inputs.items.with_columns(procurement_interval_days=0.0)
    item_sites = (
        pl.DataFrame({"item": inputs.positions.item, "site": inputs.positions.site})
        .join(inputs.item_sites, on=["item", "site"], how="left", maintain_order="left")
        .with_columns(lead_time_days=days, base_repair_days=days, depot_repair_days=days)
    )
    changes = {"costs": settings.costs.model_copy(update={"lead_time_surcharge_days": 0.0})}
    rounded = replace(inputs, items=items, item_sites=item_sites, review_days=period_days)
    return rounded, settings.model_copy(update=changes)


@dataclass(frozen=True)
class Replay:
    """The priced items' lines from a year before the cut, and what scoring needs to know of each position.

    That year runs under the `opening` levels or, with none, under those that are scored. A `network` plays the
    unpriced items too, since a repair may wait for one.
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
    network: NetworkReplay | None

    @classmethod
    def of(cls, catalogue: Catalogue, whole: Inputs, opening: Levels | None = None) -> "Replay":
        before, lead_periods = catalogue.inputs, whole_periods(catalogue)
        timeline, count = Timeline.of(whole.history), len(lead_periods)
        cut = int(timeline.period_of(day_numbers(pl.Series([before.as_of])))[0])
        is_priced = ~whole.column("is_unpriced").to_numpy()
        position = whole.positions.find(whole.lines)
        period = timeline.period_of(day_numbers(whole.lines["date"]))
        lines, network = Lines(position, period, whole.lines["quantity"].to_numpy()), None
        is_played = period >= cut - round(1 / PERIOD_YEARS[whole.history.period])
        if is_joint(catalogue):
            is_played &= is_from_users(catalogue.forecast, position)
            played = lines.among(is_played)
            network = NetworkReplay.of(before, catalogue.resupply, played, timeline.period_days, cut, len(timeline))
        position, period, quantity = lines.among(is_played & is_priced[position])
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
            network=network,
        )

    def score(self, levels: Levels) -> Score:
        """What these levels would have done, as columns of `backtest`, and the value on hand by criticality."""
        filled, issued, on_hand, orders, waited, bought = self._play(levels)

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
            "investment": float(levels.max_level @ self.price),
            "dearest_tenth_line_fill": fill(self.is_dear),
        }
        for name, members in self.criticalities.items():
            score |= {f"{name}_line_fill": fill(members), f"{name}_value": value[members].sum()}
        return score

    def _play(self, levels: Levels) -> Arrays:
        if self.network is not None:
            return tuple(each * (self.price > 0) for each in self.network.play(levels, self.opening)[:-1])
        per_position = [self.first_line, self.end_line, self.lead_periods, *levels, *(self.opening or levels)]
        return over_items(replay, per_position, self.period, self.quantity, self.cut, self.end)
