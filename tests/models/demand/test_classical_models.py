import numpy as np
import pytest
from scipy import integrate, stats
from scipy.special import gammaln

from sparewise.models.demand.bayes import pooled_ratio, posterior_states
from sparewise.models.demand.compound import compound_demand
from sparewise.models.demand.site_shares import site_factors
from sparewise.models.numerics.ragged import Ragged


def year_of_demand(demand, largest):
    """Panjer's recursion for the first item's first state."""
    rate, size = demand.rates[0, 0], np.zeros(largest + demand.sizes.max() + 1)
    np.add.at(size, demand.sizes[0], demand.size_weights[0])
    chances = [np.exp(-rate)]
    for n in range(1, largest + 1):
        chances.append(rate / n * sum(k * size[k] * chances[n - k] for k in range(1, n + 1)))
    return chances


@pytest.mark.parametrize("ratio", [1.2, 2.0, 3.0])
def test_logarithmic_sizes_give_the_negative_binomial(ratio):
    expected = stats.nbinom.pmf(np.arange(41), 7 / (ratio - 1), 1 / ratio)
    assert year_of_demand(compound_demand(np.array([7.0]), ratio), 40) == pytest.approx(expected, abs=1e-9)


@pytest.mark.parametrize("distribution", ["negative_binomial", "stuttering_poisson"])
def test_any_ratio_keeps_the_mean_and_the_variance(distribution):
    ratios = np.append(1, 1 + np.geomspace(1e-6, 1e8, 200))
    demand = compound_demand(np.full(len(ratios), 1e6), ratios, distribution)
    assert demand.annual_demand == pytest.approx(1e6, rel=1e-9)
    assert demand.variance_to_mean == pytest.approx(ratios, rel=1e-7)
    assert (demand.size_weights >= 0).all()
    assert (np.diff(demand.sizes) > 0).all()


def test_a_poisson_point_estimate_has_one_state_and_one_size():
    demand = compound_demand(np.array([3.0, 0.0]))
    assert demand.rates.shape == demand.sizes.shape == (2, 1)


@pytest.mark.parametrize("shape", [1e-3, 0.1, 1, 30, 1e5])
@pytest.mark.parametrize("units", [0, 1, 40, 1e6])
def test_poisson_states_have_the_conjugate_mean_variance_and_interval(shape, units):
    means, weights, interval = posterior_states(*np.array([[4.0], [shape], [units], [2], [1]]))
    exact = stats.gamma(shape + units, scale=1 / (shape / 4 + 2))
    assert (means * weights).sum() == pytest.approx(exact.mean(), rel=1e-4)
    assert ((means - exact.mean()) ** 2 * weights).sum() == pytest.approx(exact.var(), rel=1e-3)
    assert interval[0] == pytest.approx(exact.ppf([0.05, 0.95]), abs=0.05 * exact.std())


@pytest.mark.parametrize(("units", "ratio"), [(300, 50), (2.5, 4), (3000, 1.1)])
def test_the_posterior_mean_equals_direct_integration(units, ratio):
    theta = np.geomspace(1e-12, 1e5, 200_000)
    log_density = stats.gamma.logpdf(theta, 0.7, scale=20 / 0.7)
    k = theta * 3 / (ratio - 1)
    log_density += gammaln(k + units) - gammaln(k) - k * np.log(ratio)
    density = np.exp(log_density - log_density.max())
    expected = integrate.trapezoid(theta * density, theta) / integrate.trapezoid(density, theta)
    means, weights, _ = posterior_states(*np.array([[20], [0.7], [units], [3], [ratio]]))
    assert (means * weights).sum() == pytest.approx(expected, rel=1e-5)


def test_ten_states_carry_the_tail_of_the_predictive_distribution():
    means, weights, _ = posterior_states(*np.array([[3.0], [0.5], [0], [0], [1]]))
    counts = np.arange(0, 31, 3)  # down to one in 40,000
    tail = stats.poisson.sf(counts[:, np.newaxis], means / 2) @ weights[0]
    assert tail == pytest.approx(stats.nbinom.sf(counts, 0.5, 1 / 4), rel=0.03)


@pytest.mark.parametrize(("ratio", "typical_mean"), [(1, 1), (1.5, 0.3), (2, 1), (3, 0.2), (3, 200), (10, 2)])
def test_a_known_ratio_is_recovered_from_2000_items_of_12_periods(ratio, typical_mean):
    rng = np.random.default_rng(1)
    means = typical_mean * rng.lognormal(0, 1, (2000, 1)) * np.ones(12)
    units = rng.poisson(means) if ratio == 1 else rng.negative_binomial(means / (ratio - 1), 1 / ratio)
    fitted = pooled_ratio(units.astype(float), np.full(units.shape, 1 / 12), np.zeros(2000))
    assert fitted == pytest.approx(ratio, rel=0.05)


def test_pooled_shares_beat_both_activity_alone_and_own_history_alone():
    rng = np.random.default_rng(2)
    activity = np.tile([0.2, 1, 3.0], (1000, 1))
    truth = rng.dirichlet(6 * activity[0] / activity[0].sum(), 1000)
    lines = rng.multinomial(6, truth).astype(float)

    def error(weights):
        return ((weights / weights.sum(axis=1, keepdims=True) - truth) ** 2).mean()

    count, sites = lines.shape
    factors = site_factors(
        lines.ravel(), activity.ravel(), Ragged(np.full(count, sites)), np.tile(np.arange(sites), count)
    )
    assert error(activity * factors.reshape(lines.shape)) < 0.7 * min(error(activity), error(lines))
