"""Displacement-adjusted virtual nesting: Gallego (2012), §5.2.

On each leg, products are put into buckets by their fare less the other legs' DLP prices, and
EMSR-b nests the buckets.
"""

from dataclasses import dataclass
from functools import partial

import numpy as np

from bidprice.arrays import Floats, Ints
from bidprice.controls.nested import VirtualNests
from bidprice.methods import dlp
from bidprice.methods.options import Options
from bidprice.methods.protection import protection_levels, seat_demand
from bidprice.methods.results import Result, run_task
from bidprice.methods.solution import Estimate, Nest, Solution
from bidprice.model.problem import Problem
from bidprice.plan import Plan
from bidprice.solvers.sold_out import sold_out_legs, with_sold_out_legs

# K-means stops sooner once its edges stand still. The limit only keeps a slow case short.
_MAX_CLUSTERING_ROUNDS = 20


@dataclass(frozen=True, eq=False)
class DavnResult(Result):
    """The buckets of every leg, with a row a leg and a column a bucket, dearest first.

    After a leg's own buckets comes one for net fares lower than any in the forecast.
    """

    #: The DLP's value, and its price for each leg.
    value: float
    prices: Floats
    #: The min net fare of each bucket.
    floors: Floats
    #: The seats kept for the buckets above each one.
    protection: Ints
    #: The mean net fare of each bucket.
    fares: Floats
    #: By leg, how many buckets it has of its own.
    used: Ints


def plan(problem: Problem, options: Options) -> Plan[Solution]:
    task = partial(solve, problem, options.buckets)
    solved = yield from run_task("Setting limits", task, DavnResult)
    control = VirtualNests(solved.prices, solved.floors, solved.protection)
    nests = tuple(
        Nest(
            legs=[leg],
            seats=problem.seats.item(leg),
            fares=solved.fares[leg, :used].tolist(),
            protection=solved.protection[leg, 1:used].tolist(),
        )
        for leg, used in enumerate(solved.used.tolist())
        if used
    )
    return Solution.of(problem, control, Estimate(solved.value), nests=nests)


def solve(problem: Problem, buckets: int) -> DavnResult:
    network = problem.network
    deterministic = dlp.solve(problem)
    prices = with_sold_out_legs(problem, deterministic.duals)

    # An entry is one product on one of its legs.
    products = network.paths.products
    net_fares = network.net_fares(prices) / network.units[products]
    demand = seat_demand(problem).take(products)
    mean = demand.mean
    revenue = mean * net_fares

    shape = (len(prices), buckets + 1)
    floors = np.zeros(shape)
    fares = np.zeros(shape)
    protection = np.zeros(shape, dtype=np.int64)
    used = np.zeros(len(prices), dtype=np.int64)
    sold_out = sold_out_legs(problem)
    floors[sold_out] = prices[sold_out, None]
    for leg, all_entries in enumerate(network.entries_by_leg):
        entries = all_entries[(mean[all_entries] > 0) & (net_fares[all_entries] > 0)]
        if not len(entries):
            continue
        leg_floors = _bucket_floors(net_fares[entries], mean[entries], buckets)
        count = len(leg_floors)
        used[leg] = count
        floors[leg, :count] = leg_floors

        bucket = (leg_floors > net_fares[entries, None]).sum(axis=1)
        pooled = demand.take(entries).pooled(bucket, count + 1)
        fares[leg, :count] = np.bincount(bucket, revenue[entries], count) / pooled.mean[:count]
        # The extra bucket has no forecast, so its fare is midway between 0 and the lowest floor.
        fares[leg, count] = leg_floors[-1] / 2
        protection[leg, 1 : count + 1] = protection_levels(
            fares[leg, : count + 1], pooled, problem.seats.item(leg)
        )
    return DavnResult(deterministic.value, prices, floors, protection, fares, used)


def _bucket_floors(fares: Floats, demand: Floats, buckets: int) -> Floats:
    """The min fare of each cluster, falling: k-means by demand, from bands of equal width."""
    edges = np.linspace(fares.min(), fares.max(), buckets + 1)[1:-1]
    for _ in range(_MAX_CLUSTERING_ROUNDS):
        band = np.searchsorted(edges, fares, side="right")
        _, cluster = np.unique(band, return_inverse=True)  # Empty bands get no number.
        centres = np.bincount(cluster, fares * demand) / np.bincount(cluster, demand)
        previous_edges = edges
        edges = (centres[1:] + centres[:-1]) / 2
        if np.array_equal(edges, previous_edges):
            break
    rising = np.array([fares[cluster == number].min() for number in range(len(centres))])
    return rising[::-1]
