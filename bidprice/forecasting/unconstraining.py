"""Demand from censored sales, by expectation maximisation.

A product's requests in an interval are Poisson, at that interval's rate times a level which the
whole departure shares. Levels are gamma with mean 1, so totals are negative binomial. A departure
that closed early was a busy one, and its level carries that into the intervals which were not seen.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.special import pdtrc, softmax

from bidprice.arrays import Bools, Floats, Ints
from bidprice.forecasting.history import History

#: A product with fewer bookings than this takes its pool's curve.
FEW_BOOKINGS = 30
#: For the others, the pool's curve counts as so many bookings.
_POOL_WEIGHT = 3.0
#: A level is one of these points of a normal, carried to a gamma by Wilson and Hilferty's cube.
_POINTS = np.linspace(-4, 4, 33)
_LOG_PRIOR = -(_POINTS**2) / 2
_IDLE_CLOSURES = 0.1
_MAX_VARIATION = 1.5
_MAX_ITERATIONS, _TOLERANCE = 300, 2e-4
_TINY = 1e-12


@dataclass(frozen=True, eq=False)
class Estimates:
    """A row a product."""

    #: The requests expected in each interval.
    rates: Floats
    #: The standard deviation of a departure's level.
    variation: Floats
    #: The products that follow their pool's curve.
    pooled: Bools
    #: Products that were never open, whose sales are therefore taken as their demand.
    never_open: Bools
    converged: Bools
    #: The share of the requests that is inferred, not seen.
    inferred: Floats

    def moments(self, share: Floats | float = 1.0) -> tuple[Floats, Floats]:
        """The mean and variance of some share of each product's requests."""
        mean = self.rates.sum(axis=1) * share
        return mean, mean + (self.variation * mean) ** 2


class _Expectation(NamedTuple):
    #: For each row, the mean of its level; and the mean and variance of the point behind that.
    level: Floats
    point: Floats
    doubt: Floats
    #: For each row and interval, the requests, where anything is known of them.
    requests: Floats


def estimate(
    history: History, pools: Ints, half_life: float | None = None, unconstrain: bool = True
) -> Estimates:
    """`pools` numbers each product's pool from 0. `half_life` is in departures."""
    products, bookings, count = history.products, history.bookings, len(pools)
    weights = np.ones(len(products)) if half_life is None else 0.5 ** (history.ages / half_life)
    firsts = np.searchsorted(products, np.arange(count))

    def total(by_row: Floats) -> Floats:
        return np.add.reduceat((by_row.T * weights).T, firsts)

    never_open = ~np.logical_or.reduceat((~history.closed).any(axis=1), firsts)
    past = np.ones_like(history.closed) if history.to_come is None else ~history.to_come
    closed = history.closed & past & ~never_open[products, None] & unconstrain
    known = (
        past & ~closed | (bookings > 0) & _closes_itself(bookings, closed, firsts)[products, None]
    )
    departures = total(np.ones(len(products)))
    sold = total(bookings)
    pooled = np.add.reduceat(bookings.sum(axis=1), firsts) < FEW_BOOKINGS

    rates: Floats
    rates, variation = (
        total(bookings * known) / np.maximum(total(1.0 * known), _TINY),
        np.full(count, 0.3),
    )
    for _ in range(_MAX_ITERATIONS):
        expected = _expect(
            bookings * known, closed & known, known * rates[products], _levels(variation)[products]
        )
        # The mean level goes into the rates at once, where plain steps would take many to move it.
        mean_level, centre = (total(each) / departures for each in (expected.level, expected.point))
        exposure = total(known * expected.level[:, None]) / mean_level[:, None]
        before = rates.sum(axis=1), variation
        rates = _rates(total(expected.requests), exposure, rates.sum(axis=1), pools, pooled)
        # At the optimum, the levels' points vary by as much as the data has taken from their doubt.
        spread, learnt = total((expected.point - centre[products]) ** 2), total(1 - expected.doubt)
        step = np.clip(spread / np.maximum(learnt, _TINY), 0.25, 2) ** 0.5
        variation = np.clip(variation * step, 1e-3, _MAX_VARIATION)
        converged = np.abs(rates.sum(axis=1) - before[0]) <= _TOLERANCE * before[0]
        if converged.all() and np.abs(variation - before[1]).max() < 5 * _TOLERANCE:
            break
    sold /= departures[:, None]
    rates = np.where((rates.sum(axis=1) < sold.sum(axis=1))[:, None], sold, rates)
    inferred = 1 - sold.sum(axis=1) / np.maximum(rates.sum(axis=1), _TINY)
    return Estimates(rates, variation, pooled, never_open, converged, inferred * rates.any(axis=1))


def _closes_itself(bookings: Floats, closed: Bools, firsts: Ints) -> Bools:
    """The products that close on reaching a limit, so that a closure starts with a sale.

    Only for them is a closed interval's count a lower bound without bias. Where prices close a
    product, the intervals that were briefly open and sold nothing look like those never open.
    """
    starts = np.diff(closed.astype(np.int8), prepend=0) > 0
    every, idle = (
        np.add.reduceat(each.sum(axis=1), firsts) for each in (starts, starts & (bookings == 0))
    )
    return idle <= _IDLE_CLOSURES * every


def _levels(variation: Floats) -> Floats:
    """A row a product and a column a point."""
    third = variation[:, None] / 3
    levels = np.maximum(1 - third**2 + third * _POINTS, 0.01) ** 3
    return levels / (levels @ softmax(_LOG_PRIOR))[:, None]


def _expect(bookings: Floats, cut_short: Bools, rates: Floats, levels: Floats) -> _Expectation:
    """`rates` are 0 where nothing is known. In an interval `cut_short`, more may have come."""
    seen, wanted = ((each * ~cut_short).sum(axis=1, keepdims=True) for each in (bookings, rates))
    logs = _LOG_PRIOR + seen * np.log(levels) - wanted * levels

    rows, columns = np.nonzero(cut_short)
    least, means = bookings[rows, columns, None], rates[rows, columns, None] * levels[rows]
    at_least = np.maximum(pdtrc(least - 1, means), 1e-300)
    np.add.at(logs, rows, np.log(at_least))
    chances = softmax(logs, axis=1)

    one_fewer = np.where(least > 1, pdtrc(np.maximum(least - 2, 0), means), 1.0)
    requests = bookings.copy()
    requests[rows, columns] = (np.maximum(means * one_fewer / at_least, least) * chances[rows]).sum(
        axis=1
    )
    point = chances @ _POINTS
    return _Expectation(
        (chances * levels).sum(axis=1), point, chances @ _POINTS**2 - point**2, requests
    )


def _rates(requests: Floats, exposure: Floats, means: Floats, pools: Ints, pooled: Bools) -> Floats:
    """Each product's rates, drawn towards its pool's curve."""
    came, could = np.zeros((2, pools.max() + 1, requests.shape[1]))
    np.add.at(came, pools, requests)
    np.add.at(could, pools, exposure * means[:, None])
    # An interval in which a whole pool was closed goes by all the others.
    overall = came.sum(axis=0) / np.maximum(could.sum(axis=0), _TINY)
    shares = np.where(could > _TINY, came / np.maximum(could, _TINY), overall)
    shares /= np.maximum(shares.sum(axis=1, keepdims=True), _TINY)

    curve = shares[pools]
    mean = (requests.sum(axis=1) / np.maximum((exposure * curve).sum(axis=1), _TINY))[:, None]
    own = mean * (requests + _POOL_WEIGHT * curve) / (mean * exposure + _POOL_WEIGHT)
    return np.where(pooled[:, None], mean * curve, own)
