"""Meeting the targets that partitions share, and drawing their cost curves from a sample."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import polars as pl

from sparewise.domain.inputs import CRITICALITIES
from sparewise.domain.settings import Settings
from sparewise.planning.levels import curve
from sparewise.planning.levels.assignment import ECHELON_METHOD
from sparewise.planning.levels.deciding import decide
from sparewise.planning.levels.prediction import predict
from sparewise.planning.levels.price_search import Guess, Search
from sparewise.planning.levels.pricing import Prices, Settled, Trial, try_prices
from sparewise.planning.levels.problem import Problem
from sparewise.planning.levels.targets import Budget, refuse_short
from sparewise.planning.levels.totals import totals

# A unit is worth its price where it saves about this much shortfall. It is only where a search begins.
USUAL_GAIN = 0.02


class Shared(NamedTuple):
    settled: dict[int, Settled]
    outline: pl.DataFrame
    pooled: dict[str, Any]


def has_shared_targets(method: str, settings: Settings) -> bool:
    """Insurance has too, but its items are kept in one partition."""
    return method == "service" or (method == ECHELON_METHOD and not settings.stocking.metric.keeps_total)


def share_targets(
    method: str, pilot: Problem, partitions: list[int], attempt: Callable[..., Iterator[Trial]]
) -> Shared:
    """`attempt` is a `Try` that first takes what else is pooled. The `pilot` stands for the method's items."""
    scale = totals(method, pilot).items / len(pilot.items)
    for are_waived in False, True:  # a budget too small for the floors gets none
        pooled = {f"floors of {method} waived": are_waived}
        pilot.inputs.pooled.learn(pooled)
        guesses = _first_guesses(method, pilot)
        rough = Search(partial(_try_here, method, pilot), {0: {}}, scale)
        rough.meet(guesses)
        search = Search(partial(attempt, pooled), {partition: {} for partition in partitions})
        search.meet(guesses)
        budget = search.aims.get("")
        if not isinstance(budget, Budget) or search.outlay("") <= budget.amount:
            break
        if are_waived:
            refuse_short(budget, search.outlay(""))
    return Shared(search.settled(), _outline(method, pilot, rough.settled()[0], scale), pooled)


def _first_guesses(method: str, pilot: Problem) -> dict[str, Guess]:
    stocking, usual = pilot.settings.stocking, float(np.median(pilot.unit_price)) / USUAL_GAIN
    if method == ECHELON_METHOD:
        return {"": Guess(np.array([stocking.metric.multiplier if stocking.metric.multiplier is not None else usual]))}
    is_by_class = isinstance(getattr(stocking.service, stocking.service.target), dict)
    return {name: Guess(np.array([usual])) for name in (CRITICALITIES if is_by_class else ("",))}


def _try_here(method: str, pilot: Problem, requests: Sequence[tuple[int, Prices]], with_reach: bool) -> Iterator[Trial]:
    return (try_prices(method, pilot, prices, with_reach) for _, prices in requests)


def _outline(method: str, pilot: Problem, settled: Settled, scale: float) -> pl.DataFrame:
    """The pilot's curve with its own chosen point, by which `cost_curve` fits it to the catalogue's."""
    answer = decide(method, pilot, settled.meeting(pilot)).answer
    assert answer.whole is not None
    rows = predict(method, pilot, answer.levels).with_columns(
        investment=pilot.unit_price * answer.levels.max_level, method=pl.lit(method)
    )
    chosen = curve.as_point(curve.sums(rows, pilot.user_lines))
    points = pl.concat([curve.outline(method, answer.whole.menu.outline(answer.whole.choice)), chosen], how="diagonal")
    return points.with_columns(pl.col("investment", "expected_backorders") * scale)
