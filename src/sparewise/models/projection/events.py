"""What a projection is given: each part's demand, each position's stock and terms, and what is known to be coming.

Time is in days from the start. A *place* is a position's number among its item's positions.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from sparewise.models.numerics.arrays import Bools, Floats, Ints

Records = NDArray[Any]
Event = tuple[float, float, float, float, float]
"""Day, kind, place, units, and a detail that depends on the kind."""

# The kinds of event, in the order in which those of one moment happen.
LEND = -1  # a neighbour's user takes these units, so that they are replaced here; the detail is as for USE
OWE = 0  # users already wait for these units, or have reserved them
PLACE = 1  # an order goes to the supplier; the detail is its unit price
ARRIVE = 2
EARMARK = 3  # units are set aside for planned work on the day in the detail, or freed if they are negative
USE = 4  # the detail is the number of lines, 0 for planned work
EXPIRE = 5  # whatever is left of the position's first so many units
REVIEW = 6
WANT = 7  # an order is called for; the detail is the day of the planned work that it is for, or 0

EVENT = np.dtype(
    [
        ("day", "f8"),
        ("kind", "i8"),
        ("place", "i8"),
        ("units", "f8"),
        ("detail", "f8"),
        ("chance", "f8"),
        ("path", "i8"),
    ]
)


class Parts(NamedTuple):
    """A row per item. The first four are as in `Demand`."""

    rates: Floats
    weights: Floats
    sizes: Ints
    size_weights: Floats
    season: Floats
    """Factors on demand by calendar month, January first."""
    last_use_day: Floats
    seed: Ints
    site_count: Ints


class Sites(NamedTuple):
    """An entry per position. Resupply is as in `planning.resupply`."""

    share: Floats
    on_hand: Floats
    position: Floats
    """With all that is due or wanted, less what is owed or earmarked."""
    supplied: Floats
    """On hand and due."""
    unrepaired: Floats
    """The serviceable units that the failed ones in store would give."""
    reorder_point: Floats
    max_level: Floats
    floor: Floats
    unit_price: Floats
    least_order: Floats
    order_multiple: Floats
    first_break: Ints
    break_count: Ints
    last_order_day: Floats
    shelf_life_days: Floats
    neighbour: Ints
    """The place of the next member of its pool, round a ring; its own if it has none."""
    source: Ints
    parent: Ints
    is_base: Bools
    local: Floats
    condemned: Floats
    base_days: Floats
    depot_days: Floats
    buying_days: Floats
    buying_sd_days: Floats
    interval_days: Floats
    ship_days: Floats


class Calendar(NamedTuple):
    """Month m runs from day `edges[m]` to `edges[m + 1]`, and is month `of_year[m]` of its year, from 0."""

    edges: Floats
    of_year: Ints
    period_years: float
    """As in `Demand`."""
