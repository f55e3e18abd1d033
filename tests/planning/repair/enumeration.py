"""Every way and level of a few parts at a depot and two bases, with backorders by exact convolution.

`python -m tests.planning.repair.enumeration` sets plans for random catalogues beside the best of them.
"""

import tempfile
from itertools import product
from pathlib import Path

import numpy as np
import polars as pl
from scipy import stats

import sparewise

SITES = {"site_id": ["D", "A", "B"], "parent_site_id": [None, "D", "D"], "order_ship_days": [0, 4, 9]}
SITES["activity_level"] = ACTIVITY = [0, 1, 2]
SETTINGS = """as_of = 2026-01-01
demand = { method = "given", distribution = "poisson" }
costs = { holding_rate = 0.25, order_cost = 0 }
stocking.metric.choose_repair = true
"""
UNITS, HOLDING = np.arange(60), 0.25


def random_items(seed, count):
    """Repair costs are near the price, so that stock decides many of the choices."""
    random = np.random.default_rng(seed)
    price = random.integers(5, 60, count) * 100
    return pl.DataFrame(
        {
            "item_id": [f"P{number}" for number in range(count)],
            "unit_price": price,
            "lead_time_days": random.integers(10, 150, count),
            "initial_annual_demand": random.uniform(0.5, 3, count).round(1),
            "base_repair_fraction": random.choice([0.5, 0.9], count),
            "base_repair_days": random.integers(2, 10, count),
            "depot_repair_days": random.integers(20, 150, count),
            "condemnation_fraction": 0.05,
            "base_repair_cost": (price * random.uniform(0.8, 1.3, count)).round(),
            "depot_repair_cost": (price * random.uniform(0.8, 1.1, count)).round(),
        }
    )


def options(item):
    """Rows of a year's repairs and purchases, investment and backorders."""
    rates, scrap = item["initial_annual_demand"] * np.array(ACTIVITY[1:]) / 365, item["condemnation_fraction"]
    for local, bought in (0, 1), (0, scrap), (item["base_repair_fraction"], scrap):
        at_depot = 1 - local - bought
        each = local * item["base_repair_cost"] + at_depot * item["depot_repair_cost"] + bought * item["unit_price"]
        days = at_depot * item["depot_repair_days"] + bought * item["lead_time_days"]
        for depot in range(14):
            owed = np.bincount(np.maximum(UNITS - depot, 0), stats.poisson.pmf(UNITS, rates.sum() * days), len(UNITS))
            short = []
            for rate, ship_days in zip(rates, SITES["order_ship_days"][1:], strict=True):
                own = stats.poisson.pmf(UNITS, rate * (local * item["base_repair_days"] + (1 - local) * ship_days))
                pipeline = np.convolve(own, stats.binom.pmf(UNITS[:, None], UNITS, rate / rates.sum()) @ owed)[:60]
                short.append([pipeline @ np.maximum(UNITS - level, 0) for level in range(7)])
            for a, b in product(range(7), repeat=2):
                yield 365 * rates.sum() * each, item["unit_price"] * (depot + a + b), short[0][a] + short[1][b]


def least_outlay(items, backorders):
    """The least yearly cost of repairs, purchases and holding with at most so many backorders."""
    front = np.zeros((1, 2))
    for item in items.iter_rows(named=True):
        spend, investment, short = np.array(list(options(item))).T
        front = _efficient((front[:, None] + _efficient(np.c_[spend + HOLDING * investment, short])).reshape(-1, 2))
    return front[front[:, 1] <= backorders, 0].min()


def _efficient(points):
    points = points[np.lexsort(points.T[::-1])]
    return points[points[:, 1] < np.r_[np.inf, np.minimum.accumulate(points[:-1, 1])]]


def outlay(plan):
    return plan.repair_choices["resupply_cost"].sum() + HOLDING * plan.runs["investment"].item()


if __name__ == "__main__":
    for count in 3, 12:
        excess = []
        for seed in range(8):
            with tempfile.TemporaryDirectory() as name:
                folder, items = Path(name), random_items(seed, count)
                items.write_csv(folder / "items.csv")
                pl.DataFrame(SITES).write_csv(folder / "sites.csv")
                (folder / "sparewise.toml").write_text(SETTINGS)
                for target in 0.02, 0.2:
                    plan = sparewise.plan(folder, {"stocking.metric.backorders_per_item": target})
                    excess.append(outlay(plan) / least_outlay(items, target * count) - 1)
        print(f"{count} parts: {np.mean(excess):+.2%} over the least yearly cost, and at worst {max(excess):+.2%}")
