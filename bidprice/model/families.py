"""Fare families without restrictions, in which everyone buys the cheapest class that is open.

The marginal revenue transformation of Fiig, Isler, Hopperstad and Belobaba (2010) turns such a
family into independent classes. Opening a class earns its fare from the demand that it adds, less
what all the others then save; its adjusted fare is that gain for each customer added.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import accumulate, pairwise

import numpy as np

from bidprice.arrays import Bools, Floats
from bidprice.model.network import Network

#: Slopes within this share of the top fare are equal, so that rounding error closes no class.
_TIE = 1e-9


def families_of(network: Network) -> Iterator[list[int]]:
    """Each family's products, dearest first: those with the same legs, units and family label."""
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

    `added` is the demand that opening each class adds. With fares of 100 and 80 that add 10
    customers each, opening the second takes revenue from 1,000 to 1,600, so its marginal revenue
    is 60. At a fare of 40, revenue would fall to 800, and the class is not worth opening.
    """
    cumulative_demand = list(accumulate(added))
    total_revenue = [fare * demand for fare, demand in zip(fares, cumulative_demand, strict=True)]
    tie = _TIE * fares[0] if len(fares) else 0.0
    # Point k opens the k dearest classes, so point 0 sells nothing.
    curve = _RevenueCurve([0.0, *cumulative_demand], [0.0, *total_revenue])
    frontier = _efficient_frontier(curve, tie)
    marginal, efficient = _slopes_by_class(curve, frontier, tie)

    for position, fare in enumerate(fares):
        # Nobody is expected at this fare or above, so nobody buys down.
        if not cumulative_demand[position]:
            marginal[position] = fare
            efficient[position] = True
    return _merge_equal_fares(fares, marginal, efficient)


@dataclass(frozen=True)
class _RevenueCurve:
    """Total revenue against cumulative demand, with a point for each number of open classes."""

    demand: list[float]
    revenue: list[float]

    def slope(self, first: int, second: int) -> float:
        """The revenue gained for each customer added between two points."""
        gained = self.revenue[second] - self.revenue[first]
        return gained / (self.demand[second] - self.demand[first])


def _efficient_frontier(curve: _RevenueCurve, tie: float) -> list[int]:
    """The points on the curve's upper concave hull, in order from point 0."""
    frontier = [0]
    for point in range(1, len(curve.demand)):
        if curve.demand[point] > curve.demand[point - 1]:
            while len(frontier) > 1 and (
                curve.slope(frontier[-1], point) > curve.slope(frontier[-2], frontier[-1]) + tie
            ):
                frontier.pop()
            frontier.append(point)
    return frontier


def _slopes_by_class(
    curve: _RevenueCurve, frontier: list[int], tie: float
) -> tuple[list[float], list[bool]]:
    """Each class's slope, and whether it is efficient: on the rising part of the frontier.

    A class below the frontier shares the slope of the next on it, since its customers come in
    with that one.
    """
    classes = len(curve.demand) - 1
    slopes = [0.0] * classes
    efficient = [False] * classes
    for first, second in pairwise(frontier):
        slope = curve.slope(first, second)
        if slope > tie:
            slopes[first:second] = [slope] * (second - first)
            efficient[second - 1] = True
    return slopes, efficient


def _merge_equal_fares(
    fares: Sequence[float], marginal: list[float], efficient: list[bool]
) -> tuple[list[float], list[bool]]:
    """Opens classes of one fare together, since to a customer they are one class."""
    opened = {
        fare: revenue
        for fare, revenue, is_efficient in zip(fares, marginal, efficient, strict=True)
        if is_efficient
    }
    merged = [opened.get(fare, revenue) for fare, revenue in zip(fares, marginal, strict=True)]
    return merged, [fare in opened for fare in fares]


def adjust(network: Network, added: Floats) -> tuple[Floats, Bools]:
    """Every product's adjusted fare, and whether it is worth opening.

    A product that is alone in its family keeps its fare.
    """
    fares = network.fares.copy()
    efficient = np.ones(len(added), dtype=np.bool_)
    for family in families_of(network):
        if len(family) > 1:
            own_fares = network.fares[family].tolist()
            own_added = added[family].tolist()
            fares[family], efficient[family] = marginal_revenues(own_fares, own_added)
    return fares, efficient


def cheaper_first(network: Network) -> list[list[int]]:
    """For each product, what a customer who would pay its fare prefers, ending with itself."""
    preferred: list[list[int]] = [[] for _ in network.fares]
    for family in families_of(network):
        for position, product in enumerate(family):
            preferred[product] = family[position:][::-1]
    return preferred
