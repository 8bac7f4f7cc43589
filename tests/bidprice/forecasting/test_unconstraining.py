from dataclasses import replace

import numpy as np
import pytest
from scipy import optimize, stats

from benchmarks.forecasting import limited_history
from bidprice.forecasting.history import History
from bidprice.forecasting.unconstraining import estimate


def history(bookings, closed=False, products=None):
    bookings = np.array(bookings, dtype=float)
    products = np.zeros(len(bookings), dtype=int) if products is None else np.array(products)
    days = np.arange(bookings.shape[1])[::-1] * 7.0
    return History(
        days, products, bookings, np.broadcast_to(np.array(closed, dtype=bool), bookings.shape)
    )


def estimated(past, **options):
    return estimate(past, np.zeros(past.products.max() + 1, dtype=int), **options)


@pytest.mark.parametrize("censored", [0.3, 0.5])
def test_means_are_recovered_where_the_plain_average_falls_short(censored):
    past = limited_history(np.random.default_rng(1), 10, 1600, 40, 0.3, censored)
    mean, variance = estimated(past).moments()
    assert mean == pytest.approx(np.full(10, 40), rel=0.04)
    assert np.sqrt(variance).mean() == pytest.approx(np.sqrt(40 + 12**2), rel=0.05)
    assert estimated(past, unconstrain=False).moments()[0].mean() < 0.95 * 40


def test_one_interval_gives_the_censored_negative_binomials_maximum_likelihood():
    demand = stats.nbinom(8, 8 / 28).rvs(300, random_state=0)
    sold, closed = np.minimum(demand, 22), demand >= 22

    def surprise(logs):
        mean, shape = np.exp(logs)
        law = stats.nbinom(shape, shape / (shape + mean))
        return -np.where(closed, law.logsf(sold - 1), law.logpmf(sold)).sum()

    mean, shape = np.exp(optimize.minimize(surprise, [3, 2]).x)
    found = estimated(history(sold[:, None], closed[:, None])).moments()
    assert found[0] == pytest.approx(mean, rel=0.005)
    assert found[1] == pytest.approx(mean + mean**2 / shape, rel=0.03)


def test_without_closures_the_mean_is_the_weighted_average():
    past = history([[10, 10], [10, 10], [30, 30]])
    assert estimated(past).moments()[0] == pytest.approx(100 / 3, rel=0.002)
    assert estimated(past, half_life=1).moments()[0] == pytest.approx(
        (5 + 10 + 60) / 1.75, rel=0.002
    )


def test_a_thin_product_takes_the_pools_curve_and_so_its_closed_interval():
    past = history([[30, 90]] * 4 + [[2, 0]] * 4, [[0, 0]] * 4 + [[0, 1]] * 4, [0] * 4 + [1] * 4)
    found = estimated(past)
    assert found.pooled.tolist() == [False, True]
    assert found.rates == pytest.approx(np.array([[30, 90], [2, 6]]), rel=0.01)


@pytest.mark.parametrize("seed", range(25))
def test_any_history_gives_numbers(seed):
    rng = np.random.default_rng(seed)
    shape = (6, rng.integers(1, 5))
    bookings = rng.poisson(10 ** rng.uniform(-2, 4, (6, 1)), shape)
    past = history(bookings, rng.random(shape) < rng.random(), [0, 1, 1, 2, 2, 2])
    found = estimated(past)
    mean, variance = found.moments()
    plain = np.bincount(past.products, bookings.sum(axis=1)) / [1, 2, 3]
    assert np.isfinite(variance).all()
    assert (mean >= 0.8 * plain).all()
    assert (mean <= 1000 * plain).all()


def test_a_product_that_opens_briefly_now_and_then_is_not_overestimated():
    rng = np.random.default_rng(0)
    open_for = rng.choice([0, 0.2, 1], (500, 6), p=[0.3, 0.6, 0.1])
    past = history(rng.poisson(2 * open_for), open_for < 1)
    assert estimated(past).moments()[0] == pytest.approx(12, rel=0.1)


def test_a_share_of_the_demand_has_the_moments_of_a_binomial_thinning():
    found = estimated(history([[10], [20], [60]]))
    mean, variance = found.moments()
    thinned = variance / 16 + mean * 0.25 * 0.75
    assert found.moments(0.25)[1] == pytest.approx(thinned)


def test_a_departure_still_on_sale_does_not_make_a_limit_look_like_a_price():
    """Half of the departures reached a limit, and many more have not reached the last interval.

    Those say nothing of that interval, so they must leave its rate where it was.
    """
    sold = [[10, 4]] * 10 + [[10, 12]] * 10
    closed = [[False, False]] * 10 + [[False, True]] * 10
    flown = estimated(history(sold, closed))
    on_sale = history(sold + [[10, 0]] * 10, closed + [[False, True]] * 10)
    to_come = np.array([[False, False]] * 20 + [[False, True]] * 10)
    assert estimated(replace(on_sale, to_come=to_come)).rates == pytest.approx(
        flown.rates, rel=0.05
    )
