"""The floors in a network, where a base's fill depends on its depot, and so is known only once levels are chosen."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import count

import numpy as np
import polars as pl

from sparewise.domain import wording
from sparewise.domain.flags import Flag
from sparewise.models.network.metric import NO_DEPOT
from sparewise.models.numerics.arrays import Floats, Ints
from sparewise.models.numerics.rounding import UNLIMITED
from sparewise.planning.levels.floors import ROUNDING, Floors, regular_floor
from sparewise.planning.levels.goals import Goals
from sparewise.planning.levels.limits import Limits
from sparewise.planning.levels.menu import Menu
from sparewise.planning.levels.network.flows import Flows
from sparewise.planning.levels.network.splits import SplitMenu
from sparewise.planning.levels.problem import Problem
from sparewise.planning.levels.targets import Budget, Multiplier, Solution, Target, solve

# Levels are not chosen again around their floors if that could save less than this share of the stock.
SLIGHT = 0.003


@dataclass(frozen=True)
class NetworkFloors:
    """Each site's floors, and each item's as if its sites were one. `bare` is the menu without any."""

    problem: Problem
    limits: Limits
    bare: SplitMenu
    by_site: Floors
    pooled_fill: Floats

    @classmethod
    def of(cls, problem: Problem, limits: Limits, bare: SplitMenu) -> "NetworkFloors":
        by_site, positions = Floors.of(problem), problem.positions
        regular = regular_floor(problem, positions.spread(positions.sum(problem.recent_lines)))
        pooled = positions.reduce(np.maximum, np.maximum(regular * (problem.user_lines > 0), by_site.given))
        return cls(problem, limits, bare, by_site, pooled)

    def meet(self, menu: Menu, targets: Sequence[Target]) -> tuple[Solution, list[Solution]]:
        """Choose, raise what falls short, and choose again around that. A budget too small for it gets no floors.

        What is raised passes a goal. Choosing again takes stock from depots, whose bases may then fall short in turn.
        """
        aim = targets[0].aim
        solution = without = targets[0].solved or solve(menu, aim)
        for attempt in count():
            assert isinstance(solution.menu, SplitMenu)
            raised, levels = self._mended(solution.menu, solution.choice.levels.max_level, solution.multipliers.max())
            if np.array_equal(levels, solution.choice.levels.max_level):
                break
            menu, choice = replace(raised, worth=menu.worth), raised.choice(levels, solution.choice)
            spared = solution.multipliers.max() * (raised.worth @ (solution.choice.shortfall - choice.shortfall))
            if isinstance(aim, Multiplier):  # for a partition, the search goes on outside
                is_settled = attempt > 0 or self.problem.inputs.is_partition
            else:
                is_settled = isinstance(aim, Goals) and spared < SLIGHT * choice.investment
                is_settled &= attempt > 0 or not menu.is_listed_whole
            # An item that was chosen anew may have left a site with less than its goal needs.
            is_missed = isinstance(aim, Goals) and (aim.are_missed(choice) > aim.are_missed(solution.choice)).any()
            if is_settled and not is_missed:
                solution = solution._replace(menu=raised, choice=choice)
                break
            if isinstance(aim, Budget) and menu.least_investment() > aim.amount:
                solution = without
                break
            solution = solve(menu, aim)
        return solution, [solution]

    def told(self, solution: Solution, line_fill: Floats) -> tuple[pl.Series, Ints]:
        """The sentence and flag of each position whose level, or whose item's total, was raised to a floor."""
        menu, positions, max_level = solution.menu, self.problem.positions, solution.choice.levels.max_level
        assert isinstance(menu, SplitMenu)
        why, flags = self.by_site.told((max_level == menu.lowest) & (menu.lowest > self.bare.lowest), line_fill)
        otherwise = np.maximum(self.bare.least_total, positions.sum(menu.lowest))
        is_raised = (positions.sum(max_level) == menu.least_total) & (menu.least_total > otherwise)
        is_raised = positions.spread(is_raised) & (max_level > 0) & (flags == 0)
        is_pooled = is_raised & positions.spread(self.pooled_fill > 0)
        is_given = positions.spread(positions.any(self.by_site.given > 0))
        why = pl.coalesce(
            why,
            wording.where(is_pooled, "Its sites together hold what one store would need for its least line fill."),
            wording.where(is_raised, "A vital part is always stocked."),
        )
        flags |= Flag.ITEM_FLOOR.where(is_pooled & is_given) | Flag.REGULAR_FLOOR.where(is_pooled & ~is_given)
        return pl.select(why).to_series(), flags | Flag.VITAL_FLOOR.where(is_raised & ~is_pooled)

    def _mended(self, menu: SplitMenu, levels: Ints, multiplier: float) -> tuple[SplitMenu, Ints]:
        """Levels that keep the floors, and the menu bounded by them. Only the items that fall short are touched.

        Totals come first, so that a depot has stock before its bases are judged. With its bases raised, a depot gets
        one chance to do with less.
        """
        positions, wanted, is_depot = menu.positions, self.by_site.line_fill, self.problem.resupply.is_depot
        alone = (self.by_site.must_hold & (self.problem.resupply.depot == NO_DEPOT)) * self.limits.set_size
        total = positions.sum(levels)
        least = self._least_totals(total)
        menu = self._holding(menu, alone * (levels < alone), least * (least > total))
        levels = _chosen_again(menu, levels, multiplier)

        raised = self._raised_cheaply(menu, levels, wanted)
        is_short = positions.spread(positions.any(raised > levels))
        menu = self._holding(menu, raised * (is_short & ((wanted > 0) | (raised > levels))), menu.least_total)
        levels = _chosen_again(menu, levels, multiplier)

        is_short = positions.spread(menu.flows.kin(positions.any(is_short)))
        raised = self._raised_cheaply(menu, levels, wanted * is_short)
        is_short = positions.spread(positions.any(raised > levels))
        return self._holding(menu, raised * (is_short & ((wanted > 0) | is_depot)), menu.least_total), raised

    def _least_totals(self, total: Ints) -> Ints:
        """These totals, raised to what the floors would ask of one site with all the item's demand."""
        problem, ones = self.problem, np.ones_like(total)
        years = problem.positions.sum(problem.flows.annual_lines * problem.lead_time_years)
        years /= np.maximum(problem.positions.sum(problem.flows.annual_lines), 1e-300)
        vital = problem.positions.any(self.by_site.must_hold) * problem.flows.network.set_size
        least = _least_levels(problem.flows.pooled(years), total, ones, self.pooled_fill, ones * UNLIMITED)
        return np.asarray(np.maximum(least, vital))

    def _holding(self, menu: SplitMenu, levels: Ints, totals: Ints) -> SplitMenu:
        """The menu with at least these, as far as the user's maximums allow. No cap stands in their way."""
        positions, limits = menu.positions, self.limits
        lowest = np.maximum(menu.lowest, np.minimum(levels, limits.highest))
        lowest = np.where(positions.spread(positions.sum(lowest) <= limits.most_total), lowest, menu.lowest)
        room = np.minimum(positions.sum(limits.highest.astype(float)), limits.most_total)
        least = np.maximum(np.maximum(menu.least_total, positions.sum(lowest)), np.minimum(totals, room).astype(int))
        highest = np.maximum(menu.highest, lowest)
        is_cramped = positions.spread(positions.sum(highest.astype(float)) < least)
        highest = np.where(is_cramped, np.maximum(limits.highest, highest), highest)
        most = np.maximum(menu.most_total, least)
        return replace(menu, lowest=lowest, highest=highest, least_total=least, most_total=most)

    def _raised_cheaply(self, menu: SplitMenu, max_level: Ints, wanted: Floats) -> Ints:
        """The same as `_raised`, unless 1, 2, 4, … sets more at the depot do it with fewer units in all."""
        positions = menu.positions
        best, extra = self._raised(menu, max_level, wanted), self.problem.resupply.is_top * self.limits.set_size
        while True:
            fits = positions.all(max_level + extra <= self.limits.highest) & positions.any(extra > 0)
            is_tried = positions.spread(fits & (positions.sum(max_level + extra) < positions.sum(best)))
            if not is_tried.any():
                # An assembly's trial may have counted on a part's that was not kept.
                return best if menu.flows.deep is None else self._raised(menu, best, wanted)
            trial = self._raised(menu, max_level + extra * is_tried, wanted * is_tried, otherwise=best)
            best = np.where(is_tried & positions.spread(positions.sum(trial) < positions.sum(best)), trial, best)
            extra = 2 * extra

    def _raised(self, menu: SplitMenu, max_level: Ints, wanted: Floats, otherwise: Ints | None = None) -> Ints:
        """The levels with each site at this fill, a depot before its bases. An item with no room stays as it was."""
        is_depot, raised, lot = self.problem.resupply.is_depot, max_level, np.maximum(menu.batch, menu.fixed_qty)
        for are_depots in (True, False):
            raised = _least_levels(menu.flows, raised, lot, wanted * (is_depot == are_depots), self.limits.highest)
        has_room = menu.positions.spread(menu.positions.sum(raised) <= self.limits.most_total)
        return np.where(has_room, raised, max_level if otherwise is None else otherwise)


def _chosen_again(menu: SplitMenu, max_level: Ints, multiplier: float) -> Ints:
    """The levels, with those of the items that are below the menu's bounds chosen anew at this multiplier."""
    positions, levels = menu.positions, max_level.copy()
    items = np.flatnonzero(
        menu.flows.kin(positions.any(levels < menu.lowest) | (positions.sum(levels) < menu.least_total))
    )
    if items.size:
        levels[positions.rows_of(items)] = menu.take(items).levels_at(multiplier, len(items) / len(positions.counts))
    return levels


def _least_levels(flows: Flows, max_level: Ints, lot: Ints, line_fill: Floats, highest: Ints) -> Ints:
    return flows.least_levels(max_level, lot, line_fill - ROUNDING, highest)
