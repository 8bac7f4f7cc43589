"""The network as one dynamic program for each leg."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from bidprice.arrays import Arrays, Floats, Ints
from bidprice.controls.tables import PriceTables
from bidprice.model.problem import Problem
from bidprice.solvers.dynamic.grids import Grid
from bidprice.solvers.dynamic.streams import Streams
from bidprice.solvers.dynamic.widths import table_widths
from bidprice.solvers.sold_out import sold_out_legs, with_sold_out_legs


@dataclass(frozen=True, eq=False)
class LegPrograms:
    """The dynamic programs of all legs, on one grid of time.

    An entry is one kind of request on one leg. Entries are in order of leg, then of seats. What an
    entry earns its leg is left open: that is where the methods differ.
    """

    #: Leg i has the entries from `starts[i]` to `starts[i + 1]`.
    starts: Ints
    seats: Ints
    grid: Grid
    widths: Ints

    def tables(
        self,
        revenue: Floats,
        legs: range,
        ends: Sequence[Floats] | None = None,
        scale: Floats | None = None,
    ) -> Arrays:
        """The `times` and `prices` of some legs, when entries earn `revenue[phase, entry]`.

        A single row of revenue serves for all phases. `ends` has each of these legs' values at
        departure, if they are not 0, and `scale` a factor for the prices of every leg.
        """
        from bidprice.solvers.dynamic.leg_kernels import backward  # Loads numba.

        grid = self.grid
        seats = self.seats
        tables = []
        phases = np.minimum(grid.phases, len(revenue) - 1)
        for leg in legs:
            first = self.starts[leg]
            end = self.starts[leg + 1]
            values = np.zeros((grid.knots.shape[1], self.widths[leg] + 1))
            if ends:
                values[-1] = ends[leg - legs.start]
            backward(
                first,
                seats[first:end],
                revenue,
                grid.requests,
                phases[leg],
                grid.steps[leg],
                values,
                False,  # Only the values are needed, not the decisions.
            )
            prices = np.diff(values[grid.price_rows], axis=1)
            tables.append(narrowed(prices if scale is None else prices * scale[leg]))
        return {"times": grid.price_times[legs.start : legs.stop], "prices": np.hstack(tables)}


@dataclass(frozen=True, eq=False)
class StreamPrograms(LegPrograms):
    """The leg programs of independent demand, with an entry for each stream on each of its legs."""

    streams: Streams
    #: For each entry: its place in `streams.paths.legs`, its stream and its leg.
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
        return cls(starts, streams.seats[stream], grid, widths, streams, places, stream, leg)


# A worker usually does several tasks of one run in a row.
programs_of = lru_cache(maxsize=1)(StreamPrograms.of)


def narrowed(prices: Floats) -> NDArray[np.float32]:
    """Prices as 32-bit floats, which take half the space.

    They are rounded down, because a price that has just reached a fare must not pass it.
    """
    narrow = np.maximum(prices, 0).astype(np.float32)
    return np.where(narrow > prices, np.nextafter(narrow, np.float32(0)), narrow)


def join_tables(problem: Problem, parts: Sequence[Arrays], duals: Floats) -> PriceTables:
    """The control, from the tables of all legs in order. Sold-out legs get one flat price."""
    starts = np.concatenate([[0], np.cumsum(table_widths(problem))])
    prices = np.ascontiguousarray(np.hstack([part["prices"] for part in parts]))
    flat = narrowed(with_sold_out_legs(problem, duals))
    for leg in np.flatnonzero(sold_out_legs(problem)):
        prices[:, starts[leg] : starts[leg + 1]] = flat[leg]
    return PriceTables(np.vstack([part["times"] for part in parts]), starts, prices)


def poisson_warning(problem: Problem, instead: str = "") -> tuple[str, ...]:
    """A warning if the forecast is not Poisson, as dynamic programs assume. `instead` ends it."""
    if problem.demand.memoryless:
        return ()
    return (
        f"sd, distribution and correlation: the dynamic program takes demand as Poisson{instead}",
    )
