"""Searching for multipliers: one that meets a limit where only a sample is listed, or one for each of several goals."""

from collections.abc import Callable
from typing import NamedTuple, Protocol, TypeVar

import numpy as np

from sparewise.models.numerics.arrays import Floats, Ints
from sparewise.planning.levels.goals import Goals
from sparewise.planning.levels.menu import Choice, Menu
from sparewise.planning.levels.network.splits import SplitMenu

MOST_ROUNDS = 16
# Passes whose log multipliers differ by less than this can always be mixed. The second is made in so many blocks,
# and a short step is lengthened, so that about three of them need take it.
NEAR, BLOCKS = 0.06, 24
# A pass over deep families is dear. A step this small is made three times as long, so that a third of them take it.
NEAR_IF_DEEP = 0.08


class Invested(Protocol):
    @property
    def investment(self) -> float: ...


Result = TypeVar("Result", bound=Invested)


class Trial(NamedTuple):
    log_multiplier: float
    max_level: Ints
    by_family: Floats


def close_in(
    menu: SplitMenu, limit: float, by_item: Callable[[Ints], Floats], *, is_rising: bool
) -> tuple[Ints, float]:
    """Levels whose investment (rising with the multiplier) or backorders come up to a limit, and their multiplier.

    As in Sherbrooke's program, a sample gives the multiplier and a few passes over all items adjust it. Once two
    passes lie close on either side, each family takes its levels from one of them.
    """
    estimate, sign = menu.estimate, 1 if is_rising else -1
    totals = estimate.cost if is_rising else estimate.shortfall
    logs = np.log(np.concatenate([estimate.multipliers, estimate.multipliers[-1:] if len(totals) > 1 else [1.0]]))

    def log_multiplier_for(total: float) -> float:
        return float(np.interp(sign * total, sign * totals, logs))

    sides: dict[bool, Trial] = {}
    guess, last = log_multiplier_for(limit), None
    for attempt in range(MOST_ROUNDS):
        multiplier = float(np.exp(guess))
        levels = menu.levels_at(multiplier) if last is None else _up_to_budget(menu, last, multiplier, limit)
        trial = Trial(guess, levels, menu.flows.by_family(by_item(levels)))
        total = float(trial.by_family.sum())
        sides[total <= limit] = trial
        if len(sides) == 2:
            under, over = sides[True], sides[False]
            width = over.log_multiplier - under.log_multiplier
            part = (limit - under.by_family.sum()) / (over.by_family.sum() - under.by_family.sum())
            # Mixing the two wastes about this product, times a tenth or so, of the investment.
            is_fine = menu.flows.deep is None or np.abs(over.by_family - under.by_family).max() < 0.005 * limit
            if (last is not None or part * (1 - part) * width**2 < 1e-3) and is_fine:
                break
            guess, last = under.log_multiplier + width * np.clip(part, 0.1, 0.9), None
        elif abs(guess) > 60:
            break
        else:
            step = log_multiplier_for(limit * limit / max(total, 1e-300)) - log_multiplier_for(limit)
            is_long = is_rising and menu.flows.deep is not None and abs(step) < NEAR_IF_DEEP and not attempt
            length = (3 if is_long else 1.2) * abs(step) + 0.01 * 6**attempt
            step = max(length, min(BLOCKS / 3 * abs(step), 0.99 * NEAR)) if is_rising and not attempt else length
            guess = float(np.clip(guess + sign * (1 if total <= limit else -1) * step, -61, 61))
            last = trial if is_long or (is_rising and step < NEAR) else None
    if len(sides) < 2:
        return trial.max_level, float(np.exp(np.clip(guess, logs[0], logs[-1])))
    added = np.append(0, (over.by_family - under.by_family).cumsum())
    is_over = menu.flows.family < np.flatnonzero(added <= limit - under.by_family.sum())[-1]
    levels = np.where(menu.positions.spread(is_over), over.max_level, under.max_level)
    return levels, float(np.exp(under.log_multiplier + part * width))


