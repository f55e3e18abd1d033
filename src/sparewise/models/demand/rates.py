"""How often lines come: a hidden rate on a grid, which may drift, jump or die.

Histories are cut into windows, oldest first. `lines` and `years` have a row per item and a column per window.
"""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import expm

from sparewise.models.numerics.arrays import Floats
from sparewise.models.numerics.pooling import AFRESH, Pooled

# Stocks are planned for the coming year, so the forecast is the rate in the middle of it.
YEARS_AHEAD = 0.5
QUARTER = 0.25
FINEST_STEP = 0.06

# The filter runs in single precision, for speed. The floor keeps products clear of subnormal numbers, which are slow.
Singles = NDArray[np.float32]
FLOOR = 1e-18


@dataclass(frozen=True)
class RateGrid:
    """`intensity` is in requests a year and starts at 0. With `period_years`, those of a period are one line."""

    intensity: Floats
    period_years: float
    _spreadings: dict[tuple[float, float], Floats] = field(default_factory=dict)

    @classmethod
    def covering(cls, highest: float, years: float, period_years: float) -> "RateGrid":
        """From far too slow to show in `years` up to `highest`, in steps as fine as such a history can resolve."""
        points = [0.02 / max(years, 1)]
        while points[-1] < (8 / period_years if period_years else max(highest, 1)):
            information = points[-1] * min(years, 5) * np.exp(-points[-1] * period_years / 2)
            points.append(points[-1] * np.exp(max(1 / (2 + np.sqrt(information)), FINEST_STEP)))
        return cls(np.array([0, *points]), period_years)

    @property
    def line_rates(self) -> Floats:
        return (
            -np.expm1(-self.intensity * self.period_years) / self.period_years if self.period_years else self.intensity
        )

    @cached_property
    def logs(self) -> Floats:
        """Log intensities, with the dead state one step below the slowest."""
        return np.asarray(np.log(np.maximum(self.intensity, self.intensity[1] / np.e)))

    def log_likelihood(self, lines: Floats, years: Floats) -> Floats:
        """Poisson, or binomial for a sheet, up to a constant for each item."""
        per_line = np.log(np.maximum(self.line_rates, 1e-200)) + self.intensity * self.period_years
        return np.stack([lines, years], axis=1) @ np.stack([per_line, -self.intensity])

    def likelihood(self, lines: Floats, years: Floats, noise: float) -> Singles:
        """Of the lasting rate, where the window's own departs from it with this relative variance."""
        pairs, which = np.unique(lines + 1j * years, return_inverse=True)
        logs = self.log_likelihood(pairs.real, pairs.imag)
        own = np.exp(np.maximum(logs - logs.max(axis=1, keepdims=True), np.log(FLOOR)))
        return _singles(own @ self.spreading(noise).T)[which]

    def spreading(self, variance: float, deaths: float = 0.0) -> Floats:
        """Transition chances that keep each rate's mean and add this relative variance, with this hazard of dying."""
        key = round(variance, 12), round(deaths, 12)
        if key not in self._spreadings:
            below, above = np.diff(self.intensity)[:-1], np.diff(self.intensity)[1:]
            flow = variance * self.intensity[1:-1] ** 2 / (below + above)
            generator = np.diag(np.append(0, flow / above), 1) + np.diag(np.append(flow / below, 0), -1)
            generator[1:, 0] += deaths
            self._spreadings[key] = np.maximum(expm(generator - np.diag(generator.sum(axis=1))), FLOOR)
        return self._spreadings[key]


@dataclass(frozen=True)
class Dynamics:
    """How rates change. The defaults are what is assumed until a catalogue shows otherwise.

    A slow mover draws a new rate from its prior `jumps` times a year, and one with `settled` requests a year half as
    often. Items die at the yearly hazard `deaths`, and only a jump revives them. `drift` is the relative variance that
    a rate gains in a year, and `noise` that of a quarter's passing departure from it.
    """

    jumps: float = 0.05
    settled: float = 8.0
    deaths: float = 0.005
    drift: float = 0.005
    noise: float = 0.002


def track(
    grid: RateGrid, dynamics: Dynamics, prior: Floats, lines: Floats, years: Floats, lengths: Floats
) -> tuple[Floats, Floats]:
    """The chance of each rate in the coming year, and the rate that was foreseen for each window as it began.

    This is the forward filter. `lengths` are the windows', in years.

    >>> grid = RateGrid.covering(100, 4, 0)
    >>> prior = np.full((2, len(grid.intensity)), 1 / len(grid.intensity))
    >>> steady_and_dead = np.array([[30.0, 30, 30, 30], [60, 60, 0, 0]])
    >>> chances, _ = track(grid, Dynamics(), prior, steady_and_dead, np.ones((2, 4)), np.ones(4))
    >>> (chances @ grid.intensity).round(-1)
    array([30.,  0.])
    """
    evolve, belief, rates = _Evolution(grid, dynamics, prior), _singles(prior), []
    for seen, gap in zip(_likelihoods(grid, dynamics, lines, years, lengths), _gaps(lengths), strict=True):
        rates.append(belief @ _singles(grid.line_rates))
        belief = evolve(_updated(belief, seen), gap)
    forecast = evolve(belief, YEARS_AHEAD).astype(np.float64)
    return forecast / forecast.sum(axis=1, keepdims=True), np.stack(rates, axis=1).astype(np.float64)


