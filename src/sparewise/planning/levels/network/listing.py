"""A network's options, from the search that suits each family: a plain item's splits, or a deep family's levels."""

from dataclasses import dataclass, replace
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from sparewise.models.families.search import list_options
from sparewise.models.network.options import Splits, levels_of, list_splits
from sparewise.models.numerics.arrays import Floats, Ints
from sparewise.models.numerics.ragged import Ragged
from sparewise.models.pools import search as lending

if TYPE_CHECKING:
    from sparewise.planning.levels.network.splits import SplitMenu

NONE = np.zeros(0, np.int64)


@dataclass(frozen=True)
class Listing:
    """A row per option, by `family` and then by `cost`.

    An option's `source` is its row in `splits`, or for a deep family the start of its levels in `levels`.
    """

    menu: "SplitMenu"
    family: Ints
    cost: Floats
    shortfall: Floats
    source: Ints
    splits: Splits
    levels: Ints

    @classmethod
    def of(cls, menu: "SplitMenu", share: float, multiplier: float) -> "Listing":
        """These items are this `share` of their catalogue. Plain ones are listed only up to the multiplier."""
        flows, columns, levels = menu.flows, [], NONE
        splits, plain = Splits(NONE, NONE, np.zeros(0), NONE), menu.plain
        if plain is not None:
            splits = list_splits(plain.flows.network, plain.bounds, multiplier, share=share)
            family, cost = flows.family[flows.plain_items][splits.item], plain.bounds.price[splits.item] * splits.total
            columns.append((family, cost, splits.shortfall, np.arange(len(cost))))
        if flows.deep is not None:
            search = list_options if flows.pools is None else partial(lending.list_options, flows.pools, flows.demand)
            counts, cost, shortfall, levels = search(flows.deep.families, menu.limits, share)
            family = np.unique(flows.family[flows.deep.is_deep]).repeat(counts)
            columns.append(
                (family, cost, shortfall, Ragged(flows.deep.families.position_counts.repeat(counts)).edges[:-1])
            )
        family, cost, shortfall, source = map(np.concatenate, zip(*columns, strict=True))
        listing = cls(menu, family, cost, shortfall, source, splits, levels)

        is_rough = np.bincount(flows.family, menu.is_searched_roughly) > 0
        if (rough := np.flatnonzero(is_rough[family])).size:
            each, max_level = menu.take(flows.members(family[rough])), listing.levels_of(rough)
            cost[rough] = each.flows.by_family(each.investment_by_item(max_level))
            shortfall[rough] = each.flows.by_family(each.positions.sum(each.worth * each.choice(max_level).shortfall))
        elif flows.deep is None:
            return listing
        order = np.lexsort((cost, family))
        return replace(
            listing, family=family[order], cost=cost[order], shortfall=shortfall[order], source=source[order]
        )

    def levels_of(self, chosen: Ints) -> Ints:
        """The levels of these options one after the other, each for the `members` of its family."""
        flows, plain, source = self.menu.flows, self.menu.plain, self.source[chosen]
        if flows.deep is None:
            return levels_of(flows.network, self.menu.bounds, self.splits, source, self.menu.today)
        family = self.family[chosen]
        runs = Ragged(flows.by_family(flows.network.counts).astype(np.int64)[family])
        is_deep = flows.by_family(flows.deep.is_deep)[family] > 0
        levels, at_deep = np.empty(len(runs), np.int64), runs.spread(is_deep)
        levels[at_deep] = self.levels[(runs.spread(source) + runs.place)[at_deep]]
        if plain is not None and not is_deep.all():
            levels[~at_deep] = levels_of(plain.flows.network, plain.bounds, self.splits, source[~is_deep], plain.today)
        return levels
