from fractions import Fraction
from itertools import combinations, product
from math import comb

import numpy as np
import pytest
from scipy import stats

from sparewise.models.single_site.redundancy import Places, machines_down, stoppages


def found(machines, spare, parts):
    """One machine's availability and the fleet's. A part is (fitted, required, chances of b, share, repairing)."""
    fitted, required, chances, share, repairing = zip(*parts, strict=True)
    exceeded = [np.cumsum(each[::-1])[::-1][1:] for each in chances]
    edges, ones = np.cumsum([0, *map(len, exceeded)]), np.ones(len(parts), np.int64)
    shape = machines * ones, np.array(fitted), np.subtract(fitted, required), (spare + 1) * ones
    places = Places(*shape, np.array(share, float), np.array(repairing, float))
    up, stopped = stoppages(places, edges[:-1], edges[1:], np.concatenate(exceeded))
    return up.prod(), machines_down(stopped, 0 * ones, np.array([machines]), np.array([spare + 1])).sum()


def enumerated(machines, fitted, required, chances, share, repairing):
    """The chance of each set of stopped machines, from every placing of missing units and of those being replaced."""
    total, result = machines * fitted, np.zeros(2**machines)
    own = stats.binom.pmf(np.arange(total + 1)[:, np.newaxis], np.arange(len(chances)), share) @ chances
    for count in range(total + 1):
        for empty in combinations(range(total), count):
            present = fitted - np.bincount(np.array(empty, int) // fitted, minlength=machines)
            runs = stats.binom.sf(required - 1, present, 1 - repairing)
            for index, stopped in enumerate(product([0, 1], repeat=machines)):
                result[index] += own[count] / comb(total, count) * np.where(stopped, 1 - runs, runs).prod()
    result[-1] += 1 - own.sum()
    return result


def test_small_fleets_agree_with_every_placing_of_the_missing_units():
    random = np.random.default_rng(0)
    for trial in range(24):
        machines, parts = int(random.integers(1, 4)), []
        for fitted in random.integers(1, 4 if machines < 3 else 3, 3):
            chances = random.dirichlet(0.5 ** np.arange(random.integers(1, 9)) * 6)
            share, repairing = (random.random(), 0.2 * random.random()) if trial % 2 else (1, 0)
            parts.append((fitted, random.integers(1, fitted + 1), chances, share, repairing))
        sets, either = np.eye(2**machines)[0], np.bitwise_or.outer(*[np.arange(2**machines)] * 2)
        for part in parts:
            sets = np.bincount(either.ravel(), np.outer(sets, enumerated(machines, *part)).ravel())
        down, spare = np.bitwise_count(np.arange(2**machines)), int(random.integers(machines))
        expected = 1 - sets @ down / machines, sets[down <= spare].sum()
        assert found(machines, spare, parts) == pytest.approx(expected, abs=1e-12)


@pytest.mark.parametrize(("machines", "spare"), [(300, 24), (2000, 150)])
def test_a_large_fleet_of_independent_units_is_binomial(machines, spare):
    shapes = [(3, 2, 0.1), (2, 2, 0.01), (1, 1, 0.02), (2, 1, 0.08)]
    parts = [(n, k, stats.binom.pmf(np.arange(100 + machines // 2), machines * n, p), 1, 0) for n, k, p in shapes]
    one = np.prod([stats.binom.cdf(n - k, n, p) for n, k, p in shapes])
    fleet = stats.binom.cdf(spare, machines, 1 - one)
    assert 0.1 < fleet < 0.9
    assert found(machines, spare, parts) == pytest.approx((one, fleet), abs=1e-10)


def test_a_large_fleet_agrees_with_the_alternating_sum_in_exact_fractions():
    """With two units of which one will do, the coefficient is that of x^b in (1 + 2x)^i·(1 + x)^(2(N − i))."""
    machines, needed, missing = 120, 112, 60

    def all_up(i):
        ways = sum(comb(i, h) * 2**h * comb(2 * (machines - i), missing - h) for h in range(missing + 1))
        return Fraction(ways, comb(2 * machines, missing))

    terms = range(needed, machines + 1)
    exact = sum((-1) ** (i - needed) * comb(i - 1, needed - 1) * comb(machines, i) * all_up(i) for i in terms)
    assert found(machines, machines - needed, [(2, 1, np.eye(missing + 1)[-1], 1, 0)]) == pytest.approx(
        (float(all_up(1)), float(exact)), abs=1e-12
    )
