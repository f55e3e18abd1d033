"""What a stock owes, when its pipeline X is negative binomial with mean m and variance-to-mean ratio r.

All of it follows from P(X > s) and P(X = s), since E[(X − m)·g(X)] = E[(m + (r − 1)X)·(g(X + 1) − g(X))] for any g.
"""

import math

from sparewise.models.numerics.kernels import inlined_kernel, inner_kernel

# Up to this level the chances are added one by one.
MOST_SUMMED = 48
Shortage = tuple[float, float, float, float, float]
"""For backorders Y = (X − s)⁺: E[Y], E[Y²], Cov(X, Y), P(X > s) and P(X = s)."""


@inlined_kernel
def shortage(mean: float, ratio: float, level: int) -> Shortage:
    if level < 0 or mean < 1e-30:
        tail, chance = 1.0 * (level < 0), 1.0 * (level == 0)
    elif level <= MOST_SUMMED:
        success = 1 / ratio
        chance = math.exp(-mean * math.log(ratio) / (ratio - 1) if ratio > 1 + 1e-9 else -mean)
        tail = 1 - chance
        for x in range(level):
            chance *= (mean * success + (1 - success) * x) / (x + 1)
            tail -= chance
    else:
        ratio = max(ratio, 1 + 1e-5)
        tail, chance = _far_out(mean, ratio, level)
    return _moments(mean, ratio, level, max(tail, 0.0), chance)


@inner_kernel
def shortage_in_lots(mean: float, variance: float, level: int, batch: int, pack: int, density: float) -> Shortage:
    """The same in units, where lines are whole packs and a site orders in batches.

    A cycle visits its top, and each lower position with chance `density`, as in `over_cycle`. Between whole packs the
    moments lie on a straight line.
    """
    whole, rest = divmod(level, pack)
    mean, ratio, batch = mean / pack, max(variance / (mean * pack + 1e-300), 1.0), max((batch + pack // 2) // pack, 1)
    owed = square = covariance = tail = chance = 0.0
    for top in range(whole, whole + 1 + (rest > 0)):
        share, weight = rest / pack if top > whole else 1 - rest / pack, 1 / (1 + density * (batch - 1))
        at = (0.0, 0.0, 0.0, 0.0, 0.0)
        for position in range(top - batch + 1, top + 1):
            if at[4] > 1e-200:
                following = at[4] * (mean + (ratio - 1) * (position - 1)) / (ratio * position)
                at = _moments(mean, ratio, position, max(at[3] - following, 0.0), following)
            else:
                at = shortage(mean, ratio, position)
            if position > mean and at[4] * ratio < 1e-15:
                break
            visits = weight if position == top else weight * density
            owed += share * visits * at[0]
            square += share * visits * at[1]
            covariance += share * visits * at[2]
            tail += (top == whole) * visits * at[3]
            chance += (top == whole) * visits * at[4]
    return pack * owed, pack * pack * square, pack * pack * covariance, tail, chance


@inlined_kernel
def _moments(mean: float, ratio: float, level: int, tail: float, chance: float) -> Shortage:
    rate = mean + (ratio - 1) * level
    owed = max((mean - level) * tail + rate * chance, 0.0)
    covariance = rate * (tail + chance) + (ratio - 1) * owed
    return owed, max(covariance + (mean - level) * owed, 0.0), covariance, tail, chance


@inner_kernel
def _far_out(mean: float, ratio: float, level: int) -> tuple[float, float]:
    """P(X > s) is the incomplete beta function I(1 − 1/r; s + 1, m/(r − 1)), here by its continued fraction."""
    shape, count, failure = mean / (ratio - 1), level + 1.0, 1 - 1 / ratio
    ways = math.lgamma(shape + level) - math.lgamma(shape) - math.lgamma(count)
    chance = math.exp(ways + level * math.log(failure) - shape * math.log(ratio))
    is_upper = failure < (count + 1) / (count + shape + 2)
    a, b, x = (count, shape, failure) if is_upper else (shape, count, 1 / ratio)
    numerator, denominator = 1.0, 1 / (1 - (a + b) * x / (a + 1))
    fraction = denominator
    for step in range(2, 20_000):
        half = step // 2
        term = x * (-(a + half) * (a + b + half) if step % 2 else half * (b - half)) / ((a + step - 1) * (a + step))
        numerator, denominator = 1 + term / numerator, 1 / (1 + term * denominator)
        fraction *= numerator * denominator
        if step % 2 and abs(numerator * denominator - 1) < 1e-11:
            break
    side = chance * failure * (shape + level) / a * fraction
    return side if is_upper else 1 - side, chance
