"""Displacement-adjusted virtual nesting: Gallego (2012), §5.2.

On each leg, products are put into buckets by their fare less the other legs' DLP prices, and
EMSR-b nests the buckets.
"""

from functools import partial

import numpy as np

from bidprice.arrays import Arrays, Floats
from bidprice.controls.nested import VirtualNests
from bidprice.methods import dlp
from bidprice.methods.options import Options
from bidprice.methods.protection import protection_levels, seat_moments
from bidprice.methods.solution import Estimate, Nest, Solution
from bidprice.model.problem import Problem
from bidprice.plan import Plan, Stage
from bidprice.solvers.sold_out import sold_out_legs, with_sold_out_legs

_CLUSTERING_ROUNDS = 20


def plan(problem: Problem, options: Options) -> Plan[Solution]:
    (solved,) = yield Stage("Setting limits", [partial(solve, problem, options.buckets)])
    control = VirtualNests(solved["prices"], solved["floors"], solved["protection"])
    nests = tuple(
        Nest(
            [leg],
            problem.seats.item(leg),
            solved["fares"][leg, :used].tolist(),
            control.protection[leg, 1:used].tolist(),
        )
        for leg, used in enumerate(solved["used"].tolist())
        if used
    )
    return Solution.of(problem, control, Estimate(float(solved["value"])), nests=nests)


def solve(problem: Problem, buckets: int) -> Arrays:
    """After a leg's own buckets comes one for net fares lower than any in the forecast."""
    network, solved = problem.network, dlp.solve(problem)
    prices, products = with_sold_out_legs(problem, solved["duals"]), network.paths.products
    net_fares = network.net_fares(prices) / network.units[products]
    mean, variance = (moment[products] for moment in seat_moments(problem))

    shape = (len(prices), buckets + 1)
    floors, fares = np.zeros(shape), np.zeros(shape)
    protection, used = np.zeros(shape, dtype=np.int64), np.zeros(len(prices), dtype=np.int64)
    sold_out = sold_out_legs(problem)
    floors[sold_out] = prices[sold_out, None]
    for leg, entries in enumerate(network.entries_by_leg):
        entries = entries[(mean[entries] > 0) & (net_fares[entries] > 0)]
        if not len(entries):
            continue
        own = _bucket_floors(net_fares[entries], mean[entries], buckets)
        bucket, count = (own > net_fares[entries, None]).sum(axis=1), len(own)
        demand, spread, revenue = (
            np.bincount(bucket, values[entries], count + 1).astype(np.float64)
            for values in (mean, variance, mean * net_fares)
        )
        used[leg], floors[leg, :count] = count, own
        fares[leg, :count] = revenue[:count] / demand[:count]
        fares[leg, count] = own[-1] / 2
        levels = protection_levels(fares[leg, : count + 1], demand, spread, problem.seats.item(leg))
        protection[leg, 1 : count + 1] = levels
    return {
        **{"value": solved["value"], "prices": prices, "floors": floors},
        **{"protection": protection, "fares": fares, "used": used},
    }


def _bucket_floors(fares: Floats, demand: Floats, buckets: int) -> Floats:
    """The least fare of each cluster, falling: k-means by demand, from bands of equal width."""
    edges = np.linspace(fares.min(), fares.max(), buckets + 1)[1:-1]
    for _ in range(_CLUSTERING_ROUNDS):
        cluster = np.unique(np.searchsorted(edges, fares, side="right"), return_inverse=True)[1]
        centres = np.bincount(cluster, fares * demand) / np.bincount(cluster, demand)
        edges, before = (centres[1:] + centres[:-1]) / 2, edges
        if np.array_equal(edges, before):
            break
    return np.array([fares[cluster == number].min() for number in range(len(centres))])[::-1]
