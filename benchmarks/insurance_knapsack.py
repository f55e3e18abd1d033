"""The exact choice of 10,000 insurance spares within a budget, against SciPy's mixed-integer solver."""

import sys
from time import perf_counter

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, milp

from sparewise.models.allocation.frontier import Frontier, Options

ITEMS = 10_000
SOLVER_SECONDS = 10


def choose(price, gain, budget, *, search):
    cost, shortfall = (np.column_stack(pair).ravel() for pair in ((0 * price, price), (gain, 0 * gain)))
    return Frontier(Options(np.full(len(price), 2), cost, shortfall)).to_budget(budget, search=search)


def main() -> None:
    rng = np.random.default_rng(0)
    price, demand = rng.lognormal(9, 1, ITEMS).round(2), rng.lognormal(-1, 1, ITEMS)
    catalogues = {
        "gains of the fill objective": demand * np.exp(-demand * rng.uniform(0.2, 2, ITEMS)),
        "gains that follow the price, the hard case": price + 1000,
    }
    budget = 0.3 * price.sum()
    choose(price[:50], demand[:50], 1e5, search=True)

    is_met = True
    for name, gain in catalogues.items():
        start = perf_counter()
        exact = choose(price, gain, budget, search=True)
        ours, start = perf_counter() - start, perf_counter()
        solved = milp(
            -gain,
            integrality=np.ones(ITEMS),
            bounds=Bounds(0, 1),
            constraints=LinearConstraint(price, ub=budget),
            options={"mip_rel_gap": 0, "time_limit": SOLVER_SECONDS, "presolve": False},
        )
        theirs = perf_counter() - start
        ranked = choose(price, gain, budget, search=False)
        won, solver_won = gain.sum() - exact.shortfall, -solved.fun if solved.x is not None else 0.0
        print(f"{name}: {ours:.3f} s, gain {won:.6f}, unproved gap {exact.gap / won:.1e} of it")
        print(f"  ranking gains {gain.sum() - ranked.shortfall:.6f}; the solver {solver_won:.6f} in {theirs:.1f} s")
        is_met &= exact.cost <= budget and won + exact.gap >= solver_won * (1 - 1e-9) and ours <= theirs
    sys.exit(0 if is_met else 1)


if __name__ == "__main__":
    main()
