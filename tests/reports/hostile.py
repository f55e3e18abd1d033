"""A small network in which every name would do harm if it were taken for anything but text."""

import polars as pl

NAMES = [
    "=1+1",
    "+1",
    "-1+2",
    "@SUM(A1)",
    "{=1+1}",
    "<img src=x>",
    "</template></script><script>console.log(1)</script>",
    "x'); drop table runs; --",
    "[bold]{0}{{ 1 }}[/bold]",
    'say "é", \x1b[2Jtwice',
    "mailto:x",
    "000123",
    "<r>A & B</r>",
    "]]>",
    "&amp;",
]
DEPOT, BASE = "=depot", "<i>base"


def hostile_tables():
    """Of every three items one must be bought, one moved, and one is far in excess."""
    count = len(NAMES)
    days = [f"2025-{month:02}-15" for month in range(1, 13)]
    lines = [(name, BASE, day, "1") for name in NAMES for day in days] + [("<img src=z>", BASE, days[0], "1")]
    return {
        "items": pl.DataFrame({"item_id": NAMES, "description": NAMES, "unit_price": 10.0, "lead_time_days": 60}),
        "sites": pl.DataFrame({"site_id": [DEPOT, BASE], "parent_site_id": [None, DEPOT], "order_ship_days": 20}),
        "transactions": pl.DataFrame(lines, ["item_id", "site_id", "date", "quantity"], orient="row"),
        "stock": pl.DataFrame({"item_id": NAMES, "site_id": DEPOT, "on_hand": [0, 60, 9000] * (count // 3)}),
    }
