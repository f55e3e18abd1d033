"""The three ways to replace a failed unit, which of them are open to each part, and the inputs that follow one.

A *way* is a place in `WAYS`, and arrays have one for each item.
"""

from dataclasses import dataclass, replace

import numpy as np
import polars as pl

from sparewise.domain.inputs import Inputs
from sparewise.models.numerics.arrays import Bools, Floats, Ints
from sparewise.models.numerics.rounding import DUST
from sparewise.planning.levels.assignment import ECHELON_METHOD
from sparewise.planning.levels.catalogue import Catalogue
from sparewise.planning.resupply import Resupply

WAYS = ("discard", "depot", "base")
DISCARD, DEPOT, BASE = range(3)
# An export may have a cost of 0 against every consumable, which is no offer to repair it for nothing.
MAY_BE_REPAIRED = pl.col("is_repairable") | (pl.max_horizontal("depot_repair_cost", "base_repair_cost") > 0)
IS_ON_SALE = (pl.col("status") == "active") & pl.col("last_order_date").is_null()


def practice(inputs: Inputs) -> Ints:
    """The way that the inputs describe."""
    is_repaired = inputs.items.select(pl.col("is_repairable") & (pl.col("condemnation_fraction") < 1)).to_series()
    return np.asarray(is_repaired.to_numpy() * (DEPOT + _has_base_repair(inputs)))


def following(inputs: Inputs, way: Ints) -> Inputs:
    """The inputs as they would be if these ways were the practice. Where one is not, `is_discarded` may say so."""
    is_changed = way != practice(inputs)
    if not is_changed.any():
        return inputs
    changed, has_none_at_base = pl.Series(is_changed), pl.Series(is_changed & (way == DEPOT))

    def fraction(is_none: pl.Series) -> pl.Expr:
        return pl.when(~is_none).then("base_repair_fraction").otherwise(0.0)

    items = inputs.items.with_columns(
        fraction(has_none_at_base),
        is_repairable=pl.when(changed).then(pl.Series(way != DISCARD)).otherwise("is_repairable"),
        is_repairable_default=pl.col("is_repairable_default") & ~changed,
        is_discarded=changed & pl.Series(way == DISCARD),
    )
    item_sites = inputs.item_sites.with_columns(fraction(has_none_at_base.gather(inputs.item_sites["item"])))
    return replace(inputs, items=items, item_sites=item_sites)


def as_published(inputs: Inputs, choices: pl.DataFrame | None) -> Ints:
    """The ways of a `repair_choices` table. A part that has since gone off sale is not discarded."""
    today = practice(inputs)
    if choices is None or choices.is_empty():
        return today
    way = published_ways(inputs, choices.filter(pl.col("choice") != pl.col("current_choice")))
    return np.where((way > DISCARD) | ((way == DISCARD) & _holds(inputs, IS_ON_SALE)), way, today)


def published_ways(inputs: Inputs, choices: pl.DataFrame) -> Ints:
    """Each item's way in the table, and −1 for one that is not in it."""
    rows = inputs.items.select("item_id").join(choices, "item_id", "left", maintain_order="left")
    return rows["choice"].replace_strict(WAYS, range(len(WAYS)), default=-1, return_dtype=pl.Int64).to_numpy()


def spend(catalogue: Catalogue) -> Floats:
    """A year's repairs and purchases of each item. NaN where it is repaired at a cost that is blank."""
    inputs, resupply, failed = catalogue.inputs, catalogue.resupply, catalogue.forecast.annual_demand
    total = failed * resupply.condemned * inputs.numbers("unit_price")[inputs.positions.row_at(resupply.source)]
    shares = {"base": resupply.local + resupply.at_hubs, "depot": resupply.at_depot(resupply.local)}
    for place, share in shares.items():
        total += np.where(failed * share > DUST, failed * share * inputs.numbers(f"{place}_repair_cost"), 0.0)
    return inputs.positions.sum(total)


