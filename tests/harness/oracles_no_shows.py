"""Plain formulations with no-shows."""

from functools import cache
from itertools import product as combinations

import numpy as np
from scipy import stats
from scipy.linalg import block_diag
from scipy.optimize import linprog

from tests.harness.oracles import incidence
from tests.harness.oracles_one_leg import fare_at, is_on_sale, linear


def least_denial_cost(usage, capacity, costs, shown):
    """By trying every list."""
    return min(
        np.dot(denied, costs)
        for denied in combinations(*(range(count + 1) for count in shown))
        if (usage @ np.subtract(shown, denied) <= capacity).all()
    )


def profit_by_recursion(problem, accepts=None):
    """Kunnumkal, Talluri and Topaloglu (5): the optimum, or what `accepts` earns.

    That is asked with the period, the reservations held of each product, and a product.
    """
    network, demand, usage = problem.network, problem.demand, incidence(problem.network)

    @cache
    def denial_cost(shown):
        return least_denial_cost(usage, network.capacity, network.denied_costs, shown)

    @cache
    def value(period, held):
        if period == demand.periods:
            outcomes = list(combinations(*(range(count + 1) for count in held)))
            chances = stats.binom.pmf(outcomes, held, network.show_up[:, 0]).prod(axis=1)
            return -chances @ [denial_cost(shown) for shown in outcomes]
        total = stay = value(period + 1, held)
        for product, chance in enumerate(demand.probabilities[period // demand.span]):
            more = tuple(count + (each == product) for each, count in enumerate(held))
            gain = network.fares[product] + value(period + 1, more) - stay
            total += chance * gain * (accepts(period, held, product) if accepts else gain > 0)
        return total

    return value(0, tuple(network.held.tolist()))


def plain_dlp(document, days_prior, sellable):
    """The DLP of an undated document, with a variable for each product's sales in each half day.

    The last variables are each product's denials. Only the `sellable` products have demand.
    """
    legs = document["snapshot"]["legs"]
    products = document["snapshot"]["products"]
    forecast = document["forecast"]
    horizon = forecast["horizon_days"]
    edges = np.arange(days_prior, -0.25, -0.5)
    days = edges[1:] + 0.25

    def show_up_on(product, day):
        figure = product.get("show_up", 1)
        return in_part(figure, day) if isinstance(figure, list) else linear(figure, day)

    def fare_on(product, day):
        figure = product["fare"]
        return in_part(figure, day) if isinstance(figure, list) else fare_at(product, day)

    def in_part(figures, day):
        return figures[int(len(figures) * (1 - day / horizon))]

    def kept(product, show_up):
        cancels = isinstance(product.get("show_up"), dict)
        return show_up / show_up_on(product, 0) if cancels else np.ones_like(show_up)

    gains = []
    demand = []
    shows = []
    bookings = []
    held_shows = []
    held_bookings = []
    entries = {entry["product"]: entry for entry in forecast["demand"]}
    for product, can_sell in zip(products, sellable, strict=True):
        show_up = np.array([show_up_on(product, day) for day in days])
        fares = np.array([fare_on(product, day) for day in days])
        gains.append(fares - fares * product.get("refund", 0) * (1 - show_up))
        shows.append(show_up)
        bookings.append(kept(product, show_up))

        requests = np.zeros(len(days))
        if can_sell and product["id"] in entries:
            entry = entries[product["id"]]
            curve = forecast["curves"][entry["curve"]]
            requests = entry["mean"] * np.diff([linear(curve, day) for day in edges])
        demand.append(requests * [is_on_sale(product, day) for day in days])

        cancels = isinstance(product.get("show_up"), dict)
        held_rate = show_up_on(product, days_prior if cancels else horizon)
        held_shows.append(product.get("booked", 0) * held_rate)
        held_bookings.append(product.get("booked", 0) * kept(product, held_rate))

    usage = np.array(
        [[each["units"] * (leg["id"] in each["legs"]) for each in products] for leg in legs]
    )
    boarding = np.hstack([block_diag(*shows), -np.eye(len(products))])
    booking = np.hstack([block_diag(*bookings), np.zeros((len(products), len(products)))])
    seats = [leg["capacity"] for leg in legs] - usage @ held_shows
    caps = [leg.get("max_authorized", 1e6) for leg in legs] - usage @ held_bookings
    solved = linprog(
        np.append(-np.array(gains), [each["denied_cost"] for each in products]),
        np.vstack([usage @ boarding, usage @ booking, -boarding]),
        np.concatenate([seats, np.maximum(caps, 0), held_shows]),
        bounds=[(0, upper) for upper in np.ravel(demand)] + [(0, None)] * len(products),
    )
    assert solved.success
    return -solved.fun
