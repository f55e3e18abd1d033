import numpy as np
import pytest

from sparewise.models.replay.routing import NOWHERE, Parts, Workshops, route
from sparewise.models.replay.stocks import BOUGHT, ON_HAND, ORDERS, OWED, Stocks, play
from sparewise.models.single_site.replay import replay

USUAL = {"parent": NOWHERE, "days": 10.0, "interval": 0.0, "first_purchase": 0.0, "lateral_days": 0.0}
USUAL |= {"local": 0.0, "condemned": 1.0, "base_days": 0.0, "depot_days": 0.0}


def played(stocks, lines, parts=(), cut=0.0, last=100.0):
    """One family. A stock has `levels` and what is not usual, and a line is (day, stock, units)."""
    rows = [USUAL | {"pool": place, "neighbour": place} | stock for place, stock in enumerate(stocks)]
    shops, sites = (
        kind._make(
            np.array([row[name] for row in rows], type(rows[0].get(name) * 0 + USUAL.get(name, 0)))
            for name in kind._fields
        )
        for kind in (Workshops, Stocks)
    )
    (time, stock, units), (assembly, part, share) = (
        np.array(each, float).reshape(-1, 3).T.copy() for each in (lines, parts)
    )
    parts = Parts(assembly.astype(int), part.astype(int), share)
    failures = route(time, stock.astype(int), units, shops, parts, np.random.default_rng(0))
    order = np.argsort(failures.time, kind="stable")
    failures = failures._make(each[order] for each in failures)
    levels = np.array([[*row.get("opening", row["levels"]), *row["levels"]] for row in rows], float)
    totals, at_once, wait = play(*np.array([[len(rows)], [0], [len(order)]]), sites, levels, failures, cut, last)
    is_line = failures.destination == NOWHERE
    return totals, at_once[is_line].tolist(), wait[is_line].tolist()


def test_a_request_passes_up_a_tree_and_the_depot_buys_a_lot():
    depot, hub = {"levels": (0, 2), "days": 30}, {"levels": (-1, 0), "parent": 0, "days": 5}
    totals, at_once, wait = played(
        [depot, hub, {"levels": (0, 1), "parent": 1, "days": 2}], [(0, 2, 1), (1, 2, 3), (50, 2, 1)]
    )
    # On day 1 the depot has 1 of the 3 and orders 4. They come on day 31, and the base has them on 38.
    assert (at_once, wait) == ([1, 0, 1], [0, 37, 0])
    assert totals[0, [ORDERS, BOUGHT]].tolist() == [1, 4]
    assert totals[:, OWED].tolist() == [2 * 30, 5 + 5 + 2 * 35 + 5, 6 + 7 + 37]
    assert totals[:, ON_HAND].tolist() == [1 + 2 * 19 + 50, 0, 12 + 43]


def test_a_repair_starts_when_its_part_is_in_hand_and_that_part_is_repaired_in_turn():
    assembly = {"levels": (-1, 0), "condemned": 0, "depot_days": 3}
    module, screw = assembly | {"levels": (0, 1), "depot_days": 7}, {"levels": (-1, 0), "days": 20}
    totals, _, wait = played([assembly, module, screw], [(0, 0, 1), (4, 0, 1)], [(0, 1, 1), (1, 2, 1)])
    assert wait == [3, 20 + 7 + 3 - 4]
    assert totals[:, BOUGHT].tolist() == [0, 0, 2]


def test_condemned_units_wait_for_the_next_day_of_purchase():
    stock = {"levels": (-1, 0), "interval": 30, "first_purchase": 12}
    assert played([stock], [(2, 0, 1), (13, 0, 1)])[2] == [20, 39]


def pair(**first):
    base = {"levels": (0, 1), "parent": 0, "pool": 1, "lateral_days": 1}
    return [{"levels": (8, 9)}, base | {"neighbour": 2, "days": 10} | first, base | {"neighbour": 1, "days": 4}]


