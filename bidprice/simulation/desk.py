"""A reservation desk: one method selling one departure, with the code that the service uses."""

from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from bidprice.arrays import Ints
from bidprice.controls.base import Reason, Request, State
from bidprice.overbooking.denial import deny
from bidprice.problem import Kind, Problem
from bidprice.sales import Sales
from bidprice.solution import Solution


class Arrival(NamedTuple):
    time: float
    request: Request
    #: How many of the party would show up.
    shown: int


class Takings(NamedTuple):
    #: Net of the cost of denied boardings.
    revenue: float
    #: Seats booked, and seats flown, over capacity.
    load_factor: float
    occupancy: float
    denied_boardings: float
    #: The share of those who showed up that boarded.
    service_level: float


class Desk:
    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        self._booked = problem.sales.booked
        self._sold: list[Arrival] = []

    def sell(self, solution: Solution, arrivals: Sequence[Arrival]) -> None:
        """Takes requests under a fresh control."""
        problem, control = self._problem, solution.control
        levels = problem.sales.capacity if solution.authorized is None else solution.authorized
        before = np.where(problem.departed, 0, np.maximum(levels - self._booked, 0))
        remaining, sold = before.tolist(), Counter[int]()
        state = State(remaining, 0.0, sold)
        for arrival in arrivals:
            state.time, request, _ = arrival
            if control.decide(request, state) is Reason.OPEN:
                self._sold.append(arrival)
                seats = request.seats * request.units
                for leg in request.legs:
                    remaining[leg] -= seats
                for counter in control.counters(request):
                    sold[counter] += seats
        self._booked = self._booked + before - remaining

    def sales(self) -> Sales:
        """What a run would be told now. Only with no-shows does it matter who holds the seats."""
        first, groups = self._problem.sales, Counter[tuple[int | None, float]]()
        if self._problem.kind is Kind.NO_SHOWS:
            for _, request, _ in self._sold:
                groups[request.product, request.show_up] += request.seats
        return Sales(
            first.capacity,
            self._booked,
            np.array([*first.products, *(product for product, _ in groups)], dtype=np.int64),
            np.array([*first.counts, *groups.values()], dtype=np.int64),
            np.array([*first.chances, *(chance for _, chance in groups)]),
        )

    def close(self, held_shown: Ints | None) -> Takings:
        """`held_shown` is, by kind, how many of those booked from the start show up."""
        problem, flying = self._problem, ~self._problem.departed
        revenue = sum(request.fare * request.seats for _, request, _ in self._sold)
        capacity = max(problem.sales.capacity[flying].sum(), 1)
        load_factor = self._booked[flying].sum() / capacity
        if held_shown is None:
            return Takings(revenue, load_factor, load_factor, 0, 1)

        passengers, shown = problem.passengers, held_shown.copy()
        for _, request, count in self._sold:
            shown[request.product] += count
        kinds = np.arange(len(shown))
        aboard = passengers.load(kinds, shown).astype(np.int64)
        denied = deny(passengers, np.where(flying, problem.sales.capacity, aboard), shown)
        return Takings(
            revenue=revenue - float(denied @ passengers.denied_costs),
            load_factor=load_factor,
            occupancy=passengers.load(kinds, shown - denied)[flying].sum() / capacity,
            denied_boardings=denied.sum(),
            service_level=1 - denied.sum() / max(shown.sum(), 1),
        )
