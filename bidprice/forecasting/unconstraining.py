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
from bidprice.forecasting.pooling import POOL_WEIGHT, pool_weights

#: A product with fewer bookings than this takes its pool's curve, unless they belie it.
FEW_BOOKINGS = 30
#: A level is one of these points of a normal, carried to a gamma by Wilson and Hilferty's cube.
_POINTS = np.linspace(-4, 4, 33)
_LOG_PRIOR = -(_POINTS**2) / 2
#: The cube's base goes negative at the lowest points, and a level must have a log.
_MIN_LEVEL_ROOT = 0.01
#: A product closes on reaching a limit if at most this share of its closures start without a sale.
_MAX_IDLE_CLOSURES = 0.1
#: The standard deviation of a level from which the iteration starts: a usual one for airlines.
_INITIAL_VARIATION = 0.3
#: Each step multiplies the variation, so it could never come back from 0.
_MIN_VARIATION = 1e-3
#: Beyond this, the cube is a poor likeness of a gamma.
_MAX_VARIATION = 1.5
#: One step at most quarters the variance of the levels, so that it does not overshoot.
_MIN_VARIANCE_STEP = 0.25
#: One step at most doubles that variance, for the same reason.
_MAX_VARIANCE_STEP = 2
#: Bounds the time taken. Products that are still moving then are reported as not converged.
_MAX_ITERATIONS = 300
#: A mean has converged when a step moves it by less than this share, far below its sampling error.
_TOLERANCE = 2e-4
#: The variation is known less well than the mean, so it may stop sooner.
_VARIATION_TOLERANCE = 5 * _TOLERANCE
#: Keeps a divisor above 0.
_TINY = 1e-12
#: Keeps the log of a probability finite.
_MIN_PROBABILITY = 1e-300


@dataclass(frozen=True, eq=False)
class Estimates:
    """The demand that a history implies, a row a product."""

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
    #: By row of the history and interval: the requests that came, whether or not they were seen.
    requests: Floats

    def moments(self, share: Floats | float = 1.0) -> tuple[Floats, Floats]:
        """The mean and variance of some share of each product's requests."""
        mean = self.rates.sum(axis=1) * share
        return mean, mean + (self.variation * mean) ** 2


class _Expectation(NamedTuple):
    """The result of the expectation step: what the bookings imply, given the current estimates."""

    #: For each row, the mean of its level; and the mean and variance of the point behind that.
    level: Floats
    point: Floats
    point_variance: Floats
    #: For each row and interval, the requests, where anything is known of them.
    requests: Floats


def estimate(
    history: History, pools: Ints, half_life: float | None = None, unconstrain: bool = True
) -> Estimates:
    """Estimates each product's demand, including what came while it was closed.

    `pools` numbers each product's pool from 0; a pool shares a booking curve. `half_life` is in
    departures: at 10, the departure ten before the latest counts half as much. Without
    `unconstrain`, bookings are taken as demand.
    """
    products = history.products
    bookings = history.bookings
    count = len(pools)
    weights = np.ones(len(products)) if half_life is None else 0.5 ** (history.ages / half_life)
    firsts = np.searchsorted(products, np.arange(count))

    def total(by_row: Floats) -> Floats:
        """For each product, the weighted sum over its departures."""
        return np.add.reduceat((by_row.T * weights).T, firsts)

    never_open = ~np.logical_or.reduceat((~history.closed).any(axis=1), firsts)
    closed, known = _censoring(history, firsts, never_open, unconstrain)
    known_bookings = bookings * known
    censored = closed & known
    departures = total(np.ones(len(products)))
    shares = 1.0 if history.open_shares is None or not unconstrain else history.open_shares
    seen = known * shares
    leaning = _leaning(bookings * (known & ~closed), seen * ~closed, firsts, pools)
    is_thin = np.add.reduceat(bookings.sum(axis=1), firsts) < FEW_BOOKINGS
    pooled = is_thin & (leaning == POOL_WEIGHT)

    rates: Floats = total(known_bookings) / np.maximum(total(seen), _TINY)
    variation: Floats = np.full(count, _INITIAL_VARIATION)
    for _ in range(_MAX_ITERATIONS):
        last_means = rates.sum(axis=1)
        last_variation = variation
        levels = _levels(variation)[products]
        expected = _expect(known_bookings, censored, seen * rates[products], levels)

        # The mean level goes into the rates at once, where plain steps would take many to move it.
        mean_level = total(expected.level) / departures
        exposure = total(seen * expected.level[:, None]) / mean_level[:, None]
        rates = _rates(total(expected.requests), exposure, last_means, pools, pooled, leaning)

        centre = total(expected.point) / departures
        spread = total((expected.point - centre[products]) ** 2)
        variation = _next_variation(variation, spread, total(1 - expected.point_variance))

        converged = np.abs(rates.sum(axis=1) - last_means) <= _TOLERANCE * last_means
        if converged.all() and np.abs(variation - last_variation).max() < _VARIATION_TOLERANCE:
            break

    # Demand is never less than what was sold.
    sold = total(bookings) / departures[:, None]
    below_sales = rates.sum(axis=1) < sold.sum(axis=1)
    rates = np.where(below_sales[:, None], sold, rates)
    inferred = 1 - sold.sum(axis=1) / np.maximum(rates.sum(axis=1), _TINY)
    unseen = (1 - seen) * rates[products] * expected.level[:, None]
    requests = np.maximum(expected.requests + unseen, bookings)
    inferred *= rates.any(axis=1)
    return Estimates(rates, variation, pooled, never_open, converged, inferred, requests)


