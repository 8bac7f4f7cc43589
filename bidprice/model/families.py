"""Fare families without restrictions, in which everyone buys the cheapest class that is open.

The marginal revenue transformation of Fiig, Isler, Hopperstad and Belobaba (2010) turns such a
family into independent classes. Opening a class earns its fare from the demand that it adds, less
what all the others then save; its adjusted fare is that gain for each customer added.
"""

from collections.abc import Iterator, Sequence
from itertools import accumulate, pairwise

import numpy as np

from bidprice.arrays import Bools, Floats
from bidprice.model.network import Network

_TIE = 1e-9


def families_of(network: Network) -> Iterator[list[int]]:
    """The products with the same legs, units and family label, dearest first."""
    families: dict[tuple[object, ...], list[int]] = {}
    for product in np.argsort(-network.fares, kind="stable").tolist():
        key = (
            network.families[product],
            network.units.item(product),
            *sorted(network.paths[product]),
        )
        families.setdefault(key, []).append(product)
    return iter(families.values())


def marginal_revenues(
    fares: Sequence[float], added: Sequence[float]
) -> tuple[list[float], list[bool]]:
    """For classes dearest first: their marginal revenues, and whether each is worth opening.

    The efficient ones are on the rising part of the concave hull of revenue against customers. A
    class below it shares the slope of the next on it, since its customers come in with that one.
    """
    customers = [0.0, *accumulate(added)]
    revenue = [0.0, *(fare * count for fare, count in zip(fares, customers[1:], strict=True))]

    def slope(first: int, second: int) -> float:
        return (revenue[second] - revenue[first]) / (customers[second] - customers[first])

    hull = [0]
    for point in range(1, len(customers)):
        if customers[point] > customers[point - 1]:
            while hull[1:] and slope(hull[-1], point) > slope(hull[-2], hull[-1]) + _TIE * fares[0]:
                hull.pop()
            hull.append(point)

    slopes, efficient = [0.0] * len(fares), [False] * len(fares)
    for first, second in pairwise(hull):
        if (gain := slope(first, second)) > _TIE * fares[0]:
            slopes[first:second] = [gain] * (second - first)
            efficient[second - 1] = True
    for position, fare in enumerate(fares):
        if not customers[
            position + 1
        ]:  # Nobody is expected at this fare or above, so none buys down.
            slopes[position], efficient[position] = fare, True
    # To a customer, classes of one fare are one class.
    opened = {
        fare: slope
        for fare, slope, is_open in zip(fares, slopes, efficient, strict=True)
        if is_open
    }
    return [opened.get(*each) for each in zip(fares, slopes, strict=True)], [
        fare in opened for fare in fares
    ]


def adjust(network: Network, added: Floats) -> tuple[Floats, Bools]:
    """`marginal_revenues` for every product."""
    fares, efficient = network.fares.copy(), np.ones(len(added), dtype=np.bool_)
    for family in families_of(network):
        if family[1:]:
            own = network.fares[family].tolist(), added[family].tolist()
            fares[family], efficient[family] = marginal_revenues(*own)
    return fares, efficient


def cheaper_first(network: Network) -> list[list[int]]:
    """For each product, what a customer who would pay its fare prefers, ending with itself."""
    liked: list[list[int]] = [[] for _ in network.fares]
    for family in families_of(network):
        for position, product in enumerate(family):
            liked[product] = family[position:][::-1]
    return liked
