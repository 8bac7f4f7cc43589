import numpy as np
import pytest
from scipy.optimize import linprog

from bidprice import InputError, optimize
from bidprice.controls.base import Reason, Request, State
from bidprice.controls.kinds import KINDS, kind_of
from bidprice.methods.registry import Setup, methods_for
from bidprice.model.families import marginal_revenues
from bidprice.model.problem import Kind
from bidprice.plan import carry_out
from bidprice.simulation import simulate
from bidprice.simulation.experiment import Experiment
from tests.harness.problems import compiled, fare_family, with_no_shows


def test_the_worked_example():
    assert marginal_revenues([200, 150, 110, 65], [10, 10, 10, 20]) == (
        [200, 100, 30, 0],
        [True, True, True, False],
    )


@pytest.mark.parametrize("seed", range(40))
def test_independent_classes_earn_what_the_best_mix_of_lowest_fares_does(seed):
    rng = np.random.default_rng(seed)
    fares, added = np.sort(rng.integers(5, 20, 6))[::-1] * 10.0, rng.integers(0, 5, 6) ** 2.0
    seats, customers = rng.uniform(0, added.sum()), added.cumsum()
    slopes, efficient = marginal_revenues(fares.tolist(), added.tolist())
    by_time_open = linprog(-fares * customers, [customers, np.ones(6)], [seats, 1])
    independent = linprog(
        -np.array(slopes), [np.ones(6)], [seats], bounds=[(0, each) for each in added]
    )
    assert independent.fun == pytest.approx(by_time_open.fun)
    assert (np.diff(np.compress(efficient, slopes)) <= 1e-9).all()


@pytest.mark.parametrize("method", methods_for(Kind.INDEPENDENT))
def test_every_method_closes_the_inefficient_class_even_on_an_empty_leg(method):
    problem = compiled(fare_family(capacity=200))
    solution = optimize(problem, method, fare_families=True)
    control = KINDS[kind_of(solution.control)].from_arrays(solution.control.to_arrays())
    verdicts = [
        control.decide(Request.of(problem.network, each), State([200], 0)) for each in range(4)
    ]
    assert (verdicts, solution.upper_bound) == ([Reason.OPEN] * 3 + [Reason.NOT_OFFERED], None)


def test_a_family_label_keeps_products_apart():
    document = fare_family()
    document["snapshot"]["products"][3]["family"] = "basic"
    assert optimize(compiled(document), "dlp", fare_families=True).control.fares.tolist() == [
        200,
        100,
        30,
        65,
    ]
    with pytest.raises(InputError, match="fare_families: cannot be used with"):
        optimize(compiled(with_no_shows(document)), "dlp", fare_families=True)


def test_customers_who_buy_down_pay_the_lowest_open_fare():
    problem = compiled(fare_family(capacity=200))
    setups = [Setup.of(problem, "dlp", {"fare_families": each}) for each in (False, True)]
    measures = carry_out(simulate.plan(problem, setups, Experiment(60, buy_down=True))).measures
    sold = measures["load_factor"] * 200
    assert measures["revenue"] == pytest.approx(sold * [65, 110])
    assert sold.mean(axis=0) == pytest.approx([50, 30], rel=0.06)


@pytest.mark.parametrize("added", [[10, 0, 1], [0, 10, 1], [5, 5, 1]])
def test_classes_of_one_fare_open_together(added):
    assert marginal_revenues([200, 200, 150], added) == ([200, 200, 0], [True, True, False])
