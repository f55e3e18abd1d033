"""The geometry of the charts. Places are percentages of the plot, so that it can stretch while its text does not."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from sparewise.reports.figures import brief, number

Point = tuple[float, float]
TICK_COUNT = 5


class Axis(NamedTuple):
    title: str
    ticks: dict[float, str]
    is_log: bool = False

    def place(self, value: float) -> float:
        scale: Callable[[float], float] = (lambda x: math.log(max(x, 1e-9))) if self.is_log else float
        low, high = scale(min(self.ticks)), scale(max(self.ticks))
        return round(100 * (scale(value) - low) / (high - low), 2)


class Series(NamedTuple):
    """A line, or a mark where there is one point. `style` names its class in the style sheet."""

    style: str
    label: str
    points: Sequence[Point]


@dataclass(frozen=True)
class Chart:
    x: Axis
    y: Axis
    series: list[Series]

    def places(self, series: Series) -> list[Point]:
        return [(self.x.place(x), round(100 - self.y.place(y), 2)) for x, y in series.points]


def amount_axis(title: str, high: float) -> Axis:
    return Axis(title, {tick: brief(tick) for tick in _round_ticks(high if high > 1e-3 else 1)})


def share_axis(title: str, low: float) -> Axis:
    """From at or below this share up to 100%."""
    gaps = _round_ticks(min(max(1 - low, 0.01), 1))
    return Axis(title, {1 - gap: f"{number(100 * (1 - gap))}%" for gap in gaps})


def log_axis(title: str, low: float, high: float) -> Axis:
    """
    >>> list(log_axis("", 150, 2500).ticks.values())
    ['100', '200', '500', '1k', '2k', '5k']
    """
    low = max(low, high / 1e5, 0.01)
    high = max(high, 2 * low)
    digits = (1, 2, 5) if high < 30 * low else (1, 3) if high < 1000 * low else (1,)
    powers = range(math.floor(math.log10(low)), math.floor(math.log10(high)) + 2)
    ticks = [digit * 10.0**power for power in powers for digit in digits]
    first, last = max(tick for tick in ticks if tick <= low * 1.000001), min(tick for tick in ticks if tick >= high)
    return Axis(title, {tick: brief(tick) for tick in ticks if first <= tick <= last}, is_log=True)


def _round_ticks(high: float) -> list[float]:
    """
    >>> _round_ticks(730)
    [0.0, 200.0, 400.0, 600.0, 800.0]
    """
    rough = high / TICK_COUNT
    unit = 10.0 ** math.floor(math.log10(rough))
    step = next(unit * digit for digit in (1, 2, 2.5, 5, 10) if unit * digit >= rough * 0.999999)
    return [step * count for count in range(math.ceil(high / step - 1e-9) + 1)]
