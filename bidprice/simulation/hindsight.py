"""What a departure would have earned had its requests been known: an LP, and so a bound."""

import numpy as np

from bidprice.allocation import AllocationLP
from bidprice.overbooking import scenarios
from bidprice.overbooking.passengers import Groups
from bidprice.problem import Kind, Problem
from bidprice.simulation.departures import Departure


class Hindsight:
    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        self._program = AllocationLP(problem, whole=True)

    def revenue(self, departure: Departure) -> float:
        problem, products, sizes = self._problem, departure.products, 1.0 * departure.sizes
        if problem.kind is Kind.INDEPENDENT:
            customers = np.bincount(products, sizes, len(problem.in_play))
            return self._program.price(customers.astype(np.float64)).value
        # It knows who will not show up, too, and sells to all of those.
        sold = problem.network.paths.least(1 * ~problem.departed)[products] > 0
        requests = Groups(products[sold], sizes[sold], departure.chances[sold])
        return scenarios.price(
            problem, requests, 1.0 * departure.shown[sold, None], departure.held_shown[:, None]
        ).value
