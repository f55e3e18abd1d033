"""What one unit more or less would cost and deliver."""

import numpy as np
import polars as pl

from sparewise.planning.levels.catalogue import Catalogue
from sparewise.planning.levels.problem import Levels
from sparewise.reports.explain.case import Case

STEPS = {"one down": -1, "published": 0, "one up": 1}


def neighbours(case: Case) -> pl.DataFrame:
    """A row per site and step, with the item's totals when that site alone takes the step.

    Both levels move together, which keeps the order quantity. In a network the first row is the published levels.
    """
    levels, inputs = case.levels, case.inputs
    catalogue = Catalogue.of(inputs, case.forecast, case.settings)
    reorder_point, max_level = (
        levels["reorder_point"].fill_null(-1).to_numpy(),
        levels["max_level"].fill_null(0).to_numpy(),
    )

    def row(site: int, step: str) -> dict[str, object]:
        shift = STEPS[step] * (np.arange(len(max_level)) == site)
        low, high = np.maximum(reorder_point + shift, -1), max_level + shift
        whole = catalogue.totals(high, catalogue.predict(Levels(low, high)))
        return {
            "site_id": levels["site_id"][site],
            "step": step,
            "reorder_point": low[site],
            "max_level": high[site],
        } | whole

    is_idle = (case.forecast.annual_lines == 0) & (max_level == 0) & ~catalogue.resupply.is_depot
    sites = np.flatnonzero(~is_idle).tolist() if inputs.is_network else [0]
    steps = ("one down", "one up") if inputs.is_network else STEPS
    rows = [row(site, step) for site in sites for step in steps if max_level[site] + STEPS[step] >= 0]
    if inputs.is_network:
        rows.insert(0, row(0, "published") | {"site_id": "all", "reorder_point": None, "max_level": max_level.sum()})
    return pl.DataFrame(rows)
