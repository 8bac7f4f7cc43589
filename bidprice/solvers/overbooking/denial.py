"""Denying boarding at least cost: Kunnumkal, Talluri and Topaloglu (2011), (1)-(4)."""

import numpy as np

from bidprice.arrays import Ints
from bidprice.model.passengers import Passengers
from bidprice.solvers.highs import LinearProgram

_SECONDS = 30


def deny(passengers: Passengers, capacity: Ints, shown: Ints) -> Ints:
    """How many of each kind to leave behind, so that the rest fit. Raises SolverError."""
    excess = passengers.load(np.arange(len(shown)), shown) - capacity
    kinds = np.flatnonzero((shown > 0) & (passengers.paths.total((excess > 0) * 1.0) > 0))
    denied = np.zeros_like(shown)
    if not len(kinds):
        return denied
    paths, costs = passengers.paths.take(kinds), passengers.denied_costs[kinds]
    # The trifle added keeps anyone whose denial is free from being denied for nothing.
    program = LinearProgram(
        gains=-costs - 1e-9 * (costs.max() or 1.0),
        upper=shown[kinds].astype(np.float64),
        limits=-excess,
        matrix=(paths.starts, paths.legs, -1.0 * passengers.units[kinds][paths.products]),
    )
    program.solve()
    if (np.abs(program.values() - program.values().round()) > 1e-7).any():
        program.solve_whole(np.arange(len(kinds)), _SECONDS)
    denied[kinds] = program.values().round()
    return denied