def common_shift(lines: Floats, years: Floats, foreseen: Floats, forecast: Floats, pooled: Pooled = AFRESH) -> Floats:
    """A factor on each item's forecast, for a change in the whole catalogue that no slow mover shows alone.

    It compares recent windows' lines with the rates `foreseen` for them. A fast mover has already shown its own change,
    so an item counts, and is moved, in proportion to 1 / (1 + its rate). The shift is shrunk by its standard error.

    >>> ones = np.ones((10_000, 1))
    >>> common_shift(1.2 * ones, ones, ones, np.ones(1)).round(2)
    array([1.2])
    >>> common_shift(2 * ones[:1], ones[:1], ones[:1], np.ones(1))
    array([1.])
    """
    shift = pooled("common shift", lambda: _shift(lines, years, foreseen))
    return np.asarray(np.clip(1 + shift / (1 + forecast), 0.5, 2))


def _shift(lines: Floats, years: Floats, foreseen: Floats) -> float:
    weight, expected = 1 / (1 + foreseen), foreseen * years
    surprises = (weight * (lines - expected)).sum(axis=1)
    surprise, information = surprises.sum(), (weight**2 * expected).sum()
    variance = max(information, surprises @ surprises)
    return 0.0 if surprise**2 <= variance else float((surprise - variance / surprise) / information)


def fit_dynamics(grid: RateGrid, prior: Floats, lines: Floats, years: Floats, lengths: Floats) -> Dynamics:
    """The dynamics that would have forecast best inside this history.

    From every second window of the last two years, the forecast is scored on each of the next four. A penalty on
    leaving the defaults decides wherever the history cannot.
    """
    left, elapsed = lengths[::-1].cumsum()[::-1], lengths.cumsum() - lengths
    origins = [w for w in range(len(lengths) - 2, 0, -2) if left[w] < 2.1 and elapsed[w] > 0.4]
    best = Dynamics()
    if not origins:
        return best
    by_noise: dict[float, list[Singles]] = {}

    def score(dynamics: Dynamics) -> float:
        if dynamics.noise not in by_noise:
            by_noise[dynamics.noise] = list(_likelihoods(grid, dynamics, lines, years, lengths))
        evolve, belief = _Evolution(grid, dynamics, prior), _singles(prior)
        seen, total = by_noise[dynamics.noise], 0.0
        for window, gap in enumerate(_gaps(lengths)[: origins[0]]):
            belief = _updated(belief, seen[window])
            if window + 1 in origins:
                forecast = evolve(belief, lengths[window] / 2 + YEARS_AHEAD)
                for later in seen[window + 1 :][:4]:
                    total += np.log(np.einsum("ik,ik->i", forecast, later), dtype=np.float64).sum()
            belief = evolve(belief, gap)
        departures = np.log([value / getattr(Dynamics, name) for name, value in vars(dynamics).items()])
        # Each window is scored from two origins, and should count once.
        return float(total / 2 - (departures**2).sum() / 4)

    best_score = score(best)
    for step in (4.0, 2.0):
        for name in ("drift", "jumps", "noise", "deaths", "settled"):
            for factor in (step, 1 / step):
                start = best
                while (found := score(trial := replace(best, **{name: getattr(best, name) * factor}))) > best_score:
                    best, best_score = trial, found
                if best is not start:
                    break
    return best


class _Evolution:
    """What time does to a belief about these items' rates."""

    def __init__(self, grid: RateGrid, dynamics: Dynamics, prior: Floats) -> None:
        self.grid, self.dynamics = grid, dynamics
        self.hazard = dynamics.jumps / (1 + grid.intensity / dynamics.settled)
        # Rates are entered as readily as they are left, so jumps leave the prior as it is.
        landing = prior * self.hazard
        self.landing = _singles(landing / landing.sum(axis=1, keepdims=True))

    def __call__(self, belief: Singles, years: float) -> Singles:
        jumping = -np.expm1(-self.hazard * years)
        spreading = self.grid.spreading(self.dynamics.drift * years, self.dynamics.deaths * years)
        moved: Singles = belief @ _singles((1 - jumping)[:, np.newaxis] * spreading)
        moved += (belief @ _singles(jumping))[:, np.newaxis] * self.landing
        return moved


def _likelihoods(
    grid: RateGrid, dynamics: Dynamics, lines: Floats, years: Floats, lengths: Floats
) -> Iterator[Singles]:
    for window, length in enumerate(lengths):
        yield grid.likelihood(lines[:, window], years[:, window], dynamics.noise * QUARTER / max(length, QUARTER))


def _gaps(lengths: Floats) -> Floats:
    """From the middle of each window to the middle of the next, and from the last to the end."""
    return np.asarray((lengths + np.append(lengths[1:], 0)) / 2)


def _updated(belief: Singles, likelihood: Singles) -> Singles:
    joint: Singles = belief * likelihood
    joint /= joint.sum(axis=1, keepdims=True)
    joint += FLOOR
    return joint


def _singles(chances: Floats) -> Singles:
    return np.asarray(np.maximum(chances, FLOOR), dtype=np.float32)
