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
from bidprice.methods.protection import protection_levels, seat_demand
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

    An itinerary has the seats that the DLP gives it, or all those of its legs if none of them is
    expected to fill. One that has no demand has no limits.
    """
    network = problem.network
    deterministic = dlp.solve(problem)
    fares = network.fares / network.units
    demand = seat_demand(problem)
    is_scarce = network.paths.total(deterministic.duals) > 0
    fitting = network.paths.minimum(problem.seats).astype(np.int64)

    itineraries: dict[frozenset[int], list[int]] = {}
    for product in np.argsort(-fares, kind="stable").tolist():
        itineraries.setdefault(frozenset(network.paths[product]), []).append(product)

    rows: list[tuple[int, int, int, int]] = []
    for nest in itineraries.values():
        if not demand.mean[nest].any() or (len(nest) == 1 and not is_scarce[nest[0]]):
            continue
        allocated = round(float(deterministic.sales[nest] @ network.units[nest]))
        seats = allocated if is_scarce[nest[0]] else fitting.item(nest[0])
        protection = protection_levels(fares[nest], demand.take(np.array(nest)), seats)
        first = len(rows)
        end = first + len(nest)
        for product, protected in zip(nest, [0, *protection], strict=True):
            rows.append((product, first, end, seats - protected))
    products, firsts, ends, limits = np.array(rows, dtype=np.int64).reshape(-1, 4).T
    return EmsrResult(
        duals=deterministic.duals,
        cap_duals=deterministic.cap_duals,
        value=deterministic.value,
        unproven=deterministic.unproven,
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
