"""The spells that are worked out backwards from today's stock, against shelves that were followed forwards."""

from datetime import date, timedelta
from itertools import product

import numpy as np
import pytest

from sparewise.intake.core import item_ranges

ITEMS, SITES = "abcdefgh", "XY"


def follow_a_shelf(random, may_get_receipts):
    """Its lines, its last stock, and its spells."""
    held, lines, spells, last_moved = int(random.integers(4)), [], [], None
    for day in (date(2024, 1, 1) + timedelta(int(days)) for days in np.sort(random.choice(400, 12, replace=False))):
        received = int(random.integers(1, 4)) * (may_get_receipts and random.random() < 0.4)
        if received and not held:
            spells.append((last_moved, day))
        issued = min(int(random.integers(3)), held + received)
        lines += [(day, kind, units) for kind, units in (("issue", issued), ("receipt", received)) if units]
        held, last_moved = held + received - issued, day if received or issued else last_moved
    has_ledger = any(kind == "receipt" for _, kind, _ in lines)
    return lines, held, spells + [(last_moved, None)] * (has_ledger and not held)


@pytest.mark.parametrize("lines_at_once", [40, 10**6])
def test_the_ledger_shows_every_spell_of_an_empty_shelf_and_no_other(validated, monkeypatch, lines_at_once):
    random, transactions, stock, expected = np.random.default_rng(5), [], [], []
    for (item, item_id), (site, site_id) in product(enumerate(ITEMS), enumerate(SITES)):
        lines, held, spells = follow_a_shelf(random, may_get_receipts=(item + site) % 4 > 0)
        shelf = {"item_id": item_id, "site_id": site_id}
        transactions += [shelf | {"date": day, "kind": kind, "quantity": units} for day, kind, units in lines]
        stock.append(shelf | {"on_hand": held})
        expected += [(item, site, *spell) for spell in spells]
    assert {(start is None, end is None) for _, _, start, end in expected} == {(0, 0), (1, 0), (0, 1)}

    monkeypatch.setattr(item_ranges, "LINES_AT_ONCE", lines_at_once)
    run = validated(
        items={"item_id": list(ITEMS), "unit_price": 10, "lead_time_days": 30},
        sites={"site_id": list(SITES)},
        transactions=sorted(transactions, key=lambda line: line["date"]),
        stock=stock,
    )
    assert run.inputs.stockouts.rows() == expected
