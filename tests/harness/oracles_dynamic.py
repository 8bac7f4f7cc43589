"""Dynamic programs by plain recursion, for tiny problems with periods."""

from collections import defaultdict
from functools import cache

import numpy as np
from scipy.optimize import linprog

from bidprice.controls.base import Reason, Request, State
from tests.harness.oracles import incidence


def requests_in(problem, period):
    """Each possible request of a period, with its chance."""
    demand, parties = problem.demand, problem.demand.parties
    for product, chance in enumerate(demand.probabilities[period // demand.span]):
        for size, share in zip(
            parties.sizes, parties.shares[parties.pattern[product]], strict=True
        ):
            if chance * share:
                yield Request.of(problem.network, product, int(size)), chance * share


def after(seats, request):
    return tuple(
        left - request.seats * request.units * (leg in request.legs)
        for leg, left in enumerate(seats)
    )


def optimal_revenue(problem):
    @cache
    def value(period, seats):
        if period == problem.demand.periods:
            return 0.0
        total = stay = value(period + 1, seats)
        for request, chance in requests_in(problem, period):
            if min(left := after(seats, request)) >= 0:
                total += chance * max(
                    request.fare * request.seats + value(period + 1, left) - stay, 0
                )
        return total

    return value(int(problem.time), tuple(problem.seats.tolist()))


def expected_revenue(problem, control):
    """What a control earns, exactly but for the grid of draws that a random control is given."""
    draws = (np.arange(20) + 0.5) / 20 if hasattr(control, "chances") else [0.0]
    states, revenue = {(tuple(problem.seats.tolist()), ()): 1.0}, 0.0
    for period in range(int(problem.time), problem.demand.periods):
        following = defaultdict(float, states)
        for (seats, sales), mass in states.items():
            state = State(seats, period)
            state.sold.update(sales)
            for request, chance in requests_in(problem, period):
                accepted = [
                    control.decide(request._replace(draw=draw), state) is Reason.OPEN
                    for draw in draws
                ]
                if flow := mass * chance * np.mean(accepted):
                    revenue += flow * request.fare * request.seats
                    counted = tuple(control.counters(request)) * (request.seats * request.units)
                    following[seats, sales] -= flow
                    following[after(seats, request), tuple(sorted(sales + counted))] += flow
        states = following
    return revenue


def plain_dlp_t(problem):
    """Topaloglu and Kunnumkal (10)-(12), with a row for every leg, product and period."""
    usage, periods = incidence(problem.network), problem.demand.periods
    chances = np.repeat(problem.demand.probabilities, problem.demand.span, axis=0) * problem.in_play
    rows, limits = [], []
    for leg, seats in enumerate(problem.seats):
        rows.append(np.tile(usage[leg], periods))
        limits.append(seats)
        for period, product in zip(*np.nonzero(chances * usage[leg]), strict=True):
            row = np.zeros_like(chances)
            row[:period] = chances[period, product] * usage[leg]
            row[period, product] = usage[leg, product]
            rows.append(row.ravel())
            limits.append(chances[period, product] * seats)
    bounds = [(0, chance) for chance in chances.ravel()]
    return -linprog(-np.tile(problem.network.fares, periods), rows, limits, bounds=bounds).fun


def decomposed_prices(problem, leg, leg_prices):
    """The first period's price of a seat with 1, 2, … left, from a program for that leg alone.

    Liu and van Ryzin (2008): a request earns its fare less `leg_prices` on its other legs.
    """

    @cache
    def value(period, left):
        if period == problem.demand.periods:
            return 0.0
        stay = value(period + 1, left)
        total = stay
        for request, chance in requests_in(problem, period):
            seats = request.seats * request.units
            if leg in request.legs and seats <= left:
                elsewhere = sum(leg_prices[other] for other in request.legs if other != leg)
                net_revenue = request.fare * request.seats - seats * elsewhere
                total += chance * max(net_revenue + value(period + 1, left - seats) - stay, 0)
        return total

    return np.diff([value(1, left) for left in range(problem.seats[leg] + 1)])
