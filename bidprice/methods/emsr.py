"""Managing itineraries: Gallego (2012), §5.1.

The DLP shares the seats out among itineraries, and EMSR-b nests the fares within each.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np

from bidprice.arrays import Ints
from bidprice.controls.nested import NO_CLASS, ItineraryLimits
from bidprice.methods import dlp
from bidprice.methods.options import Options
from bidprice.methods.protection import protection_levels, seat_moments
from bidprice.methods.results import run_task
from bidprice.methods.solution import Estimate, Nest, Solution
from bidprice.model.problem import Problem
from bidprice.plan import Plan
from bidprice.solvers.sold_out import with_sold_out_legs


@dataclass(frozen=True, eq=False)
class EmsrResult(dlp.DlpResult):
    """The DLP's optimum, and the classes made from it, numbered as in `ItineraryLimits`."""

    #: For each class, its product.
    products: Ints
    #: For each class: its itinerary's first class, and the one after its last.
    firsts: Ints
    ends: Ints
    #: The seats that each class and the cheaper ones of its itinerary may sell together.
    limits: Ints


def plan(problem: Problem, options: Options) -> Plan[Solution]:
    solved = yield from run_task("Setting limits", partial(solve, problem), EmsrResult)
    classes = np.full(len(problem.in_play), NO_CLASS)
    classes[solved.products] = np.arange(len(solved.products))
    prices = with_sold_out_legs(problem, solved.duals)
    control = ItineraryLimits(prices, classes, solved.firsts, solved.ends, solved.limits)
    nests = tuple(_nests(problem, solved))
    return Solution.of(problem, control, Estimate(solved.value), nests=nests)


def solve(problem: Problem) -> EmsrResult:
    """The booking limits of every itinerary.

    A product has no limit if it has no demand, or if the DLP has seats to spare on its legs.
    """
    network = problem.network
    deterministic = dlp.solve(problem)
    fares = network.fares / network.units
    mean, variance = seat_moments(problem)

    scarce = np.flatnonzero(network.paths.total(deterministic.duals) * mean > 0)
    dearest_first = scarce[np.argsort(-fares[scarce], kind="stable")]
    itineraries: dict[frozenset[int], list[int]] = {}
    for product in dearest_first.tolist():
        itineraries.setdefault(frozenset(network.paths[product]), []).append(product)

    rows: list[tuple[int, int, int, int]] = []
    for nest in itineraries.values():
        seats = round(float(deterministic.sales[nest] @ network.units[nest]))
        protection = protection_levels(fares[nest], mean[nest], variance[nest], seats)
        first = len(rows)
        end = first + len(nest)
        for product, protected in zip(nest, [0, *protection], strict=True):
            rows.append((product, first, end, seats - protected))
    products, firsts, ends, limits = np.array(rows, dtype=np.int64).reshape(-1, 4).T
    return EmsrResult(
        duals=deterministic.duals,
        value=deterministic.value,
        sales=deterministic.sales,
        products=products,
        firsts=firsts,
        ends=ends,
        limits=limits,
    )


def _nests(problem: Problem, solved: EmsrResult) -> Iterator[Nest]:
    """Each itinerary's classes, as a run reports them."""
    network = problem.network
    for first in np.unique(solved.firsts):
        classes = slice(first, solved.ends[first])
        products = solved.products[classes]
        limits = solved.limits[classes]
        fares = network.fares[products] / network.units[products]
        protection = limits[0] - limits[1:]
        yield Nest(network.paths[products[0]], int(limits[0]), fares.tolist(), protection.tolist())
