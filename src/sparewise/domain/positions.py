"""The pairs of item and site that are planned."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import polars as pl

from sparewise.models.numerics.arrays import Ints
from sparewise.models.numerics.ragged import Ragged


@dataclass(frozen=True)
class Positions(Ragged):
    """A *position* is one item at one site. Arrays over positions are flat, ordered by item and then by site.

    >>> positions = Positions.of(pl.DataFrame({"item": [0, 0, 2], "site": [1, 7, 1]}), item_count=3)
    >>> positions.counts, positions.find(pl.DataFrame({"item": [2, 0], "site": [1, 7]}))
    (array([2, 0, 1]), array([2, 1]))
    """

    site: Ints

    @classmethod
    def of(cls, pairs: pl.DataFrame, item_count: int) -> "Positions":
        return cls(np.bincount(pairs["item"].to_numpy(), minlength=item_count), pairs["site"].to_numpy())

    def find(self, rows: pl.DataFrame) -> Ints:
        """The position of each row of a table with `item` and `site`. Every pair that an input names has one."""
        item, site = (rows[name].cast(pl.Int64).to_numpy() for name in ("item", "site"))
        if self._has_every_pair:
            return np.asarray(item * self.counts[0] + site)
        return np.searchsorted(_key(self.item, self.site), _key(item, site))

    @cached_property
    def _has_every_pair(self) -> bool:
        return len(self) > 0 and len(self) == len(self.counts) * (int(self.site.max()) + 1)

    @cached_property
    def indexes(self) -> pl.DataFrame:
        """`item` and `site` in the type that Polars gathers by."""
        return pl.DataFrame({"item": self.item, "site": self.site}).cast(pl.get_index_type())


def _key(item: Ints, site: Ints) -> Ints:
    return item << 32 | site
