"""The policies open to each position that `service` plans, and the targets over them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from sparewise.domain.inputs import CRITICALITIES
from sparewise.domain.settings.stocking import DEFAULT_FILL, ServiceSettings
from sparewise.models.numerics.arrays import DAYS_PER_YEAR, Bools, Floats, Ints
from sparewise.models.numerics.ragged import Ragged
from sparewise.models.single_site.ladder import Ladder, ladder
from sparewise.planning.levels.floors import Floors
from sparewise.planning.levels.goals import Goals, by_class, fill_goal, wait_goal
from sparewise.planning.levels.limits import Limits
from sparewise.planning.levels.lots import economic_lot
from sparewise.planning.levels.menu import Policies
from sparewise.planning.levels.problem import Levels, Problem
from sparewise.planning.levels.proportion import COVER_YEARS, in_proportion, while_unused
from sparewise.planning.levels.targets import Budget, Target, meet
from sparewise.planning.levels.totals import totals

# A target weighs the stock on the shelf, since what is used is on order whether or not the part is stocked. The
# rest of the maximum counts a little, or a dear part would be given a high level that fills next to nothing.
WEIGHT_OFF_SHELF = 0.05
# A miss is taken to wait this much longer, or a fill target could not be met with parts that have no lead time.
LEAST_WAIT_YEARS = 1 / DAYS_PER_YEAR
FEW_UNITS = 10


@dataclass(frozen=True)
class Ladders:
    """Every position's policies, each better than the last, with the `levels` that would be published for them."""

    problem: Problem
    limits: Limits
    rungs: Ladder
    policies: Ragged
    levels: Levels
    cost: Floats

    @classmethod
    def of(cls, problem: Problem, limits: Limits, floors: Floors, service: ServiceSettings) -> "Ladders":
        """Every policy worth weighing for targets up to this one."""
        packs = problem.packs
        lots, today = packs.lots, problem.inputs.current_levels["max_level"].to_numpy()[problem.rows]
        sensible = np.minimum(in_proportion(problem, problem.annual_demand, lots.least), while_unused(problem, today))
        limits = replace(limits.with_floor(floors.must_hold * lots.set_size), cover=np.minimum(limits.cover, sensible))
        lot = economic_lot(problem, lots)
        # A whole EOQ must not be the price of stocking a dear slow mover at all, nor shut a part out of a tight budget.
        may_shrink = (problem.annual_lines < 1) & (problem.unit_price >= problem.settings.costs.order_cost)
        if service.budget is not None:
            may_shrink |= (lot * problem.unit_price > 0.01 * service.budget) | (limits.least_point >= 0)
        rungs = ladder(
            problem.demand,
            problem.lead_time_years,
            packs.steps(limits, lot, may_shrink, floors.line_fill),
            least_miss=float(np.clip(_allowance(problem, service).min() / 100, 1e-9, 1e-4)),
            by_units=service.unit_fill is not None,
            # The more parts share a target, the less any one part's exact level matters.
            coarseness=float(np.clip(2e-4 * np.sqrt(len(problem) / problem.inputs.share), 1e-3, 0.1)),
        )
        policies, off_shelf = Ragged(rungs.counts), rungs.max_level - rungs.on_hand
        levels = packs.published(limits, policies, Levels(rungs.reorder_point, rungs.max_level))
        is_stocked = levels.max_level > 0
        if service.budget is None:
            units = rungs.on_hand + WEIGHT_OFF_SHELF * off_shelf + is_stocked * policies.spread(packs.burden(problem))
        else:
            units = np.maximum(levels.max_level, rungs.max_level * ~policies.spread(limits.is_fixed))
        return cls(problem, limits, rungs, policies, levels, units * policies.spread(problem.unit_price))

    def find(self, levels: Levels) -> Ints:
        """The policy of each position that has these levels."""
        point, level = map(self.policies.spread, levels)
        matches = np.flatnonzero((self.levels.reorder_point == point) & (self.levels.max_level == level))
        return matches[np.searchsorted(matches, self.policies.edges[:-1])]

    def menu(self, service: ServiceSettings) -> Policies:
        """Misses and waiting are in units under a target for unit fill, and otherwise in lines."""
        problem, rungs, spread = self.problem, self.rungs, self.policies.spread
        missed = lines_missed = rungs.line_miss * spread(problem.annual_lines)
        waiting = rungs.lines_waiting
        if service.unit_fill is not None:
            missed, waiting = rungs.unit_miss * spread(problem.annual_demand), rungs.backorders
        shortfall, counted = self._measures(service, missed, waiting)
        own = np.flatnonzero(self._are_sensible(service))
        return Policies(
            owner=self.policies.item[own],
            levels=self.levels.take(own),
            cost=self.cost[own],
            shortfall=shortfall[own],
            backorders=rungs.backorders[own],
            lines_missed=lines_missed[own],
            annual_lines=problem.annual_lines,
            price=problem.unit_price,
            worth=np.ones(len(problem)),
            counted=None if counted is None else counted[own],
        )

    def targets(self, service: ServiceSettings) -> list[Target]:
        """One for all the positions, or one for each criticality."""
        if service.budget is not None:
            return [Target(Budget("stocking.service.budget", service.budget))]
        problem, wanted = self.problem, getattr(service, service.target)
        whole, asked = totals("service", problem), problem.annual_lines
        of_classes, make = whole.lines_by_class, wait_goal if service.mean_wait_days else fill_goal
        if service.unit_fill is not None:
            of_classes, asked = whole.units_by_class, problem.annual_demand

        def goal(name: str, wanted: float, own: Floats, in_all: float) -> Goals:
            return replace(make(name, wanted, in_all), demand_shares=own / (in_all or 1))

        if not isinstance(wanted, Mapping):
            return [Target(goal("", wanted, asked, of_classes.sum()))]
        classes = {name: problem.criticality == place for place, name in enumerate(CRITICALITIES)}
        return [
            Target(goal(name, by_class(service)[name], asked[own], in_all), own, name)
            for (name, own), in_all in zip(classes.items(), of_classes, strict=True)
            if own.any()
        ]

    def is_first(self, chosen: Ints) -> Bools:
        return np.asarray((chosen == self.policies.edges[:-1]) & (self.levels.max_level[chosen] > 0))

    def pays(self, service: ServiceSettings, chosen: Ints, multiplier: Floats) -> Bools:
        """Where these policies are worth their cost against holding nothing, at this price for shortfall."""
        problem, rungs = self.problem, self.rungs
        asked, miss, waiting = problem.annual_lines, rungs.line_miss[chosen], rungs.lines_waiting[chosen]
        if service.unit_fill is not None:
            asked, miss, waiting = problem.annual_demand, rungs.unit_miss[chosen], rungs.backorders[chosen]
        saved, _ = self._measures(service, asked * (1 - miss), asked * problem.lead_time_years - waiting)
        return self.cost[chosen] <= multiplier * saved

    def _measures(self, service: ServiceSettings, missed: Floats, waiting: Floats) -> tuple[Floats, Floats | None]:
        """The shortfall that ranks policies, and what the target counts if that is something else."""
        waiting = waiting + missed * (self.problem.inputs.review_days / DAYS_PER_YEAR)
        if service.objective == "fill":
            return missed, None if service.mean_wait_days is None else waiting
        return (waiting + missed * LEAST_WAIT_YEARS, missed) if service.target.endswith("fill") else (waiting, None)

    def _are_sensible(self, service: ServiceSettings) -> Bools:
        """A part that meets the target by itself goes no further with a reorder point of many years' demand."""
        rungs, spread = self.rungs, self.policies.spread
        is_hoard = rungs.reorder_point > spread(np.maximum(COVER_YEARS * self.problem.annual_demand, FEW_UNITS))
        miss_one_below = np.roll(rungs.line_miss if service.unit_fill is None else rungs.unit_miss, 1)
        is_enough = miss_one_below <= spread(_allowance(self.problem, service) * (1 - 1e-9))
        return np.asarray((self.policies.place == 0) | ~(is_hoard & is_enough))


def _allowance(problem: Problem, service: ServiceSettings) -> Floats:
    """About the share of misses that the target allows at each position."""
    if service.budget is not None:
        return np.full(len(problem), 1 - DEFAULT_FILL)
    wanted = problem.by_criticality(by_class(service))
    return 1 - wanted if service.mean_wait_days is None else wanted / np.maximum(problem.lead_time_days, 1)


def levels_at_fills(problem: Problem, line_fills: Sequence[float]) -> list[Levels]:
    """The levels that `service` gives for each of these targets, from one set of ladders."""
    service = problem.settings.stocking.service
    aims = [service.model_copy(update=dict.fromkeys(service.targets) | {"line_fill": fill}) for fill in line_fills]
    ladders = Ladders.of(problem, Limits.of(problem), Floors.of(problem), aims[int(np.argmax(line_fills))])
    return [meet(ladders.menu(aim), ladders.targets(aim))[0].choice.levels for aim in aims]
