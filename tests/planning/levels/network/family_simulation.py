"""A discrete-event simulation of assemblies and parts over a tree of sites, which shares no code with the product.

`python -m tests.planning.levels.network.family_simulation` prints the tables in docs/accuracy.md.
"""

import heapq
import random
import tempfile
from collections import defaultdict, deque
from itertools import count, product
from pathlib import Path

import numpy as np
import polars as pl

import sparewise

SITES = [
    {"site_id": "D", "parent_site_id": None, "order_ship_days": 0, "activity_level": 0},
    {"site_id": "H1", "parent_site_id": "D", "order_ship_days": 8, "activity_level": 0},
    {"site_id": "H2", "parent_site_id": "D", "order_ship_days": 12, "activity_level": 0.5},
    {"site_id": "B1", "parent_site_id": "H1", "order_ship_days": 2, "activity_level": 1},
    {"site_id": "B2", "parent_site_id": "H1", "order_ship_days": 4, "activity_level": 2},
    {"site_id": "B3", "parent_site_id": "H2", "order_ship_days": 3, "activity_level": 1},
]
GIVEN = '[demand]\nmethod = "given"\ndistribution = "poisson"\n[costs]\norder_cost = 0\n'


def random_family(seed):
    """Two assemblies with a part in common, and a module with a part of its own. Identifiers begin with the seed."""
    rng = random.Random(seed)

    def item(name, price, demand, is_repaired):
        return {
            "item_id": f"{seed}-{name}",
            "unit_price": round(price * rng.uniform(0.5, 2)),
            "lead_time_days": rng.randint(30, 120),
            "initial_annual_demand": round(demand * rng.uniform(0.5, 2), 1),
            "base_repair_fraction": rng.choice([0, 0.3, 0.6]) * is_repaired,
            "base_repair_days": rng.randint(3, 10),
            "depot_repair_days": rng.randint(10, 40),
            "condemnation_fraction": rng.choice([0, 0.1]) if is_repaired else 1,
        }

    items = [item("A1", 9000, 6, True), item("A2", 5000, 6, True), item("M", 1500, 0, True)]
    items += [item("C", 500, rng.choice([0, 1]), False), item("P", 300, 0, False)]
    pairs = [("A1", "M", 0.5), ("A1", "C", 0.5), ("A2", "C", 0.9), ("M", "P", 0.6), ("M", "C", 0.3)]
    return items, [
        {"parent_item_id": f"{seed}-{a}", "item_id": f"{seed}-{p}", "replacement_share": most * rng.uniform(0.4, 1)}
        for a, p, most in pairs
    ]


class Simulation:
    """Every stock orders one for one, and serves first come, first served. A request is what to do with the unit."""

    def __init__(self, items, assemblies, levels, sites=SITES, seed=0, sizes=(1,)):
        self.sizes = sizes
        self.items, self.sites = {row["item_id"]: row for row in items}, {row["site_id"]: row for row in sites}
        self.parts = defaultdict(list)
        for row in assemblies:
            self.parts[row["parent_item_id"]].append((row["item_id"], row["replacement_share"]))
        self.shelf, self.queue = dict(levels), defaultdict(deque)
        self.rng, self.order, self.events, self.now = random.Random(seed), count(), [], 0.0
        self.waited = self.lines = self.filled = 0

    def later(self, days, item, site):
        heapq.heappush(self.events, (self.now + days, next(self.order), item, site))

    def ask(self, item, site, request):
        if self.shelf[item, site]:
            self.shelf[item, site] -= 1
            request()
        else:
            self.queue[item, site].append(request)

    def arrive(self, item, site):
        if self.queue[item, site]:
            self.queue[item, site].popleft()()
        else:
            self.shelf[item, site] += 1

    def repair(self, item, site, days):
        draw = self.rng.random()
        for part, share in self.parts[item]:
            if (draw := draw - share) < 0:
                return self.exchange(part, site, lambda: self.later(days, item, site))
        return self.later(days, item, site)

    def exchange(self, item, site, request):
        """Ask for a good unit, and send the failed one up until a site repairs it, or the top condemns it."""
        row, fate, arriving = self.items[item], self.rng.random(), 1.0
        self.ask(item, site, request)
        while True:
            is_top = self.sites[site]["parent_site_id"] is None
            if not is_top or arriving == 1:
                arriving = max(arriving * (1 - row["base_repair_fraction"]), row["condemnation_fraction"]) - 1e-12
                if fate > arriving:
                    return self.repair(item, site, row["base_repair_days"])
            if is_top and fate < row["condemnation_fraction"]:
                return self.later(row["lead_time_days"], item, site)
            if is_top:
                return self.repair(item, site, row["depot_repair_days"])
            below, site = self.sites[site], self.sites[site]["parent_site_id"]
            self.ask(item, site, lambda to=below: self.later(to["order_ship_days"], item, to["site_id"]))

    def fail(self, item, site):
        def served(since=self.now):
            self.waited += self.now - since

        self.lines, self.filled = self.lines + 1, self.filled + (self.shelf[item, site] > 0)
        self.exchange(item, site, served)

    def run(self, years):
        """The mean backorders that users feel, their standard error over 20 stretches, and the line fill."""
        places = [(item, site) for item in self.items for site in self.sites]
        rates = np.cumsum([self.items[i]["initial_annual_demand"] * self.sites[s]["activity_level"] for i, s in places])
        rates, stretch, waits, failure = (rates / 365).tolist(), years * 365 / 20, [], 0.0
        for end in stretch * np.arange(1, 22):
            while failure < end:
                while self.events and self.events[0][0] < failure:
                    self.now, _, item, site = heapq.heappop(self.events)
                    self.arrive(item, site)
                self.now = failure
                place = self.rng.choices(places, cum_weights=rates)[0]
                for _ in range(self.rng.choice(self.sizes) if self.sizes[1:] else self.sizes[0]):
                    self.fail(*place)
                failure += self.rng.expovariate(rates[-1])
            waits.append(self.waited)
        means = np.diff(waits) / stretch  # the first stretch is the warm-up
        return means.mean(), means.std(ddof=1) / 20**0.5, self.filled / self.lines


