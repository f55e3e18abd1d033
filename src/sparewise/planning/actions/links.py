"""Where each superseded part meets its successor."""

from dataclasses import dataclass

import numpy as np
import polars as pl

from sparewise.domain.inputs import Inputs
from sparewise.models.numerics.arrays import Bools, Floats, Ints
from sparewise.models.numerics.ragged import Ragged


@dataclass(frozen=True)
class Links:
    """Positions of `old` parts, each with the position of its successor at that site, in the order of those."""

    old: Ints
    new: Ints

    @classmethod
    def of(cls, inputs: Inputs, may_act: Bools) -> "Links":
        positions, successor = inputs.positions, inputs.items["successor"].to_numpy()
        old = positions.rows_of(np.flatnonzero(inputs.items["is_superseded"].to_numpy() & may_act & may_act[successor]))
        item, site = successor[positions.item[old]], positions.site[old]
        new = np.minimum(positions.find(pl.DataFrame({"item": item, "site": site})), len(positions) - 1)
        exists = np.flatnonzero((positions.item[new] == item) & (positions.site[new] == site))
        order = exists[np.argsort(new[exists], kind="stable")]
        return cls(old[order], new[order])

    def passed(self, values: Floats, units: Floats) -> Floats:
        """The values, with these units gone from each old part to its successor."""
        if not units.any():
            return values
        values = values.copy()
        np.subtract.at(values, self.old, units)
        np.add.at(values, self.new, units)
        return values

    def stocked_at(self, count: int) -> Ints:
        """For each of so many positions, itself or its successor's."""
        rows = np.arange(count)
        rows[self.old] = self.new
        return rows

    def share(self, whole_units: Floats, room: Floats) -> Floats:
        """How many of its successor's units fall to each old part, which takes them first, up to its room."""
        new, counts = np.unique(self.new, return_counts=True)
        amounts, most = (np.round(units).astype(np.int64) for units in (whole_units[new], room))
        return Ragged(counts).hand_out(amounts, most, np.zeros(len(room))).astype(np.float64)
