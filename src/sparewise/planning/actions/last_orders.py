"""Until when a part can be ordered, by its `last_order_date` and its `end_of_use_date`."""

import numpy as np

from sparewise.domain.inputs import Inputs
from sparewise.models.numerics.arrays import DAYS_PER_YEAR, Floats
from sparewise.models.numerics.rounding import units_up
from sparewise.planning.actions.ceilings import issues
from sparewise.planning.levels.catalogue import Catalogue


def days_to_end_of_use(inputs: Inputs) -> Floats:
    """For each item, from `as_of`; infinity with no date."""
    return _days_to(inputs, "end_of_use_date")


def days_to_last_order(inputs: Inputs) -> Floats:
    return _days_to(inputs, "last_order_date")


def days_to_order_in_time(catalogue: Catalogue) -> Floats:
    """At each position, the last day from `as_of` on which an order still arrives before the end of use."""
    inputs = catalogue.inputs
    return np.asarray(inputs.positions.spread(days_to_end_of_use(inputs)) - catalogue.resupply.buying_days)


def last_order_days(catalogue: Catalogue) -> Floats:
    """At each position, the last day from `as_of` for any order: negative if that is past, infinity with none."""
    inputs = catalogue.inputs
    return np.minimum(inputs.positions.spread(days_to_last_order(inputs)), days_to_order_in_time(catalogue))


def used_by_the_end(catalogue: Catalogue, reorder_point: Floats) -> Floats:
    """The highest position worth an order: what covers its lead time, and the use from its arrival until the end."""
    years = np.maximum(days_to_order_in_time(catalogue), 0.0) / DAYS_PER_YEAR
    ends = np.isfinite(years)
    return np.where(ends, reorder_point + 1 + units_up(issues(catalogue) * np.where(ends, years, 0.0)), np.inf)


def _days_to(inputs: Inputs, column: str) -> Floats:
    return inputs.items.select(inputs.days_to(column).fill_null(np.inf)).to_series().to_numpy()
