"""Finding the prices at which all partitions together meet a method's targets.

As in Sherbrooke's program, a sample gives the multipliers, and a few passes over all the items adjust them.
"""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from sparewise.domain.packed import Packed
from sparewise.models.numerics.arrays import Floats
from sparewise.planning.levels.goals import Goals
from sparewise.planning.levels.multipliers import MOST_ROUNDS, scale_multipliers
from sparewise.planning.levels.pricing import Found, Outcome, Price, Prices, Settled, Trial
from sparewise.planning.levels.reach import Reach
from sparewise.planning.levels.standing import together
from sparewise.planning.levels.targets import Budget, Multiplier, Standing

Try = Callable[[Sequence[tuple[int, Prices]], bool], Iterator[Trial]]
"""Tries each of these partitions at its prices, in order and only as far as is asked for; with its reach, if told."""

# Steps are in the log of the multiplier. One this short is made so many times as long, and then only the first
# families need take it. Two prices so near waste about 0.1 × share × (1 − share) × width² of the investment.
NEAR, OVERSHOOT, LEAST_STEP = 0.06, 2.5, 0.02
# The sample need come no nearer. No step is longer than the second, and no price further than the third from the first.
ROUGH, LONGEST_STEP, FURTHEST = 0.03, 8.0, 30.0


@dataclass
class Guess:
    """Where a search for one target begins. `slope` is that of the log of its total against the log multiplier."""

    multipliers: Floats
    slope: float | None = None
    origin: float | None = None


