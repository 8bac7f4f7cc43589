"""The tables that the legs' dynamic programs give, joined into one control."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from bidprice.arrays import Floats, Ints
from bidprice.controls.base import Control
from bidprice.controls.load_tables import LoadTables
from bidprice.controls.tables import PriceTables
from bidprice.model.problem import Problem
from bidprice.solvers.dynamic.axes import Axes
from bidprice.solvers.sold_out import sold_out_legs, with_sold_out_legs


class Tables(NamedTuple):
    """The price tables of some consecutive legs: their times, and their cells side by side."""

    times: Floats
    prices: NDArray[np.float32]


def narrowed(prices: Floats) -> NDArray[np.float32]:
    """Prices as 32-bit floats, which take half the space.

    They are rounded down, because a price that has just reached a fare must not pass it.
    """
    narrow = np.maximum(prices, 0).astype(np.float32)
    return np.where(narrow > prices, np.nextafter(narrow, np.float32(0)), narrow)


def join_tables(problem: Problem, parts: Sequence[Tables], duals: Floats) -> Control:
    """The control, from the tables of all legs in order. Sold-out legs get one flat price."""
    axes = Axes.of(problem)
    starts: Ints = np.concatenate([[0], np.cumsum(axes.widths)])
    times = np.vstack([part.times for part in parts])
    prices = np.ascontiguousarray(np.hstack([part.prices for part in parts]))
    flat = narrowed(with_sold_out_legs(problem, duals))
    for leg in np.flatnonzero(sold_out_legs(problem)):
        prices[:, starts[leg] : starts[leg + 1]] = flat[leg]
    if not problem.network.has_no_shows:
        return PriceTables(times, starts, prices)
    return LoadTables(times, starts, prices, axes.resolution, axes.oversold, axes.by_bookings)


def poisson_warning(problem: Problem, instead: str = "") -> tuple[str, ...]:
    """A warning if the forecast is not Poisson, as dynamic programs assume. `instead` ends it."""
    if problem.demand.memoryless:
        return ()
    return (
        f"sd, distribution and correlation: the dynamic program takes demand as Poisson{instead}",
    )
