import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from benchmarks.airline import airline
from bidprice import Problem, optimize
from bidprice.demand.base import sample_block
from bidprice.errors import SolverError
from bidprice.solvers.allocation import choose
from bidprice.solvers.allocation.allocation import Allocation
from bidprice.solvers.allocation.margin import MarginLP
from bidprice.solvers.allocation.stacked import StackedLP
from bidprice.solvers.allocation.whole import AllocationLP
from bidprice.solvers.highs import LinearProgram
from tests.harness.oracles import incidence, plain_lp
from tests.harness.problems import compiled, one_leg, random_network

seeds = st.integers(0, 10**6)


@given(seeds)
def test_value_and_duals_are_optimal_at_the_true_capacity(seed):
    problem = compiled(random_network(seed))
    network = problem.network
    program = AllocationLP(Allocation.of(problem), integral=True)
    for demand in sample_block(problem.demand, 0, 3, seed, 0):
        value, duals = program.price(demand)
        best = plain_lp(network, problem.seats, demand)
        margins = np.maximum(network.fares - duals @ incidence(network), 0)
        assert value == pytest.approx(best, abs=1e-6)
        assert duals @ problem.seats + margins @ (demand * problem.in_play) == pytest.approx(best)


@given(seeds)
def test_warm_and_cold_solves_give_the_same_duals(seed):
    problem = compiled(random_network(seed))
    warm = AllocationLP(Allocation.of(problem), integral=True)
    for demand in sample_block(problem.demand, 0, 8, seed, 0):
        cold = AllocationLP(Allocation.of(problem), integral=True)
        assert warm.price(demand).duals == pytest.approx(cold.price(demand).duals, abs=1e-6)


@pytest.mark.parametrize(("demand", "price"), [(9, 0), (10, 100), (11, 100)])
def test_demand_that_exactly_fills_a_leg_prices_its_last_seat(demand, price):
    program = AllocationLP(Allocation.of(compiled(one_leg(mean=10))), integral=True)
    assert program.price(np.array([float(demand)])).duals == [price]


@pytest.mark.parametrize("method", ["dlp", "rlp"])
def test_fractional_demand_just_short_of_a_leg_does_not_fill_it(method):
    solution = optimize(compiled(one_leg(mean=9.99995, sd=0)), method)
    assert solution.bid_prices == [0]
    assert solution.upper_bound.value == pytest.approx(999.995)


@pytest.mark.parametrize("scale", [1e-9, 1e6])
def test_prices_scale_with_the_currency(scale):
    fares = np.array([150, 100, 120, 80, 250, 170]) * scale
    paths = [[0], [0], [1], [1], [0, 1], [0, 1]]
    problem = Problem.from_arrays([90, 90], paths, fares, [30, 60, 20, 80, 30, 40])
    assert optimize(problem, "dlp").bid_prices / scale == pytest.approx([100, 80])


def test_a_model_without_an_optimum_raises():
    matrix = (np.array([0, 1]), np.array([0]), np.ones(1))
    with pytest.raises(SolverError, match="Infeasible"):
        LinearProgram(np.ones(1), np.ones(1), np.array([-1.0]), matrix).solve()


@given(seeds)
def test_the_tuned_forms_give_the_plain_answers(seed):
    problem = compiled(random_network(seed, legs=6, products=80, capacity=25))
    demands = sample_block(problem.demand, 0, 11, seed, 0) * (1 if seed % 2 else 0.37)
    plain, margin = (
        form(Allocation.of(problem), integral=bool(seed % 2)) for form in (AllocationLP, MarginLP)
    )
    stacked = StackedLP(Allocation.of(problem), integral=bool(seed % 2)).price_all(demands)
    for demand, *together in zip(demands, *stacked, strict=True):
        value, duals = plain.price(demand)
        for other in (together, margin.price(demand)):
            assert other[0] == pytest.approx(value, abs=1e-6)
            assert other[1] == pytest.approx(duals, abs=1e-6)
        sales = margin.sales()
        assert (sales <= demand + 1e-6).all()
        assert (problem.network.load(sales) <= problem.seats + 1e-6).all()
        assert sales @ problem.network.fares == pytest.approx(plain.sales() @ problem.network.fares)


@pytest.mark.parametrize("gamma", [False, True])
def test_a_large_run_is_the_same_without_the_margin(monkeypatch, gamma):
    problem = airline(30, gamma=gamma)
    tuned = optimize(problem, samples=16)
    monkeypatch.setattr(choose, "MIN_FOR_MARGIN", 10**9)
    plain = optimize(problem, samples=16)
    assert tuned.bid_prices == pytest.approx(plain.bid_prices, abs=1e-6)
    assert tuned.upper_bound == pytest.approx(plain.upper_bound)
