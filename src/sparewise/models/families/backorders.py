"""Each stock's backorders, from those of its suppliers (Graves 1985; Sherbrooke 1986).

With q the ratio of demand, a stock that causes a share f of each supplier's demand has a pipeline X of

    E[X] = m + Σ f·B        Var[X] = q·E[X] + Σ f_u·f_v·K[u, v]

where K[u, u] = V − q·B is the `excess` variance of a supplier's backorders. Two suppliers' backorders vary together
where one shortage further up delays both. Each stock passes on what it is passed with the `slope` Cov(Y, X) / Var[X],
and adds a `fresh` excess of its own. So the double sum is Σ reach²·fresh over all the stocks upstream, a stock's
`reach` being the sum over its routes of the products of shares and slopes.
"""

from sparewise.models.families.shortage import shortage, shortage_in_lots
from sparewise.models.families.stocks import Family
from sparewise.models.numerics.kernels import inlined_kernel, inner_kernel


@inlined_kernel
def judge(family: Family, index: int) -> None:
    """Work out one stock at its level, in every state, with its suppliers as they were last judged."""
    stocks, cells, weights, supplier, share, upstream, clock = family
    stock = stocks[index]
    batch, has_routes = min(stock.batch, max(stock.level, 1)), stock.end_upstream > stock.first_upstream
    backorders = 0.0
    for state in range(len(weights)):
        cell = cells[index, state]
        mean, passed = stock.pipeline * cell.load, 0.0
        for link in range(stock.first_link, stock.end_link):
            other, part = cells[supplier[link], state], share[link, state]
            mean += part * other.owed
            if has_routes:
                other.reach = part
            else:
                passed = part * part * other.excess
        for slot in range(stock.first_upstream, stock.end_upstream):
            above, other = stocks[upstream[slot]], cells[upstream[slot], state]
            reach, other.reach = other.reach, 0.0
            passed += reach * reach * other.fresh
            for link in range(above.first_link, above.end_link):
                cells[supplier[link], state].reach += reach * other.slope * share[link, state]
        variance = stock.ratio * mean + (stock.spread * cell.load) ** 2 + passed * stock.is_vari
        variance = max(variance, stock.pack * mean) + 1e-100
        if stock.level == 0 and mean * cell.ceiling < weights[state] * stock.threshold:
            # All is owed, and a search can tell without the exact chance that no unit pays here.
            tail = mean * mean / (mean * mean + variance)
            owed, square, covariance, chance = mean, variance + mean * mean, variance, 1 - tail
        elif batch == 1 and stock.pack == 1:
            owed, square, covariance, tail, chance = shortage(mean, variance / (mean + 1e-100), stock.level)
        else:
            at = shortage_in_lots(mean, variance, stock.level, batch, stock.pack, stock.density)
            owed, square, covariance, tail, chance = at
        cell.mean, cell.variance, cell.owed, cell.tail, cell.chance = mean, variance, owed, tail, chance
        cell.excess, cell.slope = square - owed * owed - stock.ratio * owed, covariance / variance
        cell.fresh = cell.excess - cell.slope * cell.slope * passed
        backorders += weights[state] * owed
    clock[0] += 1
    stock.shortfall, stock.judged_level, stock.judged_at = backorders, stock.level, clock[0]


@inner_kernel
def refresh(family: Family, start: int, end: int) -> tuple[float, float]:
    """Judge those of these stocks that a change has reached. Returns their investment and weighted felt backorders."""
    stocks, investment, shortfall = family.stocks, 0.0, 0.0
    for index in range(start, end):
        stock = stocks[index]
        is_stale = stock.level != stock.judged_level
        for link in range(stock.first_link, stock.end_link):
            is_stale |= stocks[family.supplier[link]].judged_at > stock.judged_at
        if is_stale:
            judge(family, index)
        investment += stock.price * stock.level
        shortfall += stock.worth * stock.felt * stock.shortfall
    family.clock[0] += (end - start) // 32
    return investment, shortfall
