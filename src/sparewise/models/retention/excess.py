"""Which of an item's assets are kept, and the layers that they fill."""

from typing import NamedTuple

import numpy as np

from sparewise.models.numerics.arrays import Floats
from sparewise.models.numerics.rounding import units_down
from sparewise.models.retention.foreign_use import ForeignLimits


class Assets(NamedTuple):
    """Units by condition, in the order in which they are kept."""

    on_hand: Floats
    in_repair: Floats
    unserviceable: Floats
    on_order: Floats

    @property
    def total(self) -> Floats:
        return self.on_hand + self.in_repair + self.unserviceable + self.on_order


def repair_yield(survival: Floats) -> Floats:
    """What a unit already in repair counts for. Where none is said to survive, its repair shows otherwise."""
    return np.where(survival > 0, survival, 1.0)


def serviceable_after(assets: Assets, survival: Floats, need: Floats) -> Floats:
    """Serviceable units on hand or due from repair beyond a need; negative where they fall short of it."""
    return assets.on_hand + assets.in_repair * repair_yield(survival) - need


def excess(assets: Assets, survival: Floats, own_need: Floats, least_kept: Floats, foreign: ForeignLimits) -> Assets:
    """The whole units that neither own use nor foreign users call for.

    `own_need` is in serviceable units, so a failed unit counts for its chance of surviving repair. `least_kept`
    counts every unit alike, except that one beyond repair displaces no order. Orders are the last to be kept, and none
    is while a usable unit is in excess.

    >>> held = Assets(*np.array([[4.0], [0.0], [20.0], [3.0]]))
    >>> excess(held, np.array([0.5]), np.array([10.0]), np.zeros(1), ForeignLimits(*np.zeros((5, 1))))
    Assets(on_hand=array([0.]), in_repair=array([0.]), unserviceable=array([8.]), on_order=array([3.]))
    """
    spare = serviceable_after(assets, survival, own_need)
    need = own_need + foreign.serviceable
    failed_for_own = np.where(survival > 0, np.maximum(-spare, 0.0) / repair_yield(survival), 0.0)
    failed_kept = failed_for_own + foreign.unserviceable(np.maximum(spare, 0.0), survival)
    is_scrapping = (survival > 0) & (units_down(assets.unserviceable - failed_kept) > 0)
    still_short = foreign.serviceable - spare - assets.unserviceable * survival
    wanted = (
        need,
        (need - assets.on_hand) / repair_yield(survival),
        failed_kept,
        np.where(is_scrapping, 0, still_short),
    )

    surplus = []
    counts = np.broadcast_arrays(True, True, survival > 0, True)
    for held, keep, is_usable in zip(assets, wanted, counts, strict=True):
        surplus.append(units_down(held - np.maximum(np.maximum(keep, least_kept), 0.0)))
        least_kept = least_kept - (held - surplus[-1]) * is_usable
    return Assets(*surplus)


def fill_layers(assets: Floats, sizes: list[Floats]) -> list[Floats]:
    """Pour assets into layers of these sizes in turn, and the rest into one more.

    >>> fill_layers(np.array([7.0, 1.0]), [np.array([2.0, 2.0]), np.array([3.0, 3.0])])
    [array([2., 1.]), array([3., 0.]), array([2., 0.])]
    """
    layers = []
    for size in sizes:
        layers.append(np.minimum(assets, size))
        assets = assets - layers[-1]
    return [*layers, assets]
