"""A made-up airline of any size, in the proportions that Talluri and van Ryzin give a major one."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from bidprice import Problem
from bidprice.demand.totals import Distribution, TotalDemand

_ITINERARIES_A_LEG, _CLASSES, _SEATS, _LOAD = 20, 10, 150, 1.2


def airline(legs: int, *, gamma: bool = False) -> Problem:
    """Every leg is sold alone, and with others picked at random, so the network is all connected.

    Demand is Poisson, or else gamma with twice that variance.
    """
    rng, count = np.random.default_rng(0), legs * _ITINERARIES_A_LEG
    first = rng.integers(legs, size=count - legs)
    second = (first + rng.integers(1, legs, size=count - legs)) % legs
    itineraries = [[leg] for leg in range(legs)] + np.column_stack([first, second]).tolist()
    lengths = np.where(np.arange(count) < legs, 1, 2)
    fares = np.outer(
        rng.uniform(70, 200, count) * lengths**0.6, np.geomspace(5, 1, _CLASSES)
    ).round(2)
    means = np.outer(
        rng.lognormal(0, 0.7, count) * np.where(lengths == 1, 15, 1), np.linspace(1, 4, _CLASSES)
    )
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
    """Its snapshot, and then its forecast."""
    problem = airline(legs)
    names, products = [f"FL{leg:04}" for leg in range(legs)], range(len(problem.in_play))
    fares, paths, means = (
        problem.network.fares.tolist(),
        problem.network.paths,
        problem.expected.tolist(),
    )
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
    return f"OD{product // _CLASSES:06}-{'YBMHQVWSTL'[product % _CLASSES]}"
