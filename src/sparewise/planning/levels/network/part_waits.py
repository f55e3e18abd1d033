"""An assembly's waits for its parts as a longer and less certain repair time, with which it can be judged alone."""

from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from sparewise.domain.inputs import MOST_ECHELONS, MOST_INDENTURES
from sparewise.models.families.flows import Parts
from sparewise.models.network.performance import Performance
from sparewise.models.numerics.arrays import Floats, Ints
from sparewise.models.numerics.ragged import Ragged
from sparewise.planning.levels.network.deep import Deep

if TYPE_CHECKING:
    from sparewise.planning.levels.network.flows import Flows


def without_parts(flows: "Flows", achieved: Performance) -> "Flows":
    """The same items, each standing alone. A stock serves in order, so its waits are like a varying lead time."""
    assert flows.deep is not None
    deep, network, items, count = flows.deep, flows.network, flows.deep.items, len(flows.served)
    shop, store, asked = _requests(deep)
    wait = achieved.backorders / np.maximum(items.issued, 1e-300)
    variance = _variance_of_waits(deep, wait, 1 - achieved.unit_fill, shop, store, asked)
    spread = np.sqrt(np.bincount(shop, asked**2 * variance[store], count))
    rate, none = np.maximum(network.positions.spread(flows.demand.annual_demand), 1e-300), 0 * items.rank
    items = items._replace(
        pipeline=items.pipeline + np.bincount(shop, asked * wait[store], count),
        spread=np.hypot(items.spread, spread),
        part_counts=none,
        rank=none,
    )
    alone = Deep(items, Parts._make(each[:0] for each in deep.parts), np.arange(len(none)), deep.is_deep)
    return replace(flows, network=network._replace(spread=np.hypot(network.spread, spread / rate)), deep=alone)


def _requests(deep: Deep) -> tuple[Ints, Ints, Floats]:
    """Each position that repairs, that of a part at the same site, and the units a year that it asks of that."""
    items, positions, assembly = deep.items, Ragged(deep.items.counts), Ragged(deep.items.part_counts).item
    shop, link = positions.rows_of(assembly), Ragged(items.counts[assembly]).item
    pairs, wanted = positions.item << 32 | items.site, deep.part_items[link] << 32 | items.site[shop]
    store = np.minimum(np.searchsorted(pairs, wanted), len(pairs) - 1)
    return shop, store, items.repaired[shop] * deep.parts.share[link] * (pairs[store] == wanted)


def _variance_of_waits(deep: Deep, wait: Floats, short: Floats, shop: Ints, store: Ints, asked: Floats) -> Floats:
    """Where few requests wait, their wait is about exponential. Where all do, it varies only as the suppliers' does."""
    items, issued = deep.items, np.maximum(deep.items.issued, 1e-300)
    parent = Ragged(items.counts).row_at(items.parent)
    sent_up = items.sent_up / issued * (parent != np.arange(len(parent)))
    variance = own = 2 * wait**2 * (1 - short) / np.maximum(short, 1e-9) + (short * items.spread / issued) ** 2
    for _ in range(MOST_ECHELONS + MOST_INDENTURES):
        of_parts = np.bincount(shop, (asked / issued[shop]) ** 2 * variance[store], len(wait))
        variance = own + short**2 * (sent_up**2 * variance[parent] + of_parts)
    return np.asarray(variance)
