"""A small fleet with a little of everything that ties items together or is told of in a note."""

from datetime import date, timedelta

import numpy as np
import polars as pl

from sparewise.examples import fleet
from sparewise.examples.history import AS_OF

SETTINGS = f"as_of = {AS_OF}\n[desk]\naccept_below = 300\n[validation]\nmax_rejected_share = 0.5\n"


def part(number):
    return f"P-{number:06}"


def every(step, value, otherwise=None):
    return pl.when(pl.int_range(pl.len()) % step == 1).then(value).otherwise(otherwise)


def varied_fleet():
    tables, random = fleet.fleet(90, 3), np.random.default_rng(0)
    items, lines = tables["items"], tables["transactions"]
    items = items.with_columns(
        unit_price=every(41, None, pl.col("unit_price")),
        superseded_by=pl.col("item_id").replace_strict({part(3): part(88), part(70): part(9)}, default=None),
        manufacturer_part_no=pl.when(pl.col("item_id").is_in([part(5), part(77)])).then(pl.lit("AB-1234")),
        supplier_id=every(22, pl.lit("fussy"), every(2, pl.lit("easy"))),
        status=every(13, pl.lit("discontinued")),
        last_order_date=every(17, AS_OF + pl.duration(days=200 - pl.int_range(pl.len()))),
        end_of_use_date=every(17, AS_OF + timedelta(2000)),
        backorder_cost=every(17, 90_000, every(19, 5)),
        depot_repair_days=every(7, 40, pl.col("depot_repair_days")),
        maximum_level=every(29, 3),
    )
    some = items["item_id"].gather_every(6)
    ordered = pl.Series([AS_OF - timedelta(int(days)) for days in random.integers(5, 400, len(some))])
    is_opened = (pl.col("site_id") != "base-3") | (pl.col("date") > AS_OF - timedelta(500))
    jobs = pl.DataFrame({"item_id": some, "site_id": "base-1", "date": ordered + timedelta(400), "kind": "planned"})
    return tables | {
        "items": items,
        "transactions": pl.concat(
            [lines.filter(is_opened, pl.col("item_id") < part(85)), jobs.with_columns(quantity=4)],
            how="diagonal_relaxed",
        ),
        "stock": tables["stock"].filter(~pl.col("item_id").is_between(pl.lit(part(30)), pl.lit(part(62)))),
        "item_sites": pl.DataFrame(
            {"item_id": some[:3], "site_id": "base-2", "current_reorder_point": 1, "current_max_level": 3}
        ),
        "suppliers": pl.DataFrame({"supplier_id": ["fussy", "easy", "idle"], "min_order_value": [9e5, None, 5]}),
        "price_breaks": pl.DataFrame({"item_id": some, "min_qty": 30, "unit_price": 70}),
        "orders": pl.DataFrame({"item_id": some, "site_id": "depot", "quantity": 9, "ordered_on": ordered}),
        "overrides": pl.DataFrame({"item_id": [part(8), part(80)], "site_id": "base-1", "max_level": 6}),
        "decisions": pl.DataFrame(
            {
                "decided_on": date.fromordinal(AS_OF.toordinal() - 1),
                "item_id": [part(number) for number in (82, 33, 50, 12, 60)],
                "site_id": "depot",
                "subject": ["purchase", "purchase", "purchase", "level", "level"],
                "decision": ["reject", "accept", "change", "change", "reject"],
                "quantity": [None, None, 2, None, None],
                "max_level": [None, None, None, 4, None],
            }
        ),
    }
