"""A process plant's storeroom: one site, run for years on rules of thumb."""

import numpy as np
import polars as pl

from sparewise.domain.schema import Tables
from sparewise.examples.history import AS_OF, draw_issues

YEARS = 5
FAMILIES = pl.DataFrame(
    [
        ("Bearing", "mechanical", 12, 140, 30, 1.6, 1.5, 1, 0.2),
        ("Mechanical seal", "mechanical", 8, 1_300, 63, 0.8, 1.0, 1, 0.4),
        ("Impeller", "mechanical", 4, 4_800, 140, 0.2, 1.0, 1, 0.5),
        ("Coupling", "mechanical", 5, 420, 42, 0.6, 1.0, 1, 0.2),
        ("Drive belt", "mechanical", 7, 28, 14, 2.2, 2.5, 1, 0.05),
        ("Compressor rotor", "mechanical", 1, 42_000, 300, 0.06, 1.0, 1, 0.9),
        ("Gasket", "piping", 16, 9, 14, 3.5, 5.0, 10, 0.1),
        ("Ball valve", "piping", 9, 380, 56, 0.9, 1.3, 1, 0.1),
        ("Valve trim kit", "piping", 6, 950, 84, 0.5, 1.0, 1, 0.3),
        ("Filter element", "piping", 7, 65, 21, 4.0, 3.5, 6, 0.1),
        ("Motor", "electrical", 4, 3_200, 90, 0.25, 1.0, 1, 0.4),
        ("Contactor", "electrical", 6, 170, 28, 0.9, 1.2, 1, 0.1),
        ("Fuse", "electrical", 5, 12, 10, 2.0, 3.0, 10, 0.1),
        ("Pressure transmitter", "instruments", 6, 1_500, 70, 0.6, 1.0, 1, 0.3),
        ("Controller card", "instruments", 4, 2_400, 112, 0.25, 1.0, 1, 0.6),
    ],
    ["name", "item_group", "percent", "price", "days", "lines", "size", "order_multiple", "vital_share"],
    orient="row",
)
UNITS = ("boiler house", "cooling water", "crude unit", "effluent plant", "gas compression", "tank farm")
SETTINGS = f"""\
as_of = {AS_OF}
currency = "USD"

[stocking.service]
line_fill = {{ vital = 0.98, essential = 0.95, auxiliary = 0.90 }}
"""


def store(item_count: int = 400, seed: int = 7) -> Tables:
    random = np.random.default_rng(seed)
    family = FAMILIES[random.choice(FAMILIES.height, item_count, p=FAMILIES["percent"].to_numpy() / 100)]

    def around(column: str, spread: float) -> np.ndarray:
        return np.asarray(family[column].to_numpy() * random.lognormal(-(spread**2) / 2, spread, item_count))

    price, lead_time_days, annual_lines = around("price", 0.7), np.ceil(around("days", 0.3)), around("lines", 1.0)
    size = 1 + (family["size"].to_numpy() - 1) * random.lognormal(0, 0.4, item_count)
    is_retired = random.random(item_count) < 0.08
    issues = draw_issues(
        random, annual_lines, size, YEARS, np.where(is_retired, random.uniform(0, 2, item_count), YEARS)
    )

    # The store's own rule: cover the lead time and a margin, and never hold none.
    cover = annual_lines * size * random.lognormal(0, 0.6, item_count)
    reorder_point = np.floor(cover * (lead_time_days + 120) / 365 + random.random(item_count)).astype(np.int64)
    max_level = reorder_point + np.ceil(cover / 2 + random.random(item_count)).astype(np.int64)
    on_hand = random.integers(np.maximum(reorder_point - 1, 0), max_level + 1)
    left_from_projects = (random.random(item_count) < 0.12) * np.ceil(size * random.uniform(2, 9, item_count))
    is_on_order = (on_hand <= reorder_point) & (random.random(item_count) < 0.6)

    item_id = pl.Series(np.arange(item_count) * 7 + 10_010).cast(pl.String).str.zfill(6)
    is_vital = random.random(item_count) < family["vital_share"].to_numpy()
    items = family.select(
        item_id=item_id,
        description=pl.col("name") + ", " + pl.Series(random.choice(UNITS, item_count)),
        item_group="item_group",
        criticality=pl.Series(np.where(is_vital, "vital", random.choice(["essential", "auxiliary"], item_count))),
        unit_price=pl.Series(price.round(2)),
        lead_time_days=pl.Series(lead_time_days, dtype=pl.Int64),
        order_multiple="order_multiple",
        current_reorder_point=pl.Series(reorder_point),
        current_max_level=pl.Series(max_level),
    )
    stock = {
        "item_id": item_id,
        "on_hand": on_hand + left_from_projects.astype(np.int64),
        "on_order": is_on_order * (max_level - on_hand),
    }
    transactions = issues.select(item_id.gather(issues["row"]).alias("item_id"), "date", "quantity")
    return {"items": items, "transactions": transactions, "stock": pl.DataFrame(stock)}