def compare(folder, seeds, multiplier, years):
    """Plan these families, and give each one's predicted backorders and line fill beside those of the simulation."""
    families = [random_family(seed) for seed in seeds]
    for number, table in enumerate(("items", "assemblies")):
        pl.DataFrame([row for family in families for row in family[number]]).write_csv(folder / f"{table}.csv")
    pl.DataFrame(SITES).write_csv(folder / "sites.csv")
    (folder / "sparewise.toml").write_text(f"{GIVEN}[stocking.metric]\nmultiplier = {multiplier}\n", encoding="utf-8")
    plan = sparewise.plan(folder)
    rows = plan.stock_levels.join(plan.demand_estimates, ["item_id", "site_id"])
    for seed, (items, assemblies) in zip(seeds, families, strict=True):
        own = rows.filter(pl.col("item_id").str.starts_with(f"{seed}-"))
        levels = {(item, site): level for item, site, level in own.select("item_id", "site_id", "max_level").rows()}
        lines = own["lines_ahead"].to_numpy()
        predicted = own["expected_wait_days"].to_numpy() @ lines / 365, np.average(own["expected_line_fill"], 0, lines)
        yield *predicted, *Simulation(items, assemblies, levels).run(years)


# An assembly's lines a year, their sizes, its base repair fraction, and its depot's, its bases' and its part's levels.
WORST = {
    "Single units": (12, [1], 0.5, (1, 2, 6)),
    "The same with more stock": (12, [1], 0.5, (2, 3, 9)),
    "9, 10 or 11 at a time": (6, [9, 10, 11], 0, (20, 20, 30)),
    "The same with less of the assembly": (6, [9, 10, 11], 0, (10, 10, 30)),
    "The same with less of it, and more of the part": (6, [9, 10, 11], 0, (10, 10, 70)),
    "1 at a time, but 100 in 5% of lines": (6, [1] * 19 + [100], 0, (10, 105, 10)),
}


def with_one_part(folder, lines, sizes, fraction, held):
    """The plan and the simulation of one assembly, whose one part only the depot holds."""
    base = {"parent_site_id": "D", "order_ship_days": 3, "activity_level": 1}
    sites, times = [SITES[0], base | {"site_id": "X"}, base | {"site_id": "Y"}], (90, 3, 10)
    common = dict(zip(("lead_time_days", "base_repair_days", "depot_repair_days"), times, strict=True), unit_price=1)
    names = "item_id", "initial_annual_demand", "base_repair_fraction", "condemnation_fraction"
    items = [common | dict(zip(names, row, strict=True)) for row in (("A", lines, fraction, 0), ("P", 0, 0, 1))]
    links = [{"parent_item_id": "A", "item_id": "P", "replacement_share": 0.9}]
    levels = dict(zip(product("AP", "DXY"), (held[0], held[1], held[1], held[2], 0, 0), strict=True))
    tables = {
        "items": [items[0] | {"initial_annual_demand": lines * np.mean(sizes)}, items[1]],
        "assemblies": links,
        "sites": sites,
        "stock": [{"item_id": item, "site_id": site, "on_hand": units} for (item, site), units in levels.items()],
        "transactions": {"item_id": "A", "site_id": "X", "date": "2025-03-01", "quantity": sizes},
    }
    for name, rows in tables.items():
        pl.DataFrame(rows).write_csv(folder / f"{name}.csv")
    settings = "as_of = 2026-01-01\n" + GIVEN.replace("poisson", "empirical") + '[stocking.metric]\nmode = "evaluate"'
    (folder / "sparewise.toml").write_text(settings, encoding="utf-8")
    return sparewise.plan(folder), Simulation(items, links, levels, sites, sizes=sizes)


def print_worst():
    print("\n| Lines | Simulated unit fill | Simulated backorders | Error |\n|---|---|---|---|")
    for name, case in WORST.items():
        with tempfile.TemporaryDirectory() as folder:
            plan, simulation = with_one_part(Path(folder), *case)
        simulated, noise, fill = simulation.run(years=40_000 if case[1] == [1] else 10_000)
        error = plan.runs["expected_backorders"].item() / simulated - 1
        print(f"| {name} | {fill:.1%} | {simulated:.2g} ± {noise / simulated:.0%} | {error:+.0%} |")


def main():
    print("| Multiplier | Simulated line fill | Mean error in backorders | Worst | ± | Worst error in fill |")
    print("|---|---|---|---|---|---|")
    for multiplier in (10_000, 40_000, 200_000):
        with tempfile.TemporaryDirectory() as folder:
            rows = np.array(list(compare(Path(folder), range(10), multiplier, years=5_000)))
        backorders, fill, simulated, noise, simulated_fill = rows.T
        errors = backorders / simulated - 1
        print(
            f"| {multiplier:,} | {simulated_fill.mean():.0%} | {errors.mean():+.1%} | {max(errors, key=abs):+.1%} | "
            f"{(noise / simulated).mean():.1%} | {max(fill - simulated_fill, key=abs):+.3f} |"
        )
    print_worst()


if __name__ == "__main__":
    main()
