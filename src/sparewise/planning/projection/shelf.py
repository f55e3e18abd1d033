"""Following one part again, day by day, from the outset that a run has kept. The desk draws it."""

from typing import NamedTuple

import numpy as np
import polars as pl

from sparewise.models.numerics.arrays import Floats
from sparewise.models.projection.events import ARRIVE, EVENT, PLACE, Calendar, Sites
from sparewise.models.projection.stock_moves import ON_HAND
from sparewise.models.projection.stock_paths import EVEN, NO_EVENTS, Dated, follow
from sparewise.planning.levels.catalogue import Catalogue
from sparewise.planning.projection.horizon import Horizon
from sparewise.planning.projection.outset import Outset, of_jobs, of_kind, parts_of
from sparewise.planning.resupply import Resupply

# No price moves a unit, and the inputs give the terms of resupply again.
PRICES = ("unit_price", "first_break", "break_count")
KEPT = [name for name in Sites._fields if name not in (*PRICES, *Resupply._fields)]
NO_BREAKS = np.zeros(0, [("min_qty", "f8"), ("unit_price", "f8")])


class KeptOutset(NamedTuple):
    """A row per position, and one per event of the even path, at a `place`. Both are in order of `item`."""

    sites: pl.DataFrame
    events: pl.DataFrame

    @classmethod
    def of(cls, outset: Outset) -> "KeptOutset":
        item = outset.catalogue.inputs.positions.item
        events = pl.concat([outset.known, of_jobs(outset.jobs, is_even=True)]).sort("position", maintain_order=True)
        rows = events["position"].to_numpy()
        events = events.with_columns(item=item[rows], place=outset.catalogue.inputs.positions.place[rows])
        sites = pl.DataFrame({"item": item} | {name: getattr(outset.sites, name) for name in KEPT})
        return cls(sites, events.drop("position", "chance", "path"))


def shelf_by_day(catalogue: Catalogue, kept: KeptOutset, place: int, later: pl.DataFrame | None) -> Floats:
    """The units on one site's shelf at the end of each day of the horizon, in a catalogue of one item.

    With today's purchases and the `later` orders, each with its `position`, `day` of arrival and `units`. For None,
    with neither.
    """
    if later is None:
        events = kept.events.filter(pl.col("kind") != PLACE)
    else:
        events = pl.concat([kept.events, of_kind(ARRIVE, later).rename({"position": "place"})], how="diagonal")
    events = events.with_columns(chance=1.0, path=0).select(EVENT.names)
    # The projection adds up value by month. So each day is a month, and a unit is worth 1 here and nothing elsewhere.
    months = Horizon.of(catalogue, catalogue.settings.purchases.horizon_months).calendar
    days = np.arange(months.edges[-1] + 1)
    of_year = months.of_year[np.searchsorted(months.edges, days[:-1], "right") - 1]
    prices = dict.fromkeys(PRICES, np.zeros(kept.sites.height)) | {"unit_price": np.arange(kept.sites.height) == place}
    values = catalogue.resupply._asdict() | prices | {name: kept.sites[name].to_numpy() for name in KEPT}
    totals, _ = follow(
        parts_of(catalogue),
        Sites._make(values[name] for name in Sites._fields),
        Dated(np.zeros(events.height, np.int64), events.to_numpy(structured=True).astype(EVENT)),
        NO_BREAKS,
        Calendar(days, of_year, months.period_years),
        EVEN,
        np.inf,
        funded=NO_EVENTS,
    )
    return np.asarray(totals[:, 0, :, ON_HAND].sum(axis=0).round(6))
