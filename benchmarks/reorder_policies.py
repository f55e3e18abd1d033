"""The joint (r, Q) optimum against stockpyl's `r_q_poisson_exact`: the same answers, at least 200 times as fast.

stockpyl is no dependency of this project. Put it in a folder of its own, without the packages that it pins:

    pip install --no-deps --target ../stockpyl stockpyl==1.0.2
    PYTHONPATH=../stockpyl python -m benchmarks.reorder_policies
"""

import sys
from time import perf_counter

import numpy as np

from sparewise.models.demand.compound import compound_demand
from sparewise.models.numerics.kernels import job_runner
from sparewise.models.single_site.penalty import Costs, cheapest_policy

ITEMS = 300
REPEATS = 20
TARGET = 200


def main() -> None:
    try:
        from stockpyl.rq import r_q_poisson_exact
    except ImportError:
        sys.exit(__doc__)

    rng = np.random.default_rng(0)
    holding = 0.25 * 10 ** rng.uniform(0.5, 3.5, ITEMS)
    # Dear enough shortages that no optimum waits for several backorders, which a min/max rule here cannot state.
    waiting = holding * 10 ** rng.uniform(2, 4, ITEMS)
    order, demand, years = rng.uniform(30, 200, ITEMS), 10 ** rng.uniform(-0.5, 1.3, ITEMS), rng.uniform(0.05, 1, ITEMS)

    start = perf_counter()
    theirs = np.array([r_q_poisson_exact(*item) for item in zip(holding, waiting, order, demand, years, strict=True)])
    their_time = (perf_counter() - start) / ITEMS

    def solve():
        return cheapest_policy(compound_demand(demand), years, Costs(holding, waiting, np.zeros(ITEMS), order))

    # One core, as stockpyl has; the first call compiles.
    job_runner.set(lambda jobs: [job() for job in jobs])
    ours = solve()
    start = perf_counter()
    for _ in range(REPEATS):
        solve()
    our_time = (perf_counter() - start) / (ITEMS * REPEATS)

    is_same = (ours.reorder_point == theirs[:, 0]) & (ours.max_level - ours.reorder_point == theirs[:, 1])
    is_same &= np.isclose(ours.annual_cost, theirs[:, 2], rtol=1e-6)
    ratio = their_time / our_time
    print(f"stockpyl {1e3 * their_time:.1f} ms an item, Sparewise {1e6 * our_time:.1f} µs, on one core")
    print(f"{ratio:,.0f} times as fast (target {TARGET}); the same r, Q and cost for {is_same.sum()} of {ITEMS} items")
    sys.exit(0 if ratio >= TARGET and is_same.all() else 1)


if __name__ == "__main__":
    main()
