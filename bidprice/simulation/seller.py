"""One method selling one departure, with the code that the service uses."""

from collections import Counter
from collections.abc import Sequence
from heapq import heappop, heappush
from typing import NamedTuple

import numpy as np

from bidprice.controls.base import Reason, Request, State
from bidprice.methods.solution import Solution
from bidprice.model.loads import Holdings, LegCounts, Loads
from bidprice.model.problem import Problem
from bidprice.model.sales import Sales
from bidprice.simulation.arrivals import Arrival, Ending, Holder, ending_of
from bidprice.solvers.overbooking.denial import deny


class Measures(NamedTuple):
    """How one method did on one departure."""

    #: Net of refunds and of the cost of denied boardings.
    revenue: float
    #: Seats booked at departure, and seats flown, over capacity.
    load_factor: float
    occupancy: float
    denied_boardings: float
    #: The share of those who showed up that boarded.
    service_level: float
    #: The share of arrivals that leave with nothing, refused or unwilling.
    no_purchase_share: float


class Seller:
    """The inventory of one departure, and the control that is in force over it.

    `holders` says what becomes of the reservations held at the start.
    """

    def __init__(self, problem: Problem, holders: Sequence[Holder] = ()) -> None:
        self._problem = problem
        network = problem.network
        self._has_no_shows = network.has_no_shows
        # A leg's capacity for sale falls to 0 when it leaves.
        self._capacity: list[int] = np.where(problem.departed, 0, problem.sales.capacity).tolist()
        self._booked: list[int] = problem.sales.booked.tolist()
        self._remaining: list[int] = np.maximum(
            np.subtract(self._capacity, self._booked), 0
        ).tolist()
        self._counts = LegCounts(self._capacity, self._booked, network.max_authorized.tolist())
        self._leaving = _leaving(problem)
        self._sold: list[Request] = []
        self._revenue = 0.0

        # With no-shows: the reservations held, by kind of passenger and show-up probability; those
        # who will show up, by kind; and the cancellations to come, as a heap of time and cohort.
        self._cohorts = Counter[tuple[int, float]]()
        self._holdings = Holdings(network, problem.clock)
        self._shown = Counter[int]()
        self._cancellations: list[tuple[float, int, float]] = []
        for kind, show_up, ending in holders:
            self._hold(kind, 1, show_up, ending)

    def start(self, solution: Solution) -> None:
        """Puts a fresh control in force."""
        self._control = solution.control
        self._limits = solution.control.overbooking_limits
        self._state = State(self._remaining, 0.0)

    def sell(self, arrivals: Sequence[Arrival]) -> list[Request]:
        """Sells each arrival the first of its requests that is open, and returns what was sold."""
        control = self._control
        before = len(self._sold)
        for time, requests, fates in arrivals:
            state = self._state_at(time)
            for request in requests:
                if control.decide(request, state) is Reason.OPEN:
                    self._book(request, fates)
                    break
        return self._sold[before:]

    def refuses(self, requests: Sequence[Request], time: float) -> list[bool]:
        """Whether each request would be refused at this time. Nothing is sold."""
        state = self._state_at(time)
        return [self._control.decide(each, state) is not Reason.OPEN for each in requests]

    def sales(self, time: float) -> Sales:
        """What a run would be told at a time. Only with no-shows does it matter who holds seats."""
        self._move_to(time)
        first = self._problem.sales
        booked = np.array(self._booked)
        if not self._has_no_shows:
            return Sales(first.capacity, booked, first.products, first.counts, first.show_up)
        products = len(self._problem.network.fares)
        named = [(*cohort, n) for cohort, n in self._cohorts.items() if n and cohort[0] < products]
        kinds, show_up, counts = np.array(named, dtype=np.float64).reshape(-1, 3).T
        return Sales(
            first.capacity, booked, kinds.astype(np.int64), counts.astype(np.int64), show_up
        )

    def close(self, arrivals: int) -> Measures:
        """Boards the passengers, denying any who do not fit, and measures the departure."""
        problem = self._problem
        self._move_to(np.inf)
        flying = ~problem.departed
        capacity = max(problem.sales.capacity[flying].sum(), 1)
        load_factor = np.array(self._booked)[flying].sum() / capacity
        no_purchase_share = (arrivals - len(self._sold)) / max(arrivals, 1)
        if not self._has_no_shows:
            return Measures(self._revenue, load_factor, load_factor, 0, 1, no_purchase_share)

        passengers = problem.passengers
        kinds = np.arange(len(passengers.units))
        shown = np.array([self._shown[kind] for kind in kinds.tolist()])
        aboard = passengers.load(kinds, shown).astype(np.int64)
        denied = deny(passengers, np.where(flying, problem.sales.capacity, aboard), shown)
        return Measures(
            revenue=self._revenue - float(denied @ passengers.denied_costs),
            load_factor=load_factor,
            occupancy=passengers.load(kinds, shown - denied)[flying].sum() / capacity,
            denied_boardings=denied.sum(),
            service_level=1 - denied.sum() / max(shown.sum(), 1),
            no_purchase_share=no_purchase_share,
        )

    def _book(self, request: Request, fates: Sequence[float]) -> None:
        self._sold.append(request)
        self._revenue += request.fare * request.seats
        seats = request.seats * request.units
        self._take(request.legs, seats)
        for counter in self._control.counters(request):
            self._state.sold[counter] += seats
        if self._has_no_shows and request.product is not None:
            ending = ending_of(self._problem, request.product, request.show_up, fates)
            self._revenue -= request.refund * request.fare * (request.seats - ending.shown)
            self._hold(request.product, request.seats, request.show_up, ending)

    def _take(self, legs: Sequence[int], seats: int) -> None:
        for leg in legs:
            self._booked[leg] += seats
            self._remaining[leg] = max(self._capacity[leg] - self._booked[leg], 0)

    def _hold(self, kind: int, customers: int, show_up: float, ending: Ending) -> None:
        self._count(kind, customers, show_up)
        self._shown[kind] += ending.shown
        for time in ending.cancellations:
            heappush(self._cancellations, (time, kind, show_up))

    def _count(self, kind: int, customers: int, show_up: float) -> None:
        self._cohorts[kind, show_up] += customers
        if kind < len(self._problem.network.fares):
            self._holdings.add(kind, customers, show_up)

    def _move_to(self, time: float) -> None:
        """Lets the cancellations and departures up to a time take place."""
        while self._cancellations and self._cancellations[0][0] <= time:
            _, kind, show_up = heappop(self._cancellations)
            passengers = self._problem.passengers
            self._take(passengers.paths[kind], -passengers.units.item(kind))
            self._count(kind, -1, show_up)
        while self._leaving and self._leaving[-1][0] <= time:
            _, leg = self._leaving.pop()
            self._capacity[leg] = 0
            self._remaining[leg] = 0

    def _state_at(self, time: float) -> State:
        self._move_to(time)
        state = self._state
        state.time = time
        state.offers.clear()
        if self._limits:
            state.remaining = state.loads = Loads(self._limits, self._holdings, self._counts, time)
        return state


def _leaving(problem: Problem) -> list[tuple[float, int]]:
    """When each leg leaves, the last first."""
    if problem.clock.start is None or problem.clock.in_periods:
        return []
    times = problem.network.leg_closes(problem.clock).tolist()
    return sorted(((time, leg) for leg, time in enumerate(times)), reverse=True)
