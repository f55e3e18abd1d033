"""The order quantities that suit each position and its supplier."""

from dataclasses import dataclass

import numpy as np

from sparewise.models.numerics.arrays import Bools, Floats, Ints
from sparewise.models.numerics.rounding import round_up
from sparewise.models.single_site.order_quantity import economic_order_qty
from sparewise.planning.levels.problem import Levels, Problem


@dataclass(frozen=True)
class Lots:
    """A lot is at least `least` and a multiple of `pack`. A position that is not `is_batched` takes the least."""

    least: Ints
    pack: Ints
    set_size: Ints
    is_batched: Bools

    def fit(self, quantity: Floats | Ints) -> Ints:
        """The wanted quantity, rounded up to one that can be ordered."""
        return np.where(self.is_batched, np.maximum(round_up(quantity, self.pack), self.least), self.least)

    def above(self, reorder_point: Ints, quantity: Ints) -> Levels:
        """Levels with about this quantity above the reorder point, in whole sets; −1 means not stocked."""
        max_level = round_up(reorder_point, self.set_size) + np.where(self.is_batched, self.fit(quantity), quantity)
        max_level = round_up(max_level, self.set_size)
        is_stocked = reorder_point >= 0
        return Levels(np.where(is_stocked, max_level - self.fit(quantity), -1), np.where(is_stocked, max_level, 0))


def possible_lots(problem: Problem) -> Lots:
    is_bought, set_size = problem.is_bought_in_lots, problem.whole("set_size")
    pack = np.where(is_bought, np.lcm(problem.whole("order_multiple"), set_size), 1)
    return Lots(np.where(is_bought, round_up(problem.whole("min_order_qty"), pack), 1), pack, set_size, is_bought)


def economic_lot(problem: Problem, lots: Lots, issues: Floats | None = None) -> Ints:
    """The EOQ, within the part's shelf life. Nothing is bought ahead on a borrowed rate or a placeholder price.

    `issues` are the units a year, where they are not those of the site's own users.
    """
    issues = problem.annual_demand if issues is None else issues
    quantity = economic_order_qty(issues, problem.settings.costs.order_cost, problem.holding_cost)
    is_guess = problem.is_never_used | problem.inputs.pooled("is_unpriced", problem.inputs.items["is_unpriced"].all)
    return lots.fit(np.where(is_guess, 1, within_shelf_life(problem, quantity, issues)))


def within_shelf_life(problem: Problem, quantity: Ints, issues: Floats) -> Floats:
    issues = np.minimum(issues, problem.over_whole_year(issues))  # a lot may outlast the season
    return np.asarray(np.fmin(quantity, np.floor(issues * problem.numbers("shelf_life_years"))))
