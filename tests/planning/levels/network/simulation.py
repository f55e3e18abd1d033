"""A discrete-event simulation of one depot and its bases, which shares no code with the model.

`python -m tests.planning.levels.network.simulation` prints the table in docs/accuracy.md.
"""

import heapq
import random
import tempfile
from collections import deque
from dataclasses import dataclass, replace
from itertools import count
from pathlib import Path

import numpy as np
import polars as pl

from sparewise.models.demand.process import Demand

DEPOT = 0


@dataclass(frozen=True)
class Case:
    """Site 0 is the depot. Times are in days, and fixed; the defaults are the textbook's five bases."""

    levels: tuple = (2, 1, 1, 1, 1, 1)
    annual_lines: tuple = (0, 23.2, 23.2, 23.2, 23.2, 23.2)
    sizes: tuple = (1,)
    size_weights: tuple = (1.0,)
    base_repair_fraction: float = 0.2
    base_repair_days: float = 3.65
    ship_days: float = 3.65
    depot_repair_days: float = 9.23815
    condemnation_fraction: float = 0.0
    procurement_interval_days: float = 0.0
    lead_time_days: float = 60.0
    batch: int = 1


class Site:
    """A shelf with a first-come, first-served queue. Part of a request is issued if that is all there is."""

    def __init__(self, on_hand):
        self.on_hand, self.queue, self.owed_to_users = on_hand, deque(), 0

    def issue(self):
        while self.queue and self.on_hand:
            request = self.queue[0]
            base, units = request[0], min(request[1], self.on_hand)
            self.on_hand -= units
            request[1] -= units
            if not request[1]:
                self.queue.popleft()
            if base is None:
                self.owed_to_users -= units
            else:
                yield base, units


def simulate(case, years, seed=0):
    """The mean backorders that users feel, their standard error over 20 stretches, and the line fill."""
    rng, order, events = random.Random(seed), count(), []
    sites = [Site(level) for level in case.levels]
    lines_a_day, stretch = sum(case.annual_lines) / 365, years * 365 / 20
    waited, now, to_buy, lines, filled = [0.0] * 22, 0.0, 0, 0, 0

    def later(days, site, units):
        heapq.heappush(events, (now + days, next(order), site, units))

    later(rng.expovariate(lines_a_day), None, None)
    while now < 21 * stretch:
        time, _, at, units = heapq.heappop(events)
        waited[int(now / stretch)] += (time - now) * sum(site.owed_to_users for site in sites)
        now = time
        if at is not None:
            sites[at].on_hand += units
        else:
            later(rng.expovariate(lines_a_day), None, None)
            (at,) = rng.choices(range(len(sites)), case.annual_lines)
            (units,) = rng.choices(case.sizes, case.size_weights)
            lines, filled = lines + 1, filled + (sites[at].on_hand >= units)
            sites[at].queue.append([None, units])
            sites[at].owed_to_users += units
            fate = rng.random()
            if fate < case.base_repair_fraction:
                later(case.base_repair_days, at, units)
            else:
                if at != DEPOT:
                    sites[DEPOT].queue.append([at, units])
                if fate < 1 - case.condemnation_fraction:
                    later(case.depot_repair_days, DEPOT, units)
                elif (to_buy := to_buy + units) >= case.batch:
                    interval = case.procurement_interval_days
                    later(case.lead_time_days + (-now % interval if interval else 0), DEPOT, to_buy)
                    to_buy = 0
        for site in (sites[at], sites[DEPOT]):
            for base, shipped in site.issue():
                later(case.ship_days, base, shipped)
    means = np.array(waited[1:21]) / stretch  # the first stretch is the warm-up
    return means.mean(), means.std(ddof=1) / 20**0.5, filled / lines


