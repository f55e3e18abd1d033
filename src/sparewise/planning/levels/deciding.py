"""Asking a method for its levels, around those that are not its to choose."""

from collections.abc import Callable
from contextlib import suppress
from functools import partial
from importlib import import_module
from typing import NamedTuple

import polars as pl

from sparewise.domain.errors import InputError
from sparewise.planning.levels.assignment import ECHELON_METHOD
from sparewise.planning.levels.limits import Limits
from sparewise.planning.levels.offers import Offer
from sparewise.planning.levels.overrides import accepted_at, overridden, overrides_at, still_sound, unmet, within_totals
from sparewise.planning.levels.problem import Levels, Problem
from sparewise.planning.levels.targets import Solution


class Answer(NamedTuple):
    offer: Offer
    levels: Levels
    whole: Solution | None
    parts: list[Solution]


class Decided(NamedTuple):
    """The last `answer`, around the levels that `overrides` have `fixed`. The `model` is the first, if any."""

    answer: Answer
    limits: Limits
    overrides: pl.DataFrame
    fixed: Levels
    model: Levels
    has_model: bool


Meeting = Callable[[Offer], tuple[Solution, list[Solution]]]
"""Chooses from an offer in place of its own targets."""


def decide(method: str, problem: Problem, meeting: Meeting | None = None) -> Decided:
    """Ask the method, then ask again around whatever is not its to choose, so that its target or budget still holds."""
    limits, overrides, ask = Limits.of(problem), overrides_at(problem), partial(_ask, method, problem, meeting)
    try:
        answer = ask(limits)
        model, has_model = answer.levels, True
    except InputError:
        if overrides.is_empty():
            raise
        # Overrides change what must be held, so only the run that has them can name the least budget.
        model, has_model = Levels(limits.lowest - 1, limits.lowest), False
    fixed = _fixed(method, problem, limits, model, overrides)
    if (fixed.max_level >= 0).any():
        answer = ask(limits.around(fixed))

    # An accepted level is fixed only if it would move, so that the others keep the method's reasons.
    if (accepted := accepted_at(problem)).height:
        given, accepted = overrides, still_sound(accepted, limits, model, answer.levels)
        for kept in unmet(accepted, answer.levels), accepted:
            if unmet(accepted, fixed.where(fixed.max_level >= 0, answer.levels)).height:
                with suppress(InputError):  # the budget no longer pays for them
                    more = _fixed(method, problem, limits, model, both := given.vstack(kept).sort("row"))
                    answer, fixed, overrides = ask(limits.around(more)), more, both
    return Decided(answer, limits, overrides, fixed, model, has_model)


def _fixed(method: str, problem: Problem, limits: Limits, model: Levels, overrides: pl.DataFrame) -> Levels:
    fixed = overridden(limits, model, overrides)
    is_shared = problem.inputs.is_network and method != ECHELON_METHOD
    return within_totals(problem, limits, model, fixed) if is_shared else fixed


def _ask(method: str, problem: Problem, meeting: Meeting | None, limits: Limits) -> Answer:
    offer: Offer = import_module(f"{__package__}.methods.{method}").offer(problem, limits)
    if isinstance(offer.options, Levels):
        return Answer(offer, offer.options, None, [])
    whole, parts = meeting(offer) if meeting else offer.meet(offer.options, offer.targets)
    return Answer(offer, whole.choice.levels, whole, parts)
