"""The linear program that allocates seats to a known demand."""

from typing import NamedTuple

import numpy as np

from bidprice.arrays import Floats
from bidprice.model.problem import Problem
from bidprice.solvers.highs import LinearProgram

#: The thinnest sliver, in seats: far above the solver's tolerance, and far below one seat.
_MIN_SLIVER = 1e-4
#: Slivers vary over this range, so that those of different legs do not cancel and tie again.
_SLIVER_RANGE = 9e-4
#: Slivers are this many times thinner for fractional demand, which could end inside one.
_FRACTIONAL_THINNING = 100


class Priced(NamedTuple):
    """The optimal revenue from one demand, and the value of each leg's last seat."""

    value: float
    duals: Floats


class AllocationLP:
    """Maximises revenue, selling no more than each product's demand or each leg's seats.

    This is (6)-(8) of Talluri and van Ryzin (1999). Each demand is warm-started from the last.

    Integer demand often fills a leg exactly, and then the dual may be anything from the value
    of one more seat to the value of the last. Shaving a sliver off each leg, a different one on
    each, selects the last seat: the one that a sale would take.

    Fractional demand can fall inside the sliver and be taken for filling the leg, so unless
    `whole` promises there is none, the sliver is a hundred times thinner.
    """

    def __init__(self, problem: Problem, *, whole: bool) -> None:
        network = problem.network
        self._in_play = problem.in_play
        self._seats = problem.seats.astype(np.float64)
        self._sliver = slivers(problem, whole=whole)

        paths = network.paths.take(np.flatnonzero(self._in_play))
        units = network.units[self._in_play][paths.products].astype(np.float64)
        self._program = LinearProgram(
            gains=network.fares[self._in_play],
            upper=problem.expected[self._in_play],
            limits=self._seats - self._sliver,
            matrix=(paths.starts, paths.legs, units),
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


def slivers(problem: Problem, *, whole: bool) -> Floats:
    """What is shaved off each leg's seats, so that its dual is the value of its last seat.

    For integer demand it is from 1e-4 to 1e-3 of a seat. It depends on the leg's id, so that the
    order of the legs does not change the prices.
    """
    amounts = _MIN_SLIVER + _SLIVER_RANGE * problem.network.leg_hashes
    if not whole:
        amounts = amounts / _FRACTIONAL_THINNING
    return np.where(problem.seats > 0, amounts, 0.0)