def predictions(case, folder):
    """Backorders and line fill by pipeline, from the case's own tables and its true demand."""
    from sparewise.domain.forecast import Forecast
    from sparewise.domain.settings.load import load_settings
    from sparewise.planning.levels.catalogue import Catalogue
    from sparewise.planning.levels.problem import Levels
    from sparewise.runs.steps import run_until

    columns = "base_repair_fraction base_repair_days depot_repair_days condemnation_fraction procurement_interval_days"
    item = {name: getattr(case, name) for name in [*columns.split(), "lead_time_days"]}
    item |= {"item_id": "A", "unit_price": 1, "is_repairable": case.condemnation_fraction < 1}
    pl.DataFrame([item]).write_csv(folder / "items.csv")
    bases = len(case.levels) - 1
    sites = {"site_id": [f"s{site:02}" for site in range(bases + 1)], "parent_site_id": [None] + ["s00"] * bases}
    pl.DataFrame(sites).with_columns(order_ship_days=case.ship_days).write_csv(folder / "sites.csv")
    run = run_until("validate", folder)

    lines, levels = np.array([case.annual_lines]), np.array(case.levels)
    demand = Demand(lines.sum(keepdims=True), np.ones((1, 1)), np.array([case.sizes]), np.array([case.size_weights]))
    forecast, reorder_points = (
        Forecast(demand, run.inputs.positions, lines[0] / lines.sum()),
        levels - [case.batch, *[1] * bases],
    )
    for name in ("metric", "vari_metric"):
        settings = load_settings(folder, {"stocking.metric.pipeline": name})
        rows = Catalogue.of(run.inputs, forecast, settings).predict(Levels(reorder_points, levels))
        yield rows["felt_backorders"].sum(), np.average(rows["expected_line_fill"], weights=lines[0])


def logarithmic(ratio):
    sizes = np.arange(1, 20 * ratio)
    weights = (1 - 1 / ratio) ** sizes / sizes
    return {"sizes": tuple(sizes.tolist()), "size_weights": tuple(weights / weights.sum())}


def lognormal(sigma):
    """Sizes with a median of about 2, as `hierarchical` might fit them."""
    sizes = np.arange(1, 200)
    weights = np.exp(-(np.log(sizes / 2) ** 2) / (2 * sigma**2)) / sizes
    return {"sizes": tuple(sizes.tolist()), "size_weights": tuple(weights / weights.sum())}


def five(depot, base, **changes):
    return Case(levels=(depot, *[base] * 5), **changes)


SLOW_DEPOT = {"depot_repair_days": 40.0}
CONSUMABLE = {"base_repair_fraction": 0.0, "condemnation_fraction": 1.0}
CONDEMNED = {"condemnation_fraction": 0.1, "procurement_interval_days": 180}
RARE_LUMPS = {"sizes": (1, 100), "size_weights": (0.95, 0.05)}
CASES = {
    "Five bases; depot 2, bases 1": five(2, 1),
    "Five bases; depot 3, bases 2": five(3, 2),
    "40 days' depot repair; depot 9, bases 2": five(9, 2, **SLOW_DEPOT),
    "The same, with users at the depot; 11 and 2": replace(five(11, 2, **SLOW_DEPOT), annual_lines=(23.2,) * 6),
    "10% condemned, bought every 180 days; 7 and 2": five(7, 2, **CONDEMNED),
    "Consumable in batches of 20; 34 and 2": five(34, 2, batch=20, **CONSUMABLE),
    "Logarithmic sizes, ratio 3; 18 and 6": five(18, 6, **SLOW_DEPOT, **logarithmic(3)),
    "Sets of 10; 90 and 20": five(90, 20, sizes=(10,), **SLOW_DEPOT),
    "Sets of 10, held in part; 94 and 25": five(94, 25, sizes=(10,), **SLOW_DEPOT),
    "Lognormal sizes, σ = 1; 36 and 12": five(36, 12, **SLOW_DEPOT, **lognormal(1.0)),
    "9, 10 or 11 at a time; 90 and 20": five(90, 20, sizes=(9, 10, 11), size_weights=(0.25, 0.5, 0.25), **SLOW_DEPOT),
    "1 at a time, but 100 in 5% of lines; 60 and 110": five(60, 110, **RARE_LUMPS, **SLOW_DEPOT),
}


def main():
    print("| Case | Simulated backorders | `metric` | `vari_metric` | Simulated line fill | `vari_metric` |")
    print("|---|---|---|---|---|---|")
    for name, case in CASES.items():
        backorders, error, line_fill = simulate(case, years=5_000)
        with tempfile.TemporaryDirectory() as folder:
            (metric, _), (vari_metric, fill) = predictions(case, Path(folder))
        errors = " | ".join(f"{predicted / backorders - 1:+z.0%}" for predicted in (metric, vari_metric))
        print(f"| {name} | {backorders:.4f} ± {error / backorders:.1%} | {errors} | {line_fill:.1%} | {fill:.1%} |")


if __name__ == "__main__":
    main()
