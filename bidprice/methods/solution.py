"""What a method returns."""

from dataclasses import dataclass
from typing import NamedTuple, Protocol

import numpy as np

from bidprice.arrays import Floats, Ints
from bidprice.controls.base import Control, State
from bidprice.methods.options import Options
from bidprice.model.problem import Problem
from bidprice.plan import Plan


class Estimate(NamedTuple):
    """A figure and its sampling error: 0 if nothing was sampled, NaN if too little was."""

    value: float
    std_error: float = 0.0


class Nest(NamedTuple):
    """Classes, dearest first, that share the seats of one itinerary or leg."""

    legs: list[int]
    seats: int
    #: The mean fare of each class, for a seat.
    fares: list[float]
    #: For each class but the last, the seats kept for it and those above.
    protection: list[int]


@dataclass(frozen=True, eq=False)
class Solution:
    """A control, with the figures that a run reports about it."""

    control: Control
    #: The price of the next seat sold on each leg; NaN on a leg that cannot be sold.
    bid_prices: Floats
    std_errors: Floats
    #: No policy can expect more revenue than this. None where the method proves no such thing.
    upper_bound: Estimate | None
    samples: int | None = None
    warnings: tuple[str, ...] = ()
    nests: tuple[Nest, ...] = ()
    #: If the control oversells, the max seats that may now be booked on each leg.
    authorized: Ints | None = None
    #: With segments, how far the MIP of rlp is below the bound, as a part of it.
    mip_gap: float | None = None

    @classmethod
    def of(
        cls,
        problem: Problem,
        control: Control,
        upper_bound: Estimate | None,
        std_errors: Floats | float = 0.0,
        samples: int | None = None,
        warnings: tuple[str, ...] = (),
        nests: tuple[Nest, ...] = (),
    ) -> "Solution":
        """A solution whose prices are read off its control, so that they are those served."""
        loads = problem.loads if control.overbooking_limits else None
        authorized = None if loads is None else problem.authorized
        seats = (
            np.where(problem.departed, 0, problem.sales.remaining)
            if loads is None
            else problem.seats
        )
        state = State(seats.tolist(), problem.time, loads=loads)
        prices = np.full(len(seats), np.nan)
        for leg in np.flatnonzero(seats).tolist():
            prices[leg] = control.leg_price(leg, 1, state)
        errors = np.where(seats > 0, std_errors, np.nan)
        return cls(control, prices, errors, upper_bound, samples, warnings, nests, authorized)


class Planner(Protocol):
    """A method's `plan`: the stages of work that turn a problem into a solution."""

    def __call__(self, problem: Problem, options: Options) -> Plan[Solution]: ...
