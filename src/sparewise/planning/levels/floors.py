"""The service below which no single part is left, whatever a shared target would make of it."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import polars as pl

from sparewise.domain import wording
from sparewise.domain.flags import Flag
from sparewise.domain.notes import Note, Tally, first
from sparewise.models.numerics.arrays import Bools, Floats, Ints
from sparewise.planning.levels.problem import Problem

ROUNDING = 1e-9
BELOW = "{} or maximum levels keep {} of the levels below item_floor or regular_floor; they are flagged below_floor. {}"


class Floors(NamedTuple):
    """By position: whether a vital part must be held, and the least line fills of `item_floor` and `regular_floor`."""

    must_hold: Bools
    given: Floats
    regular: Floats

    @classmethod
    def of(cls, problem: Problem) -> "Floors":
        service, is_used = problem.settings.stocking.service, problem.user_lines > 0
        can_use = (problem.forecast.shares[problem.rows] > 0) | (not problem.inputs.is_network)
        is_vital = problem.by_criticality({"vital": service.stock_every_vital}) > 0
        given = problem.by_criticality(service.item_floor) * is_used
        # Among many sites, a part can be regular and yet too rare at one of them to be worth a place on its shelf.
        recent, often = problem.recent_lines, service.regular_lines_per_year
        everywhere = problem.positions.spread(problem.positions.sum(recent))
        regular = regular_floor(problem, np.where(problem.annual_lines >= often / 2, everywhere, recent))
        return cls(is_vital & can_use, given, regular * is_used)

    @property
    def line_fill(self) -> Floats:
        return np.maximum(self.given, self.regular)

    def told(self, is_least: Bools, line_fill: Floats) -> tuple[pl.Expr, Ints]:
        """The sentence and flag of each position that holds the least that its floors allow, or falls short of them."""
        is_below = line_fill < self.line_fill - ROUNDING
        is_met = is_least & ~is_below & (self.line_fill > 0)
        is_regular, is_vital = is_met & (self.regular > self.given), is_least & self.must_hold & (self.line_fill == 0)
        floors = pl.Series(self.line_fill).unique().sort().to_numpy()  # a few, so each is put into words once
        floor, which = wording.percent(floors), wording.column(np.searchsorted(floors, self.line_fill))
        regularly = pl.format("It is asked for regularly, so its line fill must reach {}.", floor)
        why = pl.coalesce(
            wording.where(is_vital, "A vital part is always stocked."),
            wording.where(is_regular, regularly.gather(which)),
            wording.where(is_met, pl.format("Its line fill must reach {}.", floor).gather(which)),
        )
        flags = Flag.VITAL_FLOOR.where(is_vital) | Flag.BELOW_FLOOR.where(is_below)
        return why, flags | Flag.REGULAR_FLOOR.where(is_regular) | Flag.ITEM_FLOOR.where(is_met & ~is_regular)

    def shortfalls(self, problem: Problem, line_fill: Floats, *, has_budget: bool) -> Iterator[str]:
        """A note on the levels that are below their floors."""
        if (below := np.flatnonzero(line_fill < self.line_fill - ROUNDING)).size:
            example = f'Item "{problem.column("item_id")[int(below[0])]}" reaches {line_fill[below[0]]:.1%}.'
            yield Note(BELOW, "The budget, overrides" if has_budget else "Overrides", Tally(below.size), first(example))


def are_waived(method: str, problem: Problem) -> bool:
    """Whether the budget has been found too small for the floors of the whole catalogue."""
    return problem.inputs.pooled(f"floors of {method} waived", lambda: False)


def regular_floor(problem: Problem, lines_a_year: Floats) -> Floats:
    service = problem.settings.stocking.service
    return problem.by_criticality(service.regular_floor) * (lines_a_year >= service.regular_lines_per_year)
