"""Requests sorted by product and size of party.

As in Gallego (2012), §2.1, each size is a request of its own, accepted or refused in full.
"""

from dataclasses import dataclass

import numpy as np

from bidprice.arrays import Floats, Ints
from bidprice.model.network import Paths
from bidprice.model.problem import Problem
from bidprice.solvers.dynamic.axes import table_widths
from bidprice.solvers.dynamic.grids import Grid
from bidprice.solvers.dynamic.legs import Tables, narrowed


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


@dataclass(frozen=True, eq=False)
class StreamPrograms:
    """The dynamic programs of all legs on one grid of time, for sharing fares out among them.

    An entry is one stream on one of its legs. Entries are in order of leg, then of seats.
    """

    streams: Streams
    grid: Grid
    widths: Ints
    #: Leg i has the entries from `starts[i]` to `starts[i + 1]`.
    starts: Ints
    #: For each entry: its seats, its place in `streams.paths.legs`, its stream and its leg.
    seats: Ints
    places: Ints
    stream: Ints
    leg: Ints

    @classmethod
    def of(cls, problem: Problem) -> "StreamPrograms":
        streams = Streams.of(problem)
        widths = table_widths(problem)
        paths = streams.paths
        places = np.lexsort((streams.seats[paths.products], paths.legs))
        stream = paths.products[places]
        leg = paths.legs[places]
        products = streams.products[stream]
        shares = streams.shares[stream]
        grid = Grid.of(problem, products, shares, leg, len(widths), cells=int(widths.sum()))
        starts = np.searchsorted(leg, np.arange(len(widths) + 1))
        return cls(streams, grid, widths, starts, streams.seats[stream], places, stream, leg)

    def tables(self, revenue: Floats) -> Tables:
        """The tables of all legs, when entries earn `revenue[phase, entry]`."""
        from bidprice.solvers.dynamic.leg_kernels import backward  # Loads numba.

        grid = self.grid
        tables = []
        for leg, width in enumerate(self.widths):
            first = self.starts[leg]
            seats = self.seats[first : self.starts[leg + 1]]
            values = np.zeros((grid.knots.shape[1], width + 1))
            phases = grid.phases[leg]
            backward(first, seats, revenue, grid.requests, phases, grid.steps[leg], values, False)
            tables.append(narrowed(np.diff(values[grid.price_rows], axis=1)))
        return Tables(grid.price_times, np.hstack(tables))
