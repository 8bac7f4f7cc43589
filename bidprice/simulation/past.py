"""A booking history, as an operator who sold by some method would have recorded it."""

import numpy as np

from bidprice.arrays import Floats
from bidprice.controls.base import Request
from bidprice.errors import InputError
from bidprice.forecasting.history import History
from bidprice.methods.solution import Solution
from bidprice.model.problem import Problem
from bidprice.model.selling import terms_of
from bidprice.simulation.arrivals import arrivals_of, by_span, holders_of
from bidprice.simulation.departures import Departure
from bidprice.simulation.seller import Seller


def simulated_history(
    problem: Problem, solution: Solution, departures: int, days_prior: Floats, seed: int
) -> History:
    """The bookings and closures of so many departures, each sold by the solution's control.

    An interval is closed if the product is not for sale at its start or at its end.
    `days_prior` are the intervals' ends, falling to 0. They must be in days before one departure.
    """
    if problem.clock.in_periods or problem.clock.start is not None or problem.segments:
        raise InputError.at(
            "", "a history is simulated for independent demand on booking curves, without dates"
        )
    products = len(problem.network.fares)
    knots = np.append(0, problem.clock.length - days_prior)
    catalogues = [_catalogue(problem, time) for time in knots.tolist()]
    bookings = np.zeros((products, departures, len(days_prior)))
    refused = np.zeros((products, departures, len(knots)), dtype=np.bool_)
    for number in range(departures):
        departure = Departure.draw(problem, seed, number)
        seller = Seller(problem, holders_of(problem, departure))
        seller.start(solution)
        refused[:, number, 0] = seller.refuses(catalogues[0], 0.0)
        for interval, arrivals in enumerate(by_span(arrivals_of(problem, departure), knots[:-1])):
            for request in seller.sell(arrivals):
                bookings[request.product, number, interval] += request.seats
            refused[:, number, interval + 1] = seller.refuses(
                catalogues[interval + 1], knots[interval + 1]
            )
    rows = (products * departures, -1)
    closed = refused[:, :, 1:] | refused[:, :, :-1]
    return History(
        days_prior,
        np.repeat(np.arange(products), departures),
        bookings.reshape(rows),
        closed.reshape(rows),
    )


def _catalogue(problem: Problem, time: float) -> list[Request]:
    """A request for one seat of each product, on the terms of a time."""
    network = problem.network
    return [
        Request.on(terms_of(network, problem.clock, product, time), network, product)
        for product in range(len(network.fares))
    ]
