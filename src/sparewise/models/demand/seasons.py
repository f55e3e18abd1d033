"""Whether use rises and falls at the same times each year, and what that asks of a level.

A history has a column for each *block* of about a month, oldest first. A *profile* has a factor for each block of the
year that follows the history, with a mean of 1.
"""

from typing import NamedTuple

import numpy as np
from scipy.special import fdtrc

from sparewise.models.numerics.arrays import Bools, Floats, Ints
from sparewise.models.numerics.kernels import kernel, over_items

# Two jobs that happen to fall in the same month of different years are no season.
LEAST_BLOCKS_USED = 5.0
LEAST_FREEDOM = 6.0
FALSE_DISCOVERIES = 0.002
# A profile with less standard deviation, such as that of working days, is not worth moving levels for.
LEAST_SWING = 0.2
LEAST_FACTOR = 0.02
# The correlation of each block's factor with the next. A season of two months has 0.4.
LEAST_SMOOTHNESS = 0.3
ORDER_DAYS_TRIED = 27


class Seasons(NamedTuple):
    """For each row: the chance of so regular a pattern with no season, and the profiles of its lines and its units."""

    chance: Floats
    lines: Floats
    units: Floats

    @classmethod
    def of(cls, lines: Floats, units: Floats, years: Floats, per_year: int, least_noise: Floats) -> "Seasons":
        """An analysis of variance between the times of year, on lines and on units, of which the clearer decides.

        Each profile is shrunk towards flat by the share of its variance that is noise, 1/F. Lines are taken to vary by
        at least `least_noise` times their mean.

        >>> winters = np.tile([9.0, 11, 10, 0, 0, 0, 0, 0, 0, 0, 0, 0], (1, 4))
        >>> found = Seasons.of(winters, winters, np.ones((1, 48)), 12, np.ones(1))
        >>> found.is_clear(found.threshold), found.units[0, :4].round(1)
        (array([ True]), array([3.5, 4.3, 3.9, 0. ]))
        """
        size = units.sum(axis=1) / np.maximum(lines.sum(axis=1), 1e-300)
        (often, by_lines), (much, by_units) = (
            over_items(_between_and_within, [counts, years, noise], per_year)
            for counts, noise in ((lines, least_noise), (units, least_noise * np.minimum(size, 1)))
        )
        of_lines, of_units = (fdtrc(test[:, 1], test[:, 2], test[:, 0]) for test in (by_lines, by_units))
        # Lumps that fall in the same scattered months are a coincidence, or a yearly job whose date may slip.
        swing = much - much.mean(axis=1, keepdims=True)
        of_units[(swing * (np.roll(swing, 1, axis=1) - LEAST_SMOOTHNESS * swing)).sum(axis=1) <= 0] = 1
        is_in_sizes = (of_units < of_lines)[:, np.newaxis]
        kept = 1 - 1 / np.maximum(np.where(is_in_sizes, by_units[:, :1], by_lines[:, :1]), 1)
        often, much = (_profile(1 + kept * (raw - 1)) for raw in (often, np.where(is_in_sizes, much, often)))
        return cls(np.minimum(2 * np.minimum(of_lines, of_units), 1), often, much)

    @property
    def threshold(self) -> float:
        """By Benjamini and Hochberg's rule: the more rows show a season, the less each must prove."""
        ranked = np.sort(self.chance[self.chance < 1])
        passed = ranked[ranked <= FALSE_DISCOVERIES * np.arange(1, len(ranked) + 1) / max(len(ranked), 1)]
        return float(passed.max(initial=-1))

    def is_clear(self, threshold: float) -> Bools:
        return np.asarray((self.chance <= threshold) & (self.units.std(axis=1) >= LEAST_SWING))


def _profile(factors: Floats) -> Floats:
    factors = np.maximum(factors, LEAST_FACTOR)
    return np.asarray(factors / factors.mean(axis=1, keepdims=True))