def _leaning(bookings: Floats, seen: Floats, firsts: Ints, pools: Ints) -> Floats:
    """By product, the bookings that its pool's curve counts as, going by its open intervals."""
    counts = np.add.reduceat(bookings, firsts)
    exposure = np.add.reduceat(seen, firsts)
    totals = counts.sum(axis=1)
    sizes = totals / np.maximum(exposure.sum(axis=1), _TINY)
    shape = exposure * _pool_curves(counts, exposure, sizes, pools)[pools]
    return pool_weights(counts, shape * (totals / np.maximum(shape.sum(axis=1), _TINY))[:, None])


def _censoring(
    history: History, firsts: Ints, never_open: Bools, unconstrain: bool
) -> tuple[Bools, Bools]:
    """The intervals that count as closed, and those whose bookings say something about demand."""
    products = history.products
    past = np.ones_like(history.closed) if history.to_come is None else ~history.to_come
    closed = history.closed & past & ~never_open[products, None] & unconstrain
    closes_itself = _closes_itself(history.bookings, closed, firsts)
    lower_bounds = (history.bookings > 0) & closes_itself[products, None]
    return closed, (past & ~closed) | lower_bounds


def _next_variation(variation: Floats, spread: Floats, explained: Floats) -> Floats:
    """One step towards the most likely standard deviation of the levels.

    At the optimum, the `spread` of the departures' posterior points equals the prior variance
    that their bookings have `explained`.
    """
    ratio = spread / np.maximum(explained, _TINY)
    step = np.clip(ratio, _MIN_VARIANCE_STEP, _MAX_VARIANCE_STEP) ** 0.5
    return np.clip(variation * step, _MIN_VARIATION, _MAX_VARIATION)


def _closes_itself(bookings: Floats, closed: Bools, firsts: Ints) -> Bools:
    """The products that close on reaching a limit, so that a closure starts with a sale.

    Only for them is a closed interval's count a lower bound without bias. Where prices close a
    product, the intervals that were briefly open and sold nothing look like those never open.
    """
    starts = np.diff(closed.astype(np.int8), prepend=0) > 0
    closures = np.add.reduceat(starts.sum(axis=1), firsts)
    idle = np.add.reduceat((starts & (bookings == 0)).sum(axis=1), firsts)
    return idle <= _MAX_IDLE_CLOSURES * closures


def _levels(variation: Floats) -> Floats:
    """The level at each of `_POINTS`, a row a product, scaled so that its mean is exactly 1."""
    third = variation[:, None] / 3
    levels = np.maximum(1 - third**2 + third * _POINTS, _MIN_LEVEL_ROOT) ** 3
    return levels / (levels @ softmax(_LOG_PRIOR))[:, None]


def _expect(bookings: Floats, censored: Bools, rates: Floats, levels: Floats) -> _Expectation:
    """The expectation step: each departure's posterior level, and the requests that came.

    `rates` are 0 where nothing is known. In a `censored` interval, bookings are a lower bound.
    """
    open_bookings = (bookings * ~censored).sum(axis=1, keepdims=True)
    open_rate = (rates * ~censored).sum(axis=1, keepdims=True)
    log_posterior = _LOG_PRIOR + open_bookings * np.log(levels) - open_rate * levels

    rows, columns = np.nonzero(censored)
    min_requests = bookings[rows, columns, None]
    means = rates[rows, columns, None] * levels[rows]
    tail = np.maximum(pdtrc(min_requests - 1, means), _MIN_PROBABILITY)
    np.add.at(log_posterior, rows, np.log(tail))
    posterior = softmax(log_posterior, axis=1)

    # For a Poisson N, E[N | N >= k] = mean × P(N >= k - 1) / P(N >= k).
    wider_tail = np.where(min_requests > 1, pdtrc(np.maximum(min_requests - 2, 0), means), 1.0)
    requests_by_level = np.maximum(means * wider_tail / tail, min_requests)
    requests = bookings.copy()
    requests[rows, columns] = (requests_by_level * posterior[rows]).sum(axis=1)

    level = (posterior * levels).sum(axis=1)
    point = posterior @ _POINTS
    point_variance = posterior @ _POINTS**2 - point**2
    return _Expectation(level, point, point_variance, requests)


def _pool_curves(requests: Floats, exposure: Floats, means: Floats, pools: Ints) -> Floats:
    """The share of each pool's requests that comes in each interval."""
    shape = (pools.max() + 1, requests.shape[1])
    pool_requests = np.zeros(shape)
    pool_exposure = np.zeros(shape)
    np.add.at(pool_requests, pools, requests)
    np.add.at(pool_exposure, pools, exposure * means[:, None])
    own = pool_requests / np.maximum(pool_exposure, _TINY)
    # An interval in which a whole pool was closed goes by all the others.
    overall = pool_requests.sum(axis=0) / np.maximum(pool_exposure.sum(axis=0), _TINY)
    shares = np.where(pool_exposure > _TINY, own, overall)
    return shares / np.maximum(shares.sum(axis=1, keepdims=True), _TINY)


def _rates(
    requests: Floats, exposure: Floats, means: Floats, pools: Ints, pooled: Bools, leaning: Floats
) -> Floats:
    """The maximisation step: each product's rates, drawn towards its pool's curve."""
    curve = _pool_curves(requests, exposure, means, pools)[pools]
    mean = (requests.sum(axis=1) / np.maximum((exposure * curve).sum(axis=1), _TINY))[:, None]
    weight = leaning[:, None]
    own = mean * (requests + weight * curve) / (mean * exposure + weight)
    return np.where(pooled[:, None], mean * curve, own)
