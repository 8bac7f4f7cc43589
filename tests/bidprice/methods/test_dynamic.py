import numpy as np
import pytest
from scipy import stats

from bidprice import InputError, Problem, optimize
from bidprice.controls.base import Reason, Request, State
from bidprice.solvers.dynamic import grids
from bidprice.solvers.dynamic.leg_kernels import relax
from bidprice.solvers.dynamic.streams import StreamPrograms
from tests.harness.oracles_dynamic import expected_revenue, optimal_revenue
from tests.harness.problems import NOW, compiled, dated, one_leg, random_periods, two_leg

dynamic = pytest.mark.parametrize("method", ["dp", "lagrangian", "exact"])


@dynamic
def test_on_one_leg_every_dynamic_program_is_optimal(method):
    document = random_periods(5, periods=12, parties=True)
    document["snapshot"]["legs"] = [{"id": "L", "capacity": 6}]
    for product in document["snapshot"]["products"]:
        product["legs"] = ["L"]
    problem = compiled(document)
    assert expected_revenue(problem, optimize(problem, method).control) == pytest.approx(
        optimal_revenue(problem)
    )


@dynamic
@pytest.mark.parametrize(("days_prior", "to_come"), [(20, 12), (7, 6), (2, 12 / 7)])
def test_with_one_fare_a_seat_is_worth_the_chance_of_selling_it(method, days_prior, to_come):
    curves = {"curves": {"c": {"20": 0, "7": 0.5, "0": 1}}}
    problem = compiled(one_leg(capacity=15, mean=12, curve="c", forecast=curves))
    prices = optimize(problem, method).control.price_curve(0, 15, State([15], 20 - days_prior))
    assert prices == pytest.approx(100 * stats.poisson.sf(range(15), to_come), abs=2.5)


@dynamic
def test_each_dated_leg_runs_on_its_own_clock(method):
    document = dated()
    for leg in document["snapshot"]["legs"]:
        leg["capacity"] = 8
    document["forecast"]["demand"] = [
        {"product": "AB-Q", "mean": 10},
        {"product": "BC-Q", "mean": 10},
    ]
    control = optimize(compiled(document), method).control
    for leg, fare, to_come in ((0, 100, 2), (1, 80, 6)):
        prices = control.price_curve(leg, 8, State([8, 8], time=8))
        assert prices == pytest.approx(fare * stats.poisson.sf(range(8), to_come), abs=3.5)


@dynamic
def test_a_party_pays_for_each_seat_that_it_takes(method):
    control = optimize(compiled(one_leg(mean=8)), method).control
    state = State([10], 0)
    curve = control.price_curve(0, 10, state)
    assert control.bid_price(Request([0], 60, seats=4), state) == pytest.approx(np.mean(curve[6:]))
    largest = max(size for size in range(1, 11) if np.mean(curve[-size:]) <= 60)
    assert 1 < control.seats_available(Request([0], 60), state) == largest < 10


@dynamic
def test_the_top_fare_is_never_refused_however_full_the_leg(method):
    control = optimize(compiled(one_leg(capacity=3, fare=222.72, mean=200)), method).control
    assert control.decide(Request([0], 222.72), State([1], 0)) is Reason.OPEN


def test_the_forward_pass_gives_the_gradient():
    problem = compiled(random_periods(13, parties=True))
    programs = StreamPrograms.of(problem)
    grid, rng = programs.grid, np.random.default_rng(0)
    revenue, direction = rng.uniform(10, 200, (2, *grid.requests.shape))

    def value(shares, accepted):
        return relax(
            programs.starts,
            programs.seats,
            shares,
            grid.requests,
            grid.phases,
            grid.steps,
            problem.seats,
            accepted,
        )

    gradient = np.zeros_like(revenue)
    rise = value(revenue + 1e-7 * direction, gradient.copy()) - value(revenue, gradient)
    assert rise > 0
    assert rise / 1e-7 == pytest.approx((gradient * direction).sum(), rel=1e-4)


def test_periods_taken_in_blocks_still_give_a_bound_close_to_the_best(monkeypatch):
    problem = compiled(two_leg())
    fine = optimize(problem, "lagrangian")
    monkeypatch.setattr(grids, "MAX_CELLS", 1000)
    coarse = optimize(problem, "lagrangian")
    assert coarse.control.prices.shape[0] < 110
    assert fine.upper_bound.value - 1 < coarse.upper_bound.value < fine.upper_bound.value + 5


@pytest.mark.parametrize("method", ["lagrangian", "exact"])
def test_an_approximation_of_the_forecast_is_not_called_a_bound(method):
    solution = optimize(compiled(one_leg(mean=10, sd=6)), method)
    assert solution.upper_bound.value == pytest.approx(1000)
    assert "takes demand as Poisson" in solution.warnings[0]


@dynamic
def test_a_run_after_one_leg_has_left(method):
    solution = optimize(compiled(dated(), at=NOW.timestamp() + 15 * 86_400), method)
    assert np.isnan(solution.bid_prices[0])
    assert solution.bid_prices[1] == pytest.approx(0, abs=1e-3)


def test_exact_says_how_large_a_state_space_it_refuses():
    problem = Problem.from_arrays([99] * 4, [[0, 1], [2, 3]], [1, 1], [200, 200])
    with pytest.raises(InputError, match="100,000,000 states"):
        optimize(problem, "exact")


def test_tables_refuse_a_huge_leg_but_not_idle_seats():
    with pytest.raises(InputError, match="leg 'L' has"):
        optimize(compiled(one_leg(capacity=10**6, mean=10**6)), "dp")
    assert (
        optimize(compiled(one_leg(capacity=10**6, mean=5)), "lagrangian").control.prices.shape[1]
        < 100
    )


def test_correlated_poisson_demand_is_only_approximated():
    problem = compiled(one_leg(mean=10, forecast={"correlation": 0.5}))
    assert "takes demand as Poisson" in " ".join(optimize(problem, "exact").warnings)
