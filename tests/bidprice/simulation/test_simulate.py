from itertools import islice

import numpy as np
import pytest
from scipy import stats

from bidprice import optimize
from bidprice.methods.registry import Setup
from bidprice.plan import carry_out
from bidprice.simulation import simulate
from bidprice.simulation.departures import Departure, learnt_forecasts
from bidprice.simulation.experiment import Experiment
from tests.harness.oracles_dynamic import expected_revenue
from tests.harness.problems import (
    METHODS,
    compiled,
    dated,
    one_leg,
    random_network,
    random_periods,
    two_leg,
)


def play(problem, methods, **experiment):
    setups = [Setup.of(problem, method, {"samples": 8}) for method in methods]
    return carry_out(simulate.plan(problem, setups, Experiment(**experiment)))


def agrees(values, truth):
    return abs(values.mean() - truth) < 3.5 * stats.sem(values)


def test_simulated_revenue_agrees_with_plain_recursion():
    problem = compiled(random_periods(13, periods=10, parties=True))
    methods = ["dlp", "lagrangian", "emsr", "davn", "pac", "exact"]
    revenue = play(problem, methods, replications=3000).measures["revenue"]
    for method, earned in zip(methods, revenue.T, strict=True):
        assert agrees(earned, expected_revenue(problem, optimize(problem, method).control)), method


def test_one_leg_sells_its_demand_up_to_its_seats():
    outcome = play(compiled(one_leg(mean=9, sd=6)), ["dlp"], replications=2000)
    revenue = outcome.measures["revenue"][:, 0]
    assert agrees(revenue, 100 * stats.nbinom.sf(range(10), 3, 0.25).sum())
    assert revenue == pytest.approx(outcome.hindsight)
    assert revenue / 1000 == pytest.approx(outcome.measures["load_factor"][:, 0])


@pytest.mark.parametrize("experiment", [{"resolves": 3}, {"resolves": None}, {"history": 3}])
def test_no_method_beats_hindsight_on_any_departure(experiment):
    document = random_network(2, legs=3, capacity=6, curves={"c": {"4": 0.2, "1": 0.7}})
    for entry in document["forecast"]["demand"][::2]:
        entry.update(curve="c", sd=1.5, party_sizes={"1": 0.6, "2": 0.4})
    outcome = play(compiled(document), METHODS, replications=4, **experiment)
    assert (outcome.measures["revenue"] <= outcome.hindsight[:, None] + 1e-6).all()
    assert (outcome.measures["revenue"].mean(axis=0) > 0.5 * outcome.hindsight.mean()).all()


def test_a_departure_depends_on_neither_the_methods_nor_the_number_of_replications():
    problem = compiled(two_leg())
    few = play(problem, ["rlp"], replications=3, resolves=2, history=2)
    many = play(problem, ["pac", "rlp"], replications=70, resolves=2, history=2)
    assert few.measures["revenue"][:, 0].tolist() == many.measures["revenue"][:3, 1].tolist()


def test_arrivals_follow_the_curve_and_keep_a_fractional_mean():
    curves = {"curves": {"c": {"20": 0.2, "10": 0.2, "4": 0.9}}, "horizon_days": 30}
    problem = compiled(one_leg(mean=2.5, sd=0, curve="c", forecast=curves))
    times = np.concatenate([Departure.draw(problem, 0, number).times for number in range(3000)])
    shares = np.histogram(30 - times, [0, 4, 10, 20, 25, 30])[0] / 7500
    assert shares == pytest.approx([0.1, 0.7, 0, 0.1, 0.1], abs=0.015)


def test_requests_come_after_the_moment_and_before_their_legs_leave():
    problem = compiled(dated())
    departure = Departure.draw(problem.later(4, problem.sales), 0, 0)
    on_first_leg = np.isin(departure.products, [0, 1, 4, 5])
    assert (
        4
        <= departure.times.min()
        < departure.times[on_first_leg].max()
        < 10
        < departure.times.max()
        < 20
    )


def test_a_forecast_learns_from_earlier_replications_only():
    problem = compiled(one_leg(mean=20, sd=8))
    forecasts = list(islice(learnt_forecasts(problem, 0, 5), 1000))
    first = len(Departure.draw(problem, 0, 0).times)
    assert forecasts[1].mean == pytest.approx((5 * forecasts[0].mean + first) / 6)
    assert (forecasts[-1].mean[0], forecasts[-1].variance[0] ** 0.5) == pytest.approx(
        (20, 8), rel=0.08
    )


def test_optimisations_are_evenly_spaced_over_the_time_left():
    assert Experiment(resolves=4).optimisation_times(compiled(two_leg(), period=200)).tolist() == [
        200,
        400,
        600,
        800,
    ]
    assert Experiment(resolves=None).optimisation_times(compiled(dated())).tolist() == list(
        range(20)
    )


def test_a_later_optimisation_knows_who_holds_the_seats():
    """Twenty customers book in the second quarter, when almost nobody who books will show up.

    So the ten who come after the second optimisation all fit. Had it taken the twenty for average
    customers, or for ones who booked at the start, it would have closed Q.
    """
    products = [
        {"id": "early", "fare": 100, "show_up": [1, 0.02, 1, 1]},
        {"id": "Q", "fare": 50},
        {"id": "Y", "fare": 200},
    ]
    snapshot = {
        "legs": [{"id": "L", "capacity": 11}],
        "products": [{"legs": ["L"], "denied_cost": 250, **product} for product in products],
    }
    demand = [
        {"product": "early", "probabilities": [0, 1, 0, 0], "party_sizes": {"4": 1}},
        {"product": "Q", "probabilities": [0, 0, 1, 0]},
        {"product": "Y", "probabilities": [0, 0, 0, 1]},
    ]
    problem = compiled({"snapshot": snapshot, "forecast": {"periods": 20, "demand": demand}})
    outcome = play(problem, ["dlp"], replications=1, resolves=2)
    assert outcome.measures["load_factor"].item() == pytest.approx((20 + 5 + 5) / 11)


def test_each_replication_optimises_again_on_samples_of_its_own():
    """Every departure brings the same requests, so only the samples can tell two apart.

    The one sample has 0 or 20 dear customers, and closes Q or not.
    """
    document = one_leg(capacity=5, fare=100, values=[0, 20], curve="late")
    document["snapshot"]["products"].append({"id": "Q", "legs": ["L"], "fare": 1})
    document["forecast"]["demand"].append({"product": "Q", "values": [2, 2], "curve": "late"})
    document["forecast"].update(curves={"late": {"4": 0, "0": 1}}, horizon_days=10)
    belief = compiled(document)
    document["forecast"]["demand"][0]["values"] = [0, 0]
    problem = compiled(document)
    setups = [Setup.of(problem, "rlp", {"samples": 1})]
    outcome = carry_out(simulate.plan(problem, setups, Experiment(16, resolves=2), [belief]))
    assert set(outcome.measures["revenue"][:, 0]) == {0, 2}


def test_a_learnt_forecast_keeps_the_correlation():
    problem = compiled(one_leg(mean=20, sd=8, forecast={"correlation": 0.4}))
    assert next(learnt_forecasts(problem, 0, 5)).correlation == 0.4
