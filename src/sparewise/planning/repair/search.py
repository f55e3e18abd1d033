"""Finding the ways that are cheapest at the multiplier which they themselves lead to.

Choosing before stocking goes wrong, since a slow repair needs more spares (Basten et al. 2015). So each way is costed
at its own best levels, the target is met again under the cheapest, and so on until nothing changes.
"""

from typing import NamedTuple

import numpy as np

from sparewise.domain.errors import InputError
from sparewise.domain.inputs import Inputs
from sparewise.models.numerics.arrays import Bools, Floats, Ints
from sparewise.models.numerics.ragged import Ragged
from sparewise.planning.levels.catalogue import Catalogue
from sparewise.planning.repair.costs import Trial
from sparewise.planning.repair.ways import BASE, DISCARD, WAYS, Ways

MOST_ROUNDS = 6
# Each costs three searches of its family in each round.
MOST_CHOICES_IN_FAMILY = 40
# A change must save more than this share of the cost.
ROUNDING = 1e-9


class Weighed(NamedTuple):
    """Items × ways: a year's `spend` and `total` of each item's family if it took that way; NaN for one that is shut.

    `way` is what each item then took.
    """

    way: Ints
    spend: Floats
    total: Floats


def search(catalogue: Catalogue, ways: Ways, kept: Ints) -> tuple[Trial, Weighed]:
    """The plan under the best ways, and what the others would cost. A way that is `kept` stays; −1 is none."""
    inputs, is_free = catalogue.inputs, ~ways.allow(kept)
    turns = _turns(inputs, ways.has_choice)
    # An assembly starts out repaired, so that its parts have a demand on which to choose.
    most_repaired = BASE - ways.is_open[:, ::-1].argmax(axis=1)
    may_stay = ways.allow(ways.today) & ~(inputs.is_linked & (ways.today == DISCARD))
    way = np.where(is_free, np.where(may_stay, ways.today, most_repaired), kept)

    trials: list[Trial] = []
    while not any(np.array_equal(way, each.way) for each in trials) and len(trials) < MOST_ROUNDS:
        trials.append(trial := Trial.of(catalogue, way))
        if len(trials) == 1 or inputs.is_linked[ways.has_choice].any() or not trial.has_prices_of(trials[-2]):
            weighed = _weigh(trial, ways, turns, is_free)
        way = weighed.way
    if not np.array_equal(way, trial.way):  # a close call moves the multiplier back and forth
        trial = _best(trials)
        weighed = _weigh(trial, ways, turns, np.zeros_like(is_free))
    return trial, weighed


def _weigh(trial: Trial, ways: Ways, turns: list[Bools], is_free: Bools) -> Weighed:
    """Cost each item's ways in its turn, and give it the cheapest if it is free to change."""
    inputs, way, items = trial.today.inputs, trial.way, np.arange(len(trial.way))
    spend, total = np.full((2, *ways.is_open.shape), np.nan)
    for is_next in turns:
        for other in range(len(WAYS)):
            if (is_tried := is_next & ways.is_open[:, other]).any():
                costs = trial.costs(np.where(is_tried, other, way), is_tried)
                spend[is_tried, other], total[is_tried, other] = (inputs.over_family(each)[is_tried] for each in costs)
        cheapest = np.nan_to_num(total, nan=np.inf).argmin(axis=1)
        saves = total[items, cheapest] < total[items, way] * (1 - ROUNDING)
        way = np.where(is_next & is_free & saves, cheapest, way)
    return Weighed(way, spend, total)


def _best(trials: list[Trial]) -> Trial:
    """The cheapest that meets the goals. With none to meet, waiting counts at the multiplier of the last two."""
    if meeting := [each for each in trials if each.meets_goals]:
        return min(meeting, key=lambda each: each.outlay)
    multiplier = (trials[-1].multiplier + trials[-2].multiplier) / 2
    return min(trials, key=lambda each: each.outlay + multiplier * each.waiting)


def _turns(inputs: Inputs, has_choice: Bools) -> list[Bools]:
    """The items that choose together: one of each family at a time, parts before their assemblies."""
    items = np.flatnonzero(has_choice)
    items = items[np.lexsort((-inputs.indenture[items], inputs.family[items]))]
    counts, turn = np.bincount(inputs.family[items]), np.full(len(has_choice), -1)
    if counts.max(initial=0) > MOST_CHOICES_IN_FAMILY:
        named = inputs.items["item_id"].filter(has_choice & (inputs.family == counts.argmax()))
        raise InputError(
            f"stocking.metric.choose_repair weighs up to {MOST_CHOICES_IN_FAMILY} items of a family that assemblies "
            f'link, and that of "{named[0]}" and "{named[1]}" has {len(named):,} with repair costs. Leave both costs '
            "blank for those whose choice is not in doubt."
        )
    turn[items] = Ragged(counts).place
    return [turn == each for each in range(turn.max() + 1)]
