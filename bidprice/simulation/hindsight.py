"""What a departure would have earned had its requests been known: an LP, and so a bound."""

from collections import Counter

import numpy as np

from bidprice.model.passengers import Cohorts
from bidprice.model.problem import Kind, Problem
from bidprice.simulation.departures import Departure
from bidprice.solvers.allocation.choose import allocator
from bidprice.solvers.highs import LinearProgram
from bidprice.solvers.overbooking import scenarios


class Hindsight:
    """The hindsight LP of one problem, kept warm from one departure to the next."""

    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        self._program = allocator(problem, whole=True)

    def revenue(self, departure: Departure) -> float:
        if self._problem.kind is Kind.NO_SHOWS:
            return self._knowing_who_shows(departure)
        if self._problem.kind is Kind.CHOICE:
            return self._knowing_what_each_would_buy(departure)
        customers = np.bincount(departure.products, departure.sizes, len(self._problem.in_play))
        return self._program.price(customers.astype(np.float64)).value

    def _knowing_who_shows(self, departure: Departure) -> float:
        """The max profit if it is also known which customers will show up."""
        problem = self._problem
        products = departure.products
        flying = (~problem.departed).astype(np.int64)
        on_sale = problem.network.paths.minimum(flying)[products] > 0
        requests = Cohorts(products, departure.sizes.astype(np.float64), departure.show_up)
        shows = departure.shown[on_sale, None].astype(np.float64)
        held_shows = departure.held_shown[:, None]
        return scenarios.price(problem, requests.where(on_sale), shows, held_shows).value

    def _knowing_what_each_would_buy(self, departure: Departure) -> float:
        """The max revenue if each customer can be steered to any product that they would buy."""
        problem = self._problem
        network = problem.network
        alike = Counter[tuple[int, ...]]()
        for liked, size in zip(departure.preferences, departure.sizes.tolist(), strict=True):
            alike[tuple(sorted(liked))] += size
        products = np.array([product for liked in alike for product in liked], dtype=np.int64)
        paths = network.paths.take(products)
        seats = network.units[products][paths.products].astype(np.float64)
        program = LinearProgram(
            gains=network.fares[products],
            upper=np.where(problem.in_play[products], np.inf, 0),
            limits=problem.seats.astype(np.float64),
            matrix=(paths.starts, paths.legs, seats),
        )
        rows = np.repeat(np.arange(len(alike)), [len(liked) for liked in alike])
        customers = np.array(list(alike.values()), dtype=np.float64)
        program.add_rows(customers, rows, np.arange(len(rows)), np.ones(len(rows)))
        return program.solve()
