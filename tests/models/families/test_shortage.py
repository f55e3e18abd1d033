import numpy as np
import pytest
from scipy import stats

from sparewise.models.families.shortage import shortage, shortage_in_lots

UNITS = np.arange(40_000)


def chances(mean, ratio):
    return stats.poisson.pmf(UNITS, mean) if ratio == 1 else stats.nbinom.pmf(UNITS, mean / (ratio - 1), 1 / ratio)


def summed(mean, ratio, level):
    pmf, owed = chances(mean, ratio), np.maximum(UNITS - level, 0)
    return np.array([owed, owed**2, owed * (UNITS - mean), owed > 0, level == UNITS]) @ pmf


@pytest.mark.parametrize(("mean", "ratio"), [(0.3, 1.0), (4.0, 2.5), (60.0, 1.0), (30.0, 200.0), (9000.0, 3.0)])
def test_backorders_are_those_of_the_summed_distribution(mean, ratio):
    for deviations in (-9, -1, 0, 0.7, 3):
        level = int(max(mean + deviations * (mean * ratio) ** 0.5, 0))
        assert shortage(mean, ratio, level) == pytest.approx(summed(mean, ratio, level), rel=2e-4, abs=1e-9)


def test_a_batch_spreads_the_position_evenly_and_sets_scale_it():
    expected = np.mean([summed(7.0, 2.0, position) for position in range(3, 13)], axis=0)
    assert shortage_in_lots(7.0, 14.0, 12, 10, 1, 1.0) == pytest.approx(expected)
    assert shortage_in_lots(35.0, 350.0, 60, 50, 5, 1.0) == pytest.approx(expected * [5, 25, 25, 1, 1])