@dataclass
class Search:
    """`prices` has each partition's. The totals of a sample are taken `scale` times, and met only roughly."""

    attempt: Try
    prices: dict[int, dict[str, Price]]
    scale: float | None = None
    aims: dict[str, Budget | Multiplier | Goals] = field(default_factory=dict)
    _tried: dict[tuple[int, str, Price], Outcome | None] = field(default_factory=dict)
    _found: dict[tuple[int, tuple[Price, ...]], Packed[list[Found]]] = field(default_factory=dict)
    _first: dict[str, Standing] = field(default_factory=dict)

    def meet(self, guesses: Mapping[str, Guess]) -> None:
        """Leave `prices` at those that meet each target, and the guesses there too."""
        for own in self.prices.values():
            own |= {name: Price(tuple(guess.multipliers)) for name, guess in guesses.items()}
        requests = list(self.prices.items())
        for (partition, prices), trial in zip(requests, self.attempt(requests, True), strict=True):
            self._note(partition, prices, trial)
        for name, aim in self.aims.items():
            first = self._first[name] = self._standing(name)
            if isinstance(aim, Budget):
                self._to_limit(name, guesses[name], aim.amount, direction=1)
            elif isinstance(aim, Goals):
                assert first.reach is not None
                goals = Reach._make(each * (self.scale or 1) for each in first.reach).eased(aim)
                if goals.rows is None:
                    self._to_limit(name, guesses[name], float(goals.allowed[0]), direction=-1)
                else:
                    self._to_goals(name, guesses[name], goals)

    def outlay(self, name: str) -> float:
        return float(self._standing(name).sums[0]) * (self.scale or 1)

    def settled(self) -> dict[int, Settled]:
        standings = {
            name: self._standing(name)._replace(reach=first.reach, hardest=first.hardest)
            for name, first in self._first.items()
        }
        return {
            partition: Settled(prices, standings, self._found.get((partition, tuple(prices.values()))))
            for partition, prices in self.prices.items()
        }

    def _to_goals(self, name: str, guess: Guess, goals: Goals) -> None:
        def trial(multipliers: Floats) -> tuple[Floats, Standing]:
            self._set(name, Price(tuple(multipliers)))
            stands = self._standing(name)
            return goals.of_sums(stands.sums * (self.scale or 1)) / goals.allowed, stands

        guess.origin = guess.origin or float(guess.multipliers.max())
        start = np.broadcast_to(guess.multipliers, goals.allowed.shape)
        guess.multipliers, _ = scale_multipliers(start, 1e-9 * guess.origin, trial)
        self._set(name, Price(tuple(guess.multipliers)))

    def _to_limit(self, name: str, guess: Guess, limit: float, direction: int) -> None:
        """Secant steps in logs, kept between the nearest multipliers known to be too high and too low."""
        at, total = float(np.log(guess.multipliers[0])), self.outlay(name)
        origin = guess.origin = at if guess.origin is None else guess.origin
        slope, low, high = guess.slope or (0.3 if direction > 0 else -0.8), origin - FURTHEST, origin + FURTHEST
        is_bracketed = False
        for rounds_left in range(3 * MOST_ROUNDS, -1, -1):
            is_rising = (total <= limit) == (direction > 0)
            low, high = (at, high) if is_rising else (low, at)
            step = min(abs(_log_ratio(limit, total) / slope), LONGEST_STEP)
            is_near = step < NEAR or (is_bracketed and high - low < OVERSHOOT * NEAR) or not rounds_left
            if high - low < 1e-9 or (self.scale and (step < ROUGH or high - low < OVERSHOOT * NEAR)):
                break
            step = max(OVERSHOOT * step, LEAST_STEP) if is_near and not self.scale else step
            following = at + step if is_rising else at - step
            if not low < following < high or not rounds_left:
                end = high if is_rising else low
                following = (low + high) / 2 if is_bracketed and (self.scale or not is_near) else end
            price = Price((float(np.exp(following)),))
            if is_near and not self.scale and self._mix(name, price, limit):
                break
            self._set(name, price)
            before, total = total, self.outlay(name)
            is_bracketed |= (total <= limit) != (before <= limit)
            seen = direction * _log_ratio(total, before) / (following - at)
            at, slope = following, direction * float(np.clip(seen, abs(slope) / 4, 10))
        guess.multipliers, guess.slope = np.array([np.exp(at)]), slope

    def _mix(self, name: str, price: Price, limit: float) -> bool:
        """Move the first families to this price until the limit is crossed, and stay on its right side."""
        total = self.outlay(name)
        was_within, before = total <= limit, dict(self._outcomes(name))
        requests = [(partition, self.prices[partition] | {name: price}) for partition in before]
        for (partition, prices), outcome in zip(requests, self._each(name, requests), strict=True):
            assert outcome is not None
            totals = total + np.append(0, (outcome.by_family - before[partition].by_family).cumsum())
            if (totals[-1] <= limit) == was_within:
                total, self.prices[partition] = totals[-1], prices
                continue
            old, families = self.prices[partition][name], int(np.where(totals <= limit, totals, -np.inf).argmax())
            self.prices[partition][name] = Price(old.multipliers, families, price.multipliers[0] / old.multipliers[0])
            if self.outlay(name) > limit:  # by rounding
                self.prices[partition][name] = old if was_within else price
            return True
        return False

    def _set(self, name: str, price: Price) -> None:
        for own in self.prices.values():
            own[name] = price

    def _standing(self, name: str) -> Standing:
        return together([outcome.standing for _, outcome in self._outcomes(name)])

    def _outcomes(self, name: str) -> list[tuple[int, Outcome]]:
        """Those of the partitions that have the target, at their prices."""
        requests = list(self.prices.items())
        outcomes = zip(self.prices, self._each(name, requests), strict=True)
        return [(partition, outcome) for partition, outcome in outcomes if outcome is not None]

    def _each(self, name: str, requests: Sequence[tuple[int, Prices]]) -> Iterator[Outcome | None]:
        """A target's outcome does not depend on the others' prices, so nothing is tried twice."""
        trials = self.attempt([each for each in requests if (each[0], name, each[1][name]) not in self._tried], False)
        for partition, prices in requests:
            if (partition, name, prices[name]) not in self._tried:
                self._note(partition, prices, next(trials))
            yield self._tried[partition, name, prices[name]]

    def _note(self, partition: int, prices: Prices, trial: Trial) -> None:
        self._found[partition, tuple(prices.values())] = trial.found
        self.aims |= {name: outcome.aim for name, outcome in trial.outcomes.items() if name not in self.aims}
        for name, price in prices.items():
            self._tried.setdefault((partition, name, price), trial.outcomes.get(name))


def _log_ratio(one: float, other: float) -> float:
    return float(np.log(max(one, 1e-300)) - np.log(max(other, 1e-300)))
