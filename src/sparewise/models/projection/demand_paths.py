"""One path of a part's demand: drawn at random from the forecast, or spaced evenly at its mean."""

import numpy as np

from sparewise.models.numerics.arrays import DAYS_PER_YEAR, Floats, Ints
from sparewise.models.numerics.kernels import inner_kernel, kernel
from sparewise.models.projection.events import USE, Event, Records

# A busier stream is followed in bundles of several lines, so that no rate can make a path long.
MOST_LINES = 1000


@kernel
def seasoned_days(season: Floats, edges: Floats, of_year: Ints, last_use_day: float) -> Floats:
    """At each month's edge, the days so far, each weighted by its season. Lines come at a steady rate in these."""
    total = np.zeros(len(edges))
    for month in range(len(of_year)):
        days = max(min(edges[month + 1], last_use_day) - edges[month], 0.0)
        total[month + 1] = total[month] + days * season[of_year[month]]
    return total


@kernel
def even_lines(
    lines: list[Event], sites: Records, annual: float, size: float, seasoned: Floats, factors: Floats, edges: Floats
) -> None:
    """Line k comes when k − ½ are expected at a depot and its bases, at the site that is furthest behind its share."""
    behind, due = np.zeros(len(sites)), np.empty(len(sites))
    for source in range(len(sites)):
        if sites[source].is_base:
            continue
        share = 0.0
        for site in sites:
            share += site.share * (site.source == source)
        daily = annual * share / DAYS_PER_YEAR
        for place in range(len(sites)):
            is_served = sites[place].source == source and sites[place].share > 0
            behind[place], due[place] = (0.0, sites[place].share / share) if is_served else (-np.inf, 0.0)
        bundle = max(np.ceil(daily * seasoned[-1] / MOST_LINES), 1.0)
        for index in range(int(daily * seasoned[-1] / bundle + 0.5)):
            chosen, most = 0, -np.inf
            for place in range(len(sites)):
                behind[place] += due[place]
                chosen, most = (place, behind[place]) if behind[place] > most else (chosen, most)
            behind[chosen] -= 1
            units = np.floor((index + 1) * bundle * size + 0.5) - np.floor(index * bundle * size + 0.5)
            day = _day((index + 0.5) * bundle / daily, seasoned, factors, edges)
            lines.append((day, float(USE), float(chosen), units, bundle))


@kernel
def random_lines(
    lines: list[Event],
    sites: Records,
    annual: float,
    sizes: Ints,
    size_weights: Floats,
    period_years: float,
    seasoned: Floats,
    factors: Floats,
    edges: Floats,
) -> None:
    """Each site's lines are Poisson or, with a period, at most one in each."""
    period = period_years * DAYS_PER_YEAR
    for place in range(len(sites)):
        daily = annual * sites[place].share / DAYS_PER_YEAR
        if daily <= 0:
            continue
        bundle = max(np.ceil(daily * seasoned[-1] / MOST_LINES), 1.0)
        time = _gap(daily, bundle, period)
        # The process is already under way.
        if bundle > 1 or period > 0:
            time -= np.random.random() * (time if bundle > 1 or daily * period >= 1 else period)
        while time < seasoned[-1]:
            units = float(sizes[pick(size_weights)]) if bundle == 1 else _sum_of_sizes(sizes, size_weights, bundle)
            lines.append((_day(time, seasoned, factors, edges), float(USE), float(place), units, bundle))
            time += _gap(daily, bundle, period)


@kernel
def days_until(
    times: Floats, items: Ints, season: Floats, last_use_day: Floats, edges: Floats, of_year: Ints
) -> Floats:
    """The day by which so many of each item's seasoned days have passed; infinity if that is after the last month."""
    days = np.full(len(times), np.inf)
    for row, item in enumerate(items):
        seasoned = seasoned_days(season[item], edges, of_year, last_use_day[item])
        if times[row] < seasoned[-1]:
            days[row] = _day(times[row], seasoned, season[item][of_year], edges)
    return days


@inner_kernel
def pick(weights: Floats) -> int:
    if weights[0] >= 1:
        return 0
    left = np.random.random()
    for index in range(len(weights)):
        left -= weights[index]
        if left < 0:
            return index
    return int(np.argmax(weights))


@kernel
def _gap(daily: float, bundle: float, period: float) -> float:
    if bundle > 1:
        return np.random.gamma(bundle, 1 / daily)
    if period == 0:
        return np.random.exponential(1 / daily)
    if daily * period >= 1:
        return 1 / daily
    return float(period * np.ceil(np.random.exponential(-1 / np.log1p(-daily * period))))


@kernel
def _sum_of_sizes(sizes: Ints, weights: Floats, count: float) -> float:
    mean, square = 0.0, 0.0
    for index in range(len(sizes)):
        mean += weights[index] * sizes[index]
        square += weights[index] * sizes[index] * sizes[index]
    spread = np.sqrt(count * max(square - mean * mean, 0.0))
    return float(max(np.rint(np.random.normal(count * mean, spread)), count))


@inner_kernel
def _day(time: float, seasoned: Floats, factors: Floats, edges: Floats) -> float:
    """The day by which so many seasoned days have passed."""
    month = 0
    while month < len(factors) - 1 and seasoned[month + 1] <= time:
        month += 1
    return float(edges[month] + (time - seasoned[month]) / factors[month])
