"""What other levels would cost and deliver."""

from dataclasses import replace

import numpy as np
import polars as pl

from sparewise.models.numerics.arrays import Ints
from sparewise.planning.levels.catalogue import Catalogue
from sparewise.planning.levels.prediction import predict
from sparewise.planning.levels.problem import Levels
from sparewise.reports.explain.case import Case
from sparewise.reports.explain.relatives import Relatives

STEPS = {"one down": -1, "published": 0, "one up": 1}


def published_levels(case: Case) -> Levels:
    levels = case.levels
    return Levels(levels["reorder_point"].fill_null(-1).to_numpy(), levels["max_level"].fill_null(0).to_numpy())


def alternatives(
    catalogue: Catalogue, levels: Levels, sites: Ints, others: Levels, relatives: Relatives | None
) -> pl.DataFrame:
    """A row for each of the other levels, put in place of one site's `levels`, in a catalogue of one item.

    It has the item's totals over all its sites, and as `site_...` that site's own stock on hand, fill and wait.
    With `relatives`, the totals are theirs too.
    """
    if relatives:
        catalogue, levels, sites = relatives.catalogue, relatives.levels, sites + relatives.first
    [(method, problem)] = catalogue.problems.items()
    count, width = len(sites), len(problem)
    changed = np.arange(count) * width + sites
    point, level = (np.tile(each, count) for each in levels)
    point[changed], level[changed] = others
    # The item once for each alternative, so that one prediction serves them all.
    predicted = predict(method, replace(problem, items=np.tile(problem.items, count)), Levels(point, level))
    totals = [
        catalogue.totals(level[start : start + width], predicted.slice(start, width))
        for start in range(0, count * width, width)
    ]
    return pl.DataFrame(totals).with_columns(
        **others._asdict(),
        **{f"site_{name}": predicted[f"expected_{name}"][changed] for name in ("on_hand", "line_fill", "wait_days")},
    )


def neighbours(case: Case) -> pl.DataFrame:
    """A row per site and step, with the item's totals when that site alone takes the step.

    Both levels move together, which keeps the order quantity. In a network the first row is the published levels.
    """
    levels, inputs = published_levels(case), case.inputs
    catalogue = Catalogue.of(inputs, case.forecast, case.settings)
    is_idle = (case.forecast.annual_lines == 0) & (levels.max_level == 0) & ~catalogue.resupply.is_depot
    moves = [(0, step) for step in STEPS]
    if inputs.is_network:
        moves = [(0, "published")]
        moves += [(site, step) for site in np.flatnonzero(~is_idle).tolist() for step in ("one down", "one up")]
    moves = [(site, step) for site, step in moves if levels.max_level[site] + STEPS[step] >= 0]
    sites, shifts = np.array([(site, STEPS[step]) for site, step in moves]).T
    point, level = levels.take(sites)
    rows = alternatives(
        catalogue, levels, sites, Levels(np.maximum(point + shifts, -1), level + shifts), case.relatives
    )
    rows = rows.with_columns(site_id=case.levels["site_id"].gather(sites), step=pl.Series(step for _, step in moves))
    if inputs.is_network:
        rows[0, "site_id"], rows[0, "reorder_point"], rows[0, "max_level"] = "all", None, int(levels.max_level.sum())
    return rows
