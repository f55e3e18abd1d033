"""What a choice of levels does to redundant equipment, and how much each of its backorders matters there."""

import numpy as np

from sparewise.models.numerics.arrays import Floats
from sparewise.models.numerics.ragged import Ragged
from sparewise.planning.levels.assignment import ECHELON_METHOD
from sparewise.planning.levels.backorders import Backorders, backorders
from sparewise.planning.levels.menu import Choice
from sparewise.planning.levels.problem import Problem
from sparewise.planning.levels.redundancy import Redundancy, Stoppages

# Backorders rarer than this say nothing of what they stop.
TOO_RARE = 1e-7


class Downtime:
    """Only the problem's own positions are taken to owe anything.

    A search tries many choices that differ in few positions, so the last is kept and only those are worked out again.
    """

    def __init__(self, problem: Problem, redundancy: Redundancy) -> None:
        self.problem, self.redundancy = problem, redundancy
        self._count = len(problem.inputs.positions)
        self._most = redundancy.most_owed(self._count)[problem.rows]
        self._owed = Backorders.none(self._count)
        self._with_none = redundancy.stoppages(self._owed)
        self._found = Stoppages._make(map(np.copy, self._with_none))
        self._last = np.zeros((2, len(problem)))

    @classmethod
    def of(cls, problem: Problem) -> "Downtime | None":
        """None where no equipment is redundant, or the target counts backorders whatever they stop."""
        metric = problem.settings.stocking.metric
        if metric.target not in ("availability", "fleet_availability", "budget", "multiplier"):
            return None
        redundancy = Redundancy.of(problem.inputs, counts_machines=metric.availability is None)
        return None if redundancy is None else cls(problem, redundancy)

    def stoppages(self, choice: Choice) -> Stoppages:
        """Good until the next call."""
        problem, redundancy = self.problem, self.redundancy
        state = np.array([choice.shortfall, choice.levels.max_level])
        is_changed, self._last = (state != self._last).any(axis=0) & (self._most > 0), state
        if is_changed.any():
            owed = backorders(ECHELON_METHOD, problem, choice.levels, choice.shortfall, self._most * is_changed)
            self._owed = self._owed.with_rows(problem.rows[is_changed], owed.take(is_changed))
            entries = np.flatnonzero(self._everywhere(1.0 * is_changed)[redundancy.position])
            chances = Ragged(redundancy.places.counted).rows_of(entries)
            self._found.up[entries], self._found.stopped[chances] = redundancy.stoppages(self._owed, entries)
        return self._found

    def weights(self, choice: Choice, spares_machines: bool) -> tuple[Floats, Floats]:
        """What the next backorder saved at each position counts for, NaN if unknown, and what the mean one does.

        One that stops a machine counts 1. With `spares_machines` it must also be a machine that the fleet needs.
        """
        redundancy, found = self.redundancy, self.stoppages(choice)
        places, rows, owed = redundancy.places, redundancy.position, self._owed

        def stopping(higher: Floats, backorders: Floats) -> Floats:
            machines = places.machines * np.log(np.maximum(higher, 1e-300) / np.maximum(found.up, 1e-300))
            ratio = np.clip(machines / np.maximum(backorders * places.share, 1e-300), 0, 1)
            return np.where((places.tolerated > 0) & (found.up > TOO_RARE), ratio, 1.0)

        chance = owed.chance_of_any * owed.felt
        marginal = stopping(redundancy.stoppages(owed.with_one_more).up, chance[rows])
        mean = stopping(self._with_none.up, self._everywhere(choice.shortfall)[rows])
        if spares_machines:
            next_needed, mean_needed = self._needed(found)
            marginal, mean = marginal * next_needed[redundancy.owner], mean * mean_needed[redundancy.owner]
        marginal, mean = (
            1.0 - np.bincount(rows, places.share * (1 - each), self._count).astype(float) for each in (marginal, mean)
        )
        marginal = np.where((chance < TOO_RARE) & (marginal < 1), np.nan, marginal)
        return marginal[self.problem.rows], mean[self.problem.rows]

    def _needed(self, found: Stoppages) -> tuple[Floats, Floats]:
        """With D machines down and M to spare: E[D; D > M] and E[(D − M)⁺], each over E[D]."""
        redundancy, outcomes = self.redundancy, self.redundancy.outcomes
        down, chances = redundancy.machines * (1 - redundancy.one_machine(found)), redundancy.machines_down(found)
        while_short = down - outcomes.sum(outcomes.place * chances)
        lacking = while_short - (redundancy.counted - 1) * (1 - outcomes.sum(chances))
        has_spare, down = redundancy.counted > 1, np.maximum(down, TOO_RARE)
        marginal, mean = (np.where(has_spare, np.clip(each / down, 0, 1), 1.0) for each in (while_short, lacking))
        return marginal, mean

    def _everywhere(self, values: Floats) -> Floats:
        everywhere = np.zeros(self._count)
        everywhere[self.problem.rows] = values
        return everywhere
