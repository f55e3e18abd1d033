"""How much surplus to keep for sale to foreign users.

Harding (1978), An Economic Retention Model for Excess Navy Items with Foreign Military Applications.
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import exprel

from sparewise.models.numerics.arrays import Floats
from sparewise.models.numerics.rounding import units_up

# With no interest, storage or obsolescence, holding pays for ever. Published years stay finite.
LONGEST_YEARS = 1000.0
BISECTIONS = 50


def sale_and_storage(
    years: Floats,
    sale_price: Floats,
    obsolescence_rate: Floats,
    discount_rate: Floats | float,
    storage_rate: Floats | float,
) -> tuple[Floats, Floats]:
    """Today's worth of a sale after t years, b·(1 − t·a)(1 + i)^−t, and of storage until then, for t up to 1/a.

    Storage is s·∫₀ᵗ (1 − l·a)(1 + i)^−l dl. In figure III the sale covers it and 0.14 forgone at 6.69 years:

    >>> sale, storage = sale_and_storage(np.array([0, 6.694]), np.ones(1), np.array([0.1]), 0.1, 0.01)
    >>> (sale - storage).round(4)
    array([1.  , 0.14])
    """
    decay = np.log1p(discount_rate) * years
    mean_discount = exprel(-decay)
    # ∫₀¹ u·exp(−decay·u) du, whose closed form cancels to noise as the decay nears 0.
    moment = np.where(decay > 1e-6, (mean_discount - np.exp(-decay)) / np.maximum(decay, 1e-6), 0.5)
    storage = storage_rate * years * (mean_discount - obsolescence_rate * years * moment)
    return sale_price * (1 - years * obsolescence_rate) * np.exp(-decay), storage


def foreign_years(
    sale_price: Floats,
    proceeds_now: Floats,
    obsolescence_rate: Floats,
    discount_rate: Floats | float,
    storage_rate: Floats | float,
) -> Floats:
    """The years of foreign demand worth holding: the t of equations 3 and 4, or 0 where selling now pays as much.

    x·p + y·g + s·∫₀ᵗ (1 − l·a)(1 + i)^−l dl = b·(1 − t·a)(1 + i)^−t, with `proceeds_now` for x·p + y·g. Up to
    t = 1/a the left side rises and the right side falls, so bisection finds the one root.

    >>> foreign_years(np.array([1.0, 0.14]), np.full(2, 0.14), np.full(2, 0.1), 0.1, 0.01).round(6)
    array([6.693973, 0.      ])
    """
    low = np.zeros_like(sale_price)
    high = 1 / np.maximum(obsolescence_rate, 1 / LONGEST_YEARS)
    for _ in range(BISECTIONS):
        years = (low + high) / 2
        sale, storage = sale_and_storage(years, sale_price, obsolescence_rate, discount_rate, storage_rate)
        pays = sale > proceeds_now + storage
        low, high = np.where(pays, years, low), np.where(pays, high, years)
    return np.where(low > 1e-9, low, 0.0)


@dataclass(frozen=True)
class ForeignLimits:
    """The retention limits of section III.C, a row per item, rounded up to whole units.

    `least` is the larger of Z₁·D and the provisioning quantity W·D, and `most` the smaller of Z₂·D and the shelf
    life's R·D. The paper's example keeps 100 serviceable and 40 unserviceable units:

    >>> limits = ForeignLimits(*np.array([[10.0], [4.0], [2.0], [120.0], [300.0]]))
    >>> limits.serviceable, limits.unserviceable(np.array([100.0]), np.array([0.5]))
    (array([120.]), array([40.]))
    """

    annual_demand: Floats
    years: Floats
    years_unserviceable: Floats
    least: Floats
    most: Floats

    @property
    def serviceable(self) -> Floats:
        """min(most, max(least, t₁·D))"""
        return units_up(np.minimum(np.maximum(self.least, self.years * self.annual_demand), self.most))

    def unserviceable(self, serviceable: Floats, survival: Floats) -> Floats:
        """min((most − S)/r, max((least − S)/r, (t₂/t₁)(t₁·D − S))), beside S serviceable units. None if r is 0."""
        kept = np.minimum(serviceable, self.serviceable)
        share = np.where(survival > 0, survival, np.inf)
        economic = self.years_unserviceable * (self.annual_demand - kept / np.maximum(self.years, 1e-12))
        return units_up(np.minimum(np.maximum((self.least - kept) / share, economic), (self.most - kept) / share))