@dataclass(frozen=True)
class Ways:
    """`is_open` is items × ways. `obstacles` says by item why some are shut, as an array for each cause."""

    today: Ints
    is_open: Bools
    is_planned: Bools
    obstacles: dict[str, Bools]

    @classmethod
    def of(cls, catalogue: Catalogue) -> "Ways":
        """A blank cost rules a way out. A part that is left with no way of repair keeps today's: that nobody has
        priced its repair is no reason to scrap it."""
        inputs, today = catalogue.inputs, practice(catalogue.inputs)
        is_planned = catalogue.is_planned_by(ECHELON_METHOD) & (inputs.positions.counts > 0)
        is_planned &= ~inputs.items["is_superseded"].to_numpy()
        may_repair = _holds(inputs, MAY_BE_REPAIRED & (pl.col("condemnation_fraction") < 1))
        at_base = may_repair & _has_base_repair(inputs)
        repaired = Resupply.of(following(inputs, may_repair * (DEPOT + at_base)), catalogue.settings)
        may_fail = (catalogue.forecast.annual_demand > 0) | inputs.positions.spread(inputs.indenture > 0)
        needs_depot = inputs.positions.any(may_fail & (repaired.at_depot(repaired.local) > DUST))
        has_depot_cost, has_base_cost = (
            _holds(inputs, pl.col(f"{place}_repair_cost").is_not_null()) for place in ("depot", "base")
        )
        is_on_sale, is_today = _holds(inputs, IS_ON_SALE), today[:, np.newaxis] == np.arange(len(WAYS))
        is_open = np.column_stack(
            [
                is_on_sale | (today == DISCARD),
                may_repair & has_depot_cost,
                at_base & has_base_cost & (has_depot_cost | ~needs_depot),
            ]
        )
        is_uncosted = (today != DISCARD) & ~is_open[:, DEPOT:].any(axis=1)
        is_doubtful = may_repair & _holds(inputs, pl.col("is_unpriced") | pl.col("has_rejected_row"))
        is_kept = is_uncosted | is_doubtful | ~is_planned
        has_no_cost = is_kept & ~is_open[is_today]
        is_open = np.where(is_kept[:, np.newaxis], is_today, is_open)

        # Whether an assembly is repaired at all decides how often its parts are, which must have a cost.
        has_uncosted_part = _above(inputs, has_no_cost) & ~is_kept & may_repair
        is_open[has_uncosted_part & (today != DISCARD), DISCARD] = False
        is_open[has_uncosted_part & (today == DISCARD), DEPOT:] = False
        obstacles = {
            "is_uncosted": is_uncosted,
            "is_doubtful": is_doubtful & ~is_uncosted,
            "has_uncosted_part": has_uncosted_part,
            "is_off_sale": ~is_kept & ~is_on_sale & (today != DISCARD),
            "lacks_base_cost": ~is_kept & at_base & ~has_base_cost,
            "lacks_depot_cost": ~is_kept & may_repair & ~has_depot_cost,
        }
        return cls(today, is_open, is_planned, {name: is_so & is_planned for name, is_so in obstacles.items()})

    @property
    def has_choice(self) -> Bools:
        return np.asarray(self.is_open.sum(axis=1) > 1)

    def allow(self, way: Ints) -> Bools:
        return np.asarray((way >= 0) & self.is_open[np.arange(len(way)), way])


def _holds(inputs: Inputs, condition: pl.Expr) -> Bools:
    return inputs.items.select(condition.fill_null(False)).to_series().to_numpy()


def _has_base_repair(inputs: Inputs) -> Bools:
    return inputs.positions.any(inputs.numbers("base_repair_fraction") > 0)


def _above(inputs: Inputs, is_meant: Bools) -> Bools:
    """The assemblies that have one of these items in them, at any depth."""
    assembly, part = (inputs.assemblies[end].to_numpy() for end in ("parent_item", "item"))
    is_above = np.zeros(len(is_meant), np.bool_)
    for _ in range(inputs.indenture.max(initial=0)):
        is_above[assembly[(is_meant | is_above)[part]]] = True
    return is_above
