"""Replaying real demand against fixed min/max levels."""

import numpy as np

from sparewise.models.numerics.arrays import Floats, Ints
from sparewise.models.numerics.kernels import kernel

ROUNDING = 1e-9


@kernel
def replay(
    first_line: Ints,
    end_line: Ints,
    lead_periods: Ints,
    reorder_point: Ints,
    max_level: Ints,
    opening_point: Ints,
    opening_level: Ints,
    period: Ints,
    quantity: Floats,
    cut: int,
    end: int,
) -> tuple[Floats, Floats, Floats, Floats, Floats, Floats]:
    """By position, from the cut on: lines filled, units issued at once, mean stock, orders, waits and units bought.

    A position starts full, under the opening levels. The others take over at the last reorder before the cut, from
    which units bought count. Its lines are `first_line` up to `end_line` of `period` and `quantity`. In each period
    it receives, serves (backordering any shortfall) and reorders. An order placed in period t arrives at the start of
    t + lead + 1. A line waits until all of it has come, past the end if need be. Below, the second line finds one unit
    where it needs two, and the first line's order arrives a period later.

    >>> one = np.array([1])
    >>> levels, lines = (2 * one, 3 * one), (np.array([0, 1]), np.array([2.0, 2]))
    >>> np.concatenate(replay(0 * one, 2 * one, one, *levels, *levels, *lines, 0, 4))
    array([1.  , 3.  , 1.25, 2.  , 1.  , 4.  ])
    """
    results = np.zeros((6, len(max_level)))
    filled, issued, on_hand, orders, waited, bought = (
        results[0],
        results[1],
        results[2],
        results[3],
        results[4],
        results[5],
    )
    for i in range(len(max_level)):
        line, placed, received, now = first_line[i], 0, 0, 0
        due, amount = np.empty(end_line[i] - line + 1, np.int64), np.empty(end_line[i] - line + 1)
        net = position = float(opening_level[i])
        while now < end:
            if received < placed and due[received] == now:
                net += amount[received]
                received += 1
            was = position
            while line < end_line[i] and period[line] == now:
                if now >= cut:
                    filled[i] += net >= quantity[line] - ROUNDING
                    issued[i] += min(max(net, 0.0), quantity[line])
                net -= quantity[line]
                position -= quantity[line]
                line += 1
            has_taken_over = now >= cut - 1
            point, level = (reorder_point[i], max_level[i]) if has_taken_over else (opening_point[i], opening_level[i])
            if (position < was or now == cut - 1) and position <= point + ROUNDING and position < level:
                due[placed], amount[placed] = now + lead_periods[i] + 1, level - position
                bought[i] += amount[placed] * has_taken_over
                placed += 1
                position = float(level)
                orders[i] += now >= cut
            # Nothing changes until the next line or delivery, or the change of levels.
            following = min(
                period[line] if line < end_line[i] else end,
                due[received] if received < placed else end,
                end if has_taken_over else cut - 1,
            )
            on_hand[i] += max(net, 0.0) * max(following - max(now, cut), 0) / (end - cut)
            now = following
        # What a fraction of a unit still owes at the end is ordered then.
        own, last_due = slice(first_line[i], end_line[i]), end + lead_periods[i]
        waited[i] = _waited(period[own], quantity[own], due[:placed], amount, float(opening_level[i]), cut, last_due)
    return filled, issued, on_hand, orders, waited, bought


@kernel
def _waited(period: Ints, quantity: Floats, due: Ints, amount: Floats, net: float, cut: int, last_due: int) -> float:
    """The periods from each line until the deliveries so far cover the demand up to and including it."""
    total, received, covered_in = 0.0, 0, 0
    for line in range(len(period)):
        net -= quantity[line]
        while net < -ROUNDING and received < len(due):
            net, covered_in = net + amount[received], due[received]
            received += 1
        if period[line] >= cut:
            total += max((covered_in if net >= -ROUNDING else last_due) - period[line], 0)
    return total
