"""One method selling one departure, with the code that the service uses."""

from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from bidprice.arrays import Ints
from bidprice.controls.base import Reason, Request, State
from bidprice.methods.solution import Solution
from bidprice.model.clock import SECONDS_PER_DAY
from bidprice.model.problem import Kind, Problem
from bidprice.model.sales import Sales
from bidprice.solvers.overbooking.denial import deny


class Arrival(NamedTuple):
    """A customer, or a party, who comes to book."""

    time: float
    #: What the customer would buy, the best first.
    requests: Sequence[Request]
    #: How many of the party would show up.
    shown: int


class Measures(NamedTuple):
    """How one method did on one departure."""

    #: Net of the cost of denied boardings.
    revenue: float
    #: Seats booked, and seats flown, over capacity.
    load_factor: float
    occupancy: float
    denied_boardings: float
    #: The share of those who showed up that boarded.
    service_level: float
    #: The share of arrivals that leave with nothing, refused or unwilling.
    no_purchase_share: float


class Seller:
    """The inventory of one departure, and the control that is in force over it."""

    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        self._booked: list[int] = problem.sales.booked.tolist()
        self._sold: list[tuple[Request, int]] = []

    def start(self, solution: Solution) -> None:
        """Puts a fresh control in force."""
        problem = self._problem
        levels = problem.sales.capacity if solution.authorized is None else solution.authorized
        unsold = np.maximum(levels - self._booked, 0)
        self._remaining: list[int] = np.where(problem.departed, 0, unsold).tolist()
        self._control = solution.control
        self._state = State(self._remaining, 0.0)
        self._leaving = _leaving(problem)

    def sell(self, arrivals: Sequence[Arrival]) -> list[Request]:
        """Sells each arrival the first of its requests that is open, and returns what was sold."""
        control = self._control
        state = self._state
        remaining = self._remaining
        before = len(self._sold)
        for time, requests, shown in arrivals:
            self._move_to(time)
            for request in requests:
                if control.decide(request, state) is Reason.OPEN:
                    self._sold.append((request, shown))
                    seats = request.seats * request.units
                    for leg in request.legs:
                        remaining[leg] -= seats
                        self._booked[leg] += seats
                    for counter in control.counters(request):
                        state.sold[counter] += seats
                    break
        return [request for request, _ in self._sold[before:]]

    def refuses(self, requests: Sequence[Request], time: float) -> list[bool]:
        """Whether each request would be refused at this time. Nothing is sold."""
        self._move_to(time)
        return [self._control.decide(each, self._state) is not Reason.OPEN for each in requests]

    def _move_to(self, time: float) -> None:
        self._state.time = time
        self._state.offers.clear()
        while self._leaving and self._leaving[-1][0] <= time:
            _, leg = self._leaving.pop()
            self._remaining[leg] = 0

    def sales(self) -> Sales:
        """What a run would be told now. Only with no-shows does it matter who holds the seats."""
        first = self._problem.sales
        cohorts = Counter[tuple[int | None, float]]()
        if self._problem.kind is Kind.NO_SHOWS:
            for request, _ in self._sold:
                cohorts[request.product, request.show_up] += request.seats
        return Sales(
            first.capacity,
            np.array(self._booked),
            np.array([*first.products, *(product for product, _ in cohorts)], dtype=np.int64),
            np.array([*first.counts, *cohorts.values()], dtype=np.int64),
            np.array([*first.show_up, *(show_up for _, show_up in cohorts)]),
        )

    def close(self, arrivals: int, held_shown: Ints | None) -> Measures:
        """Boards the passengers, denying any who do not fit, and measures the departure.

        `held_shown` is, by kind, how many of those booked from the start show up. It is None if
        everyone does.
        """
        problem = self._problem
        flying = ~problem.departed
        revenue = sum(request.fare * request.seats for request, _ in self._sold)
        capacity = max(problem.sales.capacity[flying].sum(), 1)
        load_factor = np.array(self._booked)[flying].sum() / capacity
        no_purchase_share = (arrivals - len(self._sold)) / max(arrivals, 1)
        if held_shown is None:
            return Measures(revenue, load_factor, load_factor, 0, 1, no_purchase_share)

        passengers = problem.passengers
        shown = held_shown.copy()
        for request, count in self._sold:
            shown[request.product] += count
        kinds = np.arange(len(shown))
        aboard = passengers.load(kinds, shown).astype(np.int64)
        denied = deny(passengers, np.where(flying, problem.sales.capacity, aboard), shown)
        return Measures(
            revenue=revenue - float(denied @ passengers.denied_costs),
            load_factor=load_factor,
            occupancy=passengers.load(kinds, shown - denied)[flying].sum() / capacity,
            denied_boardings=denied.sum(),
            service_level=1 - denied.sum() / max(shown.sum(), 1),
            no_purchase_share=no_purchase_share,
        )


def _leaving(problem: Problem) -> list[tuple[float, int]]:
    """When each leg leaves, the last first."""
    departures = problem.network.departures
    start = problem.clock.start
    if departures is None or start is None or problem.clock.in_periods:
        return []
    times = ((departures - start) / SECONDS_PER_DAY).tolist()
    return sorted(((time, leg) for leg, time in enumerate(times)), reverse=True)
