"""The least levels that give sites a line fill, with the rest of their network as it is."""

from typing import TypeVar

import numpy as np

from sparewise.models.demand.process import Demand
from sparewise.models.network.metric import FINE, Network, open_item, pipelines_at
from sparewise.models.network.performance import measure
from sparewise.models.network.pipelines import ZERO
from sparewise.models.numerics.arrays import Floats, Ints
from sparewise.models.numerics.kernels import Arrays, kernel, over_items
from sparewise.models.numerics.rounding import UNLIMITED

Sets = TypeVar("Sets", int, Ints)


def least_levels(
    network: Network, demand: Demand, max_level: Ints, lot: Ints, line_fill: Floats, highest: Ints
) -> Ints:
    """The fewest whole sets more, within `highest`, that give each position this fill, by doubling and then halving.

    A base is judged with its depot at `max_level`. Against Poisson demand of 2 units in a lead time, a level of 4 fills
    85.7% of the lines and one of 5 fills 94.7%:

    >>> one, single = np.ones((1, 1)), np.ones(1, np.int64)
    >>> by_item = single, one, one, one[0], one[0], single, single > 0, one
    >>> network = Network(*by_item, 2 * one, 0 * one, -single, np.zeros(1))
    >>> least_levels(network, Demand(one, one, np.array([[1]]), one), single, single, np.array([0.9]), 99 * single)
    array([5])
    """
    arrays = [network, demand.sizes, demand.size_weights, max_level, lot, line_fill, highest]
    return over_items(_raise, arrays, counts=network.counts)[0]


@kernel
def sets_to_try(too_few: Sets, enough: Sets) -> Sets:
    """0, 1, 3, 7, … while that is below the middle of the bracket, and then the middle."""
    return (too_few >= 0) * np.minimum(2 * too_few + 1, (too_few + enough) // 2)  # type: ignore[no-any-return, return-value]


@kernel
def _raise(
    network: Network, sizes: Ints, size_weights: Floats, max_level: Ints, lot: Ints, line_fill: Floats, highest: Ints
) -> Arrays:
    """`too_few` and `enough` bracket the sets that each site needs. −1 sets stand for a site not yet judged."""
    count, end = len(max_level), ZERO
    levels, batches, sites = max_level.copy(), np.empty(count, np.int64), np.empty(count, np.int64)
    too_few, enough, fills = np.full(count, -1), np.zeros(count, np.int64), np.empty((5, count))
    for row in range(len(network.counts)):
        first, end, step, is_open = end, end + network.counts[row], network.set_size[row], False
        for at in range(first, end):
            batches[at] = min(max(levels[at], 1), lot[at])
            enough[at] = max((highest[at] - levels[at]) // step, 0) if line_fill[at] > 0 else 0
            is_open |= enough[at] > 0
        if not is_open:
            continue
        item, lines = open_item(network, row, first, FINE, UNLIMITED), (sizes[row], size_weights[row])
        trial, batch, fill = levels[first:end], batches[first:end], fills[:, first:end]
        moments, _ = pipelines_at(item, network.depot[first:end], trial, batch)
        while True:
            size = 0
            for at in range(first, end):
                sets = enough[at]
                if enough[at] - too_few[at] > 1:
                    sets = sets_to_try(too_few[at], enough[at])
                    sites[size] = at - first
                    size += 1
                levels[at] = max_level[at] + sets * step
                batches[at] = min(max(levels[at], 1), lot[at])
            if not size:
                break
            measure(item, moments, sites[:size], trial, batch, lines, fill, np.bool_(False))
            for site in sites[:size]:
                at = first + site
                bound = too_few if fill[2, site] < line_fill[at] else enough
                bound[at] = (levels[at] - max_level[at]) // step
    return (levels,)
