"""Requests sorted by product and size of party.

As in Gallego (2012), §2.1, each size is a request of its own, accepted or refused in full.
"""

from dataclasses import dataclass

import numpy as np

from bidprice.arrays import Floats, Ints
from bidprice.model.network import Paths
from bidprice.model.problem import Problem


@dataclass(frozen=True, eq=False)
class Streams:
    """The kinds of request that may still come and still fit: one for each product and party size.

    A party of 3 for a product of 2 units at a fare of 100 takes 6 seats and pays 300.
    """

    products: Ints
    #: The stream's part of its product's requests.
    shares: Floats
    #: What one request takes on each leg, and what it pays in all.
    seats: Ints
    revenue: Floats
    paths: Paths

    @classmethod
    def of(cls, problem: Problem) -> "Streams":
        network = problem.network
        parties = problem.demand.parties
        shares = parties.shares[parties.pattern]
        seats = network.units[:, None] * parties.sizes
        fits = seats <= network.paths.minimum(problem.seats)[:, None]
        products, sizes = np.nonzero((shares > 0) & fits & problem.in_play[:, None])
        return cls(
            products=products,
            shares=shares[products, sizes],
            seats=seats[products, sizes],
            revenue=network.fares[products] * parties.sizes[sizes],
            paths=network.paths.take(products),
        )
