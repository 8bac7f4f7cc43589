"""What a departure would have earned had its requests been known: an LP, and so a bound.

It also knows what each customer would accept, and who will cancel or fail to turn up.
"""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from bidprice.arrays import Floats
from bidprice.model.features import Feature
from bidprice.model.problem import Problem
from bidprice.simulation.arrivals import Arrival, Ending, Holder, ending_of
from bidprice.simulation.departures import Departure
from bidprice.solvers.allocation.allocation import Allocation
from bidprice.solvers.allocation.choose import Allocator, allocator
from bidprice.solvers.highs import LinearProgram


class _Option(NamedTuple):
    """One thing that could be done with a customer. All figures are for one member of a party."""

    revenue: float
    #: The seats flown, and those still booked at departure, on each of the legs.
    flown: float
    booked: float
    legs: tuple[int, ...]


class Hindsight:
    """The hindsight LP of one problem."""

    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        self._room: list[int] = problem.room.tolist()

    def revenue(
        self, departure: Departure, arrivals: Sequence[Arrival], holders: Sequence[Holder]
    ) -> float:
        problem = self._problem
        network = problem.network
        if problem.features - {Feature.BUY_DOWN}:
            return self._best_of_options(arrivals, holders)
        # Each customer is best sold their own class, so one warm program serves every departure.
        products = departure.products
        fits = (
            departure.sizes * network.units[products]
            <= network.paths.minimum(problem.room)[products]
        )
        customers = np.bincount(products, departure.sizes * fits, len(network.fares))
        return self._program.price(customers.astype(np.float64)).value

    @cached_property
    def _program(self) -> Allocator:
        return allocator(Allocation.of(replace(self._problem, buy_down=False)), integral=True)

    def _best_of_options(self, arrivals: Sequence[Arrival], holders: Sequence[Holder]) -> float:
        """The max revenue if each customer is given any one of their options."""
        problem = self._problem
        alike = Counter[tuple[_Option, ...]]()
        for arrival in arrivals:
            if arrival.requests:
                alike[self._options(arrival)] += arrival.requests[0].seats

        # A holder who boards saves the cost of their denial.
        passengers = problem.passengers
        seats = np.where(problem.departed, np.inf, problem.sales.capacity)
        unsold = np.maximum(problem.network.max_authorized, seats) - problem.sales.booked
        denial_costs = 0.0
        for kind, _, ending in holders:
            legs = passengers.paths[kind]
            units = passengers.units.item(kind)
            unsold[legs] += units * len(ending.cancellations)
            if ending.shown:
                cost = passengers.denied_costs.item(kind)
                denial_costs += cost
                alike[(_Option(cost, units, 0, tuple(legs)),)] += 1
        if not problem.network.has_no_shows:
            seats = problem.seats.astype(np.float64)
        return _solve(alike, np.append(seats, np.maximum(unsold, 0))) - denial_costs

    def _options(self, arrival: Arrival) -> tuple[_Option, ...]:
        """What a party could be sold, and then flown or denied, without what is plainly worse."""
        problem = self._problem
        options = []
        for request in arrival.requests:
            product = request.product
            assert product is not None
            if not self._may_fit(request.legs, request.seats * request.units):
                continue
            ending = Ending(request.seats, [])
            if arrival.fates:
                ending = ending_of(problem, product, request.show_up, arrival.fates)
            shown, cancellations = ending
            used = shown / request.seats
            revenue = request.fare * (1 - request.refund * (1 - used))
            booked = request.units * (1 - len(cancellations) / request.seats)
            legs = tuple(request.legs)
            options.append(_Option(revenue, request.units * used, booked, legs))
            denied = revenue - used * problem.passengers.denied_costs.item(product)
            if arrival.fates and shown and denied > 0:
                options.append(_Option(denied, 0, booked, legs))

        kept: list[_Option] = []
        for option in sorted(options, reverse=True):
            if not any(_is_as_good(other, option) for other in kept):
                kept.append(option)
        return tuple(kept)

    def _may_fit(self, legs: Sequence[int], seats: int) -> bool:
        """With no-shows, any party may fit on a leg that has not left, since limits move."""
        if self._problem.network.has_no_shows:
            return not any(self._problem.departed.item(leg) for leg in legs)
        return all(self._room[leg] >= seats for leg in legs)


def _is_as_good(richer: _Option, other: _Option) -> bool:
    return (
        richer.legs == other.legs and richer.flown <= other.flown and richer.booked <= other.booked
    )


def _solve(alike: Counter[tuple[_Option, ...]], limits: Floats) -> float:
    """`alike` counts customers by their options. `limits` are the legs' seats, then their caps."""
    legs = len(limits) // 2
    has_limit = np.isfinite(limits).tolist()
    gains = []
    upper = []
    starts = [0]
    entries: list[tuple[int, float]] = []
    choosers = []
    for options, customers in alike.items():
        if len(options) > 1:
            choosers.append(customers)
        for option in options:
            own = [(leg, option.flown) for leg in option.legs]
            own += [(legs + leg, option.booked) for leg in option.legs]
            entries += [(row, value) for row, value in own if value and has_limit[row]]
            if len(options) > 1:
                entries.append((len(limits) + len(choosers) - 1, 1.0))
            starts.append(len(entries))
            gains.append(option.revenue)
            upper.append(customers)
    rows, values = np.array(entries, dtype=np.float64).reshape(-1, 2).T
    return LinearProgram(
        gains=np.array(gains, dtype=np.float64),
        upper=np.array(upper, dtype=np.float64),
        limits=np.append(limits, choosers),
        matrix=(np.array(starts), rows.astype(np.int64), np.ascontiguousarray(values)),
    ).solve()
