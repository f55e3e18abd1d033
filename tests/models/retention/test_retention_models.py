import numpy as np
import pytest
from scipy.integrate import quad

from sparewise.models.demand.process import Demand
from sparewise.models.retention.foreign_use import ForeignLimits, foreign_years
from sparewise.models.retention.own_use import chance_of_use, decay_rate, own_qty, own_years


def one(value):
    return np.array([float(value)])


def demand(rates, weights=(1.0,), sizes=(1,), size_weights=(1.0,)):
    return Demand(np.array([rates], float), np.array([weights]), np.array([sizes]), np.array([size_weights]))


def test_every_row_of_the_papers_sensitivity_tables_is_reproduced(reference):
    rows = reference("retention_years").to_dicts()
    assert len(rows) == 103
    for row in rows:
        share = row["fire_sale_share"]
        now = (1 - share) * row["disposal_return_rate"] + share * row["fire_sale_price"]
        years = foreign_years(
            one(row["sale_price"]), one(now), one(row["obsolescence_rate"]), row["discount_rate"], row["storage_rate"]
        )
        assert years[0] == pytest.approx(row["exact_years"], abs=5.1e-5), row


@pytest.mark.parametrize(("interest", "obsolescence"), [(0, 0.1), (0.1, 0), (0, 0), (1e-9, 0.2), (0.3, 2.0)])
def test_foreign_years_balance_the_trade_off_at_extreme_rates(interest, obsolescence):
    years = foreign_years(one(1), one(0.14), one(obsolescence), interest, 0.01)[0]

    def worth(t):
        return (1 - t * obsolescence) * (1 + interest) ** -t

    assert 0.14 + 0.01 * quad(worth, 0, years)[0] == pytest.approx(worth(years), abs=1e-8)


def test_years_stay_finite_when_holding_is_free():
    assert foreign_years(one(1), one(0.1), one(0), 0, 0)[0] == pytest.approx(1000)
    assert own_years(decay_rate(0, one(0)), 0, 0, 1)[0] == 1000


@pytest.mark.parametrize(
    ("serviceable", "least", "most", "kept"),
    [
        (0, 0, 300, 20),  # t₂·D
        (10, 0, 300, 15),  # (t₂/t₁)(t₁·D − S)
        (60, 0, 300, 0),
        (0, 120, 300, 240),  # Z₁·D / r
        (10, 0, 15, 10),  # (Z₂·D − S) / r
    ],
)
def test_unserviceable_limits_follow_section_three_c(serviceable, least, most, kept):
    limits = ForeignLimits(one(10), one(4), one(2), one(least), one(most))
    assert limits.unserviceable(one(serviceable), one(0.5))[0] == kept


def simulated_use_times(model, units, rng, runs=20_000):
    """When cumulative demand reaches each of `units`, a row per run."""
    rates = rng.choice(model.rates[0], runs, p=model.weights[0])
    lines = max(units)
    totals = rng.choice(model.sizes[0], (runs, lines), p=model.size_weights[0]).cumsum(axis=1)
    times = rng.exponential(size=(runs, lines)).cumsum(axis=1) / rates[:, None]
    return np.column_stack([times[np.arange(runs), (totals >= k).argmax(axis=1)] for k in units])


@pytest.mark.parametrize(
    "model",
    [demand([0.4]), demand([0.02, 0.3, 1.5], [0.5, 0.3, 0.2]), demand([0.05, 0.5], [0.6, 0.4], [1, 6], [0.7, 0.3])],
)
def test_own_retention_stops_at_the_first_unit_that_loses_money_in_simulation(model):
    rng = np.random.default_rng(1)
    decay = decay_rate(0.1, one(0.05))
    kept = int(own_qty(model, decay, own_years(decay, 0.01, 0.1, 1.0), one(1e6))[0])
    used = simulated_use_times(model, [kept, kept + 1], rng)
    obsolete = rng.exponential(1 / 0.05, (len(used), 1))
    storage = 0.01 * (1 - 1.1 ** -np.minimum(used, obsolete)) / np.log(1.1)
    last, following = ((used < obsolete) * 1.1**-used - storage).mean(axis=0)
    assert last > 0.1 - 0.003
    assert following < 0.1 + 0.003
    assert chance_of_use(model, one(0.05), one(kept))[0] == pytest.approx((used < obsolete)[:, 0].mean(), abs=0.01)


@pytest.mark.parametrize(("rate", "size"), [(10, 1), (1e3, 1), (1e6, 1), (50, 1000), (2, 7)])
def test_own_retention_agrees_with_the_closed_form_for_lines_of_one_size(rate, size):
    decay, years = 0.145, 12.7
    lines = np.floor(decay * years / np.log1p(decay / rate))
    kept = own_qty(demand([rate], sizes=[size]), one(decay), one(years), one(1e12))[0]
    assert kept == pytest.approx(lines * size, rel=0.01)
