"""With far more seats left than a table has, answers are the plain ones and the work is bounded."""

import tracemalloc

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from bidprice import optimize
from bidprice.controls.base import Control, Reason, Request, State, room
from bidprice.controls.overridden import Adjustment, overridden
from bidprice.controls.tables import NetworkValues, PriceTables
from bidprice.model.loads import Holdings, LegCounts, Loads
from tests.harness.problems import compiled, one_leg, with_no_shows

MILLION = 1_000_000


def uneven_tables(rng):
    prices = rng.uniform(0, 100, (2, 11)).astype(np.float32)
    return PriceTables(np.array([[0.0, 9.0], [0.0, 9.0]]), np.array([0, 4, 11]), prices)


def uneven_values(rng):
    values = rng.uniform(0, 30, (2, 5, 8)).cumsum(axis=1).cumsum(axis=2)
    return NetworkValues(np.array([0.0, 9.0]), values)


def by_trying_all(control, request, state):
    sizes = range(room(request, state), 0, -1)
    accepted = (n for n in sizes if control.judge(request._replace(seats=n), state) is Reason.OPEN)
    return next(accepted, 0)


@pytest.mark.parametrize("make", [uneven_tables, uneven_values])
@given(seed=st.integers(0, 10**6), units=st.integers(1, 3), is_overridden=st.booleans())
def test_the_largest_party_is_that_found_by_trying_every_size(make, seed, units, is_overridden):
    rng = np.random.default_rng(seed)
    control = make(rng)
    if is_overridden:
        control = overridden(control, {0: Adjustment(1.5, 20, 90)}, set())
    state = State((rng.integers(1, 400) + rng.integers(0, 9, 2)).tolist(), 4.0)
    request = Request([[0], [1], [0, 1]][rng.integers(3)], 0.0, units=units)
    # Near the price of some party, where the answer is hardest.
    size = int(rng.integers(max(room(request, state) - 12, 0), room(request, state) + 1))
    fare = control.bid_price(request._replace(seats=size), state) + 1e-4 if size else 1.0
    request = request._replace(fare=fare)
    assert control.seats_available(request, state) == by_trying_all(control, request, state)


def test_a_party_pays_for_the_seats_beyond_the_table_first():
    control = PriceTables(np.zeros((1, 1)), np.array([0, 2]), np.array([[50, 20]], np.float32))
    state = State([5], 0.0)
    expected = [20, 40, 60, 80, 130]
    assert [control.leg_price(0, seats, state) for seats in range(1, 6)] == expected
    assert control.leg_totals(0, np.arange(1.0, 6), state).tolist() == expected


@pytest.mark.parametrize("fare", [0.01, 1, 20, 100])
def test_the_largest_party_under_overbooking_is_that_found_by_trying_every_size(fare):
    problem = compiled(with_no_shows(one_leg(mean=14)))
    control = optimize(problem, "dp").control
    counts = LegCounts([2_000], [0], [np.inf])
    holdings = Holdings(problem.network, problem.clock)
    state = State.of(Loads(control.overbooking_limits, holdings, counts, 0.0), 0.0)
    request = Request([0], fare, show_up=0.8)
    assert control.seats_available(request, state) == by_trying_all(control, request, state)


@pytest.mark.parametrize("make", [uneven_tables, uneven_values])
@pytest.mark.parametrize("fare", [0.0, 1e6])
def test_a_million_seats_cost_no_more_than_the_table(make, fare):
    control = make(np.random.default_rng(0))
    state = State([MILLION, MILLION], 4.0)
    request = Request([0, 1], fare, seats=1_000, units=500)
    tracemalloc.start()
    try:
        control.bid_price(request, state)
        largest = control.seats_available(request._replace(units=1), state)
        _, peak = tracemalloc.get_traced_memory()
    finally:
        tracemalloc.stop()
    assert largest == (MILLION if fare else 0)
    assert peak < MILLION / 10


@pytest.mark.parametrize("make", [uneven_tables, uneven_values])
def test_a_long_curve_works_out_only_the_tables_prices(make):
    control = make(np.random.default_rng(0))
    state = State([3, 3], 4.0)
    curve = control.price_curve(1, MILLION, state)
    assert curve[:20] == pytest.approx(Control.price_curve(control, 1, 20, state))
    assert (len(curve), curve[-1]) == (MILLION, curve[19])
    assert len(set(map(id, curve))) <= control.table_seats
