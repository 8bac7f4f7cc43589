"""A reservation desk: one method selling one departure, with the code that the service uses."""

from collections import Counter

import numpy as np

from bidprice.controls.base import Control, Reason, Request, State
from bidprice.problem import Problem


class Desk:
    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        self._remaining: list[int] = problem.seats.tolist()
        self.revenue = 0.0

    def problem_at(self, time: float, forecast: Problem) -> Problem:
        """What a run would be given at this time."""
        return forecast.later(time, np.array(self._remaining))

    def sell(self, control: Control, requests: list[tuple[float, Request]]) -> None:
        """Takes requests under a fresh control."""
        remaining, sold = self._remaining, Counter[int]()
        state = State(remaining, 0.0, sold)
        for time, request in requests:
            state.time = time
            if control.decide(request, state) is Reason.OPEN:
                seats = request.seats * request.units
                self.revenue += request.fare * request.seats
                for leg in request.legs:
                    remaining[leg] -= seats
                for counter in control.counters(request):
                    sold[counter] += seats

    @property
    def load_factor(self) -> float:
        """The share of the seats taken at departure, on the legs that had not left at the start."""
        problem = self._problem
        capacity = problem.network.capacity[~problem.departed].sum()
        return 1 - sum(self._remaining) / capacity if capacity else 0.0
