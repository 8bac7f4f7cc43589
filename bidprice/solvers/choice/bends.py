"""The choice-aware decomposition into one dynamic program a leg: the paper's (7)-(8).

For one leg, the best that a cell can earn is a convex, piecewise linear function of the price of
that leg's seat. Each bend in it acts exactly like a class of independent demand, with the extra
seats that the larger set sells as its demand and the extra revenue a seat as its fare. So the
kernel for independent demand solves the leg's recursion, (7), as it stands.
"""

from collections.abc import Iterator

from bidprice.arrays import Floats
from bidprice.model.cells import Cell

# Sets whose seats or revenue differ by less than this fraction differ only by rounding.
_TOLERANCE = 1e-9


def bends(cell: Cell, net_fares: Floats, seats: Floats) -> Iterator[tuple[float, float]]:
    """The seats and the fare of each class, where each product takes `seats` of the leg.

    Where two sets earn the same at some price, a third may beat both. If none does, that is a bend.
    """

    def best_at(price: float) -> tuple[float, float]:
        sales = cell.sales(cell.market.best(net_fares - price * seats, cell.customers))
        return float(sales @ seats), float(sales @ net_fares)

    prohibitive_price = 2 * max(net_fares.max(), 0) / min(seats[seats > 0].min(), 1) + 1
    pairs = [(best_at(prohibitive_price), best_at(0.0))]
    while pairs:
        low, high = pairs.pop()
        low_seats, low_revenue = low
        high_seats, high_revenue = high
        if high_seats - low_seats <= _TOLERANCE * high_seats:
            continue
        price = (high_revenue - low_revenue) / (high_seats - low_seats)
        middle = best_at(price)
        middle_seats, middle_revenue = middle
        to_beat = low_revenue - price * low_seats + _TOLERANCE * abs(high_revenue)
        gains = middle_revenue - price * middle_seats > to_beat
        if gains and low_seats < middle_seats < high_seats:
            pairs += [(low, middle), (middle, high)]
        elif price > 0:
            yield high_seats - low_seats, price