@kernel
def _between_and_within(counts: Floats, years: Floats, least_noise: Floats, per_year: int) -> tuple[Floats, Floats]:
    """Each time of year's use over that expected, and the ratio F with its two degrees of freedom.

    What is expected of a block is the rate of the year around it, so that a trend or an end of use is no season.
    """
    rows, blocks = counts.shape
    ratios, tests, expected = np.ones((rows, per_year)), np.ones((rows, 3)), np.zeros(blocks)
    seen, due, tests[:, 0] = np.zeros(per_year), np.zeros(per_year), 0.0
    used, time = np.zeros(blocks + 1), np.zeros(blocks + 1)
    for row in range(rows if blocks > per_year else 0):
        squares = 0.0
        for block in range(blocks):
            used[block + 1], time[block + 1] = used[block] + counts[row, block], time[block] + years[row, block]
            squares += counts[row, block] ** 2
        if used[-1] ** 2 <= LEAST_BLOCKS_USED * squares:
            continue
        seen[:], due[:], cells = 0.0, 0.0, 0
        for block in range(blocks):
            first = min(max(block - per_year // 2, 0), blocks - per_year)
            rate = (used[first + per_year] - used[first]) / max(time[first + per_year] - time[first], 1e-9)
            expected[block] = rate * years[row, block]
            if expected[block] > 0:
                seen[(block - blocks) % per_year] += counts[row, block]
                due[(block - blocks) % per_year] += expected[block]
                cells += 1
        times = np.count_nonzero(due)
        freedom = cells - times - cells / per_year + 1
        if freedom < LEAST_FREEDOM or times < 2:
            continue
        overall, between, within = seen.sum() / due.sum(), 0.0, 0.0
        for slot in range(per_year):
            if due[slot] > 0:
                ratios[row, slot] = seen[slot] / due[slot] / overall
                between += due[slot] * (seen[slot] / due[slot] - overall) ** 2
        for block in range(blocks):
            if expected[block] > 0:
                fitted = expected[block] * overall * ratios[row, (block - blocks) % per_year]
                within += (counts[row, block] - fitted) ** 2 / expected[block]
        tests[row, 0] = between / (times - 1) / max(within / freedom, least_noise[row])
        tests[row, 1], tests[row, 2] = times - 1, freedom
    return ratios, tests


@kernel
def factor_ahead(profile: Floats, row: Ints, lead_years: Floats, start: float, review_years: float) -> Floats:
    """The factor on the year's mean rate for which to set a level that stands from `start` until the next review.

    That is the profile's mean over the review period and a lead time, or over the busiest lead time that begins in the
    period if that is more. An order that would arrive after the season counts for no more than the demand then.

    >>> summer = np.array([[0.0, 0, 0, 0, 0, 4, 4, 4, 0, 0, 0, 0]]) + 1e-6
    >>> [float(factor_ahead(summer, np.zeros(1, int), np.zeros(1), month / 12, 0.25)[0].round(2)) for month in (0, 4)]
    [0.0, 4.0]
    """
    factors = np.empty(len(row))
    for each in range(len(row)):
        own, lead = profile[row[each]], max(lead_years[each], 1e-3)
        factors[each] = _mean_over(own, start, review_years + lead)
        for step in range(ORDER_DAYS_TRIED):
            ordered = start + step / (ORDER_DAYS_TRIED - 1) * review_years
            on_arrival = own[int((ordered + lead) * len(own)) % len(own)]
            if on_arrival > factors[each]:
                factors[each] = max(factors[each], min(_mean_over(own, ordered, lead), on_arrival))
    return factors


@kernel
def _mean_over(profile: Floats, start: float, years: float) -> float:
    return (_use_until(profile, start + years) - _use_until(profile, start)) / years


@kernel
def _use_until(profile: Floats, years: float) -> float:
    blocks = years % 1 * len(profile)
    whole = int(blocks)
    return float(years // 1 + (profile[:whole].sum() + (blocks - whole) * profile[whole]) / len(profile))
