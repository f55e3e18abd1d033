"""Spending a monthly budget on the orders that help most, and holding the others over."""

from typing import NamedTuple

import numpy as np

from sparewise.models.numerics.arrays import Floats, Ints
from sparewise.models.numerics.kernels import kernel
from sparewise.models.numerics.rounding import DUST

# An order that is passed over once seldom gets the next month's money either.
DELAY_DAYS = 90.0


class Requests(NamedTuple):
    """Orders as they are wanted, by path and then by day. `cover` is the position without the order."""

    path: Ints
    day: Floats
    units: Floats
    unit_price: Floats
    cover: Floats
    daily_demand: Floats
    line_size: Floats
    lead_days: Floats
    weight: Floats
    least_order: Floats
    order_multiple: Floats
    last_day: Floats


@kernel
def fund(
    requests: Requests, edges: Floats, budget: float, spent: float, order_cost: float
) -> tuple[Ints, Floats, Floats]:
    """The request, day and units of each order that is placed. The first month has already `spent` some.

    A month's requests and those held over are ranked together, and one that no longer fits is passed over. One
    that no later month could place goes first. Only a request that is worth more than a whole month's budget is split.
    """
    placed, left, start = [(0, 0.0, 0.0)], requests.units.copy(), 0
    while start < len(left):
        waiting, path = np.zeros(0, np.int64), requests.path[start]
        for month in range(len(edges) - 1):
            end, cash = start, budget - spent * (month == 0)
            while end < len(left) and requests.path[end] == path and requests.day[end] < edges[month + 1]:
                end += 1
            waiting, start = np.append(waiting, np.arange(start, end)), end
            merit = np.empty(len(waiting))
            for rank, row in enumerate(waiting):
                lines = _lines_spared(requests, int(row), left[row], max(edges[month] - requests.day[row], 0.0))
                merit[rank] = -requests.weight[row] * lines / (left[row] * requests.unit_price[row] + order_cost)
                merit[rank] = -np.inf if requests.last_day[row] < edges[month + 1] else merit[rank]
            for row in waiting[np.argsort(merit, kind="mergesort")]:
                price, units = requests.unit_price[row], left[row]
                if units * price > budget + DUST:
                    units = affordable(units, price, requests.least_order[row], requests.order_multiple[row], cash)
                if 0 < units * price <= cash + DUST and edges[month] <= requests.last_day[row]:
                    placed.append((row, max(requests.day[row], edges[month]), units))
                    left[row] -= units
                    cash -= units * price
            waiting = waiting[(left[waiting] > DUST) & (requests.last_day[waiting] >= edges[month + 1])]
    rows, days, quantities = np.empty(len(placed) - 1, np.int64), np.empty(len(placed) - 1), np.empty(len(placed) - 1)
    for index in range(len(rows)):
        rows[index], days[index], quantities[index] = placed[index + 1]
    return rows, days, quantities


@kernel
def affordable(units: Floats, price: Floats, least: Floats, multiple: Floats, cash: float) -> Floats:
    """The most of an order that the cash pays for, such that the supplier takes both it and the rest.

    >>> affordable(np.array([30.0, 30, 12]), np.full(3, 10.0), np.array([1.0, 20, 4]), np.array([1.0, 1, 4]), 95.0)
    array([9., 0., 8.])
    """
    some = np.floor(np.minimum(cash / price, units - least) / multiple + DUST) * multiple
    return np.maximum(some, 0.0) * (some >= least - DUST)


@kernel
def _lines_spared(requests: Requests, row: int, units: float, days_waited: float) -> float:
    """The lines that would wait for this order if it were held over.

    The count of lines until it would then come is taken as geometric, which is Poisson at an uncertain rate.
    """
    size, daily = requests.line_size[row], requests.daily_demand[row]
    covered = (requests.cover[row] + requests.units[row] - units - daily * days_waited) / size
    certain = min(max(-covered, 0.0), units / size)
    mean = daily * (requests.lead_days[row] + DELAY_DAYS) / size
    another = mean / (1 + mean)
    return float(certain + mean * another ** max(covered, 0.0) * (1 - another ** (units / size - certain)))