def test_an_empty_base_borrows_and_the_lender_reorders():
    _, at_once, wait = played(pair(), [(0, 1, 1), (1, 1, 1), (6, 2, 1)])
    assert (at_once, wait) == ([1, 0, 1], [0, 1, 0])


def test_the_oldest_request_takes_the_next_unit_in_the_pool_whose_base_inherits_its_order():
    totals, at_once, wait = played(pair(), [(0, 1, 1), (1, 2, 1), (2, 1, 1)], last=20.0)
    # The second base's unit comes on day 5 and is lent. The first is full again on day 10, and the second on 12.
    assert (at_once, wait) == ([1, 1, 0], [0, 0, 4])
    assert totals[1:, ON_HAND].tolist() == [10, 1 + 8]


def test_a_lender_gets_the_unit_that_the_borrower_repairs():
    totals, *_ = played(pair(levels=(-1, 0), local=1, condemned=0, base_days=6), [(0, 1, 1)], last=20.0)
    assert totals[:, ON_HAND].tolist() == [9 * 20, 0, 14]


def test_new_levels_take_over_at_the_cut_and_only_what_they_add_is_bought():
    stocks = [{"opening": (4, 5), "levels": (0, 1)}, {"opening": (-1, 0), "levels": (6, 7), "parent": 0, "days": 1}]
    totals, *_ = played(stocks, [], cut=50.0)
    assert totals[:, BOUGHT].tolist() == [3, 0]
    assert totals[:, ON_HAND].tolist() == [40, 5 * 49 + 2 * 39]


def test_a_site_alone_does_what_the_replay_in_whole_periods_does():
    random = np.random.default_rng(0)
    for _ in range(50):
        period, (lead, point, lot) = np.flatnonzero(random.random(60) < 0.4), random.integers([0, -1, 1], [8, 9, 6])
        units, levels = random.integers(1, 6, len(period)).astype(float), (point, point + lot)
        filled, issued, on_hand, orders, waited, bought = np.concatenate(
            replay(*np.array([[0, len(period), lead, *levels, *levels]]).T, period, units, 0, 60)
        )
        lines = np.column_stack([period, 0 * period, units])
        totals, at_once, wait = played([{"levels": levels, "days": lead + 1}], lines, last=60.0)
        assert (sum(at_once == units), sum(at_once), sum(wait)) == (filled, issued, waited)
        assert totals[0, [ON_HAND, ORDERS, BOUGHT]] == pytest.approx([60 * on_hand, orders, bought])


def test_in_any_network_everybody_is_served_and_all_stock_comes_home():
    random = np.random.default_rng(1)
    for trial in range(60):
        stocks = []
        for first in 0, 5:  # an assembly and its part, each at a depot, a hub and a pool of three
            for place, parent in enumerate([NOWHERE, first, first + 1, first + 1, first + 1]):
                point, ring = random.integers(-1, 3), {"pool": first + 2, "neighbour": first + 2 + (place - 1) % 3}
                stock = {"levels": (point, point + 1 + trial % 2 * random.integers(4)), "parent": parent}
                stock |= {"local": random.random() / 2, "condemned": 0.2, "base_days": 3, "depot_days": 20}
                stocks.append(stock | {"days": random.integers(1, 15), "lateral_days": 1} | (ring if place > 1 else {}))
        units = random.integers(1, 8, 80) / (2 if trial % 2 else 1)
        lines = np.column_stack([np.sort(random.random(80)) * 200, random.integers(10, size=80), units])
        parts = [(place, place + 5, 0.6) for place in range(5)]
        totals, at_once, wait = played(stocks, lines, parts, cut=1000.0, last=1001.0)
        assert (np.greater(wait, 0) | (at_once == units)).all()
        if trial % 2 == 0:  # one for one
            assert totals[:, ON_HAND].sum() == sum(stock["levels"][1] for stock in stocks)
