"""Every method on small random networks, against plain recursion."""

from itertools import pairwise

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from bidprice import optimize
from bidprice.controls.base import Control, Request, State
from bidprice.controls.kinds import load_control
from bidprice.methods import lagrangian
from tests.harness.oracles_dynamic import expected_revenue, optimal_revenue, plain_dlp_t
from tests.harness.problems import METHODS, compiled, random_periods

seeds = st.integers(0, 10**6)


@settings(max_examples=40)
@given(seeds, st.booleans(), st.sampled_from([0, 3]))
def test_policies_then_the_optimum_then_the_bounds(seed, parties, period):
    problem = compiled(random_periods(seed, parties=parties), period=period)
    solutions = {method: optimize(problem, method) for method in METHODS}
    optimum = optimal_revenue(problem)

    assert solutions["exact"].upper_bound.value == pytest.approx(optimum)
    assert expected_revenue(problem, solutions["exact"].control) == pytest.approx(optimum)
    for solution in solutions.values():
        assert expected_revenue(problem, solution.control) <= optimum + 1e-6
    bounds = [
        solutions[method].upper_bound.value for method in ("exact", "lagrangian", "dlp-t", "dlp")
    ]
    for lower, higher in pairwise(bounds):
        assert lower <= higher + 1e-6
    # The search by itself, without the help that the reported bound gets on tiny problems.
    assert optimum - 1e-6 <= lagrangian.solve(problem, 500).value <= bounds[2] * 1.001


@settings(max_examples=30)
@given(seeds)
def test_dlp_t_equals_the_formulation_with_every_row(seed):
    problem = compiled(random_periods(seed, periods=20))
    assert optimize(problem, "dlp-t").upper_bound.value == pytest.approx(plain_dlp_t(problem))


@pytest.mark.parametrize("method", METHODS)
@settings(max_examples=10)
@given(seeds)
def test_a_control_is_the_same_after_storage_and_in_every_way_of_asking(method, seed):
    problem = compiled(random_periods(seed, parties=True))
    control = optimize(problem, method).control
    stored = load_control(control.kind, control.to_arrays())
    # More seats than the run saw, as after cancellations.
    state = State((problem.seats + 2).tolist(), 2.0)
    for product in range(6):
        requests = [Request.of(problem.network, product, seats, 0.4) for seats in range(1, 7)]
        verdicts = [control.decide(request, state) == "open" for request in requests]
        assert verdicts == [stored.decide(request, state) == "open" for request in requests]
        largest = max((size for size, sold in enumerate(verdicts, 1) if sold), default=0)
        assert control.seats_available(requests[0], state) == largest
    assert control.price_curve(0, 5, state) == pytest.approx(
        Control.price_curve(control, 0, 5, state)
    )


@pytest.mark.parametrize("method", METHODS)
def test_every_policy_earns_most_of_the_optimum(method):
    """In total, since on a few seats a simple rule can do badly in any one case."""
    problems = [compiled(random_periods(seed, parties=seed % 2 == 1)) for seed in range(6)]
    earned = sum(expected_revenue(each, optimize(each, method).control) for each in problems)
    optimum = sum(optimal_revenue(each) for each in problems)
    assert 0.75 * optimum < earned <= optimum + 1e-6
