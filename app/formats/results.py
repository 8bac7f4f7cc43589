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
    """The most seats that may be booked: the capacity, or with no-shows more."""


class NestedClasses(Reply):
    """Classes, dearest first, that share the seats of one itinerary (emsr) or leg (davn)."""

    legs: list[str]
    seats: int
    fares: list[float]
    """For a seat. In davn, the mean of a bucket's fares net of the other legs' prices."""
    protection: list[int]
    """For each class but the last, the seats kept for it and those above."""


class Result(Reply):
    run: str | None = None
    """Null outside the service."""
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
    """With segments, how far the MIP of rlp falls short of the bound, as a part of it."""


def describe(
    problem: Problem, setup: Setup, solution: Solution, seconds: float, warnings: Sequence[str]
) -> Result:
    bound = solution.upper_bound
    return Result(
        method=setup.method,
        options=dict(setup.options),
        upper_bound=None if bound is None else Bound(value=bound.value, std_error=known(bound[1])),
        samples=solution.samples,
        mip_gap=solution.mip_gap,
        seconds=seconds,
        warnings=[*warnings, *solution.warnings],
        legs=[
            LegPrice(
                id=leg,
                bid_price=known(price),
                std_error=known(error),
                remaining=seats,
                authorized=level,
            )
            for leg, price, error, seats, level in zip(
                problem.network.leg_ids,
                solution.bid_prices.tolist(),
                solution.std_errors.tolist(),
                problem.sales.remaining.tolist(),
                problem.authorized.tolist(),
                strict=True,
            )
        ],
        nests=[
            NestedClasses(
                **nest._asdict() | {"legs": [problem.network.leg_ids[leg] for leg in nest.legs]}
            )
            for nest in solution.nests
        ],
    )


def known(value: float) -> float | None:
    return None if isnan(value) else value
