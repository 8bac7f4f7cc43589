"""The result of a run, as the routes and commands give it."""

from collections.abc import Sequence
from math import isnan
from typing import Any

from app.formats.base import Reply
from bidprice.methods.registry import Setup
from bidprice.methods.solution import Solution
from bidprice.model.problem import Problem


class Bound(Reply):
    value: float
    std_error: float | None


class LegPrice(Reply):
    id: str
    bid_price: float | None
    """The price of the next seat sold; null on a leg that cannot be sold."""
    std_error: float | None
    """0 where nothing is sampled; null without a price, from one sample, or where it is unknown."""
    remaining: int
    """Seats left when the run was submitted."""
    authorized: int
    """The maximum seats that may be booked: the capacity, or more where there are no-shows."""


class NestedClasses(Reply):
    """Classes, dearest first, that share the seats of one itinerary (emsr) or leg (davn)."""

    legs: list[str]
    seats: int
    fares: list[float]
    """Each class's fare for a seat. In davn, a bucket's mean fare net of other legs' prices."""
    protection: list[int]
    """For each class but the last, the seats kept for it and those above."""


class Result(Reply):
    run: str | None = None
    """The run's id, or null if it was made outside the service."""
    method: str
    options: dict[str, Any]
    """The options that the method read, defaults included."""
    upper_bound: Bound | None
    """No policy can expect more revenue from the requests still to come."""
    samples: int | None
    """How many samples were solved, if any."""
    seconds: float
    """Wall time from the loaded problem to the control."""
    warnings: list[str]
    legs: list[LegPrice]
    nests: list[NestedClasses] = []  # noqa: RUF012
    """The booking limits of emsr and davn."""
    mip_gap: float | None = None
    """With segments, how far rlp's MIP falls short of the bound, as a fraction of the bound."""


def describe(
    problem: Problem, setup: Setup, solution: Solution, seconds: float, warnings: Sequence[str]
) -> Result:
    """A method's solution as a reply, with legs named by their ids."""
    return Result(
        method=setup.method,
        options=dict(setup.options),
        upper_bound=_upper_bound(solution),
        samples=solution.samples,
        mip_gap=solution.mip_gap,
        seconds=seconds,
        warnings=[*warnings, *solution.warnings],
        legs=_leg_prices(problem, solution),
        nests=_nests(problem, solution),
    )


def _upper_bound(solution: Solution) -> Bound | None:
    bound = solution.upper_bound
    return None if bound is None else Bound(value=bound.value, std_error=known(bound.std_error))


def _leg_prices(problem: Problem, solution: Solution) -> list[LegPrice]:
    authorized_levels = (
        problem.sales.capacity if solution.authorized is None else solution.authorized
    )
    by_leg = zip(
        problem.network.leg_ids,
        solution.bid_prices.tolist(),
        solution.std_errors.tolist(),
        problem.sales.remaining.tolist(),
        authorized_levels.tolist(),
        strict=True,
    )
    return [
        LegPrice(
            id=leg,
            bid_price=known(price),
            std_error=known(error),
            remaining=remaining,
            authorized=authorized,
        )
        for leg, price, error, remaining, authorized in by_leg
    ]


def _nests(problem: Problem, solution: Solution) -> list[NestedClasses]:
    leg_ids = problem.network.leg_ids
    return [
        NestedClasses(
            legs=[leg_ids[leg] for leg in nest.legs],
            seats=nest.seats,
            fares=nest.fares,
            protection=nest.protection,
        )
        for nest in solution.nests
    ]


def known(value: float) -> float | None:
    """The value, or None for NaN, which JSON cannot hold."""
    return None if isnan(value) else value
