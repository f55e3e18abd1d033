"""The step that chooses between repair and discard, and publishes `repair_choices`."""

import numpy as np
import polars as pl

from sparewise.domain.notes import note_rows
from sparewise.domain.schema import Tables
from sparewise.planning.levels.assignment import ECHELON_METHOD
from sparewise.planning.levels.catalogue import Catalogue
from sparewise.planning.repair.costs import with_ways
from sparewise.planning.repair.search import search
from sparewise.planning.repair.ways import WAYS, Ways, published_ways, spend
from sparewise.planning.repair.wording import notes, reasons


def choose_repair(catalogue: Catalogue, published: pl.DataFrame | None = None) -> tuple[Catalogue, Tables]:
    """The catalogue under the cheapest ways. Those that are `published` are kept, wherever they are still open."""
    if not catalogue.settings.stocking.metric.choose_repair or ECHELON_METHOD not in catalogue.problems:
        return catalogue, {}
    inputs, ways = catalogue.inputs, Ways.of(catalogue)
    kept = np.full(inputs.items.height, -1) if published is None else published_ways(inputs, published)
    trial, weighed = search(catalogue, ways, kept)
    chosen, items = with_ways(catalogue, trial.way), np.arange(len(kept))
    # What never fails, as the part of a discarded assembly, gains nothing from a change.
    is_idle = inputs.positions.sum(chosen.forecast.annual_demand) == 0
    way = np.where(is_idle & ways.allow(ways.today), ways.today, trial.way)
    chosen = with_ways(catalogue, way)

    own = trial.costs(way, np.ones(len(way), np.bool_))
    is_costed = ~np.isnan(spend(chosen)) & ~ways.obstacles["is_uncosted"]
    # A family's costs are shared out among its items, and each answers for all that its own choice would change.
    spends, totals = (
        np.where(is_costed[:, np.newaxis] & ways.is_open, mine[:, np.newaxis], np.nan)
        + np.where(ways.has_choice[:, np.newaxis], family - family[items, way, np.newaxis], 0)
        for mine, family in zip(own, (weighed.spend, weighed.total), strict=True)
    )
    table = inputs.items.select("item_id", "description").with_columns(
        choice=pl.Series(WAYS).gather(way),
        current_choice=pl.Series(WAYS).gather(ways.today),
        annual_cost=totals[items, way],
        annual_saving=totals[items, ways.today] - totals[items, way],
        **{f"{name}_annual_cost": totals[:, place] for place, name in enumerate(WAYS)},
        resupply_cost=spends[items, way],
        current_resupply_cost=spends[items, ways.today],
        **ways.obstacles,
        is_idle=is_idle,
        is_linked=inputs.is_linked,
        is_held=ways.allow(kept),
        has_choice=ways.has_choice,
        is_free_of_charge=inputs.items.select(pl.min_horizontal("depot_repair_cost", "base_repair_cost")).to_series()
        == 0,
    )
    table = table.filter(ways.is_planned).fill_nan(None)
    messages = notes(table, catalogue.settings.currency)
    return chosen, {"repair_choices": table.with_columns(reason=reasons()), "notes": note_rows("repair", messages)}