def _up_to_budget(menu: SplitMenu, last: Trial, multiplier: float, budget: float) -> Ints:
    """The last levels, with families chosen anew only until the budget is crossed, since the mix needs no others.

    The first families take the dearer levels, so a rise begins with those and a fall with the last.
    """
    levels, left, count = last.max_level.copy(), budget - last.by_family.sum(), len(menu.least_total)
    is_under, blocks = left >= 0, menu.flows.family * BLOCKS // len(last.by_family)
    for block in np.unique(blocks)[:: 1 if is_under else -1]:
        items = np.flatnonzero(blocks == block)
        some, rows = menu.take(items), menu.positions.rows_of(items)
        anew = some.levels_at(multiplier, len(items) / count)
        left -= (some.price * (anew - levels[rows])).sum()
        levels[rows] = anew
        if (left >= 0) != is_under:
            break
    return levels


def weights_of(goals: Goals, multipliers: Floats, count: int) -> Floats:
    """The price of each position's shortfall, relative to the dearest goal. What none counts takes the cheapest."""
    assert goals.rows is not None
    relative = multipliers / multipliers.max()
    extra = goals.shares * (relative - relative.min())[goals.owners]
    return np.asarray(relative.min() + np.bincount(goals.rows, extra, count))


def weighted_by(menu: Menu, goals: Goals, multipliers: Floats) -> Menu:
    return menu.weighted(weights_of(goals, multipliers, len(menu.price)))


def first_guess(menu: Menu, goals: Goals) -> tuple[Floats, float]:
    """A multiplier for each goal, and one that buys nothing."""
    spend = np.bincount(goals.owners, goals.shares * menu.price[goals.rows], len(goals.allowed))
    slack = 1e-3 * menu.price.min() / max(menu.worth.max(), 1e-9)
    return np.maximum(spend / goals.allowed, slack), slack


def find_multipliers(menu: Menu, goals: Goals) -> tuple[Floats, Choice]:
    choice: Choice | None = None

    def trial(multipliers: Floats) -> tuple[Floats, Choice]:
        nonlocal choice
        choice = weighted_by(menu, goals, multipliers).at(float(multipliers.max()), choice)
        return goals.measure(choice) / goals.allowed, choice

    return scale_multipliers(*first_guess(menu, goals), trial)


def scale_multipliers(
    multipliers: Floats, slack: float, trial: Callable[[Floats], tuple[Floats, Result]]
) -> tuple[Floats, Result]:
    """Shortfall falls about as 1 / multiplier, so each multiplier is scaled by a power of its goal's excess.

    The power shrinks when a goal is overshot. Whole units can keep that from settling, so the last rounds only raise.
    `trial` gives each goal's measure over what it allows.
    """
    power, last_error = np.ones(len(multipliers)), np.zeros(len(multipliers))
    best: tuple[Floats, Result] | None = None
    for attempt in range(4 * MOST_ROUNDS):
        excess, result = trial(multipliers)
        if (excess <= 1).all():
            if best is None or result.investment < best[1].investment:
                best = multipliers, result
            if attempt >= MOST_ROUNDS or ((excess > 0.98) | (multipliers <= slack)).all():
                break
        error = np.log(np.maximum(excess, 1e-9) / 0.992)
        if attempt < MOST_ROUNDS:
            power *= np.where(error * last_error < 0, 0.5, np.where(np.abs(error) > np.abs(last_error) / 2, 1.5, 1.0))
            step = power * error if attempt else error
        else:
            step = (excess > 1) * np.maximum(np.minimum(power, 1) * error, 0.01 * 1.3 ** (attempt - MOST_ROUNDS))
        multipliers, last_error = np.maximum(multipliers * np.exp(np.clip(step, -4, 4)), slack), error
    if best is not None:
        return best
    # Goals that compete for capped stock can outbid each other without end. One price for all reaches them.
    for doublings in range(4 * MOST_ROUNDS + 1):
        excess, result = trial(multipliers := np.full(len(multipliers), slack * 2.0**doublings))
        if (excess <= 1).all():
            break
    return multipliers, result
