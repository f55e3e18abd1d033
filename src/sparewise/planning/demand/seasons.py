"""Which items have a season: their own, or that of their group or of the whole catalogue."""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from scipy.sparse import csr_array
from scipy.special import expit, logit

from sparewise.models.demand.seasons import Seasons
from sparewise.models.numerics.arrays import Bools, Floats, Ints
from sparewise.planning.demand.evidence import Evidence

# A busy item speaks for its group no more loudly than one with this many lines a year.
MOST_LINES_HEARD = 6.0
LEAST_ITEMS_POOLED = 5
MOST_SHARE_FOLLOWING = 0.95
LEAST_TIMES_SEEN = 1.5


@dataclass(frozen=True)
class Profiles:
    """The items with a season, and their profiles of lines and of units: a factor for each block of the coming year."""

    items: Ints
    lines: Floats
    units: Floats
    is_own: Bools

    def taken_out_of(self, evidence: Evidence) -> Evidence:
        """The history as if every month were an average one: a busy month is a longer time, and its lines smaller."""
        slot = np.arange(-evidence.years.shape[1], 0) % evidence.timeline.blocks_per_year
        years, larger = evidence.years.copy(), np.ones_like(evidence.years)
        years[self.items] *= self.lines[:, slot]
        larger[self.items] = (self.units / self.lines)[:, slot]
        return replace(evidence, years=years, quantity=evidence.quantity / larger[evidence.item, evidence.block])


def find_seasons(evidence: Evidence) -> Profiles | None:
    if evidence.years.shape[1] <= (per_year := evidence.timeline.blocks_per_year):
        return None
    lines, units, years = evidence.lines, evidence.units, _with_idle_seasons(evidence)
    if len(lumps := evidence.lumps):
        units = units.copy()
        np.subtract.at(units, (evidence.item[lumps], evidence.block[lumps]), evidence.quantity[lumps])
    count, span = lines.sum(axis=1), np.maximum(years.sum(axis=1), 1e-9)
    # In a sheet, the share of periods with a line. The fuller it is, the less its lines can vary.
    fullness = np.minimum(count / span * evidence.cell_years, 1)
    own = Seasons.of(lines, units, years, per_year, np.maximum(1 - fullness, 0.01))
    is_own = own.is_clear(evidence.pooled("threshold of seasons", lambda: own.threshold))
    often, much, has_season = own.lines, own.units, is_own.copy()

    voice, is_open = np.minimum(1, MOST_LINES_HEARD * span / np.maximum(count, 1)), np.ones(len(lines), np.bool_)
    for count_of_pools in dict.fromkeys((evidence.group_count, 1)):
        pool, name = evidence.groups % count_of_pools, f"seasons of {count_of_pools} pools"
        heard = voice * is_open * (count > 0)
        fit = partial(_of_pools, pool, count_of_pools, heard, lines, units, years, per_year)
        shared, is_clear = evidence.pooled(name, fit)
        members = np.flatnonzero(is_clear[pool] & is_open & ~has_season)
        is_open &= ~is_clear[pool]
        if len(members):
            gain = _gain_of_following(shared.units[pool[members]], units[members], years[members])
            odds = evidence.pooled(
                f"following {name}", partial(_odds_of_following, pool[members], count_of_pools, gain)
            )
            members = members[gain + odds[pool[members]] > 0]
            often[members], much[members] = shared.lines[pool[members]], shared.units[pool[members]]
            has_season[members] = True
    items = np.flatnonzero(has_season)
    if not len(items):
        return None
    return Profiles(items, _within(often[items], fullness[items]), much[items], is_own[items])


def _with_idle_seasons(evidence: Evidence) -> Floats:
    """The time that counts, and that with an empty shelf too at any time of year that has too little else to go by.

    A shelf that is empty at the same time every year was most likely left to run down for the season.
    """
    (items, lost), years, per_year = evidence.unstocked, evidence.years, evidence.timeline.blocks_per_year
    if not len(items):
        return years
    slot, years = np.arange(years.shape[1]) % per_year, years.copy()
    times_seen = years[items] @ np.eye(per_year)[slot] * per_year
    years[items] += lost * (times_seen < LEAST_TIMES_SEEN)[:, slot]
    return years


def _of_pools(
    pool: Ints, count: int, voice: Floats, lines: Floats, units: Floats, years: Floats, per_year: int
) -> tuple[Seasons, Bools]:
    """Each pool's members taken as one item, with each member's units counted in its own mean line."""
    heard = voice * lines.sum(axis=1)

    def summed(values: Floats, weights: Floats) -> Floats:
        return np.asarray(csr_array((weights, (pool, np.arange(len(pool)))), (count, len(pool))) @ values)

    time, amount = (summed(values, heard / np.maximum(values.sum(axis=1), 1e-300)) for values in (years, units))
    noise = np.bincount(pool, heard * voice, count) / np.maximum(np.bincount(pool, heard, count), 1e-300)
    found = Seasons.of(summed(lines, voice), amount, time, per_year, noise / 2)
    is_large = np.bincount(pool, voice > 0, count) >= LEAST_ITEMS_POOLED
    found = found._replace(chance=np.where(is_large, found.chance, 1.0))
    return found, found.is_clear(found.threshold)


def _gain_of_following(profile: Floats, units: Floats, years: Floats) -> Floats:
    """The log likelihood that each item gains by following this profile, over having no season."""
    factors = profile[:, np.arange(-years.shape[1], 0) % profile.shape[1]]
    total, span = units.sum(axis=1), np.maximum(years.sum(axis=1), 1e-9)
    expected = factors * years
    mean = np.maximum(expected.sum(axis=1) / span, 1e-9)
    expected *= (total / span / mean)[:, np.newaxis]
    # Units come in lumps, and say as much as lines would of the size that their scatter shows.
    scatter = ((units - expected) ** 2).sum(axis=1) / np.maximum(total, 1e-300)
    return np.asarray(((units * np.log(factors)).sum(axis=1) - total * np.log(mean)) / np.maximum(scatter, 1e-9))


def _odds_of_following(pool: Ints, count: int, gain: Floats) -> Floats:
    """The log odds that a member follows its pool, by maximum likelihood. They decide for a member with few lines."""
    share, members = np.full(count, 0.5), np.maximum(np.bincount(pool, minlength=count), 1)
    for _ in range(29):
        share = np.clip(
            np.bincount(pool, expit(gain + logit(share)[pool]), count) / members, 1e-6, MOST_SHARE_FOLLOWING
        )
    return np.asarray(logit(share))


def _within(profile: Floats, fullness: Floats) -> Floats:
    """The profile of lines, raised where need be so that no period of a sheet must hold more than one."""
    room = 1 / np.maximum(fullness, 1e-9) - 1
    excess = np.maximum(profile.max(axis=1) - 1, 1e-9)
    return np.asarray(1 + (profile - 1) * np.minimum(room / excess, 1)[:, np.newaxis])
