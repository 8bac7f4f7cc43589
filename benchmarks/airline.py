"""A made-up airline of any size, in the proportions that Talluri and van Ryzin give a major one."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from bidprice import Problem
from bidprice.demand.totals import Distribution, TotalDemand

#: With the classes, this gives 200 products a leg.
_ITINERARIES_A_LEG = 20
_CLASSES = 10
#: A narrow-body aircraft.
_SEATS = 150
#: Demand for seats over capacity. Above 1, so that most legs have a price.
_LOAD = 1.2
#: A fare grows as the count of legs to this power, so a connection costs less than its parts.
_FARE_EXPONENT = 0.6
#: How many times a connection's demand a single leg has.
_LOCAL_DEMAND_RATIO = 15


def airline(legs: int, *, gamma: bool = False) -> Problem:
    """A connected network, in which every leg is sold alone and with others picked at random.

    Demand is Poisson, or else gamma with twice that variance.
    """
    rng = np.random.default_rng(0)
    count = legs * _ITINERARIES_A_LEG
    first = rng.integers(legs, size=count - legs)
    second = (first + rng.integers(1, legs, size=count - legs)) % legs
    itineraries = [[leg] for leg in range(legs)] + np.column_stack([first, second]).tolist()
    lengths = np.where(np.arange(count) < legs, 1, 2)
    lowest_fares = rng.uniform(70, 200, count) * lengths**_FARE_EXPONENT
    fares = np.outer(lowest_fares, np.geomspace(5, 1, _CLASSES)).round(2)
    popularity = rng.lognormal(0, 0.7, count) * np.where(lengths == 1, _LOCAL_DEMAND_RATIO, 1)
    means = np.outer(popularity, np.linspace(1, 4, _CLASSES))
    means *= _LOAD * _SEATS * legs / (means.sum(axis=1) @ lengths)

    paths = [path for path in itineraries for _ in range(_CLASSES)]
    problem = Problem.from_arrays(
        np.full(legs, _SEATS), paths, fares.ravel(), means.ravel().round(4)
    )
    if not gamma:
        return problem
    demand = problem.demand
    assert isinstance(demand, TotalDemand)
    kinds = np.full(len(paths), Distribution.GAMMA)
    return replace(problem, demand=replace(demand, variance=2 * demand.mean, distribution=kinds))


def documents(legs: int) -> Iterator[dict[str, Any]]:
    """The snapshot of `airline(legs)`, and then its forecast, as they would be posted."""
    problem = airline(legs)
    names = [f"FL{leg:04}" for leg in range(legs)]
    products = range(len(problem.in_play))
    fares = problem.network.fares.tolist()
    paths = problem.network.paths
    means = problem.expected.tolist()
    yield {
        "legs": [{"id": name, "capacity": _SEATS} for name in names],
        "products": [
            {
                "id": product_id(each),
                "legs": [names[leg] for leg in paths[each]],
                "fare": fares[each],
            }
            for each in products
        ],
    }
    yield {"demand": [{"product": product_id(each), "mean": means[each]} for each in products]}


def product_id(product: int) -> str:
    """The id that `documents` gives the product at a position, such as `OD000001-B` for 11."""
    return f"OD{product // _CLASSES:06}-{'YBMHQVWSTL'[product % _CLASSES]}"
