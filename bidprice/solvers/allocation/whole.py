"""The allocation LP, given to the solver whole."""

from typing import NamedTuple

import numpy as np

from bidprice.arrays import Floats
from bidprice.solvers.allocation.allocation import Allocation
from bidprice.solvers.highs import LinearProgram


class Priced(NamedTuple):
    """The optimal revenue from one demand, and the value of each leg's last seat."""

    value: float
    duals: Floats


class AllocationLP:
    """Solves an `Allocation` for one demand after another, each warm-started from the last.

    Integer demand often fills a leg exactly, and then the dual may be anything from the value
    of one more seat to the value of the last. Shaving a sliver off each leg, a different one on
    each, selects the last seat: the one that a sale would take.

    Fractional demand can fall inside the sliver and be taken for filling the leg, so unless
    `integral` promises there is none, the sliver is a hundred times thinner.
    """

    def __init__(self, allocation: Allocation, *, integral: bool) -> None:
        self._in_play = allocation.in_play
        self._seats = allocation.limits
        self._sliver = allocation.shaved(integral=integral)
        self._program = LinearProgram(
            gains=allocation.fares[self._in_play],
            upper=allocation.expected[self._in_play],
            limits=self._seats - self._sliver,
            matrix=allocation.matrix(np.flatnonzero(self._in_play)),
        )

    def price(self, demand: Floats) -> Priced:
        """The last-seat duals, and the value at the true capacity.

        Adding back the slivers at their price gives the dual objective at the true capacity. That
        is never below the optimum, and equals it unless demand ends inside a sliver.
        """
        self._program.set_upper(demand[self._in_play])
        value = self._program.solve()
        duals = self._program.duals()
        return Priced(value + float(duals @ self._sliver), duals)

    def sales(self) -> Floats:
        """The sales of each product in the last solution, which leaves the slivers unsold."""
        sales = np.zeros(len(self._in_play))
        sales[self._in_play] = self._program.values()
        return sales

    def fill(self) -> float:
        """Solves for the last demand again with the slivers given back, for good."""
        self._sliver = np.zeros_like(self._sliver)
        self._program.set_limits(self._seats)
        return self._program.solve()
