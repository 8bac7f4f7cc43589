"""Managing itineraries: Gallego (2012), §5.1.

The DLP shares the seats out among itineraries, and EMSR-b nests the fares within each.
"""

from collections.abc import Iterator
from functools import partial

import numpy as np

from bidprice.arrays import Arrays
from bidprice.controls.nested import ItineraryLimits
from bidprice.methods import dlp
from bidprice.methods.options import Options
from bidprice.methods.protection import protection_levels, seat_moments
from bidprice.methods.solution import Estimate, Nest, Solution
from bidprice.model.problem import Problem
from bidprice.plan import Plan, Stage
from bidprice.solvers.sold_out import with_sold_out_legs


def plan(problem: Problem, options: Options) -> Plan[Solution]:
    (solved,) = yield Stage("Setting limits", [partial(solve, problem)])
    products = solved["products"]
    classes = np.full(len(problem.in_play), -1)
    classes[products] = np.arange(len(products))
    prices = with_sold_out_legs(problem, solved["duals"])
    control = ItineraryLimits(prices, classes, solved["firsts"], solved["ends"], solved["limits"])
    bound = Estimate(float(solved["value"]))
    return Solution.of(problem, control, bound, nests=tuple(_nests(problem, solved)))


def solve(problem: Problem) -> Arrays:
    """A product has no limit if it has no demand, or if the DLP has seats to spare on its legs."""
    network, solved = problem.network, dlp.solve(problem)
    fares, (mean, variance) = network.fares / network.units, seat_moments(problem)
    itineraries: dict[frozenset[int], list[int]] = {}
    scarce = np.flatnonzero(network.paths.total(solved["duals"]) * mean > 0)
    for product in scarce[np.argsort(-fares[scarce], kind="stable")].tolist():
        itineraries.setdefault(frozenset(network.paths[product]), []).append(product)

    rows: list[tuple[int, int, int, int]] = []
    for products in itineraries.values():
        seats = round(float(solved["sales"][products] @ network.units[products]))
        kept = protection_levels(fares[products], mean[products], variance[products], seats)
        first, end = len(rows), len(rows) + len(products)
        rows += [
            (each, first, end, seats - level)
            for each, level in zip(products, [0, *kept], strict=True)
        ]
    columns = np.array(rows, dtype=np.int64).reshape(-1, 4).T
    return {**solved, **dict(zip(("products", "firsts", "ends", "limits"), columns, strict=True))}


def _nests(problem: Problem, solved: Arrays) -> Iterator[Nest]:
    network = problem.network
    for first in np.unique(solved["firsts"]):
        own = slice(first, solved["ends"][first])
        products, limits = solved["products"][own], solved["limits"][own]
        fares = network.fares[products] / network.units[products]
        protection = limits[0] - limits[1:]
        yield Nest(network.paths[products[0]], int(limits[0]), fares.tolist(), protection.tolist())
