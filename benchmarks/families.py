"""20,000 assemblies with 80,000 parts over a depot, 4 hubs and 20 bases, to a budget, against plain METRIC.

Run `python -m benchmarks.families`, or with a divisor such as 10 for a smaller trial. The plain catalogue is that of
`benchmarks.metric`: 100,000 items over 21 sites. Both have 10 demand states and negative binomial demand. At this size
the search of families merges those into 2, and the levels that it finds are then judged in all 10.
"""

import resource
import sys
import time

import numpy as np
import polars as pl

from benchmarks import metric
from sparewise.models.numerics.rounding import UNLIMITED
from sparewise.planning.levels.network.deep import Deep
from sparewise.planning.levels.network.flows import Flows
from sparewise.planning.levels.network.splits import SplitMenu
from sparewise.planning.resupply import Resupply

ASSEMBLIES, PARTS_EACH, HUBS = 20_000, 4, 4
# In each run of this many assemblies, all but the first also use a part of the one before.
LINKED = 3


def make_families(assemblies):
    """The plain fleet's items, of which the first fifth are assemblies. Sites are the depot, the hubs and the bases."""
    rng, count, width = np.random.default_rng(0), assemblies * (1 + PARTS_EACH), 1 + HUBS + metric.BASES
    plain = metric.make_fleet(count)
    network, demand, price = plain.flows.network, plain.flows.demand, plain.bounds.price
    activity = np.append(np.zeros(1 + HUBS), plain.flows.annual_lines[1 : 1 + metric.BASES])
    del plain

    borrowers = np.flatnonzero(np.arange(assemblies) % LINKED)
    assembly = np.append(np.arange(assemblies).repeat(PARTS_EACH), borrowers)
    part = np.append(np.arange(assemblies, count), assemblies + PARTS_EACH * (borrowers - 1))
    links = pl.DataFrame(
        {"parent_item": assembly, "item": part, "replacement_share": rng.uniform(0.05, 0.2, len(part))}
    )
    links, is_assembly = links.sort("parent_item", "item"), np.arange(count) < assemblies
    price[assemblies:] = price[:assemblies].repeat(PARTS_EACH) * rng.uniform(0.02, 0.25, count - assemblies)

    network = network._replace(counts=np.full(count, width))
    positions, none = network.positions, np.zeros(count * width)
    parent = np.concatenate([np.zeros(1 + HUBS, np.int64), 1 + np.arange(metric.BASES) % HUBS])
    depth, is_repaired = np.repeat([0, 1, 2], [1, HUBS, metric.BASES]), is_assembly | (rng.random(count) < 0.5)
    resupply = Resupply(*[none] * len(Resupply._fields))._replace(
        source=none.astype(np.int64),
        parent=np.tile(parent, count),
        depth=np.tile(depth, count),
        is_base=np.tile(depth > 0, count),
        local=positions.spread(rng.uniform(0, 0.5, count) * is_assembly),
        condemned=positions.spread(1.0 * ~is_repaired),
        base_days=np.broadcast_to(7.0, len(none)),
        depot_days=positions.spread(rng.uniform(20, 60, count)),
        buying_days=np.broadcast_to(90.0, len(none)),
        ship_days=np.tile(np.concatenate([[0], np.linspace(6, 12, HUBS), np.linspace(2, 5, metric.BASES)]), count),
        at_hubs=none.copy(),
    )
    for rows, _, _, repaired in resupply.through_hubs(positions):
        resupply.at_hubs[rows] += repaired

    used = np.outer(demand.annual_demand * is_assembly, activity / activity.sum())
    failed, repaired = used.copy(), resupply.traffic(positions, used.ravel()).repaired.reshape(count, width)
    np.add.at(
        failed,
        links["item"].to_numpy(),
        repaired[links["parent_item"]] * links["replacement_share"].to_numpy()[:, None],
    )
    demand = demand.scaled(failed.sum(axis=1) / demand.annual_demand)
    deep = Deep.of(network, resupply, positions.place, failed.ravel(), used.ravel(), links)
    years = (deep.items.pipeline / positions.spread(demand.annual_demand))[:, None]
    network = network._replace(years=years, claims=none[:, None], depot=resupply.source, spread=none)
    lines = used.ravel() / positions.spread(demand.mean_size)
    flows = Flows(network, demand, lines, deep.items.issued, deep)
    zeros, ones, no_limit = resupply.source, np.ones(len(none), np.int64), np.full(len(none), UNLIMITED)
    totals = np.zeros(count, np.int64), np.full(count, UNLIMITED)
    return SplitMenu(flows, positions.spread(price), 1.0 * ones, zeros, no_limit, ones, zeros, no_limit, zeros, *totals)


def to_budget(menu):
    """The seconds and CPU seconds for a plan and its curve, at what the paper's multiplier would spend."""
    budget = float(menu.price @ menu.levels_at(metric.MULTIPLIER))
    start = time.perf_counter(), time.process_time()
    plan, _ = metric.at_budget(menu, budget)
    return time.perf_counter() - start[0], time.process_time() - start[1], plan.investment / budget


def main():
    assemblies = ASSEMBLIES // int(sys.argv[1] if sys.argv[1:] else 1)
    for small in metric.make_fleet(3000), make_families(500):  # compiles
        small.levels_at(metric.MULTIPLIER)
        metric.at_budget(small, 1e7)
    plain, plain_cpu, _ = to_budget(metric.make_fleet(assemblies * (1 + PARTS_EACH)))
    deep, deep_cpu, spent = to_budget(make_families(assemblies))
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (2**30 if sys.platform == "darwin" else 2**20)
    print(f"Plain items {plain:.1f} s ({plain_cpu:.1f} s of CPU); families {deep:.1f} s ({deep_cpu:.1f} s of CPU)")
    checks = {
        f"families take {deep / plain:.1f} times as long (at most 10)": deep <= 10 * plain,
        f"{spent:.6%} of the budget is spent (at most all, at least 99.9%)": 0.999 <= spent <= 1 + 1e-12,
        f"peak memory {peak:.2f} GiB (under 2)": peak < 2,
    }
    for text, is_met in checks.items():
        print("met   " if is_met else "MISSED", text)
    sys.exit(0 if all(checks.values()) else 1)


if __name__ == "__main__":
    main()
