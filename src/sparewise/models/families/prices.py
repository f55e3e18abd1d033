"""What each stock's backorders cost, through all that waits for them (after Muckstadt 1973).

In each state a stock has a `price` on its backorders and an `excess_price` on their excess variance. They are the
derivatives of the weighted backorders that users feel, at that stock and wherever its item is built in. What its own
bases wait for is left out, since the search tries those outright.
"""

from sparewise.models.families.stocks import NONE, Family
from sparewise.models.numerics.kernels import inner_kernel


@inner_kernel
def take_prices(family: Family, start: int, end: int, trust: float) -> None:
    """Move an item's prices this share of the way to what its users and its assemblies now make them."""
    stocks, cells = family.stocks, family.cells
    for index in range(start, end):
        stock = stocks[index]
        for state in range(len(family.weights)):
            cell = cells[index, state]
            cell.price += trust * (family.weights[state] * stock.worth * stock.felt + cell.passed - cell.price)
            cell.excess_price += trust * (cell.excess_passed - cell.excess_price)
            cell.passed = cell.excess_passed = 0.0
            cell.ceiling = cell.price
    # A unit saves a site's bases at most the backorders that it saves the site, at the highest of their prices.
    for index in range(end - 1, start - 1, -1):
        for state in range(len(family.weights) if stocks[index].parent != NONE else 0):
            above, cell = cells[stocks[index].parent, state], cells[index, state]
            above.ceiling = max(above.ceiling, cell.ceiling + cell.excess_price + above.price)


@inner_kernel
def pass_prices(family: Family, start: int, end: int, furthest: int) -> None:
    """Go up an item's sites, finding the `gain` of one unit more at each and the `loss` of one less.

    Prices are passed on to the suppliers from the stock `furthest` on.

    With T = P(X ≥ s) and p = P(X = s − 1), a unit more in the pipeline's mean adds T to B and 2B(1 − T) to the excess,
    and a unit more in its variance adds p/2 and T − B·p.
    """
    stocks, cells = family.stocks, family.cells
    for index in range(end - 1, start - 1, -1):
        stock = stocks[index]
        stock.gain = stock.loss = 0.0
        for state in range(len(family.weights)):
            cell = cells[index, state]
            price, excess_price = cell.price + cell.passed, cell.excess_price + cell.excess_passed
            cell.passed = cell.excess_passed = 0.0
            reached, ratio = min(cell.tail + cell.chance, 1.0), cell.variance / (stock.pack * cell.mean + 1e-100)
            rate = cell.mean + (ratio - 1) * max(stock.level - stock.pack, 0)
            just_below = min(cell.chance * stock.level * ratio / (rate + 1e-100), 1 - reached) / stock.pack
            of_variance = (price * just_below / 2 + excess_price * (reached - cell.owed * just_below)) * stock.is_vari
            of_mean = price * min(reached + (stock.ratio - stock.pack) * just_below / 2, 1.0)
            of_mean += excess_price * 2 * cell.owed * (1 - reached)
            stock.gain += price * cell.tail + excess_price * 2 * cell.owed * (1 - cell.tail)
            stock.loss += price * reached + excess_price * 2 * cell.owed * (1 - reached)
            for link in range(stock.first_link, stock.end_link):
                if family.supplier[link] >= furthest:
                    other, share = cells[family.supplier[link], state], family.share[link, state]
                    other.passed += share * of_mean
                    other.excess_passed += share * share * max(of_variance, 0.0)
