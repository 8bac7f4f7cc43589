"""Denying boarding at min cost.

This is (1)-(4) of Kunnumkal, Talluri and Topaloglu (2011): choose an integer number of each kind to
deny, no more than showed up, so that every leg's remaining passengers fit.
"""

import numpy as np

from bidprice.arrays import Ints
from bidprice.model.passengers import Passengers
from bidprice.solvers.highs import LinearProgram, OutOfTimeError

#: Bounds the rare MIP, which is needed only when the LP denies a fraction of a passenger.
_MIP_SECONDS = 30
#: Every denial costs this share of the max cost more, so that a free one is not made for nothing.
_TIE_BREAK = 1e-9
#: A value this near an integer differs from it only by the solver's rounding error.
_INTEGER_TOLERANCE = 1e-7


def deny(passengers: Passengers, capacity: Ints, shown: Ints) -> Ints:
    """How many of each kind to leave behind, so that the rest fit. Raises SolverError."""
    excess = passengers.load(np.arange(len(shown)), shown) - capacity
    overfull_legs = passengers.paths.total((excess > 0).astype(np.float64))
    kinds = np.flatnonzero((shown > 0) & (overfull_legs > 0))
    denied = np.zeros_like(shown)
    if not len(kinds):
        return denied
    paths = passengers.paths.take(kinds)
    costs = passengers.denied_costs[kinds]
    seats = passengers.units[kinds][paths.products].astype(np.float64)
    program = LinearProgram(
        gains=-costs - _TIE_BREAK * (costs.max() or 1.0),
        upper=shown[kinds].astype(np.float64),
        limits=-excess,
        matrix=(paths.starts, paths.legs, -seats),
    )
    program.solve()
    relaxed = program.values()
    if (np.abs(relaxed - relaxed.round()) > _INTEGER_TOLERANCE).any():
        try:
            program.solve_integer(np.arange(len(kinds)), _MIP_SECONDS)
        except OutOfTimeError:
            # Denying a whole passenger for each fraction always leaves room for the rest.
            denied[kinds] = np.ceil(relaxed - _INTEGER_TOLERANCE)
            return denied
    denied[kinds] = program.values().round()
    return denied
