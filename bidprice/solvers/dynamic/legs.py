"""The tables that the legs' dynamic programs give, joined into one control."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from bidprice.arrays import Floats
from bidprice.controls.base import Control
from bidprice.controls.load_tables import LoadTables
from bidprice.controls.tables import PriceTables
from bidprice.model.problem import Problem
from bidprice.solvers.dynamic.axes import Axes
from bidprice.solvers.sold_out import sold_out_legs, with_sold_out_legs


class Tables(NamedTuple):
    """The tables of some consecutive legs: their times, and their cells side by side.

    A cell is a seat's price, as in `PriceTables`, or with no-shows a value, as in `LoadTables`.
    """

    times: Floats
    cells: NDArray[np.float32]


def narrowed(prices: Floats) -> NDArray[np.float32]:
    """Prices as 32-bit floats, which take half the space.

    They are rounded down, because a price that has just reached a fare must not pass it.
    """
    narrow = np.maximum(prices, 0).astype(np.float32)
    return np.where(narrow > prices, np.nextafter(narrow, np.float32(0)), narrow)


def join_tables(problem: Problem, parts: Sequence[Tables], duals: Floats) -> Control:
    """The control, from the tables of all legs in order. Sold-out legs get one flat price."""
    axes = Axes.of(problem)
    times = np.vstack([part.times for part in parts])
    cells = np.ascontiguousarray(np.hstack([part.cells for part in parts]))
    flat = narrowed(with_sold_out_legs(problem, duals))
    sold_out = np.flatnonzero(sold_out_legs(problem))
    if not problem.network.has_no_shows:
        starts = np.concatenate([[0], np.cumsum(axes.widths)])
        for leg in sold_out:
            cells[:, starts[leg] : starts[leg + 1]] = flat[leg]
        return PriceTables(times, starts, cells)

    starts = np.concatenate([[0], np.cumsum((axes.widths + 1) * axes.layers)])
    for leg in sold_out:
        values = flat[leg] * np.arange(axes.widths[leg] + 1) / axes.resolution[leg]
        cells[:, starts[leg] : starts[leg + 1]] = np.tile(values, axes.layers[leg])
    return LoadTables(
        times=times,
        starts=starts,
        values=cells,
        resolution=axes.resolution,
        oversold=axes.oversold,
        by_bookings=axes.by_bookings,
        layers=axes.layers,
        spreads=axes.spreads,
    )


def poisson_warning(problem: Problem, instead: str = "") -> tuple[str, ...]:
    """A warning if the forecast is not Poisson, as dynamic programs assume. `instead` ends it."""
    if problem.demand.memoryless:
        return ()
    return (
        f"sd, distribution and correlation: the dynamic program takes demand as Poisson{instead}",
    )
