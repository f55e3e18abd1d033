"""A pool under one depot, simulated unit by unit. It shares no code with the model or with the backtest's replay.

Run it for the table of errors in docs/accuracy.md.
"""

import random
import tempfile
from collections import deque
from dataclasses import dataclass, replace
from heapq import heappop, heappush
from itertools import count
from pathlib import Path

import numpy as np
import polars as pl

from sparewise.domain.forecast import Forecast
from sparewise.models.demand.process import Demand
from sparewise.planning.levels.catalogue import Catalogue
from sparewise.planning.levels.problem import Levels
from sparewise.runs.steps import run_until


@dataclass(frozen=True)
class Case:
    """Tuples are by member. With no `depot_level` each member buys for itself, in its `ship_days`.

    The true rate is `annual_lines` times one of the `loads`, each as likely.
    """

    annual_lines: tuple
    levels: tuple
    ship_days: tuple
    lateral_days: tuple
    depot_level: int | None
    depot_days: float = 30.0
    base_repair_fraction: float = 0.0
    base_repair_days: float = 5.0
    sizes: tuple = (1,)
    size_weights: tuple = (1.0,)
    loads: tuple = (1.0,)


def simulate(case, lines, seed=0):
    """By member: mean backorders, the share of lines filled from its own shelf, and units borrowed a year."""
    runs = np.array([_run(case, load, lines // len(case.loads), random.Random(seed)) for load in case.loads])
    return runs[:, 0].mean(axis=0), np.average(runs[:, 1], axis=0, weights=case.loads), runs[:, 2].mean(axis=0)


def _run(case, load, lines, luck):
    members, ticket = range(len(case.levels)), count()
    shelf, at_depot = list(case.levels), np.inf if case.depot_level is None else case.depot_level
    events, waiting, unshipped, owned = [], deque(), deque(), [{} for _ in members]
    owner, waited, asked, filled, borrowed = {}, *([0.0] * len(members) for _ in range(4))
    now, daily = 0.0, load * sum(case.annual_lines) / 365

    def hand_over(user, giver, since, at):
        waited[user] += at - since + (giver != user) * case.lateral_days[user]
        borrowed[user] += giver != user

    for user, size in zip(
        luck.choices(members, case.annual_lines, k=lines),
        luck.choices(case.sizes, case.size_weights, k=lines),
        strict=True,
    ):
        now += luck.expovariate(daily)
        while events and events[0][0] <= now:
            at, order, is_for_depot = heappop(events)
            if is_for_depot and unshipped:
                order, days = unshipped.popleft()
                heappush(events, (at + days, order, False))
            elif is_for_depot:
                at_depot += 1
            else:
                del owned[site := owner.pop(order)][order]
                if not waiting:
                    shelf[site] += 1
                    continue
                since, first, its_order = waiting.popleft()
                hand_over(first, site, since, at)
                if first != site:
                    inherited = its_order if its_order in owned[first] else next(reversed(owned[first]))
                    owner[inherited], owned[site][inherited] = site, owned[first].pop(inherited)

        asked[user] += 1
        filled[user] += shelf[user] >= size
        is_local, giver = luck.random() < case.base_repair_fraction, user
        for _ in range(size):
            if not shelf[giver]:
                giver = luck.choice([site for site in members if shelf[site]] or [user])
            order = next(ticket)
            owner[order], owned[giver][order] = giver, None
            if shelf[giver]:
                shelf[giver] -= 1
                hand_over(user, giver, now, now)
            else:
                waiting.append((now, user, order))
            if is_local:
                heappush(events, (now + case.base_repair_days, order, False))
                continue
            heappush(events, (now + case.depot_days, order, True))
            if at_depot:
                at_depot -= 1
                heappush(events, (now + case.ship_days[giver], order, False))
            else:
                unshipped.append((order, case.ship_days[giver]))
    return np.divide(waited, now), np.divide(filled, np.maximum(asked, 1)), np.divide(borrowed, now / 365)


def catalogue_of(cases, folder, settings=None):
    """Each case as an item with sites of its own and its true demand, and the levels of all. A depot comes last."""
    items, sites, lines, levels = [], [], [], []
    for number, case in enumerate(cases):
        name, has_depot = f"{number:03}", case.depot_level is not None
        item = {"item_id": name, "unit_price": 1, "lead_time_days": 1, "is_repairable": has_depot}
        item["initial_annual_demand"] = sum(case.annual_lines)  # or it would be capped as never used
        repair = {key: getattr(case, key) for key in ("base_repair_fraction", "base_repair_days")}
        items.append(item | repair | {"depot_repair_days": case.depot_days} if has_depot else item)
        for member, (ship, lateral) in enumerate(zip(case.ship_days, case.lateral_days, strict=True)):
            supply = {"parent_site_id": f"{name}D", "order_ship_days": ship} if has_depot else {"lead_time_days": ship}
            sites.append({"item_id": name, "site_id": f"{name}B{member:03}", "pool": name, "lateral_days": lateral})
            sites[-1] |= supply
        sites += [{"item_id": name, "site_id": f"{name}D"}] * has_depot
        lines += [*(np.divide(case.annual_lines, sum(case.annual_lines))), *[0.0] * has_depot]
        levels += [*case.levels, *[case.depot_level] * has_depot]
    sites = pl.DataFrame(sites, infer_schema_length=None)
    pl.DataFrame(items, infer_schema_length=None).write_csv(folder / "items.csv")
    sites.select(pl.exclude("item_id", "lead_time_days")).write_csv(folder / "sites.csv")
    sites.select("^(item_id|site_id|lead_time_days)$").write_csv(folder / "item_sites.csv")
    run = run_until("validate", folder, {"positions": "named", **(settings or {})})

    def padded(rows, filler=0):
        return np.array([[*row, *[filler] * (max(map(len, rows)) - len(row))] for row in rows])

    demand = Demand(
        padded([np.multiply(case.loads, sum(case.annual_lines)) for case in cases]),
        padded([[1 / len(case.loads)] * len(case.loads) for case in cases]),
        padded([case.sizes for case in cases], 1),
        padded([case.size_weights for case in cases]),
    )
    forecast = Forecast(demand, run.inputs.positions, np.array(lines))
    return Catalogue.of(run.inputs, forecast, run.settings), np.array(levels)


def predictions(cases, folder):
    """What `simulate` gives, for each case."""
    catalogue, levels = catalogue_of(cases, folder)
    rows = catalogue.predict(Levels(levels - 1, levels))
    borrowed = catalogue.problems["metric"].flows.loans(levels, np.ones_like(levels)).borrowed
    found = np.array([rows["expected_backorders"], rows["expected_line_fill"], borrowed])
    starts = catalogue.inputs.positions.edges
    return [found[:, start : start + len(case.levels)] for start, case in zip(starts, cases, strict=False)]


def random_case(luck, members=(2, 5), lines=(3, 40), ship_days=None, has_depot=True, safety=(-0.3, 1.2), **changes):
    """The pool holds its mean pipeline and `safety` deviations more, shared out roughly by demand."""
    size = luck.randint(*members)
    rates, usual = [luck.uniform(*lines) for _ in range(size)], luck.uniform(4, 14)
    ship = [luck.uniform(*ship_days) if ship_days else usual for _ in rates]
    lateral = [luck.uniform(0.5, 2) for _ in rates]
    case = Case(tuple(rates), (), tuple(ship), tuple(lateral), None, luck.uniform(15, 50), **changes)
    unit = np.dot(case.sizes, case.size_weights)
    ratio, daily = np.dot(np.square(case.sizes), case.size_weights) / unit, unit * np.divide(rates, 365)
    upstream = daily.sum() * (1 - case.base_repair_fraction) * case.depot_days * has_depot
    mean = daily @ ship + 0.3 * (upstream * ratio) ** 0.5
    total = max(round(mean + luck.uniform(*safety) * (2 * mean * ratio) ** 0.5), 1)
    levels = np.random.default_rng(luck.randrange(10**6)).multinomial(total, daily / daily.sum())
    depot = round(upstream + luck.uniform(0, 1) * (upstream * ratio) ** 0.5) if has_depot else None
    return replace(case, levels=tuple(levels.tolist()), depot_level=depot)


KINDS = {
    "2 to 5 members, equal shipping times": {},
    "The same, well stocked": {"safety": (1.5, 3)},
    "An uncertain rate": {"loads": (0.5, 0.9, 1.6)},
    "Shipping times from 2 to 20 days": {"ship_days": (2, 20)},
    "No depot, lead times from 20 to 60 days": {"ship_days": (20, 60), "has_depot": False},
    "Half repaired at the base, in 20 days": {
        "base_repair_fraction": 0.5,
        "base_repair_days": 20.0,
        "safety": (0.5, 2),
    },
    "Lines of 1 to 4 units": {"sizes": (1, 2, 3, 4), "size_weights": (0.6, 0.22, 0.11, 0.07)},
    "Lines of 9 to 11 units": {"sizes": (9, 10, 11), "size_weights": (0.25, 0.5, 0.25)},
    "Lines of 1 unit, but 5% of 40": {"sizes": (1, 40), "size_weights": (0.95, 0.05)},
    "15 to 30 members": {"members": (15, 30)},
    "Up to 1,000 lines a year at each": {"lines": (200, 1000)},
}


def main():
    for name, kind in KINDS.items():
        cases = [random_case(random.Random(seed), **kind) for seed in range(8)]
        with tempfile.TemporaryDirectory() as folder:
            pairs = list(
                zip(predictions(cases, Path(folder)), (simulate(case, 250_000) for case in cases), strict=True)
            )
        backorders, loans = (
            np.array([ours[row].sum() / true[row].sum() - 1 for ours, true in pairs]) for row in (0, 2)
        )
        fills = np.concatenate([ours[1] - true[1] for ours, true in pairs])
        worst = [errors[np.abs(errors).argmax()] for errors in (backorders, fills, loans)]
        print(
            f"| {name} | {backorders.mean():+.1%} | {worst[0]:+.1%} | {worst[1]:+.3f} | {worst[2]:+.1%} |", flush=True
        )


if __name__ == "__main__":
    main()
