"""The availability of equipment that has a `required_fleet_size`, or a part with a `required_quantity`."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
import polars as pl

from sparewise.domain.inputs import Inputs
from sparewise.models.numerics.arrays import Bools, Floats, Ints
from sparewise.models.numerics.ragged import Ragged
from sparewise.models.single_site.availability import in_series
from sparewise.models.single_site.redundancy import Places, machines_down, stoppages
from sparewise.planning.levels.availability import fittings
from sparewise.planning.levels.backorders import Backorders, backorders, with_margin
from sparewise.planning.levels.catalogue import Catalogue
from sparewise.planning.levels.prediction import as_bought
from sparewise.planning.levels.problem import Levels


class Stoppages(NamedTuple):
    """The chance that each entry lets a given machine run, and the `counted` chances that it stops 0, 1, … machines."""

    up: Floats
    stopped: Floats


@dataclass(frozen=True)
class Redundancy:
    """An entry for each part in those rows of `inputs.equipment` that are redundant, as in `Fittings`.

    `machines` and `counted` are by row. A row's fleet is up while fewer than `counted` of its machines are down.
    """

    owner: Ints
    position: Ints
    places: Places
    is_redundant: Bools
    machines: Ints
    counted: Ints

    @classmethod
    def of(cls, inputs: Inputs, counts_machines: bool = True) -> "Redundancy | None":
        """None where no equipment is redundant. A machine's own availability is quicker without `counts_machines`."""
        required = inputs.equipment["required_fleet_size"].to_numpy()
        if np.isnan(required).all() and not inputs.installations["required_quantity"].count():
            return None
        fitted = fittings(inputs)
        is_given = ~np.isnan(required[fitted.owner]) | ~np.isnan(fitted.required)
        is_redundant = np.bincount(fitted.owner, is_given, len(required)) > 0
        machines = np.maximum(np.round(inputs.equipment["fleet_size"].to_numpy()), 1).astype(np.int64)
        counted = (1 + np.nan_to_num(machines - required)).astype(np.int64) * (is_redundant & counts_machines)
        owner, units = fitted.owner, np.ceil(fitted.quantity).astype(np.int64)
        shape = machines[owner], units, np.nan_to_num(units - fitted.required).astype(np.int64), counted[owner]
        order = np.lexsort(shape)
        order = order[is_redundant[owner[order]]]
        places = Places._make(each[order] for each in (*shape, fitted.share, fitted.repairing))
        return cls(owner[order], fitted.position[order], places, is_redundant, machines, counted)

    def most_owed(self, positions: int) -> Floats:
        """At each position, backorders beyond which every one of these machines would lack all its units."""
        most, total, share = np.zeros(positions), self.places.machines * self.places.fitted, self.places.share
        enough = np.where(share < 1, with_margin(total, share), total)
        np.maximum.at(most, self.position, enough * (share > 0))
        return most

    def stoppages(self, owed: Backorders, entries: Ints | slice = slice(None)) -> Stoppages:
        """Those of these entries, from the backorders at every position."""
        places, rows = Places._make(each[entries] for each in self.places), self.position[entries]
        places = places._replace(share=places.share * owed.felt[rows])
        return Stoppages(*stoppages(places, owed.first[rows], owed.end[rows], owed.exceeded))

    def one_machine(self, found: Stoppages) -> Floats:
        """Each row's `operational_availability`."""
        return np.minimum(in_series(found.up, self.owner, len(self.machines)), 1.0)

    def machines_down(self, found: Stoppages) -> Floats:
        """The chances of `outcomes`."""
        return machines_down(found.stopped, self.owner, self.machines, self.counted)

    def whole_fleet(self, found: Stoppages) -> Floats:
        """Each row's `fleet_availability`."""
        return np.asarray(np.minimum(self.outcomes.sum(self.machines_down(found)), 1.0))

    @cached_property
    def outcomes(self) -> Ragged:
        """For each row, the counts of machines down that leave its fleet up."""
        return Ragged(self.counted)


def with_redundancy(table: pl.DataFrame, catalogue: Catalogue, levels: Levels, felt: Floats) -> pl.DataFrame:
    """The `availability` table, with the rows of redundant equipment worked out from whole distributions."""
    if (redundancy := Redundancy.of(catalogue.inputs)) is None:
        return table
    owed, most = Backorders.none(len(felt)), redundancy.most_owed(len(felt))
    for method, problem in catalogue.problems.items():
        rows, (bought, _) = problem.rows, as_bought(method, problem, levels.take(problem.rows))
        owed = owed.with_rows(rows, backorders(method, problem, bought, felt[rows], most[rows]))
    found = redundancy.stoppages(owed)
    exact = {
        "operational_availability": redundancy.one_machine(found),
        "fleet_availability": redundancy.whole_fleet(found),
    }
    return table.with_columns(**{name: np.where(redundancy.is_redundant, exact[name], table[name]) for name in exact})
